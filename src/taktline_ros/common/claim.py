"""A node's claim to be the only one of its kind in its ROS domain and namespace."""

from __future__ import annotations

import contextlib
import os
import secrets
import socket
import struct
import time
import zlib

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from taktline.control.records import Alert, Presence
from taktline.control.twins import Rivalry, TwinError
from taktline_msgs import msg
from taktline_ros.common import convert, topics
from taktline_ros.common.pausing import pause
from taktline_ros.common.polling import Mailbox

# Long enough for two announcements by config/fastdds.xml, and for one by Fast DDS's default.
_SHORT_LISTEN_SECONDS, _LISTEN_SECONDS = 1.0, 3.5
_LONGEST_LISTEN_SECONDS = 7.0
_LOOK_SECONDS = 0.02
_TEND_SECONDS = 0.2
_REPEAT_SECONDS = 1.0
_PARTING_SECONDS = 1.5
# Latched, so a copy answers even while it compiles, and a killed one says nothing to its successor.
_HEARD = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Nodes that do one job share one claim.
_CLAIMS = {"vda5050_bridge": "nav2_bridge"}
_ONE_BRIDGE = " nav2_bridge and vda5050_bridge count as one, as a floor has one traffic controller."


class Claim:
    """A socket settles it on one host, and a topic between hosts. A call may raise `TwinError`."""

    def __init__(self, name: str) -> None:
        self._name, self._job = name, _CLAIMS.get(name, name)
        own = Presence(secrets.token_hex(8), socket.gethostname(), os.getpid())
        self._rivalry, self._heard = Rivalry(own), {own.id}
        self._node = _hidden_node(name, own.id)
        domain, namespace = self._node.context.get_domain_id(), self._node.get_namespace()
        self._where = f"ROS domain {domain}, namespace {namespace}"
        self._socket = self._bind()
        self._topic = f"{topics.PRESENCE}/{self._job}"
        self._mailbox = Mailbox(self._node, msg.Presence, self._topic, _HEARD)
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = self._node.create_publisher(
            msg.Presence, self._topic, topics.LATCHED, event_callbacks=quiet
        )
        self._tended_at = self._said_at = 0.0

    def listen(self, announces_often: bool) -> None:
        """Returns when no other copy has answered."""
        self._say()
        began = time.monotonic()
        left = _SHORT_LISTEN_SECONDS if announces_often else _LISTEN_SECONDS
        while time.monotonic() - began < _LONGEST_LISTEN_SECONDS:
            pause(_LOOK_SECONDS)
            left -= _LOOK_SECONDS  # a busy computer oversleeps, and so listens longer
            self._hear()
            unheard = self._node.count_publishers(self._topic) > len(self._heard)
            if left <= 0 and not (unheard or self._rivalry.gives_way):
                break
        self._rivalry.admit()
        self._say()

    def begin(self) -> None:
        """Call it when the node is loaded, and before it acts."""
        self._hear()
        self._rivalry.begin(time.monotonic())

    def tend(self) -> None:
        """Call it often. It finds a copy that the network had hidden."""
        now = time.monotonic()
        if now - self._tended_at < _TEND_SECONDS:
            return
        self._tended_at = now
        try:
            news = self._hear()
        except TwinError:
            pause(_PARTING_SECONDS)  # so that the other copy hears of this one, and tells of it
            raise
        if news or now - self._said_at >= _REPEAT_SECONDS:
            self._say()

    def alerts(self) -> list[Alert]:
        return self._rivalry.alerts(self._name, time.monotonic())

    def close(self) -> None:
        self._node.destroy_node()
        self._socket.close()

    def _say(self) -> None:
        self._said_at = time.monotonic()
        self._publisher.publish(convert.to_message(self._rivalry.presence(self._said_at)))

    def _hear(self) -> bool:
        """True if a copy was heard for the first time."""
        known = len(self._heard)
        for message in self._mailbox.take():
            other = convert.from_message(message, Presence)
            self._heard.add(other.id)
            if self._rivalry.must_end(other, time.monotonic()):
                raise self._refusal(other.host, other.pid)
        return len(self._heard) > known

    def _refusal(self, host: str, pid: int) -> TwinError:
        note = _ONE_BRIDGE if self._job in _CLAIMS.values() else ""
        return TwinError(self._name, self._where, host, pid, note)

    def _bind(self) -> socket.socket:
        """The system frees an abstract socket when its process ends, in whatever way."""
        address = f"\0taktline-{self._job}-{zlib.crc32(self._where.encode())}"
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(address)
        except OSError:
            claim.close()
            raise self._refusal(socket.gethostname(), _pid(address)) from None
        claim.listen(socket.SOMAXCONN)
        return claim


def _hidden_node(name: str, own_id: str) -> Node:
    """In the namespace that the command line gives the node of that name. Nothing spins it."""
    bare = {
        "enable_rosout": False,
        "start_parameter_services": False,
        "parameter_overrides": [
            Parameter("use_sim_time", value=False),
            Parameter("start_type_description_service", value=False),
        ],
    }
    named = Node(name, **bare)
    namespace = named.get_namespace()
    hidden = Node(f"_{name}_{own_id}", namespace=namespace, use_global_arguments=False, **bare)
    named.destroy_node()
    return hidden


def _pid(address: str) -> int:
    """The process id of the socket's owner, or 0 if it is in another container."""
    for _ in range(10):  # the owner may be between its bind and its listen
        with socket.socket(socket.AF_UNIX) as caller, contextlib.suppress(OSError):
            caller.settimeout(0.1)
            caller.connect(address)
            credentials = caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            return int(struct.unpack("3i", credentials)[0])
        pause(_LOOK_SECONDS)
    return 0

"""Ends once each simulated robot sends scans, or once each one's Nav2 is active."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from taktline.devices.simulators.setting import Setting
from taktline_ros.common.calls import Calls
from taktline_ros.common.discovery import Reach, joining

REMINDER_SECONDS = 15.0
_ASK_SECONDS = 1.0
_SERVERS = ("amcl", "controller_server", "bt_navigator")  # any others are found by their services
_STALL_SECONDS = 20.0
_NEXT = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}


def _scans(node: Node, setting: Setting) -> set[str]:
    missing = {f"/{robot.namespace}/{setting.scan_topic}" for robot in setting.robots}
    for topic in missing:
        seen: Callable[[bytes], None] = partial(lambda topic, _: missing.discard(topic), topic)
        node.create_subscription(LaserScan, topic, seen, qos_profile_sensor_data, raw=True)
    return missing


class Startup:
    """Follows one robot's Nav2 until all its servers are active.

    Nav2's lifecycle manager gives up when one answer is lost, as happens on a busy computer. So a
    start that has stalled is taken on from here.
    """

    def __init__(self, node: Node, namespace: str, missing: set[str]) -> None:
        self._node, self._namespace, self._missing = node, f"/{namespace}", missing
        self._calls: dict[str, tuple[Calls, Calls]] = {}
        self._states = dict.fromkeys((f"/{namespace}/{name}" for name in _SERVERS), 0)
        self._changed_at = time.monotonic()
        missing.update(self._states)
        node.create_timer(_ASK_SECONDS, self._ask)

    def _ask(self) -> None:
        for service, _ in self._node.get_service_names_and_types():
            if service.endswith("/get_state") and service.rsplit("/", 2)[0] == self._namespace:
                self._states.setdefault(service.removesuffix("/get_state"), 0)
        for server in self._states:
            if self._states[server] != State.PRIMARY_STATE_ACTIVE:
                self._missing.add(server)
                self._calls_of(server)[0].call("", GetState.Request(), partial(self._take, server))

    def _calls_of(self, server: str) -> tuple[Calls, Calls]:
        if server not in self._calls:
            self._calls[server] = (
                Calls(self._node, GetState, f"{server}/get_state", _STALL_SECONDS),
                Calls(self._node, ChangeState, f"{server}/change_state", _STALL_SECONDS),
            )
        return self._calls[server]

    def _take(self, server: str, response: Any) -> None:
        state, now = response.current_state.id, time.monotonic()
        stalled = now - self._changed_at > _STALL_SECONDS
        if state != self._states[server] and not stalled:
            self._changed_at = now
        self._states[server] = state
        if state == State.PRIMARY_STATE_ACTIVE:
            self._missing.discard(server)
        elif stalled and state in _NEXT:
            request = ChangeState.Request(transition=Transition(id=_NEXT[state]))
            self._calls_of(server)[1].call("", request, lambda _: None)


def _nav2(node: Node, setting: Setting) -> set[str]:
    missing: set[str] = set()
    for robot in setting.robots:
        Startup(node, robot.namespace, missing)
    return missing


def main(what: str, folder: str) -> None:
    with joining(Reach.chosen()):
        rclpy.init()
        node = Node(f"wait_for_{what}")
    missing = {"scans": _scans, "nav2": _nav2}[what](node, Setting.load(Path(folder)))
    executor, began = SingleThreadedExecutor(), time.monotonic()
    executor.add_node(node)

    def remind() -> None:
        print(f"Waiting for {', '.join(sorted(missing))}, {time.monotonic() - began:.0f} s so far.")

    node.create_timer(REMINDER_SECONDS, remind)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        while missing:
            executor.spin_once()
    node.destroy_node()
    rclpy.try_shutdown()


if __name__ == "__main__":
    main(*sys.argv[1:])

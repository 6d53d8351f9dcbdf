"""Which hosts a process of ours talks to on ROS. It needs no ROS itself."""

from __future__ import annotations

import ctypes
import os
import re
import socket
import stat
import struct
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from taktline.bundled import data_path
from taktline.errors import InputError

# A sourced ROS sets its own variable to SUBNET, so that one cannot tell us what the user wants.
RANGE_VARIABLE = "TAKTLINE_DISCOVERY_RANGE"
_ROS_RANGE, _ROS_PEERS = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"
_CHOSEN_RANGES = ("OFF", "SYSTEM_DEFAULT")  # nothing sets these by itself
_PROFILE, _JAZZY_PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_FURTHER_PARTICIPANTS = range(32, 120)  # rmw_fastrtps looks for the first 32 processes of a host
# Humble misreads the lists of nodes that later releases send on this topic, and can run out of
# memory. Every reader of it has shared ownership, and so matches no such writer.
_UNLISTED = """<data_writer profile_name="ros_discovery_info">
    <qos><ownership><kind>EXCLUSIVE</kind></ownership></qos>
    <historyMemoryPolicy>PREALLOCATED_WITH_REALLOC</historyMemoryPolicy>
</data_writer>"""


@dataclass(frozen=True)
class Reach:
    range: str = "LOCALHOST"
    peers: tuple[str, ...] = ()  # IPv4 addresses

    @classmethod
    def chosen(cls, peers: str = "", subnet: bool | None = None) -> Reach:
        """What the environment asks for, with these further hosts. `subnet` overrules it."""
        own, ros = os.environ.get(RANGE_VARIABLE, "").upper(), os.environ.get(_ROS_RANGE, "")
        if own not in ("", "LOCALHOST", "SUBNET", *_CHOSEN_RANGES):
            raise InputError(f"{RANGE_VARIABLE} is '{own}'. Use LOCALHOST or SUBNET, or unset it.")
        own = own or (ros if ros in _CHOSEN_RANGES else "LOCALHOST")
        if subnet is not None and subnet != cls(own).is_open:
            own = "SUBNET" if subnet else "LOCALHOST"
        names = re.findall(r"[^,;\s]+", f"{os.environ.get(_ROS_PEERS, '')};{peers}")
        addresses = {address for name in names for address in _addresses(name)}
        return cls(own, tuple(sorted(addresses)))

    @property
    def is_open(self) -> bool:
        return self.range in ("SUBNET", "SYSTEM_DEFAULT")

    @property
    def environment(self) -> dict[str, str]:
        peers = ";".join(self.peers)
        return {RANGE_VARIABLE: self.range, _ROS_RANGE: self.range, _ROS_PEERS: peers}

    def joined(self, other: Reach) -> Reach:
        wider = other if other.is_open else self
        return Reach(wider.range, tuple(sorted({*self.peers, *other.peers})))

    def in_words(self) -> str:
        if self.is_open:
            return "the whole subnet"
        return f"only this host{' and ' * bool(self.peers)}{', '.join(self.peers)}"


def _addresses(name: str) -> set[str]:
    try:
        return {str(found[4][0]) for found in socket.getaddrinfo(name, None, socket.AF_INET)}
    except (OSError, UnicodeError):
        raise InputError(
            f"the peer '{name}' has no IPv4 address. In `peers` or {_ROS_PEERS}, give each "
            "host's name or address, such as 10.0.0.21,10.0.0.22, with no port and no mask."
        ) from None


@contextmanager
def joining(reach: Reach, domain: int | None = None, unlisted: bool = False) -> Iterator[bool]:
    """Start ROS and make the first node in it. It yields whether nodes announce themselves often.

    ROS's LOCALHOST only keeps a node from calling out. It would still answer any host that calls.
    An `unlisted` process tells no other the names of its nodes, so it cannot harm one on Humble.
    """
    before = _datagram_sockets()
    with ExitStack() as cleanup:
        environment = reach.environment
        bundled = str(data_path("config", "fastdds.xml"))
        is_ours = (os.environ.get(_PROFILE) or os.environ.get(_JAZZY_PROFILE) or bundled) == bundled
        if is_ours:
            file = cleanup.enter_context(tempfile.NamedTemporaryFile("w", suffix=".xml"))
            ending = _UNLISTED * unlisted + "</profiles>"
            print(_profile(reach, domain).replace("</profiles>", ending), file=file, flush=True)
            environment[_PROFILE] = file.name
            jazzy_wheels = os.path.exists(f"{sys.prefix}/lib/libfastrtps.so")  # no ROS_DISTRO
            if jazzy_wheels or os.environ.get("ROS_DISTRO") == "jazzy":
                environment[_JAZZY_PROFILE] = environment[_PROFILE]  # later releases warn of it
        cleanup.enter_context(_setting(environment))
        yield is_ours and not reach.peers
    if not reach.is_open:
        for inode, handle in _datagram_sockets().items():
            if inode not in before:
                _drop_strangers(handle, reach.peers)


def _profile(reach: Reach, domain: int | None) -> str:
    text = data_path("config", "fastdds.xml").read_text("utf-8")
    if reach.peers:  # each announcement is 32 packets to each of them, and they may be on Wi-Fi
        text = re.sub("<leaseAnnouncement>.*</leaseAnnouncement>", "", text)
    if reach.range == "LOCALHOST":
        number = os.environ.get("ROS_DOMAIN_ID", "")
        domain = (int(number) if number.isdecimal() else 0) if domain is None else domain
        ports = (7410 + 250 * domain + 2 * each for each in _FURTHER_PARTICIPANTS)  # by RTPS
        locator = "<locator><udpv4><address>127.0.0.1</address><port>{}</port></udpv4></locator>"
        peers = "".join(locator.format(port) for port in ports if port < 2**16)
        text = text.replace("</builtin>", f"<initialPeersList>{peers}</initialPeersList></builtin>")
    return text


@contextmanager
def _setting(variables: Mapping[str, str]) -> Iterator[None]:
    """Only for a while, since processes that we start make their own choice."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _datagram_sockets() -> dict[int, int]:
    """This process's UDP sockets, by inode."""
    found = {}
    for handle in (int(path.name) for path in Path("/proc/self/fd").iterdir()):
        with suppress(OSError):
            if stat.S_ISSOCK((status := os.fstat(handle)).st_mode):
                with socket.socket(fileno=os.dup(handle)) as own:
                    if own.proto == socket.IPPROTO_UDP:
                        found[status.st_ino] = handle
    return found


_SO_ATTACH_FILTER, _ARPHRD_LOOPBACK = 26, 772
_LOAD, _SKIP_UNLESS, _RETURN = 0x20, 0x15, 0x06  # classic BPF, as in linux/filter.h
_DEVICE_TYPE, _IP_SOURCE = -0x1000 + 28, -0x100000 + 12


def _drop_strangers(handle: int, peers: tuple[str, ...]) -> None:
    """Has the kernel drop what comes from any other host. DDS has no setting for that."""

    def keep_if(value: int) -> list[tuple[int, int, int]]:
        return [(_SKIP_UNLESS, 1, value), (_RETURN, 0, -1)]

    steps = [(_LOAD, 0, _DEVICE_TYPE), *keep_if(_ARPHRD_LOOPBACK), (_LOAD, 0, _IP_SOURCE)]
    steps += (step for peer in peers for step in keep_if(int.from_bytes(socket.inet_aton(peer))))
    steps.append((_RETURN, 0, 0))
    code = b"".join(
        struct.pack("HBBI", kind, 0, skip, value % 2**32) for kind, skip, value in steps
    )
    program = ctypes.create_string_buffer(code)
    with socket.socket(fileno=os.dup(handle)) as own:
        address = struct.pack("HP", len(steps), ctypes.addressof(program))
        own.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, address)

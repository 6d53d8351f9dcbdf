"""What was seen of a site, and what is concluded from it. Every ROS name here is a full one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from taktline.control.records import Alert, FactoryState
from taktline.devices.fleet.battery import Battery
from taktline.motion.maps.occupancy import OccupancyMap
from taktline.motion.pose import Pose

Status = Literal["ok", "warning", "error"]
SIMULATOR = "sim_floor"


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str
    fix: str = ""


@dataclass(frozen=True)
class Finding:
    subject: str  # a robot, a machine, or "stack"
    check: str
    status: Status
    message: str
    fix: str


@dataclass
class Server:
    """The server of an action."""

    nodes: list[str]
    differs: bool = False  # it was built from another definition of the action
    state: str = ""  # its node's lifecycle state, if it has one
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return self.nodes[0].endswith(f"/{SIMULATOR}")


@dataclass
class SeenRobot:
    name: str
    battery: Battery
    pose: Pose | None = None
    pose_stamp: int = 0
    pose_topic: str = ""
    lag_seconds: float | None = None  # the least by which its stamps were behind our clock
    frames: Mapping[str, str] = field(default_factory=dict)  # the parent of each on its tf
    map: OccupancyMap | None = None
    odometry_noise: float = 0.0  # the largest `alpha` of its AMCL, if it has one


@dataclass(frozen=True)
class Adapter:
    """A node of the user's that reads the state and reports events."""

    node: str
    serves: str = ""  # its parameter `robot` or `machine`
    service: str = ""  # its parameter of that name


@dataclass
class Survey:
    namespace: str = "/"
    use_sim_time: bool = False
    now_ns: int = 0
    clock_advances: bool = False
    reach: str = ""  # the hosts that the bridge talks to, in words
    state: FactoryState = field(default_factory=FactoryState)
    stack: dict[str, Sequence[Alert]] = field(default_factory=dict)  # by running node
    robots: dict[str, SeenRobot] = field(default_factory=dict)
    actions: dict[str, Server] = field(default_factory=dict)
    services: set[str] = field(default_factory=set)
    published: dict[str, list[str]] = field(default_factory=dict)  # a type for each publisher
    subscribed: set[str] = field(default_factory=set)  # those that were looked for
    keep_out_readers: dict[str, int] = field(default_factory=dict)  # by the topic of its info
    unhashed: set[str] = field(default_factory=set)  # topics of a publisher with no type hash
    has_lyrical_nav2: bool = False  # this host's nav2_msgs are Lyrical's, or later
    shared_frames: Mapping[str, str] = field(default_factory=dict)  # on /tf
    adapters: list[Adapter] = field(default_factory=list)
    plcs: Mapping[str, Sequence[Verdict]] = field(default_factory=dict)  # by machine or door
    vehicles: Collection[str] = ()  # the robots that speak VDA 5050
    vehicle_findings: Sequence[Finding] = ()  # about those, and about their broker

    def topics_of(self, kind: str) -> list[str]:
        return sorted(topic for topic, kinds in self.published.items() if kind in kinds)


def listed(names: Iterable[str], most: int = 4) -> str:
    names = sorted(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" * (len(names) > most))

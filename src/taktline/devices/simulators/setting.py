"""What a launch needs to know of a simulated factory.

A system's `ros2 launch` runs outside the environment that holds numba and pydantic, so this module
imports neither. Another process prepares the setting, and hands it over as JSON.
"""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class RobotBase:
    """How a simulator's robots meet Nav2. The topics lie under each robot's namespace."""

    odom_topic: str = "odom"
    scan_topic: str = "scan"
    stamped_commands: bool | None = None  # None is whichever Nav2 sends by default


@dataclass(frozen=True)
class PlacedRobot:
    name: str
    namespace: str  # with no slash at either end
    x: float
    y: float
    yaw: float


@dataclass(frozen=True)
class Mask:
    """One of Nav2's costmap filters, with the fields of its info message."""

    name: str
    file: str
    type: int
    base: float
    multiplier: float


@dataclass(frozen=True)
class Request:
    """What a launch asks to have prepared."""

    simulator: str
    folder: str
    factory: str = "duct_line"
    humans: int = -1  # -1 is the file's number
    robots: int = -1
    seed: int = 0
    namespace: str = ""  # of the whole stack
    namespaces: str = ""
    starts_simulator: bool = True
    nav2_parameters: str = ""  # the file to fit to each robot; none if the user starts Nav2
    stamped_commands: bool = True  # what the installed Nav2 sends by default


@dataclass(frozen=True)
class Setting:
    folder: str  # holds all that is written for this launch
    factory: str  # what the nodes load, which the simulator may have fitted to its robots
    robots: list[PlacedRobot]
    stamped_commands: bool  # whether `cmd_vel` is a TwistStamped
    map: str
    masks: list[Mask] = field(default_factory=list)
    scan_topic: str = "scan"

    def path(self, name: str) -> Path:
        return Path(self.folder, name)

    def nav2_parameters(self, namespace: str) -> Path:
        return self.path(f"nav2_{namespace.replace('/', '-')}.yaml")

    def save(self) -> None:
        self.path("setting.json").write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> Setting:
        fields = json.loads((folder / "setting.json").read_bytes())
        fields["robots"] = [PlacedRobot(**robot) for robot in fields["robots"]]
        fields["masks"] = [Mask(**mask) for mask in fields["masks"]]
        return cls(**fields)

"""What a launch needs to know of a simulated factory.

A system's `ros2 launch` runs outside the environment that holds numba and pydantic, so this module
imports neither. Another process prepares the setting, and hands it over as JSON.
"""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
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
class Setting:
    folder: str  # holds all that is written for this launch
    factory: str  # what the nodes load, which the simulator may have fitted to its robots
    robots: list[PlacedRobot]
    stamped_commands: bool  # whether `cmd_vel` is a TwistStamped
    map: str
    keepout_mask: str = ""
    speed_mask: str = ""

    def path(self, name: str) -> Path:
        return Path(self.folder, name)

    def save(self) -> None:
        self.path("setting.json").write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> Setting:
        fields = json.loads((folder / "setting.json").read_bytes())
        return cls(**fields | {"robots": [PlacedRobot(**robot) for robot in fields["robots"]]})

"""One robot under examination."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from taktline.devices.doctor.survey import SeenRobot, Server, Survey
from taktline.devices.nav2.wiring import Wiring
from taktline.factory import Factory
from taktline.factory.structure import Agent
from taktline.motion.robot_floor import RobotFloor


@dataclass(frozen=True)
class ExaminedRobot:
    factory: Factory
    floor: RobotFloor | None
    agent: Agent
    wiring: Wiring  # with full names
    fleet: Collection[Wiring]  # its own among them
    survey: Survey

    @property
    def seen(self) -> SeenRobot:
        return self.survey.robots[self.agent.name]

    @property
    def drivers(self) -> dict[str, Server]:
        """By action, the servers that can drive it."""
        names = self.wiring.follow_path, self.wiring.navigate_to_pose
        return {name: self.survey.actions[name] for name in names if name in self.survey.actions}

    @property
    def simulated(self) -> bool:
        return any(server.simulated for server in self.drivers.values())

    @property
    def is_on_humble(self) -> bool:
        """Its topics show that, though later releases cannot read which nodes it has."""
        actions = self.wiring.follow_path, self.wiring.navigate_to_pose
        return any(f"{name}/_action/status" in self.survey.unhashed for name in actions)

    def setting(self, **values: str) -> str:
        """The advice to put these into the factory file."""
        pairs = ", ".join(f"{key}: {value}" for key, value in values.items())
        return f"set `ros: {{{self.agent.name}: {{{pairs}}}}}` in the factory file"

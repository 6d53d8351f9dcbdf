"""Which entity of a simulator stands for which agent or part, and where the map lies there."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.structure import crew_of
from taktline.motion.pose import Pose

PARTS_SHOWN = 10  # the most that are drawn for one stock
ROBOT_BODY = "chassis_link"  # physics moves this child of a robot, not its root

_GROUPS = {"human": "Workers", "robot": "Robots", "carrier": "Carriers"}


class Placement(NamedTuple):
    x: float
    y: float
    z: float = 0.0
    yaw: float = 0.0


@dataclass(frozen=True)
class Simulator:
    name: str
    root: str
    separator: str
    robot_body: str  # follows a robot's entity, to name the part of it that physics moves
    clear_height: float  # nothing above this touches a robot or shows in its scan

    def entity(self, *names: str) -> str:
        return self.root + self.separator.join(map(prim_name, names))


# Carter's scan ends 1.5 m above a robot that is 0.56 m high.
ISAAC_SIM = Simulator("Isaac Sim", "/World/", "/", f"/{ROBOT_BODY}", clear_height=2.1)
GAZEBO = Simulator("Gazebo", "", "_", "", clear_height=0.5)


@dataclass(frozen=True)
class Scene:
    simulator: Simulator
    agents: Mapping[str, str]  # the prim of each worker and carrier, and of each robot's body
    robots: Mapping[str, float]  # the speed of each robot
    parts: Mapping[str, Sequence[str]]  # the prims of each stock that is shown
    map_in_world: Pose

    def to_world(self, place: Placement) -> Placement:
        x, y, yaw = self.map_in_world.compose(Pose(place.x, place.y, place.yaw))
        return Placement(x, y, place.z, yaw)


def prim_name(name: str) -> str:
    """A USD identifier. Other characters are spelled by their code, so names stay distinct."""
    spelled = re.sub(r"[^A-Za-z0-9_]", lambda found: f"_{ord(found[0]):x}_", name)
    return f"_{spelled}" if spelled[0].isdigit() else spelled


def scene_of(
    factory: Factory,
    counts: Mapping[str, int],
    simulator: Simulator = ISAAC_SIM,
    prims: Sequence[str] = (),
    map_in_world: Sequence[float] = (0.0, 0.0, 0.0),
) -> Scene:
    """The exported stage's scene, changed by entries of the form `agent=/Path/To/Prim`."""
    crew = [agent for agent in crew_of(factory, counts) if agent.kind in _GROUPS]
    robots = {a.name: factory.agents[a.type].speed * a.pace for a in crew if a.kind == "robot"}
    agents = {a.name: simulator.entity(_GROUPS[a.kind], a.name) for a in crew}
    agents |= {robot: agents[robot] + simulator.robot_body for robot in robots}
    for entry in prims:
        name, _, path = (part.strip() for part in str(entry).rpartition("="))
        if not name or not path.startswith("/"):
            raise InputError(f"parameter 'prims' has '{entry}'. Write agent=/World/Path/To/Prim.")
        if name not in agents:
            raise InputError(f"parameter 'prims' names no agent '{name}'. {suggest(name, agents)}")
        agents[name] = path
    numbers = [n for n in map_in_world if isinstance(n, int | float) and math.isfinite(n)]
    if len(numbers) != 3 or len(map_in_world) != 3:
        raise InputError(f"parameter 'map_in_world' is {list(map_in_world)}. Give [x, y, yaw].")
    parts = {
        stock: [simulator.entity("Stocks", stock, f"part_{n + 1}") for n in range(PARTS_SHOWN)]
        for stock in factory.stocks
        if factory.stock(stock).at is not None
    }
    return Scene(simulator, agents, robots, parts, Pose(*numbers))

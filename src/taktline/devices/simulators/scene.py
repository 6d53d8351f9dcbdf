"""Which entity of a simulator stands for which agent or part, and where the map lies there."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.routes import in_lots
from taktline.factory.structure import crew_of
from taktline.motion.pose import Pose

# Every body is made beforehand, since a reset deletes those that were spawned. So these are bounds.
PILE_SIZE = 10  # of one stock, or of the parts in one place
STOCKS_SHOWN = 20
POOL_SIZE = 40  # of parts, and of lots
ROBOT_BODY = "chassis_link"  # physics moves this child of a robot, not its root

_GROUPS = {"human": "Workers", "robot": "Robots", "carrier": "Carriers"}


class Placement(NamedTuple):
    x: float
    y: float
    z: float = 0.0
    yaw: float = 0.0


HIDDEN = Placement(0.0, 0.0, -100.0)  # the services cannot make an entity invisible


@dataclass(frozen=True)
class Simulator:
    name: str
    root: str
    separator: str
    robot_body: str  # follows a robot's entity, to name the part of it that physics moves
    clear_height: float  # nothing above this touches a robot or shows in its scan
    rewinds_clock: bool  # at every reset

    def entity(self, *names: str) -> str:
        return self.root + self.separator.join(map(prim_name, names))


# Carter's scan ends 1.5 m above a robot that is 0.56 m high.
ISAAC_SIM = Simulator("Isaac Sim", "/World/", "/", f"/{ROBOT_BODY}", 2.1, rewinds_clock=False)
GAZEBO = Simulator("Gazebo", "", "_", "", 0.5, rewinds_clock=True)


@dataclass(frozen=True)
class Scene:
    simulator: Simulator
    agents: Mapping[str, str]  # the entity of each worker and carrier, and of each robot's body
    robots: Mapping[str, float]  # the speed of each robot
    stocks: Mapping[str, Sequence[str]]  # the entities of each stock that is shown
    pools: Mapping[str, Sequence[str]]  # those for whichever "part" or "lot" is on the floor
    map_in_world: Pose

    def to_world(self, place: Placement) -> Placement:
        if place == HIDDEN:
            return place
        x, y, yaw = self.map_in_world.compose(Pose(place.x, place.y, place.yaw))
        return Placement(x, y, place.z, yaw)


def prim_name(name: str) -> str:
    """A name for USD and SDF. Other characters are spelled by their code, to stay distinct."""
    spelled = re.sub(r"[^A-Za-z0-9_]", lambda found: f"_{ord(found[0]):x}_", name)
    return f"_{spelled}" if spelled[0].isdigit() else spelled


def scene_of(
    factory: Factory,
    counts: Mapping[str, int],
    simulator: Simulator = ISAAC_SIM,
    prims: Sequence[str] = (),
    map_in_world: Sequence[float] = (0.0, 0.0, 0.0),
) -> Scene:
    """The exported world's scene, changed by entries of the form `agent=entity`."""
    crew = [agent for agent in crew_of(factory, counts) if agent.kind in _GROUPS]
    robots = {a.name: factory.agents[a.type].speed * a.pace for a in crew if a.kind == "robot"}
    agents = {a.name: simulator.entity(_GROUPS[a.kind], a.name) for a in crew}
    agents |= {robot: agents[robot] + simulator.robot_body for robot in robots}
    for entry in prims:
        name, _, path = (part.strip() for part in str(entry).rpartition("="))
        if not (name and path) or path.startswith("/") != bool(simulator.root):
            example = simulator.entity("Ann")
            raise InputError(f"parameter 'prims' has '{entry}'. Write agent={example}.")
        if name not in agents:
            raise InputError(f"parameter 'prims' names no agent '{name}'. {suggest(name, agents)}")
        agents[name] = path
    numbers = [n for n in map_in_world if isinstance(n, int | float) and math.isfinite(n)]
    if len(numbers) != 3 or len(map_in_world) != 3:
        raise InputError(f"parameter 'map_in_world' is {list(map_in_world)}. Give [x, y, yaw].")
    placed = [stock for stock in factory.stocks if factory.stock(stock).at is not None]
    stocks = {
        stock: [simulator.entity("Stocks", stock, f"part_{n + 1}") for n in range(PILE_SIZE)]
        for stock in placed[:STOCKS_SHOWN]
    }
    pools = {
        kind: [simulator.entity("Parts", f"{kind}_{n + 1}") for n in range(POOL_SIZE)]
        for kind in sorted({"lot" if in_lots(factory, it) else "part" for it in factory.products})
    }
    return Scene(simulator, agents, robots, stocks, pools, Pose(*numbers))

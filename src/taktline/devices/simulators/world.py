"""What stands in a factory's simulated world at the start, in no simulator's format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from taktline.control.displays.agent_places import AgentPlaces, Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Actor, FactoryState, OrderBoard
from taktline.devices.simulators.piles import PART_SIZE
from taktline.devices.simulators.puppets import Puppets
from taktline.devices.simulators.scene import Placement, Simulator, scene_of
from taktline.devices.simulators.stepping_aside import SteppingAside
from taktline.devices.simulators.walls import (
    MACHINE_HEIGHT,
    WALL_HEIGHT,
    machine_blocks,
    rectangles,
)
from taktline.engine import Engine
from taktline.factory.schema import AgentType
from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.routing.site import Site

Triple = tuple[float, float, float]

COLOURS: dict[str, Triple] = {
    "floor": (0.62, 0.63, 0.65),
    "wall": (0.25, 0.27, 0.30),
    "area": (0.87, 0.80, 0.47),
    "human": (0.90, 0.45, 0.10),
    "robot": (0.20, 0.13, 0.53),
    "carrier": (0.27, 0.67, 0.60),
    "stock": (0.53, 0.80, 0.93),
    "part": (0.80, 0.20, 0.25),
    "lot": (0.67, 0.27, 0.60),
    "machine": (0.15, 0.45, 0.70),
}
# A plate that a robot drives onto. A lidar would take anything higher for an obstacle on its goal.
_CARRIER_HEIGHT = 0.03
_CARRIER_CORNERS = ((-0.45, -0.45), (0.45, 0.45))  # unless it has a footprint
_PART_SIZES = {
    "stock": (PART_SIZE, PART_SIZE, PART_SIZE),
    "part": (PART_SIZE, PART_SIZE, PART_SIZE),
    "lot": (2 * PART_SIZE, PART_SIZE, PART_SIZE),
}


class Shape(NamedTuple):
    form: Literal["box", "cylinder"]  # a cylinder is upright, and its size is that of its box
    size: Triple
    centre: Triple
    colour: Triple


class Body(NamedTuple):
    kind: str  # a key of COLOURS
    entity: str  # the prim's path, or the model's name
    shapes: Sequence[Shape]  # about its pose
    start: Placement


class Robot(NamedTuple):
    name: str
    entity: str
    spec: AgentType
    speed: float  # the type's, at this robot's pace
    start: Placement


@dataclass(frozen=True)
class World:
    """In metres, in the map frame. Only the floor, the walls and the robots collide."""

    floor: Shape
    walls: Sequence[Shape]
    marks: Sequence[Body]  # they never move
    bodies: Sequence[Body]  # the bridge moves them
    robots: Sequence[Robot]


def world_of(engine: Engine, seed: int, simulator: Simulator) -> World:
    """Everyone stands where that seed starts them."""
    factory, layout = engine.factory, FloorLayout(engine.factory)
    if layout.map is None:
        text = "is missing, and a simulator's walls and Nav2 need one. Name a Nav2 map's YAML file."
        raise factory.document.error(("map",), text)
    state = engine.reset(engine.draw_start(seed))
    agents = [Actor(a.name, a.type, a.kind, a.status, a.area or "") for a in engine.agents(state)]
    scene = scene_of(factory, engine.counts, simulator)
    stocks = engine.stocks(state)
    start = FactoryState(
        agents=agents, stock_names=list(stocks), stock_counts=list(stocks.values())
    )
    places = AgentPlaces(layout, ()).places(start)
    # Robots are solid, so two that start in one area need a place each.
    areas = {agent.name: agent.area for agent in agents if agent.kind == "robot"}
    starts = Site(factory, engine.counts).start_poses(areas)
    places |= {robot: Place(*pose, tracked=False) for robot, pose in starts.items()}
    clear = SteppingAside(layout, engine.counts).places(places, {})
    poses = Puppets(layout, scene).poses(start, OrderBoard(), clear)
    piles = [*(("stock", entities) for entities in scene.stocks.values()), *scene.pools.items()]
    bodies = []
    for kind, entities in piles:
        box = Shape("box", _PART_SIZES[kind], (0, 0, 0), COLOURS[kind])
        bodies += [Body(kind, entity, [box], poses[entity]) for entity in entities]
    robots = []
    for agent in (agent for agent in agents if agent.name in scene.agents):
        spec, entity = factory.agents[agent.type], scene.agents[agent.name]
        if agent.kind == "robot":
            x, y, yaw = starts[agent.name]
            root, speed = simulator.entity("Robots", agent.name), scene.robots[agent.name]
            robots.append(Robot(agent.name, root, spec, speed, Placement(x, y, 0.0, yaw)))
        else:
            bodies.append(Body(agent.kind, entity, _shapes(spec), poses[entity]))
    west, east, south, north = layout.map.extent
    floor = _block((west, south, -0.1), (east, north, 0.0), "floor")
    return World(floor, _walls(layout.map), list(_marks(layout, simulator)), bodies, robots)


def _walls(grid: OccupancyMap) -> list[Shape]:
    blocks = np.array(rectangles(grid.cells == OCCUPIED), float).reshape(-1, 2, 2)
    corners = (blocks * grid.resolution + grid.origin[:2]).tolist()
    return [_block((*low, 0.0), (*high, WALL_HEIGHT), "wall") for low, high in corners]


def _marks(layout: FloorLayout, simulator: Simulator) -> Iterator[Body]:
    disc = Shape("cylinder", (0.8, 0.8, 0.004), (0, 0, 0.002), COLOURS["area"])
    for name, area in layout.factory.areas.items():
        yield Body("area", simulator.entity("Areas", name), [disc], Placement(*area.at[:2]))
    blocks = machine_blocks(layout)
    for name in layout.factory.machines:
        if (spot := layout.machine_spot(name)) is None:
            continue
        shape = _block((-0.5, -0.5, 0.0), (0.5, 0.5, 0.002), "machine")
        if name in blocks:  # a hood, a little wider so that the block does not show through it
            low, high = np.subtract(blocks[name], spot).tolist()
            shape = _block(
                (low[0] - 0.02, low[1] - 0.02, 1.0),
                (high[0] + 0.02, high[1] + 0.02, MACHINE_HEIGHT),
                "machine",
            )
        yield Body("machine", simulator.entity("Machines", name), [shape], Placement(*spot))


def _shapes(spec: AgentType) -> list[Shape]:
    if spec.kind == "human":
        width, colour = 2 * spec.radius, COLOURS["human"]
        trunk = Shape("cylinder", (width, width, 1.5), (0, 0, 0.75), colour)
        return [trunk, Shape("cylinder", (width / 2, width / 2, 0.25), (0, 0, 1.625), colour)]
    xs, ys = zip(*(spec.footprint or _CARRIER_CORNERS), strict=True)
    return [_block((min(xs), min(ys), 0.0), (max(xs), max(ys), _CARRIER_HEIGHT), "carrier")]


def _block(low: Sequence[float], high: Sequence[float], kind: str) -> Shape:
    (x, y, z), (u, v, w) = low, high
    centre = ((x + u) / 2, (y + v) / 2, (z + w) / 2)
    return Shape("box", (u - x, v - y, w - z), centre, COLOURS[kind])

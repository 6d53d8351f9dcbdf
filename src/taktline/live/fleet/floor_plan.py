"""Where a robot can stand in an area, and the way from one point to another."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.structure import crew_of, visited_areas
from taktline.live.fleet.frames import Pose, distance
from taktline.routing.factory_routes import factory_routes
from taktline.routing.graphs.graph import RouteGraph
from taktline.routing.maps.free_space import FreeSpace
from taktline.routing.maps.occupancy import load_map
from taktline.routing.profile import Spot
from taktline.routing.search.layout import Floats

_ELBOW_ROOM = 0.3  # metres between two robots that stand side by side
_WALL_ROOM = 0.1
_SPARE_BERTHS = 6
_SHORT_HOP = 3.0  # metres that are driven straight, if nothing is in the way
_SPACING = 0.1
_NEIGHBOURS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
_SIXTH_TURN = cmath.rect(1, math.tau / 6)


class FloorPlan:
    """A factory with no map has no walls, and its ways are straight."""

    def __init__(self, factory: Factory, counts: Mapping[str, int]) -> None:
        self.factory = factory
        self.robots = [agent for agent in crew_of(factory, counts) if agent.kind == "robot"]
        self.visits = visited_areas(factory)
        self.radius = {
            name: max((math.hypot(*corner) for corner in spec.footprint or ()), default=spec.radius)
            for name, spec in factory.agents.items()
            if spec.mobile
        }
        self.chargers = [name for name, area in factory.areas.items() if area.charger]
        self.parking = [name for name, area in factory.areas.items() if area.parking]
        self._space = FreeSpace(load_map(factory.map_path)) if factory.map_path else None
        self._graph = _routes(factory)
        self._berths: dict[tuple[str, str], list[Spot]] = {}
        self._approaches: dict[tuple[str, str], list[Floats]] = {}

    def gap(self, one_type: str, other_type: str) -> float:
        """The least distance between the places of two robots."""
        return self.radius[one_type] + self.radius[other_type] + _ELBOW_ROOM

    def nearest_area(self, agent_type: str, place: Spot) -> str:
        def remoteness(area: str) -> float:
            return distance(self.factory.spot(area, agent_type), place)

        located = self._graph and self._graph.locate(agent_type, place[0], place[1])
        return located or min(self.visits[agent_type], key=remoteness)

    def berths(self, agent_type: str, area: str) -> list[Spot]:
        """The area's own spot, and then places beside it, best first."""
        if (agent_type, area) not in self._berths:
            spot = self.factory.spot(area, agent_type)
            beside = self.around(agent_type, spot, 2 * len(self.robots) + _SPARE_BERTHS)
            beside.sort(key=lambda berth: distance(berth, spot) + self._nuisance(agent_type, berth))
            self._berths[agent_type, area] = [spot, *beside]
        return self._berths[agent_type, area]

    def around(self, agent_type: str, centre: Spot, count: int) -> list[Spot]:
        """The nearest points of a honeycomb to which a robot can drive from its centre."""
        pitch = cmath.rect(self.gap(agent_type, agent_type) + 1e-3, centre[2] or 0.0)
        found, fringe = {(0, 0): centre}, [(0, 0)]
        for cell in fringe:
            for along, across in _NEIGHBOURS:
                near = (cell[0] + along, cell[1] + across)
                if near in found or len(found) > count:
                    continue
                offset = pitch * (near[0] + near[1] * _SIXTH_TURN)
                place = (centre[0] + offset.real, centre[1] + offset.imag, centre[2])
                roomy = self.room_at(place) >= self.radius[agent_type] + _WALL_ROOM
                if roomy and self._is_clear(agent_type, found[cell], place):
                    found[near] = place
                    fringe.append(near)
        return list(found.values())[1:]

    def room_at(self, place: Spot) -> float:
        """Metres to the nearest obstacle."""
        return float(self._room(np.array([place[:2]]))[0])

    def way(self, agent_type: str, start: Pose, goal: Spot) -> Floats:
        """Rows of x, y and yaw. A long way joins the nearest route to the goal's area."""
        direct = _line(start, goal)
        if self._graph is None:
            return direct
        if distance(start, goal) < _SHORT_HOP and self._is_clear(agent_type, start, goal):
            return direct

        def cost(route: Floats) -> float:
            aside = gaps(route, start)
            return float(10 * aside.min() + _SPACING * (len(route) - aside.argmin()))

        route = min(self._routes_to(agent_type, self.nearest_area(agent_type, goal)), key=cost)
        route = route[gaps(route, start).argmin() :]
        route = route[: gaps(route, goal).argmin() + 1]
        onto, off = _line(start, Pose(*route[0])), _line(Pose(*route[-1]), goal)
        return np.concatenate([onto, route, off])

    def _routes_to(self, agent_type: str, area: str) -> list[Floats]:
        if self._graph and (agent_type, area) not in self._approaches:
            paths = [self._graph.path(agent_type, each, area) for each in self.visits[agent_type]]
            self._approaches[agent_type, area] = paths
        return self._approaches[agent_type, area]

    def _nuisance(self, agent_type: str, berth: Spot) -> float:
        """The detour that is worth making so as not to stand on anyone's spot."""
        in_the_way = any(
            distance(berth, self.factory.spot(area, other)) < self.gap(agent_type, other)
            for other in self.radius
            for area in self.visits[other]
        )
        return 0.9 * self.gap(agent_type, agent_type) * in_the_way

    def _is_clear(self, agent_type: str, start: Spot, goal: Spot) -> bool:
        room = self._room(_line(Pose(start[0], start[1], 0.0), goal))
        # A long robot may stand closer to a wall than its farthest corner reaches.
        return bool(room.min() >= min(self.radius[agent_type], 0.9 * room[0]) > 0)

    def _room(self, points: Floats) -> Floats:
        if self._space is None:
            return np.full(len(points), np.inf)
        x, y = ((points[:, :2] - self._space.corner) / self._space.step).T
        return self._space.clearance(x, y) * self._space.step


def gaps(way: Floats, place: Spot) -> Floats:
    """The distance from each point of a way to a place."""
    return np.hypot(way[:, 0] - place[0], way[:, 1] - place[1])


def _line(start: Pose, goal: Spot) -> Floats:
    length = distance(start, goal)
    far = length > 2 * _SPACING
    yaw = math.atan2(goal[1] - start.y, goal[0] - start.x) if far else start.yaw
    points = min(int(length / _SPACING), 10_000) + 2
    return np.linspace((start.x, start.y, yaw), (goal[0], goal[1], yaw), points)


def _routes(factory: Factory) -> RouteGraph | None:
    """A factory whose travel times are all measured runs without routes, if it must."""
    try:
        return factory_routes(factory) if factory.map_path else None
    except InputError:
        if any(spec.mobile and name not in factory.travel for name, spec in factory.agents.items()):
            raise
        return None

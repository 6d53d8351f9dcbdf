"""Lays lanes over a map: a lattice whose points keep clear of walls."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping

import cv2
import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.maps.zones import Zones
from taktline.motion.profile import Spot
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.graph import Graph, Nodes, graph_of, least_costs, reversed_graph
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.terrain import Terrain, lattice_points, rooms_along, terrain_of

PathBetween = Callable[[str, str], Floats]  # is given two areas, and returns rows of x and y

TRACKING_ERROR = 0.1  # metres to each side, with less of which Nav2's controller gives up
_CELLS_PER_RADIUS = 1.7  # of the robot with its margin: fine enough to find a place to pass
_LARGEST_CELL = 0.5  # metres; a large robot still has to hit its doors
_MOST_CELLS = 250_000
_LONGEST_STEP = 1.8  # cells: a diagonal, and what its ends may have moved
# A lane costs so many times more for each metre by which its room falls short: first of ample room,
# then of the best room close by. That keeps lanes in the middle of an aisle, and clear of corners.
_NARROW_TOLL, _OFF_CENTRE_TOLL = 2.0, 50.0
_CLOSE_BY = 0.4
_DOOR_DIP = 0.1  # metres by which a step may have less room than its ends, as through a thin door
_NEIGHBOURS = ((0, 1), (1, -1), (1, 0), (1, 1), (0, 2), (2, 0))


def lay_lanes(
    zones: Zones,
    space: FreeSpace,
    chassis: Chassis,
    spots: Mapping[str, Spot],
    path_between: PathBetween,
) -> Roadmap:
    """Gaps too tight for a path follower are used only if an area cannot be reached without.

    Where the lattice misses such a gap, the path that Hybrid A* found becomes a lane.
    """
    free_area = np.count_nonzero(space.free) * space.occupancy.resolution**2
    cell = min((chassis.radius + chassis.lane_margin) / _CELLS_PER_RADIUS, _LARGEST_CELL)
    cell = max(cell, math.sqrt(free_area / _MOST_CELLS))
    terrain, hub = terrain_of(zones, space, chassis, cell), next(iter(spots))
    for spare in (TRACKING_ERROR, 0.0):
        lanes = _Lanes(
            zones, terrain._replace(least_room=terrain.least_room + spare), chassis.speed
        )
        nodes = {area: lanes.add(np.array([spot[:2]])) for area, spot in spots.items()}
        graph = lanes.graph()
        missed = _missed_trip(graph, nodes, hub)
        if not missed:
            break
    while missed:
        lanes.add_path(path_between(*missed), nodes[missed[0]], nodes[missed[1]])
        graph = lanes.graph()
        missed = _missed_trip(graph, nodes, hub)
    return Roadmap(graph, chassis, nodes, lanes.step, terrain)


def berths_only(chassis: Chassis, spots: Mapping[str, Spot], robots: int, gap: float) -> Roadmap:
    """For a factory with no map: each spot, and rings of places `gap` apart around it."""
    points = [complex(x, y) for x, y, _ in spots.values()]
    for centre in list(points):
        ring = 0
        while 3 * ring * (ring + 1) < 2 * robots:
            ring += 1
            points += [
                centre + cmath.rect(1.05 * ring * gap, math.tau * place / (6 * ring))
                for place in range(6 * ring)
            ]
    rows, none = np.array([(point.real, point.imag) for point in points]), np.empty(0, np.int64)
    graph = graph_of(rows, none, none, np.empty(0), np.empty(0))
    return Roadmap(graph, chassis, {area: node for node, area in enumerate(spots)}, 0.0)


def _missed_trip(graph: Graph, nodes: Mapping[str, int], hub: str) -> tuple[str, str] | None:
    """A trip from or to the hub that no lanes make."""
    initial = np.full(len(graph.points), np.inf)
    initial[nodes[hub]] = 0.0
    outwards, back = (least_costs(way, initial, np.inf) for way in (graph, reversed_graph(graph)))
    for area, node in nodes.items():
        if math.isinf(outwards[node] + back[node]):
            return (hub, area) if math.isinf(outwards[node]) else (area, hub)
    return None


class _Lanes:
    def __init__(self, zones: Zones, terrain: Terrain, speed: float) -> None:
        self.terrain, self.step = terrain, _LONGEST_STEP * terrain.cell
        self._zones, self._speed = zones, speed
        side = 2 * round(_CLOSE_BY / terrain.room_step) + 1
        roomiest = cv2.dilate(terrain.room, np.ones((side, side), np.uint8))
        self._roomiest = terrain._replace(room=roomiest.astype(np.float32))
        self._edges: list[tuple[Nodes, Nodes, Floats, Floats]] = []
        lattice = lattice_points(terrain)
        used = ~np.isnan(lattice[..., 0])
        self._points = lattice[used]
        numbers = np.where(used, used.cumsum().reshape(used.shape) - 1, -1)
        numbers = np.pad(numbers, 2, constant_values=-1)
        for offset in _NEIGHBOURS:
            beside = np.roll(numbers, (-offset[0], -offset[1]), (0, 1))
            both = (numbers >= 0) & (beside >= 0)
            self._join(numbers[both], beside[both])

    def graph(self) -> Graph:
        tails, heads, seconds, costs = map(np.concatenate, zip(*self._edges, strict=True))
        return graph_of(self._points, tails, heads, seconds, costs)

    def add(self, points: Floats) -> int:
        """Joins each point to the nodes near it. Returns the first one's node."""
        first, self._points = len(self._points), np.concatenate([self._points, points])
        for node in range(first, len(self._points)):
            away = np.hypot(*(self._points[:node] - self._points[node]).T)
            near = np.flatnonzero(away <= self.step)
            self._join(np.full(len(near), node), near)
        return first

    def add_path(self, path: Floats, origin: int, end: int) -> None:
        metres = np.r_[0, np.hypot(*np.diff(path[:, :2], axis=0).T).cumsum()]
        marks = np.arange(0, metres[-1], self.terrain.cell)[1:]
        points = np.column_stack([np.interp(marks, metres, path[:, axis]) for axis in (0, 1)])
        chain = np.r_[origin, self.add(points) + np.arange(len(points)), end]
        rooms = rooms_along(self.terrain, self._points[chain[:-1]], self._points[chain[1:]])
        self._lay(chain[:-1], chain[1:], rooms)

    def _join(self, one: Nodes, other: Nodes) -> None:
        """Joins the pairs that are near, if the robot fits between, in each allowed direction."""
        along = self._points[other] - self._points[one]
        lengths = np.hypot(*along.T)
        near = lengths <= self.step
        one, other, along = one[near], other[near], along[near] / (lengths[near, None] + 1e-12)
        starts, ends = self._points[one], self._points[other]
        rooms = rooms_along(self.terrain, starts, ends)
        at_ends = np.minimum(*(rooms_along(self.terrain, end, end) for end in (starts, ends)))
        fits = rooms >= np.clip(
            at_ends - _DOOR_DIP, self.terrain.least_room, self.terrain.safe_room
        )
        for tails, heads, direction in ((one, other, along), (other, one, -along)):
            usable = (
                fits & self._zones.allows(starts, direction) & self._zones.allows(ends, direction)
            )
            self._lay(tails[usable], heads[usable], rooms[usable])

    def _lay(self, tails: Nodes, heads: Nodes, rooms: Floats) -> None:
        starts, ends = self._points[tails], self._points[heads]
        middles = (starts + ends) / 2
        seconds = np.hypot(*(ends - starts).T) / self._zones.speeds(middles, self._speed)
        off_centre = np.maximum(rooms_along(self._roomiest, middles, middles) - rooms, 0.0)
        narrow = self.terrain.ample_room - rooms
        costs = seconds * (1 + _NARROW_TOLL * narrow + _OFF_CENTRE_TOLL * off_centre)
        self._edges.append((tails, heads, seconds, costs))

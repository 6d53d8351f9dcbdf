"""The lanes that one type of robot may drive, and the way onto them from any pose."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.graph import Graph, Nodes, least_costs, reversed_graph
from taktline.motion.traffic.floor.terrain import Terrain, room_at, rooms_along
from taktline.motion.traffic.floor.track import Track

# How many steps a robot that was left beside the lanes may be from the one that it joins.
_FARTHEST_ENTRY, _FARTHEST_ENTRY_TO_A_TRACK = 5, 1


class Entries(NamedTuple):
    """The first steps that a robot can take."""

    nodes: Nodes
    seconds: Floats
    costs: Floats


class Roadmap:
    """`spots` gives each area's node. No edge is longer than `step` metres.

    With a `terrain`, paths are pulled straight. Without one they keep to the edges, and with no
    edges either, a robot finds its own way from any node to any other. With a `track`, the graph
    is that track's.
    """

    def __init__(
        self,
        graph: Graph,
        chassis: Chassis,
        spots: Mapping[str, int],
        step: float,
        terrain: Terrain | None = None,
        track: Track | None = None,
    ) -> None:
        self.graph, self.chassis, self.spots = graph, chassis, spots
        self.step, self.terrain, self.track = step, terrain, track
        self.has_lanes = len(graph.heads) > 0
        # Paths are compared by their points, and the robot is also between them.
        self.envelope = math.hypot(chassis.reach, step / math.sqrt(8))
        self.entries = lru_cache(maxsize=256)(self._entries)
        self.under = lru_cache(maxsize=256)(self._under)
        self.backwards = reversed_graph(graph)
        self._by_x = np.argsort(graph.points[:, 0])
        self._sorted_x = graph.points[self._by_x, 0]

    def costs_to(self, end_costs: Floats) -> Floats:
        """From each node to the best place to end, that place's own cost included."""
        return least_costs(self.backwards, end_costs, np.inf) if self.has_lanes else end_costs

    def near(self, x: float, y: float, reach: float) -> tuple[Nodes, Floats]:
        """The nodes within reach, and how far each is."""
        first, last = np.searchsorted(self._sorted_x, (x - reach, x + reach + 1e-9))
        nodes = self._by_x[first:last]
        away = np.hypot(*(self.graph.points[nodes] - (x, y)).T)
        return nodes[away <= reach], away[away <= reach]

    def _under(self, x: float, y: float) -> Nodes:
        """The node at that point, or else those to which a robot there is close enough."""
        nodes, away = self.near(x, y, self.chassis.lane_margin + 0.05)
        return nodes[away < 1e-6] if away.min(initial=1) < 1e-6 else nodes

    def _entries(self, x: float, y: float) -> Entries:
        graph, speed = self.graph, self.chassis.speed
        if not self.has_lanes:
            nodes, away = self.near(x, y, math.inf)
            return Entries(nodes, away / speed, away / speed)
        if len(under := self.near(x, y, 1e-6)[0]):
            edges = slice(graph.first_edge[under[0]], graph.first_edge[under[0] + 1])
            return Entries(graph.heads[edges], graph.seconds[edges], graph.costs[edges])
        for steps in range(1, (_FARTHEST_ENTRY_TO_A_TRACK if self.track else _FARTHEST_ENTRY) + 1):
            nodes, away = self.near(x, y, steps * self.step)
            if self.terrain is not None:
                here, ends = np.tile((x, y), (len(nodes), 1)), graph.points[nodes]
                needed = min(self.terrain.least_room, 0.9 * room_at(self.terrain, x, y))
                clear = rooms_along(self.terrain, here, ends) >= needed
                nodes, away = nodes[clear], away[clear]
            if len(nodes):
                break
        return Entries(nodes, away / speed, away / speed)

"""Where a type of robot may stand while parts of the floor are closed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.barriers import Barrier, ClosedRoadmap
from taktline.motion.traffic.floor.graph import (
    Graph,
    least_costs,
    mark_way,
    reversed_graph,
    tails_of,
)
from taktline.motion.traffic.floor.places import Goal, Places

# Seconds of driving outside a zone that it is worth to leave it on the side of the goal: if that
# is the only side from which the goal can be reached, and at most if it is just the nearer one.
_WRONG_SIDE, _FAR_SIDE = 45.0, 15.0
_PROHIBITIVE = 1e4  # seconds


class WayOut(Goal):
    """The places to which a robot in a barrier goes."""


class ClosedPlaces(Places):
    """Berths, queues and refuges are found anew, as a barrier narrows ways and makes new ones."""

    roadmap: ClosedRoadmap

    def __init__(self, whole: Places, barriers: Sequence[Barrier]) -> None:
        self.whole, roadmap = whole, ClosedRoadmap(whole.roadmap, barriers)
        yaws = {area: whole.spot(area).yaw for area in roadmap.spots}
        super().__init__(roadmap.outside, whole.gap, yaws, ())
        self.roadmap, known, costs = roadmap, len(whole.roomy), self.refuges.end_costs
        parking = (whole.refuges.end_costs == 0) & (self.roomy[:known] | bool(roadmap.track))
        self.roomy[:known] = whole.roomy & (self.roomy[:known] | parking)
        self.roomy[known:] = self.roomy[roadmap.closed] = False
        self._hindrance[:known] = np.maximum(self._hindrance[:known], whole._hindrance)  # noqa: SLF001
        costs[:known] = np.maximum(costs[:known], whole.refuges.end_costs) * ~parking
        costs[known:] += _FAR_SIDE  # the waypoints of a floor with no map
        costs[roadmap.closed] = np.inf
        # Elsewhere a robot is cut off from areas, as behind a zone in a dead end.
        areas_ahead = np.isfinite(list(self._to_spot.values())).sum(axis=0)
        self._on_the_main_side = np.where(areas_ahead == areas_ahead.max(), 0.0, np.inf)
        self._ways_out: dict[Goal | None, Goal] = {}

    def way_out(self, goal: Goal | None) -> Goal:
        """For a robot that is then bound for that goal."""
        if goal not in self._ways_out:
            reachable = goal and not self.roadmap.closed[goal.nodes].all()
            onward = goal.to_go if goal and reachable else self._on_the_main_side
            side = np.where(np.isinf(onward), _WRONG_SIDE, _FAR_SIDE * np.tanh(onward / 30))
            costs = self.refuges.end_costs + side * self.roadmap.has_lanes
            self._ways_out[goal] = WayOut(costs, self.roadmap.costs_to(costs))
        return self._ways_out[goal]

    def between(self, point: Floats, node: int) -> list[Barrier]:
        """The barriers that keep a robot at that point from the node, the fewest that there are."""
        whole, barriers = self.whole.roadmap, self.roadmap.barriers
        way = np.array([point, whole.graph.points[node]])
        if whole.has_lanes:
            graph, entries = self._through_barriers, whole.entries(*point.tolist()).nodes
            to_go = least_costs(reversed_graph(graph), self._only(node), np.inf)
            if np.isinf(to_go[entries]).all():
                return []
            marks = np.zeros(self._size, bool)
            mark_way(graph, to_go, int(entries[to_go[entries].argmin()]), marks)
            edges = marks[tails_of(graph)] & marks[graph.heads]
            way = graph.points[[tails_of(graph)[edges], graph.heads[edges]]]
        starts, ends = way.reshape(2, -1, 2)
        return [b for b in barriers if b.deepening(whole.chassis, starts, ends).any()]

    @cached_property
    def _through_barriers(self) -> Graph:
        whole, graph = self.whole.roadmap, self.whole.roadmap.graph
        starts, ends = graph.points[[tails_of(graph), graph.heads]]
        metres = sum(b.deepening(whole.chassis, starts, ends) for b in self.roadmap.barriers)
        return graph._replace(costs=graph.costs + _PROHIBITIVE * metres)

    def _berths(self, area: str) -> Goal:
        """Those of the whole floor that are still near the spot, with no barrier between."""
        goal, roadmap, spot = super()._berths(area), self.roadmap, self.roadmap.spots[area]
        if roadmap.closed[spot]:
            return self.spot(area)
        costs, nodes = goal.end_costs.copy(), goal.nodes
        costs[np.flatnonzero(np.isinf(self.whole.berths(area).end_costs))] = np.inf
        ends = roadmap.graph.points[[np.full_like(nodes, spot), nodes]]
        for barrier in roadmap.barriers:
            costs[nodes[barrier.approach(*ends) == 0]] = np.inf
        return Goal(costs, np.minimum(self._to_spot[area], costs), goal.yaw)


def whole_of(places: Places) -> Places:
    """The same floor with nothing closed."""
    return places.whole if isinstance(places, ClosedPlaces) else places

"""Where one type of robot may stand: on an area's berths, in a queue, or out of the way."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.profile import Spot
from taktline.motion.traffic.floor.graph import (
    Flags,
    Nodes,
    can_be_passed,
    least_costs,
    mark_way,
    undirected_metres,
)
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.terrain import rooms_along

_BERTH_REACH = 2.3  # gaps from the spot: two rings of robots
_FARTHEST_BERTH = 4.0  # metres; a robot further off is not in the area
_WAY_ROUND = 1.5  # gaps: how wide a detour past a standing robot may be
# Seconds of driving that it is worth not to stand in such a place.
_OFF_THE_SPOT = 3.0
_ON_A_SPOT = 6.0
_ON_A_LANE = 3.0
_NOT_PARKING = 1.5
_IN_A_NARROW_STRETCH = 60.0
_QUEUE_WEIGHT = 1.5  # seconds of driving that it is worth to wait one second nearer to the area


@dataclass(frozen=True, eq=False)
class Goal:
    """A set of places at which a path may end."""

    end_costs: Floats  # by node; infinite where it may not
    to_go: Floats  # by node: no way to an end costs less, with that end's own cost
    yaw: float | None = None

    @cached_property
    def nodes(self) -> Nodes:
        return np.flatnonzero(np.isfinite(self.end_costs))


class Places:
    """`gap` is the distance that any other robot needs from this one. `spots` has every type's."""

    def __init__(
        self,
        roadmap: Roadmap,
        gap: float,
        yaws: Mapping[str, float | None],
        spots: Collection[Spot],
        parking: Collection[str] = (),
    ) -> None:
        self.roadmap, self.gap, self._yaws = roadmap, gap, yaws
        self._floor = undirected_metres(roadmap.graph)
        self._size = len(roadmap.graph.points)
        self._to_spot = {
            area: roadmap.costs_to(self._only(node)) for area, node in roadmap.spots.items()
        }
        # Goals are compared by identity, so each is made once.
        self.spot, self.berths = cache(self._spot), cache(self._berths)
        main_lanes, track = self._main_lanes(), roadmap.track
        self.roomy = self._find_roomy()
        if track:  # those behind a vehicle in a one-way lane can queue
            self.roomy = track.stops & (track.one_way | ~main_lanes)
            self.roomy[[roadmap.spots[area] for area in parking]] = True
        self._hindrance = _ON_A_LANE * main_lanes
        for x, y, _ in spots:
            self._hindrance[roadmap.near(x, y, gap)[0]] = _ON_A_SPOT
        costs = _NOT_PARKING + self._hindrance + _IN_A_NARROW_STRETCH * ~self.roomy
        for node in (roadmap.spots[area] for area in parking):
            costs[node] = _IN_A_NARROW_STRETCH * (not self.roomy[node])
        if track:
            costs[~track.stops] = np.inf
        self.refuges = Goal(costs, np.zeros(self._size))

    def _spot(self, area: str) -> Goal:
        """The area's own spot, and nothing else."""
        return Goal(self._only(self.roadmap.spots[area]), self._to_spot[area], self._yaws[area])

    def _berths(self, area: str) -> Goal:
        """The spot, or at a cost a place near it that blocks no passage. A track has no berths."""
        if self.roadmap.track:
            return self.spot(area)
        metres = self.metres_from(area, min(_BERTH_REACH * self.gap, _FARTHEST_BERTH))
        # A berth costs more than the way on from it, so a free spot is always taken.
        seconds = metres / self.roadmap.chassis.speed
        onward = self._to_spot[area] if self.roadmap.has_lanes else seconds
        costs = _OFF_THE_SPOT + seconds + 1.1 * onward + self._hindrance / 4
        costs[~self.roomy] = np.inf
        if not self.roadmap.has_lanes:  # an area has as many places as were laid out for it
            own = self._size // len(self.roadmap.spots)
            costs[metres > np.sort(metres)[own - 1] + 1e-6] = np.inf
        costs[self.roadmap.spots[area]] = 0.0
        return Goal(costs, np.minimum(self._to_spot[area], costs), self._yaws[area])

    def queue(self, area: str) -> Goal:
        """As near to the area as a robot can wait without blocking a passage."""
        to_go = self._to_spot[area]
        return Goal(
            np.where(self.roomy, _QUEUE_WEIGHT * to_go + 2 * self._hindrance, np.inf), to_go
        )

    def metres_from(self, area: str, limit: float = np.inf) -> Floats:
        """Each node's distance from the area's spot: along the lanes up to `limit`, or straight."""
        node, points = self.roadmap.spots[area], self.roadmap.graph.points
        if not self.roadmap.has_lanes:
            metres: Floats = np.hypot(*(points - points[node]).T)
            return metres
        return least_costs(self._floor, self._only(node), limit)

    def _only(self, node: int) -> Floats:
        costs = np.full(self._size, np.inf)
        costs[node] = 0.0
        return costs

    def _find_roomy(self) -> Flags:
        """Where a robot can turn, and others can get round it."""
        roomy, terrain, points = np.ones(self._size, bool), self.roadmap.terrain, self._floor.points
        if terrain is None:
            return roomy
        # With this much room, a whole ring of lanes runs round the robot.
        wide = terrain._replace(ample_room=self.gap + terrain.ample_room + self.roadmap.step)
        rooms = rooms_along(wide, points, points)
        doubtful = np.flatnonzero(rooms < wide.ample_room)
        roomy[doubtful] = can_be_passed(self._floor, doubtful, self.gap, _WAY_ROUND * self.gap)
        return roomy & (rooms >= self.roadmap.chassis.radius + self.roadmap.chassis.lane_margin)

    def _main_lanes(self) -> Flags:
        """Where a standing robot is in the way of the shortest trip between two areas."""
        marks = np.zeros(self._size, bool)
        for to_go in self._to_spot.values():
            for node in self.roadmap.spots.values():
                mark_way(self.roadmap.graph, to_go, node, marks)
        return np.isfinite(least_costs(self._floor, np.where(marks, 0.0, np.inf), self.gap))

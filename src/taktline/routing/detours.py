"""How much longer robots take on their lanes while parts of the floor are closed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.polygon import clearance
from taktline.motion.traffic.floor.barriers import Barrier
from taktline.motion.traffic.floor.closed_places import ClosedPlaces
from taktline.motion.traffic.floor.door_places import delay, edges_through
from taktline.motion.traffic.floor.graph import Graph, least_costs
from taktline.motion.traffic.floor.places import Places

Barriers = tuple[Barrier, ...]
Doors = tuple[Doorway, ...]

_NUDGE = 1e-5


class Ways:
    """The cheapest ways to each area, which are those that traffic control gives a robot alone."""

    def __init__(self, places: Places, doors: Doors, barriers: Barriers) -> None:
        whole, self._barriers = places.roadmap, barriers
        closed = np.zeros(len(whole.graph.points), bool)
        self._berths = np.isfinite([places.berths(area).end_costs for area in whole.spots])
        if barriers:
            places = ClosedPlaces(places, barriers)
            closed = places.roadmap.closed
        self._roadmap, backwards = whole, places.roadmap.backwards
        waits = np.sum([delay(door, whole) * edges_through(door, backwards) for door in doors], 0)
        nudged = backwards._replace(costs=backwards.costs + _NUDGE * (backwards.seconds + waits))
        ends = [places.berths(area).end_costs for area in whole.spots]
        # By area and node. It is infinite where no way is left.
        self.seconds = np.array(
            [_seconds_to(backwards, nudged, np.where(closed, np.inf, each)) for each in ends]
        )
        # By origin and area, in the order of `roadmap.spots`.
        self.trips = self.seconds[:, list(whole.spots.values())].T
        for origin, node in enumerate(whole.spots.values()):
            if isinstance(places, ClosedPlaces) and closed[node]:
                self.trips[origin] = self.seconds[:, _refuge(places, node)]

    def barred_by(self, bits: Sequence[int]) -> NDArray[np.int64]:
        """For each trip that is cut off, the bits of the barriers that border on both its sides."""
        roadmap, sides = self._roadmap, np.zeros(len(self.trips), np.int64)
        reached = np.isfinite(self.seconds) | self._berths
        for barrier, bit in zip(self._barriers, bits, strict=True):
            near = (
                clearance(barrier.polygon, roadmap.graph.points)
                < roadmap.envelope + 2 * roadmap.step
            )
            sides |= bit * reached[:, near].any(axis=1)
        both, either = sides[:, None] & sides, sides[:, None] | sides
        return np.where(both, both, either) * np.isinf(self.trips)


def _refuge(places: ClosedPlaces, node: int) -> int:
    """Where a robot goes to leave the zone, and so where its next trip begins."""
    start = np.where(np.arange(len(places.roomy)) == node, 0.0, np.inf)
    costs = least_costs(places.roadmap.graph, start, math.inf) + places.way_out(None).end_costs
    return int(costs.argmin()) if costs.min() < math.inf else node


def _seconds_to(backwards: Graph, nudged: Graph, end_costs: Floats) -> Floats:
    """A nudge of each edge's cost by its seconds adds up to those of the cheapest way."""
    plain, more = (least_costs(graph, end_costs, math.inf) for graph in (backwards, nudged))
    return np.subtract(more, plain, out=plain, where=np.isfinite(plain)) / _NUDGE


@lru_cache(maxsize=12)
def ways_of(places: Places, doors: Doors, barriers: Barriers) -> Ways:
    return Ways(places, doors, barriers)

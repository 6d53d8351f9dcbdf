"""What is closed now, and whose paths a new closure meets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from taktline.motion.polygon import Polygon, clearance
from taktline.motion.pose import Pose
from taktline.motion.traffic.floor.barriers import Barrier
from taktline.motion.traffic.floor.closed_places import ClosedPlaces
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.scheduling.timed_path import TimedPath


class Closures:
    def __init__(self) -> None:
        self._barriers: list[Barrier] = []
        self._places: dict[Places, Places] = {}

    def update(self, polygons: Mapping[str, Polygon], are_doors: bool) -> list[Barrier] | None:
        """Replaces the zones, or the doors. Returns the new ones, or None if none has changed."""
        old = self._barriers
        given = [Barrier(name, polygon, are_doors) for name, polygon in polygons.items()]
        barriers = sorted(given + [barrier for barrier in old if barrier.is_door != are_doors])
        if barriers == old:
            return None
        self._barriers, self._places = barriers, {}
        return [barrier for barrier in given if barrier not in old]

    def places(self, whole: Places) -> Places:
        if self._barriers and whole not in self._places:
            self._places[whole] = ClosedPlaces(whole, self._barriers)
        return self._places.get(whole, whole)


def leads_into(barriers: Sequence[Barrier], roadmap: Roadmap, path: TimedPath, pose: Pose) -> bool:
    """Whether its release takes it further into one of them, or on through it.

    A door lets through whoever has been released.
    """
    points = path.points[: path.released + 1].copy()
    if not roadmap.has_lanes:  # a step is then a whole trip, which may be nearly over
        points[0] = pose[:2]
    return any(
        barrier.deepening(roadmap.chassis, points[:-1], points[1:]).any()
        or (clearance(barrier.polygon, points[1:]) < 0).any()
        for barrier in barriers
        if not barrier.is_door
    )


def touches(barriers: Sequence[Barrier], roadmap: Roadmap, path: TimedPath) -> bool:
    """Whether the part that is not released comes within the margin of one of them."""
    points, chassis = path.points[path.released :], roadmap.chassis
    return any(
        (barrier.covers(chassis, points).any() and not barrier.is_door)
        or barrier.deepening(chassis, points[:-1], points[1:]).any()
        for barrier in barriers
    )

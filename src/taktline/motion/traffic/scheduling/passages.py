"""Where a path needs a door, and the holds by which the search keeps out of one that is shut."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Flags
from taktline.motion.traffic.floor.lanes import TRACKING_ERROR
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.scheduling.holds import NO_HOLDS, hold_rows

# A hold with a toll blocks nothing, but no path is pulled straight through it. That would lead a
# path through a door that the search went round.
_TOKEN_TOLL = 1e-3


class Passage(NamedTuple):
    """Points of a path."""

    door: Doorway
    waits: int  # the last at which the robot may stand while the door is shut
    enters: int  # the first for which the door must be open
    leaves: int  # the first beyond it at which the door may shut


def passages_of(points: Floats, roadmap: Roadmap, doors: Iterable[Doorway]) -> list[Passage]:
    """In order. A shut door is a wall, so a path that only runs past one does not need it."""
    found = []
    for door in doors:
        metres = door.metres_from(points)
        nears = (metres[1:] < _wall_metres(roadmap)) & (metres[1:] < metres[:-1] - 1e-6)
        needs = np.append(False, nears | door.is_crossed(points[:-1], points[1:]))
        for first, end in _runs(needs | (metres < roadmap.chassis.reach)):
            if needs[first:end].any():
                enters = first + int(needs[first:end].argmax())
                found.append(Passage(door, _stop_before(points, roadmap, first), enters, end))
    found.sort(key=lambda passage: passage.enters)
    for later in range(1, len(found)):  # with no room to wait between two, both must be open
        if found[later].waits < found[later - 1].leaves:
            waits = min(found[later].waits, found[later - 1].waits)
            found[later] = found[later]._replace(waits=waits)
    return found


def door_holds(roadmap: Roadmap, doors: Iterable[Doorway], shut: Collection[str]) -> Floats:
    """The search adds the robot's envelope to each radius. No step leaps over one of them."""
    radius = max(_wall_metres(roadmap) + 0.01, 0.55 * roadmap.step) - roadmap.envelope
    rows = (
        hold_rows(door.points, radius, -np.inf, np.inf, _TOKEN_TOLL * (door.name not in shut))
        for door in doors
    )
    return np.concatenate([NO_HOLDS, *rows])


def _wall_metres(roadmap: Roadmap) -> float:
    return roadmap.chassis.half_width + TRACKING_ERROR


def _runs(flags: Flags) -> list[list[int]]:
    """The first index of each run of true flags, and the first after it."""
    runs: list[list[int]] = np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2).tolist()
    return runs


def _stop_before(points: Floats, roadmap: Roadmap, first: int) -> int:
    track, before = roadmap.track, range(first - 1, 0, -1)
    return next((at for at in before if not track or track.node_at(*points[at].tolist())), 0)

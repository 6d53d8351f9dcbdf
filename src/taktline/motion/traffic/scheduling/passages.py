"""Where a path needs a door, and the holds by which the search keeps off doorways."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Flags
from taktline.motion.traffic.floor.lanes import TRACKING_ERROR
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.scheduling.holds import hold_rows

_TOLL = 0.005  # seconds, for each of a doorway's points that a step comes near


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
        nears = (metres[1:] < roadmap.chassis.half_width) & (metres[1:] < metres[:-1] - 1e-6)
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


def door_tolls(roadmap: Roadmap, doors: Iterable[Doorway]) -> Floats:
    """They keep a path that runs past a door off it. No path is pulled straight through one, which
    would lead it through a door that the search went round.
    """
    metres = max(roadmap.chassis.half_width + TRACKING_ERROR, 0.55 * roadmap.step)
    radius = metres - roadmap.envelope  # which the search adds
    return np.concatenate(
        [hold_rows(door.points, radius, -np.inf, np.inf, _TOLL) for door in doors]
    )


def _runs(flags: Flags) -> list[list[int]]:
    """The first index of each run of true flags, and the first after it."""
    runs: list[list[int]] = np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2).tolist()
    return runs


def _stop_before(points: Floats, roadmap: Roadmap, first: int) -> int:
    track, before = roadmap.track, range(first - 1, 0, -1)
    return next((at for at in before if not track or track.node_at(*points[at].tolist())), 0)

"""Drops the times of all paths and keeps who passes each place first, then times them anew.

This is the action dependency graph of Hönig et al. (2019). A robot only ever waits for what was
planned to happen earlier, so the graph has no cycle, and no finite delay can lock it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taktline.compiled import bare_kernel, inner_kernel
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Flags, Nodes
from taktline.motion.traffic.scheduling.holds import EPSILON, RADIUS, SINCE, UNTIL, X, Y
from taktline.motion.traffic.scheduling.timed_path import TimedPath


class _Paths(NamedTuple):
    """All paths end to end. Robot r has the points from `first[r]` up to `first[r + 1]`."""

    first: Nodes
    holds: Floats
    seconds: Floats  # of driving from the point before
    turning: Floats  # seconds of turning on the spot before that drive
    arrivals: Floats
    precedence: Nodes  # by point and other robot: the serial that it must have reached
    released: Nodes  # by robot
    serials: Nodes
    changed: Flags


def ordered(paths: Sequence[TimedPath], ready: Sequence[float], headway: float) -> list[TimedPath]:
    """Each path with its precedence, and timed from when its robot is at its first point."""
    first, robots = np.cumsum([0, *(len(path.points) for path in paths)]), len(paths)
    known = [
        np.zeros((len(path.points), robots), np.int64) if path.changed else path.precedence
        for path in paths
    ]
    flat = _Paths(
        first,
        np.concatenate([path.holds for path in paths]),
        np.concatenate([path.seconds for path in paths]),
        np.concatenate([path.turning for path in paths]),
        np.empty(first[-1]),
        np.concatenate(known),
        np.array([path.released for path in paths]),
        np.array([path.serial for path in paths]),
        np.array([path.changed for path in paths]),
    )
    _find_precedence(flat, np.empty(robots))
    _retime(flat, np.argsort(flat.holds[:, SINCE]), np.array(ready, float), float(headway))
    parts = map(slice, first[:-1].tolist(), first[1:].tolist())
    return [
        path.in_order(flat.holds[part], flat.arrivals[part], flat.precedence[part])
        for path, part in zip(paths, parts, strict=True)
    ]


@inner_kernel
def _metres(holds: Floats, one: int, other: int) -> float:
    return math.sqrt(
        (holds[one, X] - holds[other, X]) ** 2 + (holds[one, Y] - holds[other, Y]) ** 2
    )


@bare_kernel
def _find_precedence(paths: _Paths, longest_step: Floats) -> None:
    """Finds who passes first, for every two paths of which one has changed."""
    robots, holds = len(paths.released), paths.holds
    for robot in range(robots):
        longest_step[robot] = 0.01
        for point in range(paths.first[robot] + 1, paths.first[robot + 1]):
            longest_step[robot] = max(longest_step[robot], _metres(holds, point - 1, point))
    for robot in range(robots):
        for other in range(robots):
            if other == robot or not (paths.changed[robot] or paths.changed[other]):
                continue
            first, step, next_in_reach = paths.first[other], longest_step[other], 0
            unreleased = paths.first[robot] + paths.released[robot] + 1
            for point in range(unreleased, paths.first[robot + 1]):
                paths.precedence[point, other] = 0
                if point < next_in_reach:
                    continue
                reach, nearest = holds[point, RADIUS] + holds[first, RADIUS], np.inf
                theirs = paths.first[other + 1] - 1
                while theirs >= first:
                    away = _metres(holds, point, theirs)
                    if away < reach and holds[theirs, UNTIL] <= holds[point, SINCE] + 2 * EPSILON:
                        paths.precedence[point, other] = paths.serials[other] + theirs + 1 - first
                        nearest = 0.0
                        break
                    # Points that cannot yet be within reach are skipped, on both paths.
                    skipped = int(max(away - reach, 0.0) / (2 * step))
                    nearest = min(nearest, away - skipped * step)
                    theirs -= 1 + skipped
                next_in_reach = point + 1 + int(max(nearest - reach, 0.0) / longest_step[robot])


@bare_kernel
def _retime(paths: _Paths, by_departure: Nodes, ready: Floats, headway: float) -> None:
    """Gives each point its earliest times. The old departures are in an order that works."""
    robots, holds, arrivals = len(paths.released), paths.holds, paths.arrivals
    for robot in range(robots):
        first = paths.first[robot]
        arrivals[first] = ready[robot]
        for point in range(first + 1, first + paths.released[robot] + 1):
            arrivals[point] = arrivals[point - 1] + paths.turning[point] + paths.seconds[point]
    for point in by_departure:
        if holds[point, SINCE] == -np.inf:
            continue
        departure = arrivals[point - 1] + paths.turning[point]
        for other in range(robots):
            ahead = paths.precedence[point, other] - paths.serials[other]
            if ahead > 0:
                departure = max(departure, arrivals[paths.first[other] + ahead] + headway)
        holds[point, SINCE], arrivals[point] = departure, departure + paths.seconds[point]
    for point in range(len(holds)):
        if holds[point, UNTIL] < np.inf:
            holds[point, UNTIL] = arrivals[point + 1]

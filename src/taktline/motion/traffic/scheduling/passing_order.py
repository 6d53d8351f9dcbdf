"""Drops the times of all routes and keeps who passes each place first, then times them anew.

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
from taktline.motion.traffic.scheduling.route import Route


class _Routes(NamedTuple):
    """All routes end to end. Robot r has the points from `first[r]` up to `first[r + 1]`."""

    first: Nodes
    holds: Floats
    seconds: Floats  # of driving, to each point
    turning: Floats  # seconds before that
    arrivals: Floats
    precedence: Nodes  # by point and other robot: the serial that it must have reached
    released: Nodes  # by robot
    serials: Nodes
    changed: Flags


def ordered(routes: Sequence[Route], ready: Sequence[float], headway: float) -> list[Route]:
    """Each route with its precedence, and timed from when its robot is at its first point."""
    first, robots = np.cumsum([0, *(len(route.points) for route in routes)]), len(routes)
    known = [
        np.zeros((len(route.points), robots), np.int64) if route.changed else route.precedence
        for route in routes
    ]
    flat = _Routes(
        first,
        np.concatenate([route.holds for route in routes]),
        np.concatenate([route.seconds for route in routes]),
        np.concatenate([route.turning for route in routes]),
        np.empty(first[-1]),
        np.concatenate(known),
        np.array([route.released for route in routes]),
        np.array([route.serial for route in routes]),
        np.array([route.changed for route in routes]),
    )
    _find_precedence(flat, np.empty(robots))
    _retime(flat, np.argsort(flat.holds[:, SINCE]), np.array(ready, float), float(headway))
    parts = map(slice, first[:-1].tolist(), first[1:].tolist())
    return [
        route.in_order(flat.holds[part], flat.arrivals[part], flat.precedence[part])
        for route, part in zip(routes, parts, strict=True)
    ]


@inner_kernel
def _metres(holds: Floats, one: int, other: int) -> float:
    return math.sqrt(
        (holds[one, X] - holds[other, X]) ** 2 + (holds[one, Y] - holds[other, Y]) ** 2
    )


@bare_kernel
def _find_precedence(routes: _Routes, longest_step: Floats) -> None:
    """Between every two routes of which one has changed."""
    robots, holds = len(routes.released), routes.holds
    for robot in range(robots):
        longest_step[robot] = 0.01
        for point in range(routes.first[robot] + 1, routes.first[robot + 1]):
            longest_step[robot] = max(longest_step[robot], _metres(holds, point - 1, point))
    for robot in range(robots):
        for other in range(robots):
            if other == robot or not (routes.changed[robot] or routes.changed[other]):
                continue
            first, step, next_in_reach = routes.first[other], longest_step[other], 0
            unreleased = routes.first[robot] + routes.released[robot] + 1
            for point in range(unreleased, routes.first[robot + 1]):
                routes.precedence[point, other] = 0
                if point < next_in_reach:
                    continue
                reach, nearest = holds[point, RADIUS] + holds[first, RADIUS], np.inf
                theirs = routes.first[other + 1] - 1
                while theirs >= first:
                    away = _metres(holds, point, theirs)
                    if away < reach and holds[theirs, UNTIL] <= holds[point, SINCE] + 2 * EPSILON:
                        routes.precedence[point, other] = routes.serials[other] + theirs + 1 - first
                        nearest = 0.0
                        break
                    # Points that cannot yet be within reach are skipped, on both routes.
                    skipped = int(max(away - reach, 0.0) / (2 * step))
                    nearest = min(nearest, away - skipped * step)
                    theirs -= 1 + skipped
                next_in_reach = point + 1 + int(max(nearest - reach, 0.0) / longest_step[robot])


@bare_kernel
def _retime(routes: _Routes, by_departure: Nodes, ready: Floats, headway: float) -> None:
    """Gives each point its earliest times. The old departures are in an order that works."""
    robots, holds, arrivals = len(routes.released), routes.holds, routes.arrivals
    for robot in range(robots):
        first = routes.first[robot]
        arrivals[first] = ready[robot]
        for point in range(first + 1, first + routes.released[robot] + 1):
            arrivals[point] = arrivals[point - 1] + routes.turning[point] + routes.seconds[point]
    for point in by_departure:
        if holds[point, SINCE] == -np.inf:
            continue
        departure = arrivals[point - 1] + routes.turning[point]
        for other in range(robots):
            ahead = routes.precedence[point, other] - routes.serials[other]
            if ahead > 0:
                departure = max(departure, arrivals[routes.first[other] + ahead] + headway)
        holds[point, SINCE], arrivals[point] = departure, departure + routes.seconds[point]
    for point in range(len(holds)):
        if holds[point, UNTIL] < np.inf:
            holds[point, UNTIL] = arrivals[point + 1]

"""Drops the times of all routes and keeps who passes each place first, then times them anew.

This is the action dependency graph of Hönig et al. (2019). A robot only ever waits for what was
planned to happen earlier, so the graph has no cycle, and no finite delay can lock it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from taktline.compiled import kernel
from taktline.routing.search.layout import Floats
from taktline.traffic.floor.graph import Nodes
from taktline.traffic.scheduling.holds import EPSILON


class Routes(NamedTuple):
    """All routes end to end. Robot r has the points from `first[r]` up to `first[r + 1]`."""

    first: Nodes
    holds: Floats
    seconds: Floats  # of driving, to each point
    turning: Floats  # seconds before that
    released: Nodes  # by robot: its last released point, counted along its route
    ready: Floats  # by robot: when it is at its first point
    step: Floats  # by robot: no two of its points in a row are further apart


@kernel
def find_precedence(routes: Routes) -> Nodes:
    """For each point and each other robot: the point of its route that it must have reached."""
    robots, holds = len(routes.released), routes.holds
    precedence = np.zeros((len(holds), robots), np.int64)
    for robot in range(robots):
        own_first, own_end = (
            routes.first[robot] + routes.released[robot] + 1,
            routes.first[robot + 1],
        )
        for other in range(robots):
            first, step, point = routes.first[other], routes.step[other], own_first
            while point < own_end and other != robot:
                reach, nearest = holds[point, 2] + holds[first, 2], np.inf
                theirs = routes.first[other + 1] - 1
                while theirs >= first:
                    away = math.sqrt(
                        (holds[point, 0] - holds[theirs, 0]) ** 2
                        + (holds[point, 1] - holds[theirs, 1]) ** 2
                    )
                    if away < reach and holds[theirs, 4] <= holds[point, 3] + 2 * EPSILON:
                        precedence[point, other], nearest = theirs + 1 - first, 0.0
                        break
                    # Points that cannot yet be within reach are skipped, on both routes.
                    skipped = int(max(away - reach, 0.0) / (2 * step))
                    nearest = min(nearest, away - skipped * step)
                    theirs -= 1 + skipped
                point += 1 + int(max(nearest - reach, 0.0) / routes.step[robot])
    return precedence


@kernel
def retime(routes: Routes, precedence: Nodes, headway: float) -> tuple[Floats, Floats]:
    """The earliest departure towards each point, and the arrival, under that order."""
    robots, size = len(routes.released), len(routes.holds)
    departures, arrivals = np.full(size, -np.inf), np.empty(size)
    for robot in range(robots):
        first = routes.first[robot]
        arrivals[first] = routes.ready[robot]
        for point in range(first + 1, first + routes.released[robot] + 1):
            arrivals[point] = arrivals[point - 1] + routes.turning[point] + routes.seconds[point]
    for point in np.argsort(routes.holds[:, 3]):
        if routes.holds[point, 3] == -np.inf:
            continue
        departure = arrivals[point - 1] + routes.turning[point]
        for other in range(robots):
            reached = precedence[point, other]
            if reached:
                departure = max(departure, arrivals[routes.first[other] + reached] + headway)
        departures[point], arrivals[point] = departure, departure + routes.seconds[point]
    return departures, arrivals

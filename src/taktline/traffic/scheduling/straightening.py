"""Replaces a lattice's zigzags with straight lines, where walls and other robots allow."""

from __future__ import annotations

import math

import numpy as np

from taktline.compiled import kernel
from taktline.routing.search.layout import Floats
from taktline.traffic.floor.terrain import Terrain, room_along, speed_at
from taktline.traffic.scheduling.holds import MOST_INTERVALS, Holds, is_free
from taktline.traffic.scheduling.search import Way

_ROOM_SLACK = 0.02  # metres by which a line may pass a wall closer than the zigzag did


@kernel
def straighten(way: Way, seconds: Floats, terrain: Terrain, holds: Holds) -> None:
    """In place. A line has as many points as what it replaces, and the same times at its ends.

    `seconds` is the driving time to each point at the type's own pace, and is kept up to date.
    """
    points, taken = way.points, np.empty((MOST_INTERVALS, 2))
    rooms = np.full(len(points), terrain.ample_room)
    for step in range(1, len(points)):
        before, after = points[step - 1], points[step]
        rooms[step] = room_along(terrain, before[0], before[1], after[0], after[1])
    first = 0
    while first < len(points) - 2:
        good, bad = first + 1, len(points)
        last = bad - 1
        while last > good:
            if _lay_line(way, seconds, rooms, terrain, holds, first, last, taken, False):
                good = last
            else:
                bad = last
            last = (good + bad) // 2
        if good > first + 1:
            _lay_line(way, seconds, rooms, terrain, holds, first, good, taken, True)
        first = good


@kernel
def _lay_line(
    way: Way,
    seconds: Floats,
    rooms: Floats,
    terrain: Terrain,
    holds: Holds,
    first: int,
    last: int,
    taken: Floats,
    for_real: bool,
) -> bool:
    """Whether the line is as safe and as fast as the points between, which it then replaces."""
    points, steps = way.points, last - first
    x, y = points[first, 0], points[first, 1]
    step_x, step_y = (points[last, 0] - x) / steps, (points[last, 1] - y) / steps
    length, yaw = math.hypot(step_x, step_y), math.atan2(step_y, step_x)
    began, saved = way.departures[first + 1], 0.0
    beat = (way.arrivals[last] - began) / steps
    if length < terrain.cell / 2:
        return False  # it doubles back, to let someone pass
    for step in range(1, steps + 1):
        index, time = first + step, began + step * beat
        from_x, from_y, x, y = x, y, x + step_x, y + step_y
        speed = speed_at(terrain, x - step_x / 2, y - step_y / 2, yaw)
        if for_real:
            if step < steps:
                points[index, 0], points[index, 1] = x, y
            way.departures[index], way.arrivals[index] = time - beat, time
            seconds[index] = length / speed
            continue
        around = rooms[max(index - 2, first + 1) : min(index + 2, last) + 1].min()
        needed = max(around - _ROOM_SLACK, terrain.least_room)
        if not speed or room_along(terrain, from_x, from_y, x, y) < needed:
            return False
        for at_x, at_y in ((from_x, from_y), (x, y)):
            if not is_free(holds, at_x, at_y, time - beat, time, taken):
                return False
        saved += seconds[index] - length / speed
    return saved > -0.05 * beat

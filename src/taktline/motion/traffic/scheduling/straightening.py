"""Replaces a lattice's zigzags with straight lines, where walls and other robots allow."""

from __future__ import annotations

import math

from taktline.compiled import bare_kernel, inner_kernel
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.terrain import Terrain, room_along, speed_at
from taktline.motion.traffic.scheduling.holds import Holds, is_free
from taktline.motion.traffic.scheduling.search import Way

_ROOM_SLACK = 0.02  # metres by which a line may pass a wall closer than the zigzag did


@bare_kernel
def straighten(way: Way, seconds: Floats, rooms: Floats, terrain: Terrain, holds: Holds) -> None:
    """Changes the way in place. A line keeps the number of points, and the times at its ends.

    `seconds` is the driving time to each point at the type's own pace, and is kept up to date.
    `rooms` is scratch space of the same length.
    """
    points = way.points
    for step in range(1, len(points)):
        x, y = points[step - 1, 0], points[step - 1, 1]
        rooms[step] = room_along(terrain, x, y, points[step, 0], points[step, 1])
    first = 0
    while first < len(points) - 2:
        good, bad = first + 1, len(points)
        last = bad - 1
        while last > good:
            if _lay_line(way, seconds, rooms, terrain, holds, first, last, False):
                good = last
            else:
                bad = last
            last = (good + bad) // 2
        if good > first + 1:
            _lay_line(way, seconds, rooms, terrain, holds, first, good, True)
        first = good


@inner_kernel
def _lay_line(
    way: Way,
    seconds: Floats,
    rooms: Floats,
    terrain: Terrain,
    holds: Holds,
    first: int,
    last: int,
    write: bool,
) -> bool:
    """Whether the line is as safe and as fast as the points between, which it then replaces."""
    points, steps = way.points, last - first
    x, y = points[first, 0], points[first, 1]
    step_x, step_y = (points[last, 0] - x) / steps, (points[last, 1] - y) / steps
    length, yaw = math.hypot(step_x, step_y), math.atan2(step_y, step_x)
    began, saved = way.departures[first + 1], 0.0
    step_time = (way.arrivals[last] - began) / steps
    if length < terrain.cell / 2:
        return False  # it doubles back, to let someone pass
    for step in range(1, steps + 1):
        index, time = first + step, began + step * step_time
        from_x, from_y, x, y = x, y, x + step_x, y + step_y
        speed = speed_at(terrain, x - step_x / 2, y - step_y / 2, yaw)
        if write:
            if step < steps:
                points[index, 0], points[index, 1] = x, y
            way.departures[index], way.arrivals[index] = time - step_time, time
            seconds[index] = length / speed
            continue
        around = rooms[index]
        for near in range(max(index - 2, first + 1), min(index + 2, last) + 1):
            around = min(around, rooms[near])
        needed = max(around - _ROOM_SLACK, terrain.least_room)
        if not speed or room_along(terrain, from_x, from_y, x, y) < needed:
            return False
        if step == 1 and not is_free(holds, from_x, from_y, time - step_time, time):
            return False
        if not is_free(holds, x, y, time - step_time, time + step_time * (step < steps)):
            return False
        saved += seconds[index] - length / speed
    return saved > -0.05 * step_time

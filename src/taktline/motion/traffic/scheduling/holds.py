"""Who holds which place when. A hold is a row of x, y, radius, since, until and toll.

A hold with a toll blocks nothing: passing it costs that many seconds a step.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from taktline.compiled import bare_kernel, inner_kernel
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Nodes

X, Y, RADIUS, SINCE, UNTIL, TOLL = range(6)
NO_HOLDS = np.empty((0, 6))
EPSILON = 1e-6  # seconds by which two holds may overlap in rounding
MOST_INTERVALS = 64  # of one place; the later ones are joined into one
_SIDE = 64  # buckets; a larger floor wraps round


class Holds(NamedTuple):
    """The holds of all others as one robot meets them, sorted into buckets by position."""

    rows: Floats  # each radius has that robot's own added
    first: Nodes  # by bucket, and one more
    bucket_size: float
    taken: Floats  # what `taken_times` last found: rows of since and until


def hold_rows(
    points: Floats,
    radius: Floats | float,
    since: Floats | float,
    until: Floats | float,
    toll: float = 0.0,
) -> Floats:
    rows = np.empty((len(points), 6))
    rows[:, :RADIUS], rows[:, RADIUS], rows[:, TOLL] = points, radius, toll
    rows[:, SINCE], rows[:, UNTIL] = since, until
    return rows


def index_holds(rows: Floats, radius: float, x: float, y: float, now: float) -> Holds:
    """For a robot at x and y. From one that is too close already, it keeps its present distance."""
    size = float(rows[:, RADIUS].max(initial=0.0)) + radius
    first, taken = np.zeros(_SIDE * _SIDE + 2, np.int64), np.empty((MOST_INTERVALS, 2))
    holds = Holds(np.empty_like(rows), first, size, taken)
    _sort_into_buckets(rows, holds, radius, x, y, now)
    return holds


@inner_kernel
def _bucket(holds: Holds, x: float, y: float) -> int:
    column, row = math.floor(x / holds.bucket_size), math.floor(y / holds.bucket_size)
    return column % _SIDE * _SIDE + row % _SIDE


@bare_kernel
def _sort_into_buckets(
    rows: Floats, holds: Holds, radius: float, x: float, y: float, now: float
) -> None:
    for hold in range(len(rows)):
        holds.first[_bucket(holds, rows[hold, X], rows[hold, Y]) + 2] += 1
    for bucket in range(2, len(holds.first)):
        holds.first[bucket] += holds.first[bucket - 1]
    for hold in range(len(rows)):
        bucket = _bucket(holds, rows[hold, X], rows[hold, Y]) + 1
        place = holds.first[bucket]
        holds.first[bucket] += 1
        for column in range(6):
            holds.rows[place, column] = rows[hold, column]
        reach = rows[hold, RADIUS] + radius
        if rows[hold, SINCE] + EPSILON < now < rows[hold, UNTIL] - EPSILON and not rows[hold, TOLL]:
            away = math.sqrt((rows[hold, X] - x) ** 2 + (rows[hold, Y] - y) ** 2)
            reach = min(reach, max(away - EPSILON, 0.0))
        holds.rows[place, RADIUS] = reach


@inner_kernel
def taken_times(holds: Holds, x: float, y: float, headway: float) -> tuple[int, float]:
    """Fills `holds.taken` with the place's held intervals, in order. Gives their count and toll."""
    count, toll, rows, size = 0, 0.0, holds.rows, holds.bucket_size
    since, until = np.inf, -np.inf  # of the holds in a row that overlap, as a path's do
    for around in range(9):
        bucket = _bucket(holds, x + (around // 3 - 1) * size, y + (around % 3 - 1) * size)
        for hold in range(holds.first[bucket], holds.first[bucket + 1]):
            if (rows[hold, X] - x) ** 2 + (rows[hold, Y] - y) ** 2 >= rows[hold, RADIUS] ** 2:
                continue
            toll += rows[hold, TOLL]
            if rows[hold, TOLL]:
                continue
            begins, ends = rows[hold, SINCE] - headway, rows[hold, UNTIL] + headway
            if since <= until and (begins > until or ends < since):
                count, since, until = _merge(holds.taken, count, since, until), begins, ends
            since, until = min(since, begins), max(until, ends)
    return _merge(holds.taken, count, since, until) if since <= until else count, toll


@inner_kernel
def _merge(taken: Floats, count: int, since: float, until: float) -> int:
    if count == MOST_INTERVALS:
        count -= 1
        taken[count - 1, 1] = taken[count, 1]
    first = 0
    while first < count and taken[first, 1] < since:
        first += 1
    last = first
    while last < count and taken[last, 0] <= until:
        since, until, last = min(since, taken[last, 0]), max(until, taken[last, 1]), last + 1
    shift = first + 1 - last
    for moved in range(count - last if shift else 0):
        source = count - 1 - moved if shift > 0 else last + moved
        taken[source + shift, 0], taken[source + shift, 1] = taken[source, 0], taken[source, 1]
    taken[first, 0], taken[first, 1] = since, until
    return count + shift


@inner_kernel
def is_free(holds: Holds, x: float, y: float, since: float, until: float) -> bool:
    count, toll = taken_times(holds, x, y, 0.0)
    for interval in range(count):
        if (
            holds.taken[interval, 0] < until - EPSILON
            and since + EPSILON < holds.taken[interval, 1]
        ):
            return False
    return toll == 0

"""Who holds which place when. A hold is a row of x, y, radius, from, until and toll.

A hold with a toll blocks nothing: passing it costs that many seconds a step.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import kernel
from taktline.routing.search.layout import Floats

EPSILON = 1e-6  # seconds by which two holds may overlap in rounding
MOST_INTERVALS = 64  # of one place; the later ones are joined into one
NO_HOLDS = np.empty((0, 6))
_BUCKETS = 4096


class Holds(NamedTuple):
    """The holds of all others as one robot meets them, in buckets by position."""

    rows: Floats  # each radius has that robot's own added
    first: NDArray[np.int32]  # by bucket
    following: NDArray[np.int32]  # by hold: the next in its bucket
    bucket_size: float


def hold_rows(
    points: Floats, radius: float, since: Floats | float, until: Floats | float, toll: float = 0.0
) -> Floats:
    rows = np.empty((len(points), 6))
    rows[:, :2], rows[:, 2], rows[:, 3], rows[:, 4], rows[:, 5] = points, radius, since, until, toll
    return rows


@kernel
def _bucket(column: int, row: int) -> int:
    return (column * 67 + row) % _BUCKETS


@kernel
def index_holds(rows: Floats, radius: float, x: float, y: float, now: float) -> Holds:
    """For a robot at x and y. From one that is too close already, it keeps its present distance."""
    rows, size = rows.copy(), radius
    for hold in rows:
        hold[2] += radius
        size = max(size, hold[2])
        if hold[3] < now - EPSILON and now + EPSILON < hold[4] and not hold[5]:
            hold[2] = min(hold[2], math.hypot(hold[0] - x, hold[1] - y) - EPSILON)
    first, following = np.full(_BUCKETS, -1, np.int32), np.empty(len(rows), np.int32)
    for number in range(len(rows)):
        bucket = _bucket(math.floor(rows[number, 0] / size), math.floor(rows[number, 1] / size))
        following[number], first[bucket] = first[bucket], number
    return Holds(rows, first, following, size)


@kernel
def taken_times(
    holds: Holds, x: float, y: float, headway: float, taken: Floats
) -> tuple[int, float]:
    """Fills `taken` with the place's held intervals, in order. Returns their count and its toll."""
    count, toll, rows = 0, 0.0, holds.rows
    own_column, own_row = math.floor(x / holds.bucket_size), math.floor(y / holds.bucket_size)
    for around in range(9):
        hold = holds.first[_bucket(own_column + around // 3 - 1, own_row + around % 3 - 1)]
        while hold >= 0:
            reach = rows[hold, 2]
            if reach > 0 and (rows[hold, 0] - x) ** 2 + (rows[hold, 1] - y) ** 2 < reach * reach:
                toll += rows[hold, 5]
                if not rows[hold, 5]:
                    count = _merge(taken, count, rows[hold, 3] - headway, rows[hold, 4] + headway)
            hold = holds.following[hold]
    return count, toll


@kernel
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


@kernel
def is_free(holds: Holds, x: float, y: float, since: float, until: float, taken: Floats) -> bool:
    """`taken` is room to work in."""
    count, toll = taken_times(holds, x, y, 0.0, taken)
    for interval in range(count):
        if taken[interval, 0] < until - EPSILON and since + EPSILON < taken[interval, 1]:
            return False
    return toll == 0

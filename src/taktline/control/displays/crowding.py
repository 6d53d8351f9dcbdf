"""Finds room for bodies that would hide each other. Lengths are in metres."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count, product
from typing import NamedTuple

from taktline.control.displays.floor_layout import Point

_TOUCHING = 1e-6


class Box(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float

    def overlaps(self, other: Box) -> bool:
        return (
            2 * abs(self.x - other.x) < self.width + other.width - _TOUCHING
            and 2 * abs(self.y - other.y) < self.height + other.height - _TOUCHING
        )


class Crowd:
    """Those that come first keep their places."""

    def __init__(self) -> None:
        self._taken: list[Box] = []

    def keep(self, box: Box) -> None:
        self._taken.append(box)

    def beside(self, box: Box) -> Point:
        """The nearest free place, on any side."""
        tried = (box._replace(x=box.x + u, y=box.y + v) for u, v in _rings(box.width / 2))
        free = next(each for each in tried if not any(map(each.overlaps, reversed(self._taken))))
        self._taken.append(free)
        return free.x, free.y


def _rings(step: float) -> Iterator[Point]:
    for ring in count():
        cells = (c for c in product(range(ring, -ring - 1, -1), repeat=2) if ring in map(abs, c))
        for across, up in sorted(cells, key=lambda cell: (math.hypot(*cell), abs(cell[1]))):
            yield across * step, up * step

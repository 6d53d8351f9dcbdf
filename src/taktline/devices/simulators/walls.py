"""Covers the blocked cells of a grid with few rectangles."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

WALL_HEIGHT = 2.0

Rectangle = tuple[int, int, int, int]


def rectangles(blocked: NDArray[np.bool_]) -> list[Rectangle]:
    """Left, bottom, right and top, in cell edges. Equal runs of successive rows are merged."""
    found: list[Rectangle] = []
    growing: dict[tuple[int, int], int] = {}
    for row, cells in enumerate(np.pad(blocked, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(cells[1:] != cells[:-1]).tolist()
        runs = {run: growing.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        found += [(left, bottom, right, row) for (left, right), bottom in growing.items()]
        growing = runs
    return found

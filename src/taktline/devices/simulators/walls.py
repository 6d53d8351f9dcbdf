"""The blocked cells of a map as few rectangles, and which of them are machines."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.control.displays.floor_layout import FloorLayout, Point
from taktline.motion.maps.occupancy import OCCUPIED

WALL_HEIGHT = 2.0
MACHINE_HEIGHT = 2.05
_MACHINE_REACH_METRES = 2.5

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


def machine_blocks(layout: FloorLayout) -> dict[str, tuple[Point, Point]]:
    """The low and high corners of the block in which a machine stands, if the map has one there."""
    if (grid := layout.map) is None:
        return {}
    blocks, blocked = {}, np.pad(grid.cells == OCCUPIED, 1)
    origin = np.subtract(grid.origin[:2], grid.resolution)
    for name in layout.factory.machines:
        spot = layout.machine_spot(name)
        if spot and grid.values_at(np.array([spot]), 0)[0] == OCCUPIED:
            column, row = ((spot - origin) / grid.resolution).astype(int)
            found = _grown(blocked, column, row, round(_MACHINE_REACH_METRES / grid.resolution))
            west, south, east, north = (np.tile(origin, 2) + found * grid.resolution).tolist()
            blocks[name] = (west, south), (east, north)
    return blocks


def _grown(blocked: NDArray[np.bool_], column: int, row: int, reach: int) -> NDArray[np.int_]:
    """A rectangle of blocked cells round one. The grid's outermost cells must be free."""
    left, bottom, right, top = column, row, column + 1, row + 1
    for _ in range(reach):
        left -= int(blocked[bottom:top, left - 1].all())
        right += int(blocked[bottom:top, right].all())
        bottom -= int(blocked[bottom - 1, left:right].all())
        top += int(blocked[top, left:right].all())
    return np.array([left, bottom, right, top])

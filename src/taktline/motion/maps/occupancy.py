"""Turns a Nav2 map into the grid that nav2_map_server (Jazzy and later) would publish."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from taktline.motion.maps.map_file import MapFile, read_map_file

FREE, OCCUPIED, UNKNOWN = 0, 100, -1

_SAVED_UNKNOWN = 205  # the grey that map savers write for unknown space


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`cells[row, column]` as in nav_msgs/OccupancyGrid: row 0 is the lowest y."""

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float]  # as in the file; like Nav2's costmap, paths ignore the yaw
    warnings: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """Cells that are `free`, `occupied`, `unknown` and `partial` (1 to 99)."""
        values = {"free": FREE, "occupied": OCCUPIED, "unknown": UNKNOWN}
        counts = {name: int(np.count_nonzero(self.cells == v)) for name, v in values.items()}
        return counts | {"partial": self.cells.size - sum(counts.values())}

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The least and greatest x, then the least and greatest y, in metres."""
        (x, y, _), (rows, columns) = self.origin, self.cells.shape
        return x, x + columns * self.resolution, y, y + rows * self.resolution

    def values_at(self, points: NDArray[np.float64], outside: int) -> NDArray[np.int8]:
        """The value of the cell under each row of x and y."""
        column, row = np.floor((points - self.origin[:2]) / self.resolution).T
        rows, columns = self.cells.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        values = np.full(len(points), outside, np.int8)
        values[inside] = self.cells[row[inside].astype(int), column[inside].astype(int)]
        return values

    def over_free(self, floor: OccupancyMap) -> NDArray[np.int8]:
        """A mask's value at each free cell of a floor, and 0 elsewhere: masks copy the walls."""
        padded = np.pad(self.cells, 1)
        for axis in (0, 1):
            centres = (np.arange(floor.cells.shape[axis]) + 0.5) * floor.resolution
            own = (centres + floor.origin[1 - axis] - self.origin[1 - axis]) // self.resolution
            padded = padded.take(np.clip(own + 1, 0, padded.shape[axis] - 1).astype(int), axis)
        return np.where(floor.cells == FREE, padded, np.int8(FREE))


def load_map(path: Path | str) -> OccupancyMap:
    """The map as Nav2's map server reads it."""
    return decode_map(read_map_file(Path(path)))


def load_floor(path: Path | str) -> OccupancyMap:
    return decode_map(read_map_file(Path(path)), as_floor=True)


def decode_map(file: MapFile, *, as_floor: bool = False) -> OccupancyMap:
    """`as_floor` gives the space that paths may use, which leaves out what was never mapped."""
    from taktline.motion.maps.map_image import decode_image  # OpenCV is slow to import

    grey, see_through = decode_image(file)
    cells = _cell_values(file)[grey]
    if file.mode != "raw":
        cells[see_through] = UNKNOWN
    unmapped = _unmapped(file, grey, cells)
    warnings = tuple(_warnings(file, cells, int(np.count_nonzero(unmapped))))
    if as_floor:
        cells[unmapped] = UNKNOWN
    return OccupancyMap(np.ascontiguousarray(cells[::-1]), file.resolution, file.origin, warnings)


def _cell_values(file: MapFile) -> NDArray[np.int8]:
    """The cell value for each of the 256 grey levels."""
    levels = np.arange(256)
    if file.mode == "raw":
        return np.where(levels <= OCCUPIED, levels, UNKNOWN).astype(np.int8)
    # The server works in 32-bit floats, which decides the levels that lie on a threshold.
    brightness = levels.astype(np.float32) / np.float32(255)
    darkness = brightness if file.negate else 1 - brightness
    free, occupied = np.float32(file.free_thresh), np.float32(file.occupied_thresh)
    values = np.full(256, UNKNOWN, np.int8)
    if file.mode == "scale":
        between = (darkness > free) & (darkness < occupied)
        values[between] = np.floor((darkness[between] - free) / (occupied - free) * 100 + 0.5)
    values[darkness >= occupied] = OCCUPIED
    values[darkness <= free] = FREE
    return values


def _unmapped(file: MapFile, grey: NDArray[np.uint8], cells: NDArray[np.int8]) -> NDArray[np.bool_]:
    """Unknown space that loads as free. Where nothing else is free, that grey is the floor's."""
    free = cells == FREE
    found: NDArray[np.bool_] = free & (grey == _SAVED_UNKNOWN)
    return found & (not file.negate and not np.array_equal(found, free))


def _warnings(file: MapFile, cells: NDArray[np.int8], unmapped: int) -> Iterator[str]:
    if unmapped:
        yield file.document.message(
            ("free_thresh",),
            f"{unmapped:,} cells of grey 205, which map savers write for unknown space, load as "
            f"free at {file.free_thresh:g}. Taktline's paths keep off them, but Nav2's own may "
            "not. Set free_thresh: 0.196, or paint them white if they are floor.",
        )
    yield from yaw_warnings(file)
    if not (cells == FREE).any():
        yield file.document.message(
            ("image",),
            "has no free cell, so nothing can move on it. Check negate, mode and free_thresh, "
            "and that this is a floor plan and not a mask.",
        )


def yaw_warnings(file: MapFile) -> Iterator[str]:
    if abs(math.remainder(file.origin[2], math.tau)) > 1e-6:
        yield file.document.message(
            ("origin",),
            f"has a yaw of {file.origin[2]:g} rad. Taktline ignores it, as Nav2's costmap and AMCL "
            "do, but rviz draws the map turned, so positions picked there will be wrong. "
            "Set the yaw to 0, rotating the image itself if need be.",
        )

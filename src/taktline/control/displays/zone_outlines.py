"""The outlines of keep-out zones, speed zones and one-way aisles, for drawing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from taktline.control.displays.floor_layout import Point, corners
from taktline.factory import Factory
from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.motion.maps.zones import SpeedMask
from taktline.motion.robot_floor import robot_zones

_MOST_CAPTIONS = 20  # of one zone; a mask may have thousands of specks


@dataclass(frozen=True)
class Caption:
    at: Point
    room: float  # metres from there to the zone's edge


@dataclass(frozen=True)
class ZoneOutline:
    """All the floor under one rule. A ring that lies inside another is a hole."""

    kind: Literal["keep_out", "speed", "one_way"]
    text: str
    rings: list[list[Point]]
    captions: list[Caption]
    way: tuple[Point, Point] | None = None  # an aisle's entry and exit


def zone_outlines(factory: Factory) -> list[ZoneOutline]:
    """In the order in which to draw them, so that the strictest rule is on top."""
    zones = robot_zones(factory)
    outlines = list(_speed_zones(zones.speed)) if zones.speed else []
    for aisle in zones.aisles:
        ring = [(round(x, 2), round(y, 2)) for x, y in aisle.corners.tolist()]
        outlines.append(ZoneOutline("one_way", aisle.name, [ring], [], (aisle.entry, aisle.exit)))
    if zones.keep_out:
        grid = zones.keep_out.grid
        outlines.append(ZoneOutline("keep_out", "No robots", *_trace(grid.cells == OCCUPIED, grid)))
    return [outline for outline in outlines if outline.rings]


def _speed_zones(mask: SpeedMask) -> Iterator[ZoneOutline]:
    for value in np.unique(mask.grid.cells):
        if np.isfinite(limit := mask.limits[value]):
            text = f"{limit:.3g}%" if mask.percent else f"{limit:.3g} m/s"
            yield ZoneOutline("speed", text, *_trace(mask.grid.cells == value, mask.grid))


def rings_round(covered: NDArray[np.bool_], grid: OccupancyMap) -> list[NDArray[np.float64]]:
    import cv2

    padded = np.pad(covered, 1).astype(np.uint8)
    # OpenCV traces through the centres of pixels, so it is given a pixel for each cell's corner.
    cell_corners = padded[1:, 1:] | padded[1:, :-1] | padded[:-1, 1:] | padded[:-1, :-1]
    contours, _ = cv2.findContours(cell_corners, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    origin = np.array(grid.origin[:2], float)
    return [origin + grid.resolution * contour.reshape(-1, 2) for contour in contours]


def _trace(
    covered: NDArray[np.bool_], grid: OccupancyMap
) -> tuple[list[list[Point]], list[Caption]]:
    """The rings round the covered cells, and the roomiest spot of each of the largest patches."""
    import cv2

    padded = np.pad(covered, 1).astype(np.uint8)
    origin, step = np.array(grid.origin[:2]), grid.resolution
    _, patches, stats, _ = cv2.connectedComponentsWithStats(padded)
    room, captions = cv2.distanceTransform(padded, cv2.DIST_L2, 3), []
    for patch in 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA])[:_MOST_CAPTIONS]:
        left, bottom, width, height = stats[patch, :4]
        box = np.s_[bottom : bottom + height, left : left + width]
        own = room[box] * (patches[box] == patch)
        rows, columns = np.nonzero(own == own.max())
        middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
        x, y = origin + step * (np.array([left + columns[middle], bottom + rows[middle]]) - 0.5)
        at = (round(float(x), 2), round(float(y), 2))
        captions.append(Caption(at, round(float(own.max()) * step, 2)))
    return [corners(ring) for ring in rings_round(covered, grid)], captions

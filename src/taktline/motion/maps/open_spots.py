"""Finds roomy, well-spread, connected spots on a map, for a first factory file."""

from __future__ import annotations

import cv2
import numpy as np

from taktline.motion.maps.occupancy import FREE, OccupancyMap

_ROOMS_IN_METRES = (1.0, 0.7, 0.5, 0.33)  # from a wide aisle down to what the starter's robot needs
_LEAST_SPACING_METRES = 0.8
_BESIDE_METRES = 1.2


def open_spots(occupancy: OccupancyMap, count: int) -> list[tuple[float, float]]:
    """That many spots from west to east, or none if the map has no room for them."""
    clearance = _clearance(occupancy)
    _, regions = cv2.connectedComponents((clearance > _ROOMS_IN_METRES[-1]).view(np.uint8))
    sizes = np.bincount(regions.ravel())[1:]
    for room in _ROOMS_IN_METRES if len(sizes) else ():
        rows, columns = np.nonzero((regions == 1 + sizes.argmax()) & (clearance > room))
        points = (np.column_stack((columns, rows)) + 0.5) * occupancy.resolution
        if spots := _spread(points + occupancy.origin[:2], count):
            return sorted(spots)
    return []


def spot_beside(occupancy: OccupancyMap, spot: tuple[float, float]) -> tuple[float, float]:
    """A roomy point in plain view of the spot, where a robot does not stand on its worker."""
    clearance = np.pad(_clearance(occupancy), (0, 1))
    rays = np.exp(2j * np.pi * np.arange(24) / 24)[:, None] * np.linspace(0, _BESIDE_METRES, 25)
    points = complex(*spot) + rays
    cells = (points - complex(*occupancy.origin[:2])) / occupancy.resolution
    rows, columns = (
        np.clip(np.floor(axis).astype(int), -1, size - 1)
        for axis, size in zip((cells.imag, cells.real), clearance.shape, strict=True)
    )
    rooms = clearance[rows, columns]
    # The end of each ray for as long as the starter's robot fits; the longest, then the roomiest.
    ends = np.maximum(np.cumprod(rooms > _ROOMS_IN_METRES[-1], axis=1).sum(axis=1) - 1, 0)
    ray = max(range(len(rays)), key=lambda each: (ends[each], rooms[each, ends[each]]))
    best = points[ray, ends[ray]]
    return round(float(best.real), 2), round(float(best.imag), 2)


def _clearance(occupancy: OccupancyMap) -> np.ndarray:
    free = np.pad((occupancy.cells == FREE).view(np.uint8), 1)
    distance = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
    return (distance - 1) * occupancy.resolution


def _spread(points: np.ndarray, count: int) -> list[tuple[float, float]]:
    """Starts in the middle, and then takes the point that is farthest from all so far."""
    if not len(points):
        return []
    chosen = points[np.hypot(*(points - points.mean(0)).T).argmin()]
    spots, gaps = [], np.full(len(points), np.inf)
    for _ in range(count):
        if gaps.max() < _LEAST_SPACING_METRES:
            return []
        spots.append((round(float(chosen[0]), 2), round(float(chosen[1]), 2)))
        gaps = np.minimum(gaps, np.hypot(*(points - chosen).T))
        chosen = points[gaps.argmax()]
    return spots

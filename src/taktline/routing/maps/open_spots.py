"""Finds roomy, well-spread, connected spots on a map, for a first factory file."""

from __future__ import annotations

import cv2
import numpy as np

from taktline.routing.maps.occupancy import FREE, OccupancyMap

_ROOMS_IN_METRES = (1.0, 0.7, 0.5, 0.33)  # from a wide aisle down to what the starter's robot needs
_LEAST_SPACING_METRES = 0.8


def open_spots(occupancy: OccupancyMap, count: int) -> list[tuple[float, float]]:
    """That many spots from west to east, or none if the map has no room for them."""
    free = np.pad((occupancy.cells == FREE).view(np.uint8), 1)
    distance = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
    clearance = (distance - 1) * occupancy.resolution
    _, regions = cv2.connectedComponents((clearance > _ROOMS_IN_METRES[-1]).view(np.uint8))
    sizes = np.bincount(regions.ravel())[1:]
    for room in _ROOMS_IN_METRES if len(sizes) else ():
        rows, columns = np.nonzero((regions == 1 + sizes.argmax()) & (clearance > room))
        points = (np.column_stack((columns, rows)) + 0.5) * occupancy.resolution
        if spots := _spread(points + occupancy.origin[:2], count):
            return sorted(spots)
    return []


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

"""A polygon on the floor, such as a closed zone or a doorway."""

from __future__ import annotations

import numpy as np

from taktline.motion.grid import Floats

Polygon = tuple[tuple[float, float], ...]  # its corners, either way round


def clearance(polygon: Polygon, points: Floats) -> Floats:
    """Metres from each row of x and y to the polygon's edge. It is negative inside."""
    x, y = points[:, 0], points[:, 1]
    nearest, inside = np.full(len(points), np.inf), np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        dx, dy = x1 - x0, y1 - y0
        share = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0), 0, 1)
        nearest = np.minimum(nearest, np.hypot(x - x0 - share * dx, y - y0 - share * dy))
        if dy:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * dx / dy)
    return np.where(inside, -nearest, nearest)


def square_metres(polygon: Polygon) -> float:
    """Of one that does not cross itself."""
    x, y = (np.array(polygon) - polygon[0]).T
    return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2


def crosses_itself(polygon: Polygon) -> bool:
    starts = np.array(polygon) @ (1, 1j)
    ends = np.roll(starts, -1)
    across = (ends - starts).conj()[:, None]
    sides = [((corners - starts[:, None]) * across).imag for corners in (starts, ends)]
    straddles = sides[0] * sides[1] < -1e-12  # edge j has an end on each side of edge i's line
    return bool((straddles & straddles.T).any())

"""How much room a map leaves at each point, and where a footprint fits into it."""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from taktline.motion.grid import MARGIN, Floats, squared_clearance_between
from taktline.motion.maps.occupancy import FREE, OccupancyMap
from taktline.motion.maps.zones import KeepOutMask, Zones
from taktline.motion.profile import Profile, Spot

_MAX_REFINED_POINTS = 12_000_000
_OUTLINE_ROOM = 1.0  # at a spot, in steps; more than the planner needs, so that it can leave


class FreeSpace:
    """Exact distances to the nearest cell that is not free, on a lattice over the free cells."""

    def __init__(self, occupancy: OccupancyMap) -> None:
        self.occupancy = occupancy
        free = (occupancy.cells == FREE).view(np.uint8)
        left, bottom, width, height = cv2.boundingRect(free)
        window = free[bottom : bottom + max(height, 1), left : left + max(width, 1)]
        self.free = window.astype(bool)
        self.corner = (
            occupancy.origin[0] + left * occupancy.resolution,
            occupancy.origin[1] + bottom * occupancy.resolution,
        )
        self.steps_per_cell = _steps_per_cell(occupancy.resolution, window.size)
        self.step = occupancy.resolution / self.steps_per_cell
        # The nearest point of a blocked cell to a lattice point is a lattice point too.
        fine = np.pad(window.repeat(self.steps_per_cell, 0).repeat(self.steps_per_cell, 1), 1)
        clear = fine[1:, 1:] & fine[1:, :-1] & fine[:-1, 1:] & fine[:-1, :-1]
        distance = cv2.distanceTransform(clear, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        self.squared_clearance: NDArray[np.float32] = np.square(distance, dtype=np.float32)

    def to_lattice(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.corner[0]) / self.step, (y - self.corner[1]) / self.step

    def clearance(self, x: Floats, y: Floats) -> Floats:
        """A tight lower bound, in steps, at points given in steps."""
        rows, columns = self.squared_clearance.shape
        x, y = np.clip(x, 0, columns - 1.001), np.clip(y, 0, rows - 1.001)
        row, column = y.astype(int), x.astype(int)
        bound = squared_clearance_between(self.squared_clearance, row, column, y - row, x - column)
        clearance: Floats = np.sqrt(np.maximum(bound, 0))
        return clearance

    def room_for(self, radius: float) -> NDArray[np.bool_]:
        """The lattice points on which a circle of this many steps can stand."""
        return self.squared_clearance >= (radius + MARGIN) ** 2

    def roomiest_point(self, x: float, y: float) -> tuple[int, int]:
        """The row and column of the best of the four lattice points around a free position."""
        row, column = int(y), int(x)
        up, right = divmod(
            int(self.squared_clearance[row : row + 2, column : column + 2].argmax()), 2
        )
        return row + up, column + right


class Spaces:
    """A map's free space, bare and within each keep-out mask, each worked out once."""

    def __init__(self, occupancy: OccupancyMap) -> None:
        self._occupancy = occupancy
        self._known: dict[KeepOutMask | None, FreeSpace] = {}

    def within(self, zones: Zones) -> FreeSpace:
        if zones.keep_out not in self._known:
            self._known[zones.keep_out] = FreeSpace(zones.fenced(self._occupancy))
        return self._known[zones.keep_out]


def _steps_per_cell(resolution: float, cells: int) -> int:
    """An even number puts lattice points on the centre line of every door."""
    steps = 2 * math.ceil(resolution / 0.1 - 1e-6) if resolution > 0.035 else 1
    while steps > 1 and cells * steps**2 > _MAX_REFINED_POINTS:
        steps = max(steps - 2, 1)
    return steps


class Footprint:
    """A profile's shape in the steps of one lattice."""

    def __init__(self, space: FreeSpace, profile: Profile) -> None:
        self.space = space
        self.outline: Floats = np.array(profile.footprint or (), float).reshape(-1, 2) / space.step
        self.core = (0.0, 0.0)
        if profile.footprint is None:
            self.reach = self.core_radius = self.base_radius = (profile.radius or 0) / space.step
        else:
            self.reach = float(np.hypot(*self.outline.T).max())
            self.base_radius = max(self._depth(self.core), 0.0)
            self.core = self._deepest_point()
            self.core_radius = max(self._depth(self.core), 0.0)

    def headings_at(self, spot: Spot) -> list[float]:
        """The headings, of those that the spot allows, at which the footprint fits."""
        x, y = self.space.to_lattice(spot[0], spot[1])
        count = 72 if len(self.outline) else 16
        wanted = [math.tau * i / count for i in range(count)] if spot[2] is None else [spot[2]]
        room = self.space.clearance(np.array([x]), np.array([y]))[0]
        if room > self.reach + _OUTLINE_ROOM:
            return wanted
        if room <= self.base_radius + MARGIN or self.reach > sum(
            self.space.squared_clearance.shape
        ):
            return []
        return [
            yaw
            for yaw in wanted
            if (not len(self.outline) or self._polygon_fits(x, y, yaw))
            and self.space.squared_clearance[self.core_point(spot, yaw)]
            >= (self.core_radius + MARGIN) ** 2
        ]

    def core_point(self, spot: Spot, yaw: float) -> tuple[int, int]:
        """The lattice point under the centre of the footprint's largest circle."""
        x, y = self.space.to_lattice(spot[0], spot[1])
        core = complex(x, y) + complex(*self.core) * complex(math.cos(yaw), math.sin(yaw))
        return self.space.roomiest_point(core.real, core.imag)

    def _polygon_fits(self, x: float, y: float, yaw: float) -> bool:
        corners = complex(x, y) + (self.outline @ (1, 1j)) * np.exp(1j * yaw)
        edges = zip(corners, np.roll(corners, -1), strict=True)
        rim = np.concatenate([np.linspace(a, b, int(2 * abs(b - a)) + 2) for a, b in edges])
        if self.space.clearance(rim.real, rim.imag).min() < _OUTLINE_ROOM:
            return False
        # A post may stand wholly inside the outline.
        points = np.column_stack((corners.real, corners.imag)).round().astype(np.int32)
        left, bottom, width, height = cv2.boundingRect(points)
        inside = cv2.fillPoly(np.zeros((height, width), np.uint8), [points - (left, bottom)], 1)
        window = self.space.squared_clearance[bottom : bottom + height, left : left + width]
        return bool(window[inside > 0].all())

    def _depth(self, point: tuple[float, float]) -> float:
        return float(cv2.pointPolygonTest(self.outline.astype(np.float32), point, True))

    def _deepest_point(self) -> tuple[float, float]:
        """Among points that are about equally deep, it takes the nearest to the base."""
        xs, ys = np.linspace(self.outline.min(0), self.outline.max(0), 41).T.tolist()
        points = [(0.0, 0.0), *((x, y) for x in xs for y in ys)]
        return max(points, key=lambda point: self._depth(point) - 0.01 * math.hypot(*point))

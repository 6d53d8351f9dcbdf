"""The coarse grid on which distances to a goal are spread, with the zones that lie on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from taktline.motion.grid import BARRED, SIDES, Floats
from taktline.motion.maps.free_space import Footprint
from taktline.motion.maps.zones import Aisle, Zones
from taktline.motion.paths.wavefront import Distances, Links, link_blocks, spread
from taktline.motion.profile import Spot

_MAX_SLOWNESS = 50.0  # beyond it a zone is no more worth avoiding, and the search only suffers
# Blocks between two one-way lines: enough for a robot to cross an aisle of any angle between them.
_LINE_GAP = 3

Indices = NDArray[np.int64]


class Blocks:
    def __init__(self, footprint: Footprint, zones: Zones, top_speed: float) -> None:
        self._footprint, self._space = footprint, footprint.space
        metres = min(max(0.6 * footprint.core_radius * self._space.step, 0.1), 0.25)
        self.size = max(round(metres / self._space.step), 1)
        self._links: Links = link_blocks(self._space.room_for(footprint.core_radius), self.size)
        for aisle in zones.aisles:
            for side, rows, columns in self._one_way_borders(aisle):
                self._links[rows, columns] |= np.uint8(BARRED << side)
        self.slowness = np.empty((0, 0), np.float32)
        if zones.speed:
            self.slowness = self._slowest(zones, top_speed)

    def under(self, spot: Spot, yaws: Iterable[float]) -> tuple[Indices, Indices]:
        """The rows and columns of the blocks under the middle of the footprint."""
        points = np.array([self._footprint.core_point(spot, yaw) for yaw in yaws]) // self.size
        return points[:, 0], points[:, 1]

    def distances_to(self, goal: tuple[Indices, Indices]) -> Distances:
        """Each block's distance to the goal, in blocks at full speed. Infinite if cut off."""
        seeds = np.full(self._links.shape, -1, np.int16)
        seeds[goal] = 0
        return spread(self._links, seeds, self.slowness)

    def in_the_way(self, aisles: Sequence[Aisle], distances: Distances) -> list[Aisle]:
        """The aisles at which the spread was stopped, with floor beyond that it never reached."""
        reached = np.isfinite(distances)

        def stopped_by(aisle: Aisle) -> bool:
            return any(
                (reached[rows, columns] & ~reached[rows + SIDES[side][1], columns + SIDES[side][0]])
                .any()
                for side, rows, columns in self._one_way_borders(aisle)
            )  # fmt: skip

        return list(filter(stopped_by, aisles))

    def _slowest(self, zones: Zones, top_speed: float) -> NDArray[np.float32]:
        """Each block's slowness at its slowest corner, since paths hug the edge of a slow zone."""
        rows, columns = self._links.shape
        steps = np.indices((columns + 1, rows + 1)).T.reshape(-1, 2) * self.size
        speeds = zones.speeds(self._space.corner + steps * self._space.step, top_speed)
        corners = speeds.reshape(rows + 1, columns + 1)
        sides = np.minimum(corners[1:], corners[:-1])
        slowest = np.minimum(sides[:, 1:], sides[:, :-1])
        return np.minimum(top_speed / slowest, _MAX_SLOWNESS).astype(np.float32)

    def _centres(self, rows: Indices, columns: Indices) -> Floats:
        steps = np.column_stack((columns, rows)) * self.size + (self.size - 1) / 2
        centres: Floats = self._space.corner + steps * self._space.step
        return centres

    def _one_way_borders(self, aisle: Aisle) -> Iterator[tuple[int, Indices, Indices]]:
        """By side, the blocks that a robot may not enter from there.

        Forbidding every grid step that has a part against the aisle would stop robots crossing an
        aisle that lies askew. So only lines across it, a few blocks apart, are one-way.
        """
        metres = self.size * self._space.step
        corners = (aisle.corners - self._space.corner) / metres
        low = np.clip(corners.min(0) - 1, 0, self._links.shape[::-1]).astype(int)
        high = np.clip(corners.max(0) + 2, 0, self._links.shape[::-1]).astype(int)
        rows, columns = np.mgrid[low[1] : high[1], low[0] : high[0]].reshape(2, -1)
        centres = self._centres(rows, columns)
        count = math.ceil(aisle.length / (_LINE_GAP + 1) / metres)

        def lines_passed(points: Floats) -> Floats:
            shares = (points - aisle.entry) @ aisle.direction / aisle.length
            return np.clip(np.floor(shares * count + 0.5), 0, count)

        for side, (east, north) in enumerate(SIDES):
            step, link = np.array([east, north]) * metres, 1 << side // 2
            joined = self._links[rows + min(north, 0), columns + min(east, 0)] & link > 0
            backwards = lines_passed(centres + step) > lines_passed(centres)
            barred = joined & backwards & aisle.holds(centres + step / 2)
            yield side, rows[barred], columns[barred]


def reversed_aisles(zones: Zones) -> Zones:
    """The zones in which every path of these is allowed backwards."""
    aisles = tuple(replace(aisle, entry=aisle.exit, exit=aisle.entry) for aisle in zones.aisles)
    return replace(zones, aisles=aisles)

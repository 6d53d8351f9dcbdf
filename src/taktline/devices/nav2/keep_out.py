"""What Nav2's KeepoutFilter is told: the file's keep-out mask, and the zones that are closed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.motion.polygon import Polygon, clearance
from taktline.motion.pose import Pose
from taktline.motion.robot_floor import RobotFloor


class KeepOut:
    """The mask has the map's own grid, since Nav2 updates only as many cells as a mask has."""

    def __init__(self, floor: RobotFloor) -> None:
        self._floor = floor

    def barring(self, zones: Iterable[Polygon], pose: Pose, radius: float) -> tuple[Polygon, ...]:
        """Those that a robot is clear of. Nav2 would not move it in one that its mask has.

        Nav2's `override_lethal_cost` heeds only the robot's centre, and lifts the whole mask.
        """
        here, room = np.array([pose[:2]]), radius + 2 * self._floor.bare.resolution
        return tuple(zone for zone in zones if clearance(zone, here)[0] > room)

    def mask(self, zones: Iterable[Polygon]) -> OccupancyMap:
        grid, own = self._floor.bare, self._floor.zones.keep_out
        cells, step, origin = np.zeros_like(grid.cells), grid.resolution, grid.origin[:2]
        if own:
            cells = own.grid.over_free(grid).clip(min=0)
            cells[own.covered_cells(grid)] = OCCUPIED
        for zone in zones:
            box = (np.array([np.min(zone, axis=0), np.max(zone, axis=0) + step]) - origin) // step
            (left, low), (right, high) = box.clip(0, cells.shape[::-1]).astype(int)
            rows, columns = np.mgrid[low:high, left:right].reshape(2, -1)
            centres = origin + (np.column_stack([columns, rows]) + 0.5) * step
            touched = clearance(zone, centres) < step / math.sqrt(2)  # so no thin zone is lost
            cells[rows[touched], columns[touched]] = OCCUPIED
        return replace(grid, cells=cells)

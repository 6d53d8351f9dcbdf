"""What Nav2's KeepoutFilter is told: the file's keep-out mask, and the zones that are closed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.motion.polygon import Polygon, clearance
from taktline.motion.pose import Pose
from taktline.motion.robot_floor import RobotFloor
from taktline.motion.traffic.floor.chassis import Chassis

COSTLY = 78  # a cost of about 200, which stock Nav2 gives a zone that a robot has to leave


class KeepOut:
    """One robot's mask. It has the map's grid, as Nav2 updates only as many cells as a mask has."""

    def __init__(self, floor: RobotFloor, chassis: Chassis) -> None:
        self._floor, self._chassis = floor, chassis

    def values(self, zones: Iterable[Polygon], pose: Pose | None) -> dict[Polygon, int]:
        """Nav2 would not move a robot that touches a forbidden zone, so that one is only costly.

        Its own `override_lethal_cost` heeds only the robot's centre, and lifts the whole mask.
        """
        room = self._chassis.radius + 2 * self._floor.bare.resolution
        return {
            zone: COSTLY if pose and clearance(zone, np.array([pose[:2]]))[0] < room else OCCUPIED
            for zone in zones
        }

    def mask(self, values: Mapping[Polygon, int]) -> OccupancyMap:
        """Nav2 inflates no mask, so a costly rim keeps its planner from grazing a zone."""
        grid, own = self._floor.bare, self._floor.zones.keep_out
        cells, step, origin = np.zeros_like(grid.cells), grid.resolution, grid.origin[:2]
        if own:
            cells = own.grid.over_free(grid).clip(min=0)
            cells[own.covered_cells(grid)] = OCCUPIED
        rim = self._chassis.radius + self._chassis.lane_margin
        for zone, value in values.items():
            corners = np.array([np.min(zone, axis=0) - rim, np.max(zone, axis=0) + rim + step])
            box = ((corners - origin) // step).clip(0, cells.shape[::-1]).astype(int)
            rows, columns = np.mgrid[slice(*box[:, 1]), slice(*box[:, 0])].reshape(2, -1)
            away = clearance(zone, origin + (np.column_stack([columns, rows]) + 0.5) * step)
            touched = away < step / math.sqrt(2)  # so no thin zone is lost
            drawn = np.where(touched, value, COSTLY * (away < rim))
            cells[rows, columns] = np.maximum(cells[rows, columns], drawn)
        return replace(grid, cells=cells)

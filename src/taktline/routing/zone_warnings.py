"""Masks and aisles that load, but are unlikely to mean what their author meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from taktline.factory import Factory
from taktline.motion.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap, yaw_warnings
from taktline.motion.maps.zones import Aisle, KeepOutMask, SpeedMask
from taktline.motion.robot_floor import robot_zones


def zone_warnings(factory: Factory, floor: OccupancyMap) -> Iterator[str]:
    zones, message = robot_zones(factory), factory.document.message
    for mask in (zones.keep_out, zones.speed):
        yield from yaw_warnings(mask.file) if mask else ()
    for text in _keep_out(zones.keep_out, floor) if zones.keep_out else ():
        yield message(("keep_out_mask",), text)
    for text in _speed(zones.speed, floor) if zones.speed else ():
        yield message(("speed_mask",), text)
    for aisle in zones.aisles:
        if not _has_free_floor(aisle, floor):
            text = "lies on no free floor. Give 'from' and 'to' in metres, in the map's frame."
            yield message(("one_way", aisle.name), text)


def _keep_out(mask: KeepOutMask, floor: OccupancyMap) -> Iterator[str]:
    cells = mask.grid.over_free(floor)
    if not (mask.covered_cells(floor) & (floor.cells == FREE)).any():
        yield (
            "keeps robots off no free floor. Paint the zones black, and check the mask's "
            "origin, resolution and negate."
        )
    if partial := np.count_nonzero((cells > FREE) & (cells < OCCUPIED)):
        yield (
            f"has {partial:,} cells from 1 to 99. Nav2 takes them as a cost and Taktline ignores "
            "them, so robots may drive there. Paint them black to keep robots out."
        )


def _speed(mask: SpeedMask, floor: OccupancyMap) -> Iterator[str]:
    cells = mask.grid.over_free(floor)
    values = np.unique(cells[cells > FREE])
    void = values[np.isinf(mask.limits[values])]
    if len(void):
        limit = mask.base + mask.multiplier * int(void[0])
        yield (
            f"has cells of value {void[0]}, which give a limit of {limit:g}"
            f"{'%' if mask.percent else ' m/s'}. Nav2 takes that as no limit, and so does "
            "Taktline. Copy base and multiplier from Nav2's filter info, and use mode: scale."
        )
    elif not (mask.limits[values] < (100 if mask.percent else np.inf)).any():
        yield (
            "slows robots on no free floor. Check base and multiplier, and the mask's origin, "
            "resolution and mode, which is usually scale."
        )
    if unknown := np.count_nonzero(cells == UNKNOWN):
        yield (
            f"has {unknown:,} unknown cells. Nav2 keeps its last limit there, and Taktline counts "
            "none. Give the mask mode: scale, and an image with no transparency."
        )


def _has_free_floor(aisle: Aisle, floor: OccupancyMap) -> bool:
    middle = np.linspace(aisle.entry, aisle.exit, 200)
    return bool((floor.values_at(middle, UNKNOWN) == FREE).any())

"""A factory's floor as its robots must use it: the map, its masks and its one-way aisles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from taktline.factory import Factory
from taktline.motion.maps.map_file import MapFile, read_map_file
from taktline.motion.maps.occupancy import OccupancyMap, decode_map
from taktline.motion.maps.zones import Aisle, KeepOutMask, SpeedMask, Zones
from taktline.yamlfiles import Key


@dataclass(frozen=True, eq=False)
class RobotFloor:
    """Images are decoded on first use, so a floor is cheap to make and to compare."""

    map_file: MapFile
    zones: Zones

    @cached_property
    def bare(self) -> OccupancyMap:
        return decode_map(self.map_file, as_floor=True)

    @cached_property
    def occupancy(self) -> OccupancyMap:
        """The map with its keep-out cells occupied."""
        return self.zones.fenced(self.bare)


def robot_floor(factory: Factory) -> RobotFloor:
    return RobotFloor(read_map_file(map_file_of(factory)), robot_zones(factory))


def robot_zones(factory: Factory) -> Zones:
    keep_out = speed = None
    if factory.keep_out_mask is not None:
        path = _existing(factory, ("keep_out_mask",), factory.keep_out_mask)
        keep_out = KeepOutMask(read_map_file(path))
    if mask := factory.speed_mask:
        file = read_map_file(_existing(factory, ("speed_mask", "file"), mask.file))
        speed = SpeedMask(file, mask.unit == "percent", mask.base, mask.multiplier)
    aisles = tuple(
        Aisle(name, (way.entry[0], way.entry[1]), (way.exit[0], way.exit[1]), way.width)
        for name, way in factory.one_way.items()
    )
    return Zones(keep_out, speed, aisles)


def map_file_of(factory: Factory) -> Path:
    if factory.map is None:
        raise factory.document.error(("map",), "is missing, and paths need one. Name a Nav2 map.")
    return _existing(factory, ("map",), factory.map)


def _existing(factory: Factory, key: Key, name: str) -> Path:
    path = factory.named_file(key, name)
    if not path.is_file():
        text = f"there is no file {path}. The path is relative to this file."
        raise factory.document.error(key, text)
    return path

"""Rules laid over a map: Nav2's keep-out and speed masks, and one-way aisles."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from taktline.motion.grid import Floats
from taktline.motion.maps.map_file import MapFile
from taktline.motion.maps.occupancy import FREE, OCCUPIED, OccupancyMap, decode_map

# A crossing may lean this far against an aisle, since neither is drawn exactly square.
CROSSING_SLACK = math.sin(math.radians(2))
_SAMPLE_METRES = 0.01


@dataclass(frozen=True, eq=False)
class _Mask:
    file: MapFile

    @cached_property
    def grid(self) -> OccupancyMap:
        return decode_map(self.file)


class KeepOutMask(_Mask):
    def covered_cells(self, floor: OccupancyMap) -> NDArray[np.bool_]:
        """The floor's cells that a forbidden cell overlaps at all, so no thin line is lost.

        As in Nav2, only the value 100 forbids: lower ones are a cost, and unknown is ignored.
        """
        covered = self.grid.cells == OCCUPIED
        for axis in (0, 1):
            offset = floor.origin[1 - axis] - self.grid.origin[1 - axis]
            edges = offset + floor.resolution * np.arange(floor.cells.shape[axis] + 1)
            edges /= self.grid.resolution
            size = covered.shape[axis]
            first = np.clip(np.floor(edges[:-1] + 1e-4), 0, size).astype(int)
            beyond = np.clip(np.ceil(edges[1:] - 1e-4), 0, size).astype(int)
            before = np.insert(covered.cumsum(axis, dtype=np.uint16), 0, 0, axis)
            covered = before.take(beyond, axis) > before.take(first, axis)
        return covered


@dataclass(frozen=True, eq=False)
class SpeedMask(_Mask):
    percent: bool  # of the top speed; otherwise limits are in m/s
    base: float
    multiplier: float

    @cached_property
    def limits(self) -> Floats:
        """The limit for each cell value, with unknown (-1) last. Infinite where Nav2 sets none."""
        limits = self.base + self.multiplier * np.arange(102.0)
        void = (limits < 1e-6) | (self.percent & (limits > 100))
        void[[0, -1]] = True
        return np.where(void, np.inf, limits)


@dataclass(frozen=True)
class Aisle:
    """A rectangle in which a robot's base may not move against the way from entry to exit."""

    name: str
    entry: tuple[float, float]
    exit: tuple[float, float]
    width: float

    @property
    def length(self) -> float:
        return math.dist(self.entry, self.exit)

    @property
    def direction(self) -> Floats:
        return (np.array(self.exit) - self.entry) / self.length

    @property
    def corners(self) -> Floats:
        aside = self.direction[::-1] * (-1, 1) * self.width / 2
        return np.array(
            [self.entry + aside, self.exit + aside, self.exit - aside, self.entry - aside]
        )

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        offsets, (east, north) = points - self.entry, self.direction
        along, aside = offsets @ (east, north), offsets @ (-north, east)
        inside: NDArray[np.bool_] = (along >= 0) & (along <= self.length)
        return inside & (np.abs(aside) <= self.width / 2)


@dataclass(frozen=True, eq=False)
class Zones:
    keep_out: KeepOutMask | None = None
    speed: SpeedMask | None = None
    aisles: tuple[Aisle, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.keep_out or self.speed or self.aisles)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """All that they depend on, for the keys of caches. Names and paths are no part of it."""
        speed = self.speed
        return (
            self.keep_out and self.keep_out.file.identity,
            speed and (speed.file.identity, speed.percent, speed.base, speed.multiplier),
            [(aisle.entry, aisle.exit, aisle.width) for aisle in self.aisles],
        )

    def fenced(self, floor: OccupancyMap) -> OccupancyMap:
        """The floor with its keep-out cells occupied."""
        if self.keep_out is None:
            return floor
        covered = self.keep_out.covered_cells(floor)
        return replace(floor, cells=np.where(covered, np.int8(OCCUPIED), floor.cells))

    def speeds(self, points: Floats, top_speed: float) -> Floats:
        """The speed in m/s that is allowed at each row of x and y."""
        if self.speed is None:
            return np.full(len(points), float(top_speed))
        limits = self.speed.limits[self.speed.grid.values_at(points, FREE)]
        return np.minimum(limits * (top_speed / 100 if self.speed.percent else 1), top_speed)

    def full_speed_metres(self, line: Floats, top_speed: float) -> float:
        """How far a robot gets at its top speed in the time that it needs along the points."""
        steps = np.diff(line, axis=0)
        lengths = np.hypot(*steps.T)
        counts = np.ceil(lengths / _SAMPLE_METRES).astype(int)
        owners = np.repeat(np.arange(len(steps)), counts)
        places = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
        points = line[owners] + steps[owners] * ((places + 0.5) / counts[owners])[:, None]
        slowness = top_speed / self.speeds(points, top_speed)
        return float(slowness @ (lengths[owners] / counts[owners]))

    def allows(self, points: Floats, directions: Floats) -> NDArray[np.bool_]:
        """False where moving along the unit vector goes against a one-way aisle."""
        allowed = np.ones(len(points), bool)
        for aisle in self.aisles:
            allowed &= ~(aisle.holds(points) & (directions @ aisle.direction < -CROSSING_SLACK))
        return allowed


NO_ZONES = Zones()

"""The floor under one type of robot, as rasters that compiled code can read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import bare_kernel, inner_kernel
from taktline.motion.grid import Floats
from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.maps.zones import Zones
from taktline.motion.traffic.floor.chassis import Chassis

HEADINGS = 32
_WALL_ROOM = 0.3  # metres that a lane leaves beside the robot where it can
_SAMPLE_METRES = 0.08
_MIDDLE_METRES = 0.15  # a point is in the middle if there is less room this far to both sides


class Terrain(NamedTuple):
    left: float
    bottom: float
    room: NDArray[np.float32]  # metres to the nearest obstacle, at points `room_step` apart
    room_step: float
    speeds: Floats  # by cell
    headings: NDArray[np.int64]  # by cell: a bit for each heading that one-way aisles allow
    cell: float
    least_room: float  # with less than this, the robot does not fit
    safe_room: float  # with this it can turn, and stray by its margin
    ample_room: float


def terrain_of(zones: Zones, space: FreeSpace, chassis: Chassis, cell: float) -> Terrain:
    room = np.sqrt(space.squared_clearance) * np.float32(space.step)
    rows, columns = (math.ceil((size - 1) * space.step / cell) for size in room.shape)
    corners = np.stack(np.meshgrid(np.arange(columns + 1), np.arange(rows + 1)), -1) * cell
    corners += space.corner
    centres = (corners[:-1, :-1] + cell / 2).reshape(-1, 2)
    speeds = zones.speeds(centres, chassis.speed).reshape(rows, columns).astype(float)
    headings = np.full((rows, columns), -1)
    for bit in range(HEADINGS if zones.aisles else 0):
        yaw, points = math.tau * bit / HEADINGS, corners.reshape(-1, 2)
        along = np.tile((math.cos(yaw), math.sin(yaw)), (len(points), 1))
        free = zones.allows(points, along).reshape(rows + 1, columns + 1)
        headings[~(free[1:, 1:] & free[1:, :-1] & free[:-1, 1:] & free[:-1, :-1])] &= ~(1 << bit)
    safe_room = chassis.radius + chassis.lane_margin
    rooms = chassis.half_width, safe_room, max(safe_room, chassis.radius + _WALL_ROOM)
    return Terrain(*space.corner, room, space.step, speeds, headings, cell, *rooms)


@bare_kernel
def room_at(terrain: Terrain, x: float, y: float) -> float:
    across, up = (x - terrain.left) / terrain.room_step, (y - terrain.bottom) / terrain.room_step
    room = terrain.room
    if not (0 <= up < room.shape[0] - 1 and 0 <= across < room.shape[1] - 1):
        return 0.0
    row, column = int(up), int(across)
    across, up = across - column, up - row
    below = room[row, column] * (1 - across) + room[row, column + 1] * across
    above = room[row + 1, column] * (1 - across) + room[row + 1, column + 1] * across
    return float(below * (1 - up) + above * up)


@inner_kernel
def room_along(terrain: Terrain, x: float, y: float, to_x: float, to_y: float) -> float:
    """The least room on a straight line, if that is less than ample."""
    length, driven, least = math.hypot(to_x - x, to_y - y), 0.0, terrain.ample_room
    while True:
        share = driven / length if length else 0.0
        room = room_at(terrain, x + share * (to_x - x), y + share * (to_y - y))
        least = min(least, room)
        if driven >= length:
            return least
        driven = min(length, driven + max(room - least, _SAMPLE_METRES))


def rooms_along(terrain: Terrain, starts: Floats, ends: Floats) -> Floats:
    rooms = np.empty(len(starts))
    _measure_rooms(terrain, starts, ends, rooms)
    return rooms


@bare_kernel
def _measure_rooms(terrain: Terrain, starts: Floats, ends: Floats, rooms: Floats) -> None:
    for line in range(len(starts)):
        x, y = starts[line, 0], starts[line, 1]
        rooms[line] = room_along(terrain, x, y, ends[line, 0], ends[line, 1])


@inner_kernel
def speed_at(terrain: Terrain, x: float, y: float, yaw: float) -> float:
    """0 where that heading is against a one-way aisle."""
    row = min(max(int((y - terrain.bottom) / terrain.cell), 0), terrain.speeds.shape[0] - 1)
    column = min(max(int((x - terrain.left) / terrain.cell), 0), terrain.speeds.shape[1] - 1)
    heading = math.floor(yaw / (2 * math.pi) * HEADINGS)
    either_side = (1 << heading % HEADINGS) | (1 << (heading + 1) % HEADINGS)
    allowed = terrain.headings[row, column] & either_side == either_side
    return float(terrain.speeds[row, column]) if allowed else 0.0


def lattice_points(terrain: Terrain) -> Floats:
    """A point in each cell: its centre, or near walls the point towards the middle of the way."""
    points = np.full((*terrain.speeds.shape, 2), np.nan)
    _place_points(terrain, points)
    return points


@bare_kernel
def _place_points(terrain: Terrain, points: Floats) -> None:
    (rows, columns), cell, tries = terrain.speeds.shape, terrain.cell, 4
    for row in range(rows):
        for column in range(columns):
            x, y = terrain.left + (column + 0.5) * cell, terrain.bottom + (row + 0.5) * cell
            room = room_at(terrain, x, y)
            if room + cell < terrain.least_room:
                continue
            best, reach = -np.inf, 0 if room >= terrain.ample_room else tries
            for up in range(-reach, reach + 1):
                for across in range(-reach, reach + 1):
                    aside_x, aside_y = across * cell / (2 * tries), up * cell / (2 * tries)
                    room = room_at(terrain, x + aside_x, y + aside_y)
                    # At half weight, a point moves onto a door's centre line and not along it.
                    score = min(room, terrain.ample_room) - 0.5 * math.hypot(aside_x, aside_y)
                    if score > best and _suits_a_lane(terrain, x + aside_x, y + aside_y, room):
                        best = score
                        points[row, column, 0], points[row, column, 1] = x + aside_x, y + aside_y


@inner_kernel
def _suits_a_lane(terrain: Terrain, x: float, y: float, room: float) -> bool:
    """A tight place does only in the middle of a passage, where there is no better."""
    if room >= terrain.safe_room or room < terrain.least_room:
        return room >= terrain.least_room
    for eighth in range(4):
        across = _MIDDLE_METRES * math.cos(eighth * math.pi / 4)
        up = _MIDDLE_METRES * math.sin(eighth * math.pi / 4)
        sides = room_at(terrain, x + across, y + up), room_at(terrain, x - across, y - up)
        ends = room_at(terrain, x + up, y - across), room_at(terrain, x - up, y + across)
        leads_into_a_corner = min(ends[0], ends[1]) < room - 0.6 * _MIDDLE_METRES
        if max(sides[0], sides[1]) < room - _MIDDLE_METRES / 8 and not leads_into_a_corner:
            return True
    return False

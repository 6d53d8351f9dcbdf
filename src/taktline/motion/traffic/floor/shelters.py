"""Where a type of robot stands clear of the aisles and the doors."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import cv2
import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.closed_places import whole_of
from taktline.motion.traffic.floor.graph import Flags, least_costs, tails_of
from taktline.motion.traffic.floor.places import Goal, Places
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.terrain import Terrain, rooms_along

# The cost of a refuge tells what it is in the way of.
_OFF_THE_LANES, _OFF_THE_SPOTS, _NARROW_LANE = 2.0, 5.0, 62.0
# Seconds of driving that it is worth to stand clear, and else to stand a metre nearer to a wall.
_NOT_CLEAR, _FROM_A_WALL = 30.0, 20.0
_OPEN_FLOOR = 2.5  # metres from any wall. A floor that has such places is no aisle
_MOUTH = 1.0  # metres to keep from a door or a narrow passage
_HALF_A_PERSON, _TO_EACH_SIDE = 0.3, 0.15  # metres
_STEEP = 0.8  # the room falls at this rate to both sides of a gap's middle, and less in a corner


class Shelters(NamedTuple):
    clear: Goal  # blocking no passage and no door: off the usual lanes, or at the wall of a hall
    best: Goal  # those, and at a cost any other outside the doorways


def shelters_of(places: Places, chargers: Collection[str]) -> Shelters:
    roadmap, refuges = places.roadmap, places.refuges.end_costs
    clear, costs = refuges < _OFF_THE_LANES, _NOT_CLEAR + refuges
    if terrain := whole_of(places).roadmap.terrain:
        points = roadmap.graph.points
        rooms = rooms_along(terrain._replace(ample_room=_OPEN_FLOOR), points, points)
        at_a_mouth = _within(roadmap, _MOUTH, ~places.roomy & (refuges > _NARROW_LANE))
        at_a_mouth |= _from_narrow_gaps(terrain, points) < roadmap.chassis.reach + _MOUTH
        by_a_wall = (rooms < terrain.ample_room + terrain.cell) & (refuges < _OFF_THE_SPOTS)
        clear |= by_a_wall & _within(roadmap, _OPEN_FLOOR, rooms >= _OPEN_FLOOR)
        clear &= ~at_a_mouth | (refuges == 0)  # a parking spot is meant for this
        costs += _FROM_A_WALL * np.where(at_a_mouth, 2 * _OPEN_FLOOR, rooms)
    spots = [roadmap.spots[area] for area in chargers]
    clear[spots] = places.roomy[spots]
    tiers = np.where(clear, 0.0, np.inf), np.where(clear, 0.0, costs)
    return Shelters(*(Goal(tier, roadmap.costs_to(tier)) for tier in tiers))


def _within(roadmap: Roadmap, metres: float, nodes: Flags) -> Flags:
    """Along the lanes, and so never through a wall."""
    graph = roadmap.graph
    lengths = np.hypot(*(graph.points[graph.heads] - graph.points[tails_of(graph)]).T)
    return np.isfinite(
        least_costs(graph._replace(costs=lengths), np.where(nodes, 0, np.inf), metres)
    )


def _from_narrow_gaps(terrain: Terrain, points: Floats) -> Floats:
    """Metres from each point to a gap that is wide enough for a person, and tight for a robot."""
    room, far = terrain.room, math.ceil(_TO_EACH_SIDE / terrain.room_step)
    rows, columns = np.nonzero((room >= _HALF_A_PERSON) & (room < terrain.safe_room))
    padded, is_open = np.pad(room, far), np.ones(room.shape, np.uint8)
    for up, across in ((0, far), (far, 0), (far, far), (far, -far)):
        sides = (padded[rows + far + way * up, columns + far + way * across] for way in (1, -1))
        drop = room[rows, columns] - sum(sides) / 2
        between_walls = drop > _STEEP * terrain.room_step * math.hypot(up, across)
        is_open[rows[between_walls], columns[between_walls]] = 0
    pixels = cv2.distanceTransform(is_open, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    column, row = ((points - (terrain.left, terrain.bottom)) / terrain.room_step).astype(int).T
    metres: Floats = pixels[row, column].astype(float) * terrain.room_step
    return metres

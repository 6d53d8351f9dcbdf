"""The places at which a move may end, and those at which a robot stands clear."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from taktline.motion.profile import Spot
from taktline.motion.traffic.floor.closed_places import whole_of
from taktline.motion.traffic.floor.places import Goal, Places
from taktline.motion.traffic.floor.terrain import room_at, rooms_along
from taktline.motion.traffic.moves import Move

_FARTHEST_LANE = 5.0  # metres from an errand's pose
_IN_SIGHT = 0.05  # metres of room, of which a line through the thinnest wall has less
_OFF_THE_LANES = 2.0  # a refuge that costs more is on a lane, on a spot or in a narrow stretch
# Seconds of driving that it is worth to stand clear, and else to stand a metre nearer to a wall.
_NOT_CLEAR, _FROM_A_WALL = 30.0, 10.0
_MID_FLOOR = 3.0  # metres from a wall, beyond which all places are as bad


class Shelters(NamedTuple):
    clear: Goal  # off the usual lanes, and blocking no passage and no door
    best: Goal  # those, and at a cost any other outside the doorways


def goal_of(places: Places, move: Move) -> Goal:
    if move.pose is None:
        on_spot = move.exact or move.purpose != "task"
        return places.spot(move.area) if on_spot else places.berths(move.area)
    costs, roadmap = np.full(len(places.roomy), np.inf), places.roadmap
    costs[_node_for(whole_of(places), move.pose)] = 0.0
    # On a track, each node has its own heading.
    return Goal(costs, roadmap.costs_to(costs), None if roadmap.track else move.pose[2])


def shelters_of(places: Places, chargers: Collection[str]) -> Shelters:
    roadmap, refuges = places.roadmap, places.refuges.end_costs
    clear, spots = refuges < _OFF_THE_LANES, [roadmap.spots[area] for area in chargers]
    clear[spots] = places.roomy[spots]
    costs = _NOT_CLEAR + refuges
    if terrain := whole_of(places).roadmap.terrain:
        points = roadmap.graph.points
        costs += _FROM_A_WALL * rooms_along(terrain._replace(ample_room=_MID_FLOOR), points, points)
    tiers = np.where(clear, 0.0, np.inf), np.where(clear, 0.0, costs)
    return Shelters(*(Goal(tier, roadmap.costs_to(tier)) for tier in tiers))


def _node_for(places: Places, pose: Spot) -> list[int]:
    """The nearest node in sight at which a robot may stop, and from which it can go on. Or none."""
    roadmap, (x, y, _) = places.roadmap, pose
    nodes, away = roadmap.near(x, y, _FARTHEST_LANE)
    usable = np.isfinite(places.refuges.end_costs[nodes])
    if roadmap.has_lanes:
        usable &= np.isfinite([places.spot(area).to_go[nodes] for area in roadmap.spots]).any(0)
    if terrain := roadmap.terrain:
        here = np.tile((float(x), float(y)), (len(nodes), 1))
        needed = min(_IN_SIGHT, 0.9 * room_at(terrain, float(x), float(y)))
        usable &= rooms_along(terrain, here, roadmap.graph.points[nodes]) > needed
    return [int(nodes[usable][away[usable].argmin()])] if usable.any() else []

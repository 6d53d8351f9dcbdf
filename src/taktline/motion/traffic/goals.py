"""The places at which a move may end."""

from __future__ import annotations

import numpy as np

from taktline.motion.profile import Spot
from taktline.motion.traffic.floor.closed_places import whole_of
from taktline.motion.traffic.floor.places import Goal, Places
from taktline.motion.traffic.floor.terrain import room_at, rooms_along
from taktline.motion.traffic.moves import Move

_FARTHEST_LANE = 5.0  # metres from an errand's pose
_IN_SIGHT = 0.05  # metres of room, of which a line through the thinnest wall has less


def goal_of(places: Places, move: Move) -> Goal:
    if move.pose is None:
        on_spot = move.exact or move.purpose != "task"
        return places.spot(move.area) if on_spot else places.berths(move.area)
    costs, roadmap = np.full(len(places.roomy), np.inf), places.roadmap
    costs[_node_for(whole_of(places), move.pose)] = 0.0
    # On a track, each node has its own heading.
    return Goal(costs, roadmap.costs_to(costs), None if roadmap.track else move.pose[2])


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

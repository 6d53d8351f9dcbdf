"""Sweeps a footprint along moves. Each check clears the stretch that its room proves free."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.motion.grid import (
    LENGTH,
    MARGIN,
    STEER,
    Body,
    Floats,
    Pose,
    squared_clearance_between,
)
from taktline.motion.paths.kinematics import advance
from taktline.motion.paths.reeds_shepp import MAX_MOVES, cost_of, list_curves
from taktline.motion.paths.zone_rules import obeys_aisles

_OUTLINE_MARGIN = 0.15

_interpolate = inner_kernel(squared_clearance_between)


@inner_kernel
def clearance(body: Body, x: float, y: float) -> float:
    rows, columns = body.squared_clearance.shape
    if not (0 <= x < columns - 1 and 0 <= y < rows - 1):
        return 0.0
    row, column = int(y), int(x)
    return math.sqrt(
        max(_interpolate(body.squared_clearance, row, column, y - row, x - column), 0.0)
    )


@inner_kernel
def _room(body: Body, pose: Pose) -> float:
    """How far every point of the footprint can move without touching anything.

    The outline is enough: from a pose that fits, nothing gets inside without crossing it.
    """
    x, y, yaw = pose
    around = clearance(body, x, y) - body.reach
    if around > body.reach / 4 + 1 or len(body.outline) == 0:
        return around
    cos, sin = math.cos(yaw), math.sin(yaw)
    room = math.inf
    for corner in range(len(body.outline)):
        from_x, from_y = body.outline[corner - 1, 0], body.outline[corner - 1, 1]
        edge_x, edge_y = body.outline[corner, 0] - from_x, body.outline[corner, 1] - from_y
        edge = math.sqrt(edge_x * edge_x + edge_y * edge_y)
        along = 0.0
        while along < edge:
            ahead, aside = from_x + edge_x * along / edge, from_y + edge_y * along / edge
            here = clearance(body, x + ahead * cos - aside * sin, y + ahead * sin + aside * cos)
            room = min(room, here - max(_OUTLINE_MARGIN, here / 3))
            if room < MARGIN:
                return room
            along += here - room + _OUTLINE_MARGIN
    return room


@inner_kernel
def is_clear(body: Body, pose: Pose, steer: float, length: float) -> bool:
    """Whether the whole move touches nothing."""
    if length == 0:
        return True
    swings = steer != 0 and len(body.outline) > 0
    fastest = 1 + body.reach / body.arc_radius if swings else 1.0
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    done, here = 0.0, pose
    while True:
        room = _room(body, here)
        if room < MARGIN:
            return False
        if done + (room - MARGIN) / fastest >= abs(length):
            return True
        done = min(done + (room + MARGIN) / fastest, abs(length))
        signed = math.copysign(done, length)
        if steer == 0:
            here = (pose[0] + signed * cos, pose[1] + signed * sin, pose[2])
        else:
            here = advance(body, pose, steer, signed)


@inner_kernel
def clear_curve(
    body: Body, start: Pose, goal: Pose, max_cost: float, tries: int, curves: Floats, costs: Floats
) -> tuple[int, float]:
    """The index in `curves` of the cheapest clear curve, or -1, and the yaw at which it starts."""
    count = list_curves(body, start, goal, curves)
    for curve in range(count):
        costs[curve] = cost_of(body, curves[curve])
    for _ in range(tries):
        best, least = -1, max_cost
        for curve in range(count):
            if costs[curve] < least:
                best, least = curve, costs[curve]
        if best < 0:
            break
        costs[best] = math.inf
        yaw = _first_yaw(body, start, goal, curves[best])
        pose = (start[0], start[1], yaw)
        for move in range(MAX_MOVES):
            steer, length = curves[best, move, STEER], curves[best, move, LENGTH]
            if not (
                obeys_aisles(body, pose, steer, length) and is_clear(body, pose, steer, length)
            ):
                break
            pose = advance(body, pose, steer, length)
        else:
            return best, yaw
    return -1, 0.0


@inner_kernel
def _first_yaw(body: Body, start: Pose, goal: Pose, moves: Floats) -> float:
    if not math.isnan(start[2]):
        return start[2]
    if math.isnan(goal[2]):
        return math.atan2(goal[1] - start[1], goal[0] - start[0])
    yaw = goal[2]
    for move in range(MAX_MOVES):
        yaw -= moves[move, STEER] * moves[move, LENGTH] / body.arc_radius
    return yaw

"""Curves between poses for a vehicle with a turning radius (Reeds and Shepp, 1990).

A curve is up to five moves. Each arc is driven in its cheaper direction, so with reversing
forbidden the same families give Dubins' forward curves.
"""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.motion.grid import LENGTH, STEER, Body, Floats, Pose

MAX_CURVES, MAX_MOVES = 40, 5
LEFT, STRAIGHT, RIGHT = 1.0, 0.0, -1.0

_QUARTER = math.pi / 2
_TINY = 1e-9
_NO_MOVE = (STRAIGHT, 0.0)

Move = tuple[float, float]


@inner_kernel
def list_curves(body: Body, start: Pose, goal: Pose, curves: Floats) -> int:
    """Fills `curves` with the candidates from start to goal, and returns their number."""
    if math.isnan(start[2]) and math.isnan(goal[2]):
        distance = math.hypot(goal[0] - start[0], goal[1] - start[1])
        return _add(curves, 0, (STRAIGHT, distance), _NO_MOVE, _NO_MOVE, _NO_MOVE, _NO_MOVE)
    if math.isnan(start[2]):
        x, y = _seen_from((goal[0], goal[1], goal[2] + math.pi), start, body.arc_radius)
        count = _to_point(x, y, curves)
        _transform(curves, 0, count, -1.0, 1.0, True)
    else:
        x, y = _seen_from(start, goal, body.arc_radius)
        if math.isnan(goal[2]):
            count = _to_point(x, y, curves)
        else:
            count = _to_pose(x, y, goal[2] - start[2], curves)
    for curve in range(count):
        for move in range(MAX_MOVES):
            length = curves[curve, move, LENGTH]
            if curves[curve, move, STEER] != STRAIGHT:
                length = _cheaper_way_round(body, length)
            curves[curve, move, LENGTH] = length * body.arc_radius if abs(length) > _TINY else 0.0
    return count


@inner_kernel
def cost_of(body: Body, moves: Floats) -> float:
    """Length, with reversing and changes of direction at their prices."""
    cost, previous = 0.0, 0.0
    for move in range(len(moves)):
        length = moves[move, LENGTH]
        if length != 0:
            cost += length if length > 0 else -length * body.reverse_cost
            if length * previous < 0:
                cost += body.cusp_cost
            previous = length
    return cost


@inner_kernel
def _cheaper_way_round(body: Body, angle: float) -> float:
    forward = angle - math.tau * math.floor((angle + _TINY) / math.tau)
    backward = (math.tau - forward) * body.reverse_cost
    return forward if forward <= backward else forward - math.tau


@inner_kernel
def _seen_from(pose: Pose, point: Pose, unit: float) -> tuple[float, float]:
    x, y = (point[0] - pose[0]) / unit, (point[1] - pose[1]) / unit
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return x * cos + y * sin, y * cos - x * sin


@inner_kernel
def _to_point(x: float, y: float, curves: Floats) -> int:
    """An arc, then the tangent through the point."""
    count = 0
    for side in (LEFT, RIGHT):
        across = side * y - 1
        squared = x * x + across * across - 1
        if squared > -_TINY:
            for direction in (1.0, -1.0):
                run = direction * math.sqrt(max(squared, 0.0))
                arc = (side, math.atan2(across, x) + math.atan2(1.0, run))
                count = _add(curves, count, arc, (STRAIGHT, run), _NO_MOVE, _NO_MOVE, _NO_MOVE)
    return count


@inner_kernel
def _to_pose(x: float, y: float, turn: float, curves: Floats) -> int:
    """Solves the families that begin to the left, for each mirror image of the goal."""
    cos, sin = math.cos(turn), math.sin(turn)
    count = 0
    for backwards in (False, True):
        ahead, aside = (x * cos + y * sin, x * sin - y * cos) if backwards else (x, y)
        for side in (LEFT, RIGHT):
            for direction in (1.0, -1.0):
                first, flip = count, side * direction
                # From the centre of the start's left circle to the goal, then to its circles.
                east, north, swing = direction * ahead, side * aside - 1, flip * sin
                count = _ending_left(
                    east - swing, north + cos, flip * turn, backwards, curves, count
                )
                count = _ending_right(
                    east + swing, north - cos, flip * turn, backwards, curves, count
                )
                _transform(curves, first, count, side, direction, backwards)
    return count


@inner_kernel
def _ending_left(
    x: float, y: float, turn: float, lopsided: bool, curves: Floats, count: int
) -> int:
    """With `lopsided`, only the family that differs when it is read from the end."""
    span, bearing = math.sqrt(x * x + y * y), math.atan2(y, x)
    if span >= 2:
        tangent = math.sqrt(span * span - 4)
        t = bearing + math.atan2(tangent, -2.0)
        line, last = (STRAIGHT, 2 - tangent), (LEFT, turn - _QUARTER - t)
        count = _add(curves, count, (LEFT, t), (RIGHT, -_QUARTER), line, last, _NO_MOVE)
    if lopsided:
        return count
    line, last = (STRAIGHT, span), (LEFT, turn - bearing)
    count = _add(curves, count, (LEFT, bearing), line, last, _NO_MOVE, _NO_MOVE)
    if span <= 4:
        u = -2 * math.asin(span / 4)
        t = bearing + u / 2 + math.pi
        count = _add(curves, count, (LEFT, t), (RIGHT, u), (LEFT, turn - t + u), _NO_MOVE, _NO_MOVE)
    return count


@inner_kernel
def _ending_right(
    x: float, y: float, turn: float, lopsided: bool, curves: Floats, count: int
) -> int:
    span, bearing = math.sqrt(x * x + y * y), math.atan2(y, x)
    t = bearing + _QUARTER
    line, last = (STRAIGHT, 2 - span), (RIGHT, t + _QUARTER - turn)
    count = _add(curves, count, (LEFT, t), (RIGHT, -_QUARTER), line, last, _NO_MOVE)
    if lopsided:
        return count
    if span <= 2:
        u = math.acos((2 + span) / 4)
        t = bearing + u + _QUARTER
        last = (RIGHT, t - 2 * u - turn)
        count = _add(curves, count, (LEFT, t), (RIGHT, u), (LEFT, -u), last, _NO_MOVE)
    if 2 <= span <= 6:
        u = -math.acos((20 - span * span) / 16)
        t = bearing + _QUARTER - math.atan2(math.sin(u), 2 - math.cos(u))
        count = _add(curves, count, (LEFT, t), (RIGHT, u), (LEFT, u), (RIGHT, t - turn), _NO_MOVE)
    if span >= 2 - _TINY:
        tangent = math.sqrt(max(span * span - 4, 0.0))
        t = bearing + math.atan2(2.0, tangent)
        line, last = (STRAIGHT, tangent), (RIGHT, t - turn)
        count = _add(curves, count, (LEFT, t), line, last, _NO_MOVE, _NO_MOVE)
        t = bearing - math.atan2(-tangent, -2.0)
        line, last = (STRAIGHT, 4 - tangent), (RIGHT, t - turn)
        count = _add(curves, count, (LEFT, t), (RIGHT, -_QUARTER), line, (LEFT, -_QUARTER), last)
    return count


@inner_kernel
def _add(curves: Floats, count: int, a: Move, b: Move, c: Move, d: Move, e: Move) -> int:
    for index, move in enumerate((a, b, c, d, e)):
        curves[count, index, STEER] = move[STEER]
        curves[count, index, LENGTH] = move[LENGTH]
    return count + 1


@inner_kernel
def _transform(
    curves: Floats, first: int, end: int, side: float, direction: float, backwards: bool
) -> None:
    for curve in range(first, end):
        for move in range(MAX_MOVES):
            curves[curve, move, STEER] *= side
            curves[curve, move, LENGTH] *= direction
        if backwards:
            for move in range(MAX_MOVES // 2):
                for part in range(2):
                    early = curves[curve, move, part]
                    curves[curve, move, part] = curves[curve, MAX_MOVES - 1 - move, part]
                    curves[curve, MAX_MOVES - 1 - move, part] = early

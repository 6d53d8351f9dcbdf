"""Pulls a path taut, by replacing stretches of it with cheaper curves that are clear."""

from __future__ import annotations

import math

import numpy as np

from taktline.compiled import inner_kernel, kernel
from taktline.motion.grid import LENGTH, STEER, Body, Floats, Pose
from taktline.motion.paths.collision import clear_curve
from taktline.motion.paths.kinematics import advance
from taktline.motion.paths.reeds_shepp import MAX_CURVES, MAX_MOVES, cost_of
from taktline.motion.paths.zone_rules import delay_of

_MIN_GAIN = 0.05
# Multiples of these cover the unit square evenly, with no random generator to seed.
_STRIDE_A, _STRIDE_B = 0.7548776662466927, 0.5698402909980532


@kernel
def tighten(
    body: Body, start: Pose, goal: Pose, yaw: float, moves: Floats, rounds: int
) -> tuple[float, Floats]:
    """The new yaw at the start, and the new moves. An end with a NaN yaw may turn."""
    capacity = len(moves) + (rounds + 1) * (MAX_MOVES + 2)
    path, draft = np.empty((capacity, 2)), np.empty((capacity, 2))
    curves, costs = np.empty((MAX_CURVES, MAX_MOVES, 2)), np.empty(MAX_CURVES)
    count = _append(path, 0, moves, 0.0, math.inf)
    for attempt in range(rounds):
        total = 0.0
        for move in range(count):
            total += abs(path[move, LENGTH])
        begin, end = _stretch(attempt, total)
        first = (start[0], start[1], yaw)
        near = start if begin == 0 else _pose_at(body, first, path[:count], begin)
        far = goal if end == math.inf else _pose_at(body, first, path[:count], end)
        if math.isnan(near[2]) and math.isnan(far[2]) and len(body.outline) > 0:
            near = first  # an outline is checked only from a pose that is known to fit
        old = cost_of(body, draft[: _append(draft, 0, path[:count], begin, end)])
        curve, curve_yaw = clear_curve(body, near, far, old - _MIN_GAIN, 2, curves, costs)
        if curve < 0:
            continue
        size = _append(draft, 0, path[:count], 0.0, begin)
        size = _append(draft, size, curves[curve], 0.0, math.inf)
        size = _append(draft, size, path[:count], end, math.inf)
        draft_yaw = curve_yaw if begin == 0 else yaw
        lost = delay_of(body, (start[0], start[1], draft_yaw), draft[:size])
        lost -= delay_of(body, first, path[:count])
        if cost_of(body, draft[:size]) + lost < cost_of(body, path[:count]):
            path, draft, count, yaw = draft, path, size, draft_yaw
        if attempt == 0 and lost <= 0:
            break  # one curve joins the ends
    return yaw, path[:count]


@inner_kernel
def _stretch(attempt: int, total: float) -> tuple[float, float]:
    """The whole path first, then stretches of every size and place, more of them short."""
    if attempt == 0:
        return 0.0, math.inf
    middle = total * (attempt * _STRIDE_A % 1)
    half = total * (0.01 + 0.5 * (attempt * _STRIDE_B % 1) ** 2)
    return max(middle - half, 0.0), middle + half if middle + half < total else math.inf


@inner_kernel
def _pose_at(body: Body, pose: Pose, moves: Floats, distance: float) -> Pose:
    for move in range(len(moves)):
        length = moves[move, LENGTH]
        if abs(length) >= distance:
            return advance(body, pose, moves[move, STEER], math.copysign(distance, length))
        pose = advance(body, pose, moves[move, STEER], length)
        distance -= abs(length)
    return pose


@inner_kernel
def _append(path: Floats, count: int, moves: Floats, begin: float, end: float) -> int:
    """Appends the part of `moves` between two distances, joining moves that are alike."""
    passed = 0.0
    for move in range(len(moves)):
        steer, length = moves[move, STEER], moves[move, LENGTH]
        kept = min(abs(length), end - passed) - max(begin - passed, 0.0)
        passed += abs(length)
        if kept <= 0:
            continue
        if count == 0 or path[count - 1, STEER] != steer or path[count - 1, LENGTH] * length < 0:
            path[count, STEER], path[count, LENGTH] = steer, 0.0
            count += 1
        path[count - 1, LENGTH] += math.copysign(kept, length)
    return count

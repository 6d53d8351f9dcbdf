"""Hybrid A* (Dolgov et al., 2008): A* over continuous poses, one kept per cell and heading."""

from __future__ import annotations

import heapq
import math

import numpy as np

from taktline.compiled import inner_kernel, kernel
from taktline.motion.grid import LENGTH, STEER, Body, Floats, Pose, Search
from taktline.motion.paths.collision import clear_curve, clearance, is_clear
from taktline.motion.paths.kinematics import advance
from taktline.motion.paths.reeds_shepp import MAX_CURVES, MAX_MOVES
from taktline.motion.paths.wavefront import Distances
from taktline.motion.paths.zone_rules import delay, obeys_aisles, slowness_at

FOUND, BOXED_IN, GAVE_UP = range(3)

# The columns of the search tree.
_X, _Y, _YAW, _COST, _PARENT, _PRIMITIVE = range(6)
_CLOSED = -1


@kernel
def search(
    body: Body, settings: Search, to_goal: Distances, starts: Floats, goal: Pose
) -> tuple[float, Floats, int]:
    """The yaw at the start, the moves to the goal, and how the search ended.

    `starts` holds a pose for each allowed heading. `to_goal` is in the body's blocks.
    """
    primitives = settings.primitives
    tree = np.empty((settings.max_poses + len(starts) + len(primitives), 6))
    curves, costs = np.empty((MAX_CURVES, MAX_MOVES, 2)), np.empty(MAX_CURVES)
    owners = {-1: _CLOSED}
    frontier = [(0.0, 0)]
    frontier.pop()
    size = len(starts)
    for node in range(size):
        pose = (starts[node, 0], starts[node, 1], starts[node, 2])
        _store(tree, node, pose, 0.0, -1, -1)
        heapq.heappush(frontier, (settings.greed * _estimate(body, to_goal, pose), node))
    while frontier and size < settings.max_poses:
        node = heapq.heappop(frontier)[1]
        pose = (tree[node, _X], tree[node, _Y], tree[node, _YAW])
        if node >= len(starts):
            state = _state(settings, pose)
            if owners[state] != node:
                continue
            owners[state] = _CLOSED
        if _may_see_goal(body, to_goal, pose, goal):
            curve = clear_curve(body, pose, goal, math.inf, 3, curves, costs)[0]
            if curve >= 0:
                yaw, moves = _trace_back(tree, primitives, node, curves[curve])
                return yaw, moves, FOUND
        room = clearance(body, pose[0], pose[1]) - body.reach - 1
        for primitive in range(len(primitives)):
            steer, arc, line = _parts(primitives, primitive)
            bend = advance(body, pose, steer, arc)
            end = advance(body, bend, 0.0, line)
            estimate = _estimate(body, to_goal, end)
            if estimate == math.inf:
                continue
            cost = tree[node, _COST] + _step_cost(body, primitives, tree[node], primitive)
            cost += delay(body, pose, steer, arc) + delay(body, bend, 0.0, line)
            state = _state(settings, end)
            if state in owners and (owners[state] == _CLOSED or tree[owners[state], _COST] <= cost):
                continue
            if not (obeys_aisles(body, bend, 0.0, line) and obeys_aisles(body, pose, steer, arc)):
                continue
            if room > abs(arc + line) or (
                is_clear(body, bend, 0.0, line) and is_clear(body, pose, steer, arc)
            ):
                _store(tree, size, end, cost, node, primitive)
                owners[state] = size
                heapq.heappush(frontier, (cost + settings.greed * estimate, size))
                size += 1
    return 0.0, np.empty((0, 2)), GAVE_UP if frontier else BOXED_IN


@inner_kernel
def _parts(primitives: Floats, index: int) -> tuple[float, float, float]:
    return primitives[index, 0], primitives[index, 1], primitives[index, 2]


@inner_kernel
def _store(tree: Floats, node: int, pose: Pose, cost: float, parent: int, primitive: int) -> None:
    tree[node, _X], tree[node, _Y], tree[node, _YAW] = pose
    tree[node, _COST], tree[node, _PARENT], tree[node, _PRIMITIVE] = cost, parent, primitive


@inner_kernel
def _state(settings: Search, pose: Pose) -> int:
    heading = math.floor(pose[2] / math.tau * settings.headings + 0.5) % settings.headings
    return ((int(pose[1] / settings.cell) << 24) + int(pose[0] / settings.cell) << 10) + heading


@inner_kernel
def _estimate(body: Body, to_goal: Distances, pose: Pose) -> float:
    """The distance around obstacles from the middle of the footprint to the goal."""
    x, y, yaw = pose
    if body.core_x != 0 or body.core_y != 0:
        x += body.core_x * math.cos(yaw) - body.core_y * math.sin(yaw)
        y += body.core_x * math.sin(yaw) + body.core_y * math.cos(yaw)
    row, column = int((y + 0.5) / body.block), int((x + 0.5) / body.block)
    if x < 0 or y < 0 or row >= to_goal.shape[0] or column >= to_goal.shape[1]:
        return math.inf
    return float(to_goal[row, column]) * body.block


@inner_kernel
def _may_see_goal(body: Body, to_goal: Distances, pose: Pose, goal: Pose) -> bool:
    """Curves are tried only where the way around obstacles is about as short as the beeline."""
    beeline = math.hypot(goal[0] - pose[0], goal[1] - pose[1])
    allowance = 3 * body.block + body.arc_radius + math.hypot(body.core_x, body.core_y)
    estimate = _estimate(body, to_goal, pose)
    if body.slowness.size:
        bearing = math.atan2(goal[1] - pose[1], goal[0] - pose[0])
        beeline += delay(body, (pose[0], pose[1], bearing), 0.0, beeline)
        allowance *= max(slowness_at(body, pose[0], pose[1]), slowness_at(body, goal[0], goal[1]))
        if beeline > 1.03 * estimate + allowance:
            return False  # it is quicker to go round a slow zone
    return estimate <= 1.03 * beeline + allowance


@inner_kernel
def _step_cost(body: Body, primitives: Floats, parent: Floats, primitive: int) -> float:
    _, arc, line = _parts(primitives, primitive)
    length = arc + line
    cost = length if length > 0 else -length * body.reverse_cost
    if parent[_PARENT] >= 0:
        _, arc, line = _parts(primitives, int(parent[_PRIMITIVE]))
        if length * (arc + line) < 0:
            cost += body.cusp_cost
    return cost


@kernel
def _trace_back(tree: Floats, primitives: Floats, last: int, curve: Floats) -> tuple[float, Floats]:
    root, depth = last, 0
    while tree[root, _PARENT] >= 0:
        root, depth = int(tree[root, _PARENT]), depth + 1
    moves = np.empty((2 * depth + MAX_MOVES, 2))
    node = last
    for level in range(depth - 1, -1, -1):
        steer, arc, line = _parts(primitives, int(tree[node, _PRIMITIVE]))
        moves[2 * level, STEER], moves[2 * level, LENGTH] = steer, arc
        moves[2 * level + 1, STEER], moves[2 * level + 1, LENGTH] = 0.0, line
        node = int(tree[node, _PARENT])
    for move in range(MAX_MOVES):
        for part in range(2):
            moves[2 * depth + move, part] = curve[move, part]
    return tree[root, _YAW], moves

"""Gets a robot to its goal when others stand in the way, or would do better to go after it."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping

import numpy as np

from taktline.routing.search.layout import Floats
from taktline.traffic.floor.places import Goal
from taktline.traffic.scheduling.timetable import NOWHERE, Timetable, overlaps

STEP_ASIDE = 0.25  # seconds that each step through a robot's place counts, if it can be moved
_DEEPEST_PUSH = 3  # a robot makes way for one that makes way for one that makes way
_ROUNDS = 2
_LARGEST_GROUP = 6


def clear_way(
    table: Timetable,
    robot: int,
    goal: Goal,
    movable: Collection[int],
    keep_off: Floats = NOWHERE,
    depth: int = _DEEPEST_PUSH,
) -> bool:
    """Sends those in its way to refuges, and then plans it. It may have to back off first.

    On failure the table is left half changed, so give it a copy.
    """
    for _ in range(_ROUNDS):
        tolls = dict.fromkeys(movable, STEP_ASIDE)
        way = table.open_way(robot, goal, tolls, keep_off).points
        if not len(way):
            return False
        lane = np.column_stack([way, np.full(len(way), table.routes[robot].radius)])
        lanes = np.concatenate([keep_off, lane])
        # Those furthest along go first, as they stand in the way of those behind.
        for other in reversed(table.resting_on(robot, way)):
            refuges = table.vehicles[other].places.refuges
            if other not in movable or table.plan(other, refuges, lanes):
                continue
            if not depth or not clear_way(
                table, other, refuges, {*movable, robot}, lanes, depth - 1
            ):
                return False
        if table.plan(robot, goal, keep_off):
            return True
    return False


def reorder(
    table: Timetable, robot: int, goals: Mapping[int, Goal], rng: random.Random
) -> Timetable | None:
    """Plans the robot ahead of some that cross its way. None unless they lose less than it gains.

    `goals` has the goal of the robot, and of each other that may be planned again.
    """
    way = table.open_way(robot, goals[robot], dict.fromkeys(goals, 1e-3), from_release=True)
    if not len(way.points):
        return None
    route = table.routes[robot]
    arrives = route.goal is goals[robot]
    delay = max(route.cost - way.arrivals[-1], 0.0) if arrives else math.inf
    until = np.append(way.arrivals[1:], math.inf) + delay + table.headway
    rivals = []
    for other in goals:
        holds = table.routes[other].holds
        meet = overlaps(way.points, route.radius, holds)
        meet &= (holds[:, 3] < until[:, None]) & (way.departures[:, None] < holds[:, 4])
        if other != robot and meet.any():
            rivals.append(other)
    if not rivals:
        return None
    group = [robot, *rng.sample(rivals, rng.randint(1, min(len(rivals), _LARGEST_GROUP)))]
    trial = table.copy()
    for member in group:
        trial.withdraw(member)
    least = {member: trial.least_cost(member, goals[member]) for member in group}
    spare = sum(table.routes[m].cost - least[m] for m in group) if arrives else math.inf
    for member in group:
        if not trial.plan(member, goals[member], cost_limit=least[member] + spare):
            return None
        spare -= trial.routes[member].cost - least[member]
    return trial if spare >= 0 else None

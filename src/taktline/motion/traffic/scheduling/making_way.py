"""Gets a robot to its goal when others stand in the way, or would do better to go after it."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.scheduling.holds import NO_HOLDS, SINCE, UNTIL
from taktline.motion.traffic.scheduling.search import Way
from taktline.motion.traffic.scheduling.timetable import NOWHERE, Timetable, overlaps

STEP_ASIDE = 0.25  # seconds that each step through a robot's place counts, if it can be moved
_NO_TOLL = 1e-3
_DEEPEST_PUSH = 3  # a robot makes way for one that makes way for one that makes way
_ROUNDS = 2
_LARGEST_GROUP = 6
_DEEPEST_CROWD = 8  # robots that leave a way one after the other
_SPREADS = (0, 1, 2, 4)  # gaps to each side of a way, from which a crowd is thinned out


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
        lanes = np.concatenate([keep_off, _lane(table, robot, way)])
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


def force_way(table: Timetable, robot: int, goal: Goal, movable: Collection[int]) -> bool:
    """As `clear_way`, for a crowd that is too deep for that. It may move a great many robots."""
    movable = set(movable)
    for _ in range(2 * _ROUNDS):
        way = table.open_way(robot, goal, dict.fromkeys(movable, STEP_ASIDE)).points
        if not len(way):
            return False
        before, lane = list(table.paths), _lane(table, robot, way)
        for other in reversed(table.resting_on(robot, way)):
            if other in movable and not _dig_out(table, other, {*movable, robot} - {other}, lane):
                table.paths[:] = before
                movable.remove(other)  # there may be a way round it
                break
        if table.plan(robot, goal):
            return True
    return False


def _dig_out(table: Timetable, robot: int, movable: Collection[int], keep_off: Floats) -> bool:
    """Opens a way to a vacant refuge from its far end, and widens it if those on it are stuck."""

    def retreats(who: int, *lanes: Floats) -> bool:
        refuges = table.vehicles[who].places.refuges
        return table.plan(who, refuges, np.concatenate([keep_off, *lanes]))

    def way_to_a_vacancy(spare: float) -> Floats:
        rests = [path.rest[:, :3] for other, path in enumerate(table.paths) if other != robot]
        taken = np.concatenate([keep_off, *rests]) + np.array((0, 0, spare))
        return table.open_way(
            robot, places.refuges, dict.fromkeys(movable, STEP_ASIDE), taken
        ).points

    places = table.vehicles[robot].places
    for spread in (gaps * places.gap for gaps in _SPREADS):
        for _ in range(_DEEPEST_CROWD):
            if retreats(robot):
                return True
            if not len(way := way_to_a_vacancy(min(spread, places.gap))):
                way = way_to_a_vacancy(0.0)
            near = [other for other in table.resting_on(robot, way, spread) if other in movable]
            lane = _lane(table, robot, way) + np.array((0, 0, spread))
            if [other for other in reversed(near) if retreats(other, lane)]:
                continue
            # There is no room beside the way, so one moves up along it, and its place falls vacant.
            if spread or not any(
                retreats(o, _up_to(lane, table.paths[o].rest)) for o in near[::-1]
            ):
                break
    return retreats(robot)


def _lane(table: Timetable, robot: int, way: Floats) -> Floats:
    return np.column_stack([way, np.full(len(way), table.paths[robot].radius)])


def _up_to(lane: Floats, rest: Floats) -> Floats:
    """The lane, as far as the point that is nearest to where a robot stands."""
    return lane[: np.hypot(*(lane[:, :2] - rest[0, :2]).T).argmin() + 1]


def reorder(
    table: Timetable, robot: int, goals: Mapping[int, Goal], rng: random.Random
) -> Timetable | None:
    """Plans the robot ahead of some that cross its way. None unless they lose less than it gains.

    `goals` has the goal of the robot, and of each other that may be planned again.
    """
    arrives = table.paths[robot].goal is goals[robot]
    tolls = dict.fromkeys(goals, _NO_TOLL if arrives else STEP_ASIDE)
    way = table.open_way(robot, goals[robot], tolls, from_release=True)
    if arrives:
        rivals = _crossing(table, robot, way, goals)
        rivals = rivals and rng.sample(rivals, rng.randint(1, min(len(rivals), _LARGEST_GROUP)))
    elif table.resting_on(robot, way.points[-1:]):
        return None  # it would only take another's place
    else:
        # One that stands too close to the start is met too, though it may have no move.
        rivals = [other for other in table.resting_on(robot, way.points) if other in goals]
    if not rivals:
        return None
    group = [robot, *rivals]
    trial = table.copy()
    for member in group:
        trial.withdraw(member)
    least = {member: trial.least_cost(member, goals[member]) for member in group}
    spare = sum(table.paths[m].cost - least[m] for m in group) if arrives else math.inf
    for member in group:
        if not trial.plan(member, goals[member], cost_limit=least[member] + spare):
            return None
        spare -= trial.paths[member].cost - least[member]
    return trial if spare >= 0 else None


def _crossing(table: Timetable, robot: int, way: Way, others: Collection[int]) -> list[int]:
    """Those who hold part of the way between when the robot could be there and when it is."""
    if not len(way.points):
        return []
    path, rivals = table.paths[robot], [other for other in others if other != robot]
    holds = np.concatenate([NO_HOLDS, *(table.paths[other].holds for other in rivals)])
    owners = np.repeat(rivals, [len(table.paths[other].points) for other in rivals])
    delay = max(path.cost - way.arrivals[-1], 0.0) + table.headway
    until = np.append(way.arrivals[1:], math.inf) + delay
    points, rows = np.nonzero(overlaps(way.points, path.radius, holds))
    meet = (holds[rows, SINCE] < until[points]) & (way.departures[points] < holds[rows, UNTIL])
    return sorted(set(owners[rows[meet]].tolist()))

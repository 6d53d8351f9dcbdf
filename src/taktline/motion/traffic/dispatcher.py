"""Finds each move a path, improves it when it can, and says what is in the way when it cannot."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from taktline.factory.trips import load_words
from taktline.motion.grid import Floats
from taktline.motion.pose import place_text
from taktline.motion.traffic.floor.closed_places import ClosedPlaces
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.floor.shelters import Shelters, shelters_of
from taktline.motion.traffic.goals import goal_of
from taktline.motion.traffic.moves import Duty, Move, Wait
from taktline.motion.traffic.scheduling.holds import NO_HOLDS
from taktline.motion.traffic.scheduling.making_way import STEP_ASIDE, clear_way, force_way, reorder
from taktline.motion.traffic.scheduling.timetable import Timetable, overlaps

_WORTHWHILE = 0.5  # seconds that a new path must gain
_TOLERABLE = 1.5  # seconds that a path may lose to others before they are asked to make way
_FIRST_REVIEW, _LAST_REVIEW = 2.0, 16.0  # seconds; the time between two reviews doubles
_IMMOVABLE = 50 * STEP_ASIDE


@dataclass
class Request:
    move: Move
    goal: Goal
    review_at: float = -math.inf
    review_in: float = _FIRST_REVIEW
    # While it has no path:
    queue: Goal | None = None
    wait: Wait | None = None
    # The robots in its way, each with where and how it stood.
    blockers: dict[int, object] = field(default_factory=dict)


class Dispatcher:
    """`requests` are by robot, oldest first."""

    def __init__(self, table: Timetable, duties: Sequence[Duty]) -> None:
        self.table, self._duties = table, duties
        self.requests: dict[int, Request] = {}
        self.displaced: set[int] = set()  # their moves wait, while they leave a zone or stand clear
        self.moved: set[int] = set()  # taken from where they stood by that, with no move to return
        self._rng = random.Random(0)
        self._shelters = cache(shelters_of)

    def shelters(self, robot: int) -> Shelters:
        vehicle = self.table.vehicles[robot]
        return self._shelters(vehicle.places, vehicle.chargers)

    def is_at_work(self, robot: int) -> bool:
        return self._duties[robot] != "idle" and not (robot in self.requests or robot in self.moved)

    def renew(self) -> None:
        """The floor has changed. A path that still ends well is kept, and is due a review."""
        self._shelters.cache_clear()
        for robot, old in self.requests.items():
            path = self.table.paths[robot]
            goal = goal_of(self.table.vehicles[robot].places, old.move)
            self.requests[robot] = Request(old.move, goal)
            if path.goal is old.goal:
                ends_well = math.isfinite(self.table.stay_cost(robot, path.points[-1], goal))
                self.table.paths[robot] = replace(path, goal=goal if ends_well else None)

    def has_path(self, robot: int) -> bool:
        request = self.requests.get(robot)
        return request is not None and self.table.paths[robot].goal is request.goal

    def due(self, now: float) -> list[int]:
        """The robots with no path whose chances have changed, or else the one most due a review."""
        waiting, to_review = [], []
        for robot, request in self.requests.items():
            path = self.table.paths[robot]
            if path.frozen or self._duties[robot] == "stopped" or robot in self.displaced:
                continue
            if path.goal is not request.goal:
                changed = any(self._standing(o) != was for o, was in request.blockers.items())
                if changed or request.wait is None or now >= request.review_at:
                    waiting.append(robot)
            elif now >= request.review_at and path.released < path.last:
                to_review.append(robot)
        return waiting or sorted(to_review, key=lambda robot: self.requests[robot].review_at)[:1]

    def serve(self, robot: int, now: float) -> None:
        request, had_path = self.requests[robot], self.has_path(robot)
        cut_off = None if had_path else self._cut_off(robot, request)
        if not cut_off:
            self._plan(robot, request.goal)
            if not self.has_path(robot) and request.review_in >= _LAST_REVIEW / 2:
                self._force(robot, request.goal)
        request.review_at = now + request.review_in
        request.review_in = min(2 * request.review_in, _LAST_REVIEW)
        if cut_off:
            request.wait, request.blockers = cut_off, {}
            if len(request.goal.nodes):
                self._step_aside(robot)
        elif not self.has_path(robot):
            self._queue_up(robot, request)
        elif not had_path:
            request.wait, request.queue, request.blockers = None, None, {}
            request.review_at, request.review_in = now, _FIRST_REVIEW

    def send_away(self, robot: int, discs: Floats, asker: int) -> None:
        """Plans a robot that would come to rest on the discs off them. The asker may back off."""
        path, trial = self.table.paths[robot], self.table.copy()
        if not (self._can_make_way(robot) and overlaps(path.points[-1:], path.radius, discs).any()):
            return
        movable = {*self._movable(), *[asker] * (not trial.paths[asker].frozen)} - {robot}
        refuges = trial.vehicles[robot].places.refuges
        if trial.plan(robot, refuges, discs) or clear_way(trial, robot, refuges, movable, discs):
            self.table = trial

    def _plan(self, robot: int, goal: Goal) -> None:
        before, had_path = self.table, self.has_path(robot)
        least = before.least_cost(robot, goal)
        if self._cost(robot) - least > _WORTHWHILE:
            trial = before.copy()
            if trial.plan(robot, goal, cost_limit=self._cost(robot)):
                self._adopt(trial, robot)
        if self._cost(robot) - least > _TOLERABLE and self._may_gain_by_a_push(
            robot, goal, had_path
        ):
            trial = before.copy()
            if clear_way(trial, robot, goal, set(self._movable()) - {robot}):
                self._adopt(trial, robot)
        # A robot that has just got its first path sets off. A later review looks for a better one.
        if self._cost(robot) - least > _WORTHWHILE and had_path == self.has_path(robot):
            goals = {o: r.goal for o, r in self.requests.items() if self._can_be_reordered(o)}
            self.table = reorder(self.table, robot, goals | {robot: goal}, self._rng) or self.table

    def _force(self, robot: int, goal: Goal) -> None:
        if force_way(trial := self.table.copy(), robot, goal, set(self._movable()) - {robot}):
            self.table = trial

    def _cut_off(self, robot: int, request: Request) -> Wait | None:
        """Why it could not reach its goal even if it were alone, if a zone or its pose is why."""
        places, path = self.table.vehicles[robot].places, self.table.paths[robot]
        if math.isfinite(self.table.least_cost(robot, request.goal)):
            return None
        if isinstance(places, ClosedPlaces) and len(request.goal.nodes):
            node = int(request.goal.end_costs.argmin())
            within = places.roadmap.barrier_at(*places.roadmap.graph.points[node].tolist())
            if within and not within.is_door:
                return Wait("", f"Its goal is in {within.name}, which is closed", True)
            if barriers := places.between(path.points[path.released], node):
                shut = " and ".join("the door " * each.is_door + each.name for each in barriers)
                return Wait("", f"Its way is closed at {shut}, and there is no way round", True)
        pose = request.move.pose
        return Wait("", f"No lane leads to {place_text(pose)}", True) if pose else None

    def _step_aside(self, robot: int) -> None:
        """It has no way to its goal, and may wait for long."""
        path, shelters = self.table.paths[robot], self.shelters(robot)
        if not (path.last and path.goal in shelters):
            any(self.table.plan(robot, goal) for goal in shelters)

    def _may_gain_by_a_push(self, robot: int, goal: Goal, had_path: bool) -> bool:
        """Whether one that can make way stands on its spot, or on the way that it would take."""
        if not self.has_path(robot):
            return any(other != robot for other in self._movable())
        table = self.table
        if table.paths[robot].end_cost:
            way = table.vehicles[robot].roadmap.graph.points[[goal.end_costs.argmin()]]
        elif had_path:
            return False
        else:
            tolls = dict.fromkeys(self._movable(), STEP_ASIDE)
            way = table.open_way(robot, goal, tolls, from_release=True).points
        return any(map(self._can_make_way, table.resting_on(robot, way)))

    def _cost(self, robot: int) -> float:
        return self.table.paths[robot].cost if self.has_path(robot) else math.inf

    def _adopt(self, trial: Timetable, robot: int) -> None:
        if trial.paths[robot].cost < self._cost(robot) - _WORTHWHILE:
            self.table = trial

    def _can_be_reordered(self, robot: int) -> bool:
        path = self.table.paths[robot]
        return self.has_path(robot) and path.released < path.last

    def _movable(self) -> list[int]:
        return [robot for robot in range(len(self._duties)) if self._can_make_way(robot)]

    def _can_make_way(self, robot: int) -> bool:
        if self.table.paths[robot].frozen or self._duties[robot] in ("engaged", "stopped"):
            return False
        return not (self.has_path(robot) or self.is_at_work(robot) or robot in self.displaced)

    def _standing(self, robot: int) -> object:
        path = self.table.paths[robot]
        return *path.points[-1].tolist(), self._can_make_way(robot), self._duties[robot]

    def _queue_up(self, robot: int, request: Request) -> None:
        table, movable = self.table, self._movable()
        if request.queue is None:
            places, move = table.vehicles[robot].places, request.move
            request.queue = places.refuges if move.pose else places.queue(move.area)
        if table.paths[robot].goal is not request.queue:
            table.plan(robot, request.queue)
        everyone = range(len(table.paths))
        tolls = {other: STEP_ASIDE if other in movable else _IMMOVABLE for other in everyone}
        way = table.open_way(robot, request.goal, tolls).points
        blockers = table.resting_on(robot, way)
        request.wait = self._explain(robot, request, blockers, movable)
        berths = table.vehicles[robot].roadmap.graph.points[request.goal.nodes]
        blockers += table.resting_on(robot, berths)
        request.blockers = {other: self._standing(other) for other in blockers}

    def _explain(
        self, robot: int, request: Request, blockers: list[int], movable: list[int]
    ) -> Wait:
        table, goal = self.table, request.goal
        if not blockers:
            unblocked = Timetable(table.vehicles, table.paths, NO_HOLDS, table.headway)
            way = unblocked.open_way(robot, goal, dict.fromkeys(range(len(table.paths)), 1e-3))
            met = np.argwhere(overlaps(way.points, table.paths[robot].radius, table.closed))
            if len(met):
                place = place_text(table.closed[met[0, 1]].tolist())
                return Wait("", f"Its way is blocked at {place}, and there is no way round", True)
            if len(way.points):
                return Wait("", "Waits for a gap in the traffic")
            vehicle = table.vehicles[robot]
            loaded = f" {load_words(vehicle.load)}" * bool(vehicle.by_load)
            return Wait("", f"No lane leads on from where it stands{loaded}", True)
        other = min(blockers, key=lambda o: (self._duties[o] != "stopped", o in movable))
        name = table.vehicles[other].name
        place = place_text(table.paths[other].points[-1].tolist())
        if self._duties[other] == "stopped":
            return Wait(name, f"Waits for {name}, which is out of service at {place}", True)
        if other in self.displaced:
            return Wait(name, f"Waits for {name}, which has to leave a closed zone at {place}")
        if other in movable:
            why = f"Waits for {name}, which has no room to make way at {place}"
            return Wait(name, why, lasting=request.review_in == _LAST_REVIEW)
        return Wait(name, f"Waits for {name}, which has work to do at {place}")

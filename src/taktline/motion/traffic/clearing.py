"""Takes robots out of closed zones, and out of the aisles, whatever moves they have."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.polygon import clearance
from taktline.motion.pose import Pose, place_text
from taktline.motion.traffic.dispatcher import Dispatcher
from taktline.motion.traffic.floor.barriers import ROUNDING, Barrier
from taktline.motion.traffic.floor.closed_places import ClosedPlaces
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.moves import Duty, Wait
from taktline.motion.traffic.scheduling.making_way import STEP_ASIDE, clear_way, force_way
from taktline.motion.traffic.scheduling.timetable import Timetable

_FIRST_PAUSE, _LAST_PAUSE = 0.5, 8.0  # seconds; the time between two tries doubles


@dataclass
class _Setback:
    wait: Wait | None = None
    pause: float = _FIRST_PAUSE / 2
    retry_at: float = -math.inf


class Clearing:
    """It goes by where each path ends, so it needs no memory of whom it has sent where."""

    def __init__(self, dispatcher: Dispatcher, duties: Sequence[Duty]) -> None:
        self.stand_clear = False
        self._dispatcher, self._duties = dispatcher, duties
        self._setbacks: dict[int, _Setback] = {}
        self._movable: list[int] = []

    @property
    def _table(self) -> Timetable:
        return self._dispatcher.table

    def barrier_at(self, robot: int, point: Floats) -> Barrier | None:
        places = self._table.vehicles[robot].places
        return (
            places.roadmap.barrier_at(*point.tolist()) if isinstance(places, ClosedPlaces) else None
        )

    def is_clear_at(self, robot: int, point: Floats) -> bool:
        return self._table.stay_cost(robot, point, self._dispatcher.shelters(robot).clear) == 0

    def wait_of(self, robot: int) -> Wait | None:
        setback = self._setbacks.get(robot)
        return setback.wait if setback else None

    def stopped_short(self, robot: int, pose: Pose) -> bool:
        """Whether it is stuck in a zone's margin by its path, while its body is in the zone."""
        path, chassis = self._table.paths[robot], self._table.vehicles[robot].roadmap.chassis
        if path.last or not (barrier := self.barrier_at(robot, path.points[0])):
            return False
        reported, planned = clearance(barrier.polygon, np.array([pose[:2], path.points[0]]))
        return bool(reported < chassis.half_width <= planned)

    def try_again(self) -> None:
        self._setbacks.clear()

    def due(self, now: float) -> list[int]:
        """The robots whose paths end where they may not stay. The dispatcher leaves them alone."""
        paths, everyone = self._table.paths, range(len(self._duties))
        closed = [
            r for r, v in enumerate(self._table.vehicles) if isinstance(v.places, ClosedPlaces)
        ]
        inside = {r for r in closed if self._must_leave(r, paths[r].points[paths[r].released])}
        self._dispatcher.displaced = set(everyone) if self.stand_clear else inside
        if not self._dispatcher.displaced:
            self.try_again()
            return []
        movable = [r for r in everyone if self._duties[r] in ("idle", "working")]
        if (movable := [robot for robot in movable if not paths[robot].frozen]) != self._movable:
            self._movable = movable
            self.try_again()
        unsettled = [robot for robot in movable if not self._is_settled(robot, robot in inside)]
        self._setbacks = {robot: self._setbacks.get(robot, _Setback()) for robot in unsettled}
        return [robot for robot in unsettled if now >= self._setbacks[robot].retry_at]

    def serve(self, robots: Collection[int], now: float) -> None:
        """Those nearest to where they are bound go first, as they stand in the way of the rest."""
        before = list(self._table.paths)
        inside = [r for r in robots if self._must_leave(r, before[r].points[-1])]
        inside.sort(key=lambda robot: self._seconds_to(robot, self._way_out(robot)))
        waits = {robot: self._leave(robot) for robot in inside}
        waits |= self._take_shelter([robot for robot in robots if robot not in inside])
        for robot, wait in waits.items():
            setback = self._setbacks[robot]
            setback.wait, setback.pause = wait, min(2 * setback.pause, _LAST_PAUSE)
            setback.retry_at = now + setback.pause if wait else now
        for robot, (old, path) in enumerate(zip(before, self._table.paths, strict=True)):
            if path is not old and path.last and robot not in self._dispatcher.requests:
                self._dispatcher.moved.add(robot)

    def _must_leave(self, robot: int, point: Floats) -> bool:
        """A failed door sends nobody away, but one with a move has to get clear of it first."""
        barrier = self.barrier_at(robot, point)
        return barrier is not None and (not barrier.is_door or robot in self._dispatcher.requests)

    def _is_settled(self, robot: int, inside: bool) -> bool:
        end = self._table.paths[robot].points[-1]
        if inside:
            return not self._must_leave(robot, end)
        return not self.stand_clear or self.is_clear_at(robot, end)

    def _seconds_to(self, robot: int, goal: Goal) -> float:
        path = self._table.paths[robot]
        return self._table.least_cost(robot, goal) - float(path.arrivals[path.released])

    def _way_out(self, robot: int) -> Goal:
        places, request = self._table.vehicles[robot].places, self._dispatcher.requests.get(robot)
        assert isinstance(places, ClosedPlaces)
        return places.way_out(request.goal if request else None)

    def _leave(self, robot: int) -> Wait | None:
        table, goal, pause = self._table, self._way_out(robot), self._setbacks[robot].pause
        barrier = self.barrier_at(robot, table.paths[robot].points[-1])
        if barrier is None:
            return None  # it has just made way for another
        if math.isinf(table.least_cost(robot, goal)):
            room = clearance(barrier.polygon, table.paths[robot].points[-1:])[0]
            margin = "the margin of " * bool(room > table.vehicles[robot].roadmap.chassis.radius)
            return Wait("", f"Has no way out of {margin}{barrier.name}", True)
        tolls = dict.fromkeys(range(len(self._duties)), STEP_ASIDE)
        blockers = table.resting_on(robot, table.open_way(robot, goal, tolls).points)
        fixed = [other for other in blockers if other not in self._movable]
        # One that is braking will soon be free to move, and another way out may be far longer.
        if pause >= _LAST_PAUSE / 4 or all(self._duties[other] == "stopped" for other in fixed):
            at_work = (r for r in self._movable if self._dispatcher.is_at_work(r))
            for movable in ({*self._movable} - {*at_work}, {*self._movable}):
                if trial := self._pushed(robot, goal, movable):
                    self._dispatcher.table = trial
                    return None
        lasting = pause >= _LAST_PAUSE / 2
        if not blockers:
            return Wait("", f"Has no way out of {barrier.name}", lasting)
        name = table.vehicles[(fixed or blockers)[0]].name
        return Wait(name, f"Waits for {name}, which is in its way out of {barrier.name}", lasting)

    def _pushed(self, robot: int, goal: Goal, movable: Collection[int]) -> Timetable | None:
        for make_way in (clear_way, force_way):
            if make_way(trial := self._table.copy(), robot, goal, set(movable) - {robot}):
                return trial
        return None

    def _take_shelter(self, robots: list[int]) -> dict[int, Wait | None]:
        shelters = {robot: self._dispatcher.shelters(robot) for robot in robots}
        left = sorted(robots, key=lambda robot: self._seconds_to(robot, shelters[robot].best))
        for _ in robots:
            before, left = left, [r for r in left if not self._table.plan(r, shelters[r].clear)]
            if left == before:
                break
        for robot in left:
            if self._setbacks[robot].wait is None or not self._table.paths[robot].last:
                self._table.plan(robot, self._vacant(robot, shelters[robot].best.end_costs))
        for robot in left:
            self._squeeze_out(robot)
        waits: dict[int, Wait | None] = dict.fromkeys(robots)
        for robot in left:
            if not self.is_clear_at(robot, end := self._table.paths[robot].points[-1]):
                why = f"Has found no place to stand clear, and stays at {place_text(end.tolist())}"
                waits[robot] = Wait("", why, True)
        return waits

    def _squeeze_out(self, robot: int) -> None:
        """Others make way for one that is shut in, if the fleet then stands better as a whole."""
        table, roomy = self._table, self._table.vehicles[robot].places.roomy
        if not _blocks(table, robot):
            return
        costs = np.where(roomy, self._dispatcher.shelters(robot).best.end_costs, np.inf)
        trial = self._pushed(robot, self._vacant(robot, costs), self._movable)
        if trial and sum(_blocks(trial, r) - _blocks(table, r) for r in self._movable) < 0:
            self._dispatcher.table = trial

    def _vacant(self, robot: int, end_costs: Floats) -> Goal:
        """Without the places of the others, towards which the search would be led in vain."""
        costs, table, roadmap = end_costs.copy(), self._table, self._table.vehicles[robot].roadmap
        for path in (path for other, path in enumerate(table.paths) if other != robot):
            x, y = path.points[-1].tolist()
            costs[roadmap.near(x, y, path.radius + roadmap.envelope - ROUNDING)[0]] = np.inf
        return Goal(costs, roadmap.costs_to(costs))


def _blocks(table: Timetable, robot: int) -> bool:
    """Whether it will stand in a narrow stretch or in a doorway."""
    places, end = table.vehicles[robot].places, table.paths[robot].points[-1]
    return not places.roomy[places.roadmap.under(*end.tolist())].any()

"""Every robot's path, such that no two hold one place at one time. Robots are numbered."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.barriers import ClosedRoadmap
from taktline.motion.traffic.floor.graph import Nodes
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.scheduling.holds import TOLL, Holds, index_holds
from taktline.motion.traffic.scheduling.search import SHORTEST_STEP, Departure, Way, find_way
from taktline.motion.traffic.scheduling.straightening import straighten
from taktline.motion.traffic.scheduling.timed_path import TimedPath

NOWHERE = np.empty((0, 3))
_COST_SLACK = 1.25


@dataclass
class Timetable:
    vehicles: Sequence[Vehicle]
    paths: list[TimedPath]
    closed: Floats  # the holds of obstacles that are not on the map
    headway: float
    doors: Sequence[Floats] = ()  # by robot: the tolls of doorways

    def copy(self) -> Timetable:
        return replace(self, paths=list(self.paths))

    def plan(
        self, robot: int, goal: Goal, keep_off: Floats = NOWHERE, cost_limit: float = math.inf
    ) -> bool:
        """Replaces what is not released, or failing that, goes on from the end of the path."""
        path = self.paths[robot]
        others = [each.holds for other, each in enumerate(self.paths) if other != robot]
        rows = np.concatenate([self.closed, *others])
        cut = path.until_release()
        # While it may wait where its release ends, a later start would find nothing more.
        may_wait = cut is path or not overlaps(cut.points[-1:], cut.radius, rows).any()
        for stem in (cut,) if may_wait else (cut, path):
            way, holds = self._search(robot, stem, rows, goal, keep_off, cost_limit)
            if len(way.points):
                self.paths[robot] = self._finish(robot, stem, way, holds, goal)
                return True
        return False

    def open_way(
        self,
        robot: int,
        goal: Goal,
        tolls: dict[int, float],
        keep_off: Floats = NOWHERE,
        from_release: bool = False,
    ) -> Way:
        """Its way past where the others will stand. It may pass through those that have a toll."""
        path, (rests, owners) = self.paths[robot], self._rests(robot)
        rests[:, TOLL] = [tolls.get(owner, 0.0) for owner in owners.tolist()]
        stem, rows = path.until_release() if from_release else path, [self.closed, rests]
        return self._search(robot, stem, np.concatenate(rows), goal, keep_off, math.inf)[0]

    def resting_on(self, robot: int, points: Floats, spare: float = 0.0) -> list[int]:
        """The others who will stand in the way of those points, the first met first."""
        rests, owners = self._rests(robot)
        met = np.nonzero(overlaps(points, self.paths[robot].radius + spare, rests))[1]
        return list(dict.fromkeys(owners[met].tolist()))

    def stay_cost(self, robot: int, point: Floats, goal: Goal) -> float:
        """The cost of ending at a point. A node within the robot's tolerance counts as reached."""
        roadmap = self.vehicles[robot].roadmap
        return float(goal.end_costs[roadmap.under(*point.tolist())].min(initial=math.inf))

    def least_cost(self, robot: int, goal: Goal) -> float:
        """What its path would cost if the floor were its own, from the end of its release."""
        path, vehicle = self.paths[robot], self.vehicles[robot]
        point = path.points[path.released]
        entries = vehicle.roadmap.entries(*point.tolist())
        to_go = (entries.costs + goal.to_go[entries.nodes]).min(initial=math.inf)
        to_go = min(to_go, self.stay_cost(robot, point, goal))
        return float(path.arrivals[path.released] + to_go / vehicle.pace)

    def withdraw(self, robot: int) -> None:
        """For a trial: it gives up all that is not released, and must be planned again."""
        path, vehicle = self.paths[robot], self.vehicles[robot]
        turning = math.pi / vehicle.roadmap.chassis.turn_rate
        setting_off = turning + vehicle.roadmap.step / vehicle.speed
        leaves_by = float(path.arrivals[path.released]) + setting_off
        self.paths[robot] = replace(path.until_release(), leaves_by=leaves_by)

    def cut_short(self, robots: Collection[int], obstacles: Floats | None = None) -> None:
        """Ends their paths at their releases, and so too every path that this leaves blocked."""
        blocking = [] if obstacles is None else [(-1, obstacles)]
        for robot in robots:
            self.paths[robot] = self.paths[robot].until_release()
            blocking.append((robot, self.paths[robot].rest))
        for owner, rest in blocking:
            for other, path in enumerate(self.paths):
                ahead = path.points[path.released + 1 :]
                if other != owner and len(ahead) and overlaps(ahead, path.radius, rest).any():
                    self.paths[other] = path.until_release()
                    blocking.append((other, self.paths[other].rest))

    def _rests(self, robot: int) -> tuple[Floats, Nodes]:
        """Where the others will stand, and whose each row is."""
        rests = [
            path.rest[: 0 if other == robot else None] for other, path in enumerate(self.paths)
        ]
        return np.concatenate(rests), np.repeat(range(len(rests)), list(map(len, rests)))

    def _search(
        self,
        robot: int,
        stem: TimedPath,
        rows: Floats,
        goal: Goal,
        keep_off: Floats,
        cost_limit: float,
    ) -> tuple[Way, Holds]:
        vehicle, roadmap = self.vehicles[robot], self.vehicles[robot].roadmap
        (x, y), time = stem.points[-1].tolist(), float(stem.arrivals[-1])
        stay_cost = self.stay_cost(robot, stem.points[-1], goal)
        motion = float(vehicle.pace), float(roadmap.chassis.turn_rate), float(self.headway)
        start = Departure(x, y, float(stem.yaws[-1]), time, stay_cost, *motion)
        rows = np.concatenate([rows, self.doors[robot]]) if self.doors else rows
        if isinstance(roadmap, ClosedRoadmap):
            rows = np.concatenate([rows, roadmap.fence])
        holds = index_holds(rows, stem.radius, x, y, time)
        discs = keep_off + np.array((0, 0, stem.radius))
        # The search also charges for driving and for nearness to walls, so its costs run higher.
        limit = _COST_SLACK * (cost_limit - time) + 1
        return find_way(roadmap, holds, start, goal, discs, limit), holds

    def _finish(self, robot: int, stem: TimedPath, way: Way, holds: Holds, goal: Goal) -> TimedPath:
        vehicle, roadmap = self.vehicles[robot], self.vehicles[robot].roadmap
        seconds = (way.arrivals - way.departures) * vehicle.pace
        if roadmap.terrain is not None:
            straighten(way, seconds, np.empty(len(seconds)), roadmap.terrain, holds)
        seconds = np.maximum(seconds / vehicle.pace, SHORTEST_STEP)
        return stem.joined(way, seconds, goal, roadmap.chassis.turn_rate)


def overlaps(points: Floats, radius: float, discs: Floats) -> np.ndarray:
    """Whether a robot at each point touches each disc, a row that begins with x, y and radius."""
    squared = (points[:, 0, None] - discs[:, 0]) ** 2 + (points[:, 1, None] - discs[:, 1]) ** 2
    return squared < (discs[:, 2] + radius) ** 2

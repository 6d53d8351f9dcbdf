"""Every robot's route, such that no two hold one place at one time. Robots are numbered."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Nodes
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.floor.site import Vehicle
from taktline.motion.traffic.scheduling.holds import TOLL, Holds, index_holds
from taktline.motion.traffic.scheduling.route import Route
from taktline.motion.traffic.scheduling.search import SHORTEST_STEP, Departure, Way, find_way
from taktline.motion.traffic.scheduling.straightening import straighten

NOWHERE = np.empty((0, 3))
_COST_SLACK = 1.25


@dataclass
class Timetable:
    vehicles: Sequence[Vehicle]
    routes: list[Route]
    closed: Floats  # the holds of obstacles that are not on the map
    headway: float

    def copy(self) -> Timetable:
        return replace(self, routes=list(self.routes))

    def plan(
        self, robot: int, goal: Goal, keep_off: Floats = NOWHERE, cost_limit: float = math.inf
    ) -> bool:
        """Replaces what is not released, or failing that, goes on from the end of the route."""
        route = self.routes[robot]
        others = [each.holds for other, each in enumerate(self.routes) if other != robot]
        rows = np.concatenate([self.closed, *others])
        cut = route.until_release()
        # While it may wait where its release ends, a later start would find nothing more.
        may_wait = cut is route or not overlaps(cut.points[-1:], cut.radius, rows).any()
        for stem in (cut,) if may_wait else (cut, route):
            way, holds = self._search(robot, stem, rows, goal, keep_off, cost_limit)
            if len(way.points):
                self.routes[robot] = self._finish(robot, stem, way, holds, goal)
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
        """Its way if nobody else moved. For a toll, those robots are taken to step aside."""
        route, (rests, owners) = self.routes[robot], self._rests(robot)
        rests[:, TOLL] = [tolls.get(owner, 0.0) for owner in owners.tolist()]
        stem, rows = route.until_release() if from_release else route, [self.closed, rests]
        return self._search(robot, stem, np.concatenate(rows), goal, keep_off, math.inf)[0]

    def resting_on(self, robot: int, points: Floats) -> list[int]:
        """The others who will stand in the way of those points, the first met first."""
        rests, owners = self._rests(robot)
        met = np.nonzero(overlaps(points, self.routes[robot].radius, rests))[1]
        return list(dict.fromkeys(owners[met].tolist()))

    def stay_cost(self, robot: int, point: Floats, goal: Goal) -> float:
        """Of ending at a point that may be no node. Within its tolerance, a robot is there."""
        roadmap = self.vehicles[robot].roadmap
        return float(goal.end_costs[roadmap.under(*point.tolist())].min(initial=math.inf))

    def least_cost(self, robot: int, goal: Goal) -> float:
        """What its route would cost if the floor were its own, from the end of its release."""
        route, vehicle = self.routes[robot], self.vehicles[robot]
        point = route.points[route.released]
        entries = vehicle.roadmap.entries(*point.tolist())
        to_go = (entries.costs + goal.to_go[entries.nodes]).min(initial=math.inf)
        to_go = min(to_go, self.stay_cost(robot, point, goal))
        return float(route.arrivals[route.released] + to_go / vehicle.pace)

    def withdraw(self, robot: int) -> None:
        """For a trial: it gives up all that is not released, and must be planned again."""
        route, vehicle = self.routes[robot], self.vehicles[robot]
        turning = math.pi / vehicle.roadmap.chassis.turn_rate
        setting_off = turning + vehicle.roadmap.step / vehicle.speed
        leaves_by = float(route.arrivals[route.released]) + setting_off
        self.routes[robot] = replace(route.until_release(), leaves_by=leaves_by)

    def cut_short(self, robots: Collection[int], obstacles: Floats | None = None) -> None:
        """Ends their routes at their releases, and so too every route that this leaves blocked."""
        blocking = [] if obstacles is None else [(-1, obstacles)]
        for robot in robots:
            self.routes[robot] = self.routes[robot].until_release()
            blocking.append((robot, self.routes[robot].rest))
        for owner, rest in blocking:
            for other, route in enumerate(self.routes):
                ahead = route.points[route.released + 1 :]
                if other != owner and len(ahead) and overlaps(ahead, route.radius, rest).any():
                    self.routes[other] = route.until_release()
                    blocking.append((other, self.routes[other].rest))

    def _rests(self, robot: int) -> tuple[Floats, Nodes]:
        """Where the others will stand, and whose each row is."""
        rests = [
            route.rest[: 0 if other == robot else None] for other, route in enumerate(self.routes)
        ]
        return np.concatenate(rests), np.repeat(range(len(rests)), list(map(len, rests)))

    def _search(
        self, robot: int, stem: Route, rows: Floats, goal: Goal, keep_off: Floats, cost_limit: float
    ) -> tuple[Way, Holds]:
        vehicle, roadmap = self.vehicles[robot], self.vehicles[robot].roadmap
        (x, y), time = stem.points[-1].tolist(), float(stem.arrivals[-1])
        stay_cost = self.stay_cost(robot, stem.points[-1], goal)
        motion = float(vehicle.pace), float(roadmap.chassis.turn_rate), float(self.headway)
        start = Departure(x, y, float(stem.yaws[-1]), time, stay_cost, *motion)
        holds = index_holds(rows, stem.radius, x, y, time)
        discs = keep_off + np.array((0, 0, stem.radius))
        # The search counts wear and walls too, so its costs run above a route's own.
        limit = _COST_SLACK * (cost_limit - time) + 1
        return find_way(roadmap, holds, start, goal, discs, limit), holds

    def _finish(self, robot: int, stem: Route, way: Way, holds: Holds, goal: Goal) -> Route:
        vehicle, roadmap = self.vehicles[robot], self.vehicles[robot].roadmap
        seconds = (way.arrivals - way.departures) * vehicle.pace
        if roadmap.terrain is not None:
            straighten(way, seconds, np.empty(len(seconds)), roadmap.terrain, holds)
        seconds = np.maximum(seconds / vehicle.pace, SHORTEST_STEP)
        return stem.joined(way, seconds, goal, roadmap.chassis.turn_rate)


def overlaps(points: Floats, radius: float, discs: Floats) -> np.ndarray:
    """By point and disc. A disc is a row that begins with x, y and radius."""
    squared = (points[:, 0, None] - discs[:, 0]) ** 2 + (points[:, 1, None] - discs[:, 1]) ** 2
    return squared < (discs[:, 2] + radius) ** 2

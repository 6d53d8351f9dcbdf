"""Every robot's route, such that no two hold one place at one time. Robots are numbered."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from taktline.routing.search.layout import Floats
from taktline.traffic.floor.graph import Nodes
from taktline.traffic.floor.places import Goal
from taktline.traffic.floor.site import Vehicle
from taktline.traffic.scheduling.holds import Holds, hold_rows, index_holds
from taktline.traffic.scheduling.passing_order import Routes, find_precedence, retime
from taktline.traffic.scheduling.route import Route
from taktline.traffic.scheduling.search import SHORTEST_STEP, Departure, Way, find_way
from taktline.traffic.scheduling.straightening import straighten

NOWHERE = np.empty((0, 3))
_COST_SLACK = 1.25
_FEW_PLACES = 2000  # a goal of up to this many is first checked for a free one, to save a search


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
        if not self.has_room(robot, goal):
            return False
        others = [each.holds for other, each in enumerate(self.routes) if other != robot]
        rows = np.concatenate([self.closed, *others])
        for last in dict.fromkeys((route.released, route.last)):
            stem = route.between(0, last)
            way, holds = self._search(robot, stem, rows, goal, keep_off, cost_limit)
            if len(way.points):
                self.routes[robot] = self._finish(robot, stem, way, holds, goal)
                return True
        return False

    def has_room(self, robot: int, goal: Goal) -> bool:
        """False if others will stand on all of the goal's places."""
        if len(goal.nodes) > _FEW_PLACES:
            return True
        route, points = self.routes[robot], self.vehicles[robot].roadmap.graph.points[goal.nodes]
        rests = [each.rest for other, each in enumerate(self.routes) if other != robot]
        rests_and_obstacles = np.concatenate([self.closed, *rests])
        taken = overlaps(points, route.radius, rests_and_obstacles).any(axis=1)
        return not taken.all() or self.stay_cost(robot, route.points[-1], goal) < math.inf

    def open_way(
        self,
        robot: int,
        goal: Goal,
        tolls: dict[int, float],
        keep_off: Floats = NOWHERE,
        from_release: bool = False,
    ) -> Way:
        """Its way if nobody else moved. For a toll, those robots are taken to step aside."""
        route, rows = self.routes[robot], [self.closed]
        for other, each in enumerate(self.routes):
            if other != robot:
                rest = each.rest[:, :2]
                rows.append(hold_rows(rest, each.radius, -np.inf, np.inf, tolls.get(other, 0.0)))
        stem = route.between(0, route.released) if from_release else route
        return self._search(robot, stem, np.concatenate(rows), goal, keep_off, math.inf)[0]

    def resting_on(self, robot: int, points: Floats) -> list[int]:
        """The others who will stand in the way of those points, the first met first."""
        radius, met = self.routes[robot].radius, {}
        for other, route in enumerate(self.routes):
            if other != robot and (hit := overlaps(points, radius, route.rest).any(axis=1)).any():
                met[other] = hit.argmax()
        return sorted(met, key=met.__getitem__)

    def stay_cost(self, robot: int, point: Floats, goal: Goal) -> float:
        """Of ending at a point that may be no node. Within its tolerance, a robot is there."""
        roadmap = self.vehicles[robot].roadmap
        nodes, _ = roadmap.near(point[0], point[1], 1e-6)
        if not len(nodes):
            reach = roadmap.chassis.lane_margin + 0.05
            nodes, _ = roadmap.near(point[0], point[1], reach)
        return float(goal.end_costs[nodes].min(initial=math.inf))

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
        self.routes[robot] = replace(route.between(0, route.released), leaves_by=leaves_by)

    def cut_short(self, robots: Collection[int], obstacles: Floats | None = None) -> None:
        """Ends their routes at their releases, and so too every route that this leaves blocked."""
        blocking = [] if obstacles is None else [(-1, obstacles)]
        for robot in robots:
            self.routes[robot] = self.routes[robot].between(0, self.routes[robot].released)
            blocking.append((robot, self.routes[robot].rest))
        for owner, rest in blocking:
            for other, route in enumerate(self.routes):
                ahead = route.points[route.released + 1 :]
                if other != owner and len(ahead) and overlaps(ahead, route.radius, rest).any():
                    self.routes[other] = route.between(0, route.released)
                    blocking.append((other, self.routes[other].rest))

    def retime(self, ready: Sequence[float]) -> list[Nodes]:
        """Times all routes from when each robot is at its first point.

        Returns for each robot's points the serial that every other must have reached before.
        """
        routes = self.routes
        first = np.cumsum([0, *(len(route.points) for route in routes)])
        flat = Routes(
            first,
            np.concatenate([route.holds for route in routes]),
            np.concatenate([route.seconds for route in routes]),
            np.concatenate([route.turning for route in routes]),
            np.array([route.released for route in routes]),
            np.array(ready, float),
            np.empty(len(routes)),
        )
        steps = np.append(np.hypot(*np.diff(flat.holds[:, :2], axis=0).T), 0.0)
        steps[first[1:] - 1] = 0.01
        flat.step[:] = np.maximum.reduceat(steps, first[:-1])
        precedence = find_precedence(flat)
        departures, arrivals = retime(flat, precedence, self.headway)
        precedence += [route.serial for route in routes]
        parts = [slice(*ends) for ends in zip(first[:-1].tolist(), first[1:].tolist(), strict=True)]
        for robot, part in enumerate(parts):
            routes[robot] = routes[robot].timed(departures[part], arrivals[part])
        return [precedence[part] for part in parts]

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
        entries, limit = roadmap.entries(x, y), _COST_SLACK * (cost_limit - time) + 1
        way = find_way(
            roadmap.graph, entries, holds, start, goal.end_costs, goal.to_go, discs, limit
        )
        return way, holds

    def _finish(self, robot: int, stem: Route, way: Way, holds: Holds, goal: Goal) -> Route:
        vehicle, roadmap = self.vehicles[robot], self.vehicles[robot].roadmap
        seconds = (way.arrivals - way.departures) * vehicle.pace
        if roadmap.terrain is not None:
            straighten(way, seconds, roadmap.terrain, holds)
        seconds = np.maximum(seconds / vehicle.pace, SHORTEST_STEP)
        return stem.joined(way, seconds, goal, roadmap.chassis.turn_rate)


def overlaps(points: Floats, radius: float, discs: Floats) -> np.ndarray:
    """By point and disc. A disc is a row that begins with x, y and radius."""
    squared = (points[:, 0, None] - discs[:, 0]) ** 2 + (points[:, 1, None] - discs[:, 1]) ** 2
    return squared < (discs[:, 2] + radius) ** 2

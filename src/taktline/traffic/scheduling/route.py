"""One robot's way ahead: its points, their planned times, and how much of it is released."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from taktline.routing.search.layout import Floats
from taktline.traffic.floor.places import Goal
from taktline.traffic.scheduling.holds import hold_rows
from taktline.traffic.scheduling.search import TURN_ON_THE_SPOT, Way


@dataclass(frozen=True, eq=False)
class Route:
    """A robot holds each point from setting off towards it until it has reached the next.

    It holds the released points from now on, and the last one for ever.
    """

    points: Floats
    seconds: Floats  # of driving, to each point
    turning: Floats  # seconds before that
    departures: Floats
    arrivals: Floats
    radius: float
    yaw: float  # at the first point
    released: int = 0  # the last point to which it may drive
    serial: int = 0  # of the first point, among all that the robot has been given
    goal: Goal | None = None  # of which the last point is a place
    end_cost: float = 0.0
    leaves_by: float = math.inf  # finite only while the rest of the route is being planned
    frozen: bool = False  # the robot may be anywhere on it, for an unknown time

    @classmethod
    def at(cls, points: Floats, yaw: float, radius: float, now: float, serial: int) -> Route:
        """All released."""
        seconds, last = np.zeros(len(points)), len(points) - 1
        times = np.full(len(points), -np.inf), np.full(len(points), now)
        return cls(points, seconds, seconds, *times, radius, yaw, last, serial)

    @property
    def last(self) -> int:
        return len(self.points) - 1

    @property
    def cost(self) -> float:
        return float(self.arrivals[-1]) + self.end_cost

    @cached_property
    def holds(self) -> Floats:
        until = np.inf if self.frozen else np.append(self.arrivals[1:], self.leaves_by)
        rows = hold_rows(self.points, self.radius, self.departures, until)
        rows[: self.released + 1, 3] = -np.inf
        return rows

    @property
    def rest(self) -> Floats:
        """The holds that never end."""
        return self.holds if self.frozen else self.holds[self.last + (self.leaves_by < math.inf) :]

    @cached_property
    def metres(self) -> Floats:
        """From the first point to each."""
        return np.append(0.0, np.hypot(*np.diff(self.points, axis=0).T).cumsum())

    @cached_property
    def yaws(self) -> Floats:
        """With which it arrives at each point."""
        along = np.diff(self.points, axis=0)
        yaws = np.append(self.yaw, np.arctan2(along[:, 1], along[:, 0]))
        moved = np.append(True, np.abs(along).sum(axis=1) > 1e-6)
        arrived_with: Floats = yaws[np.maximum.accumulate(moved * np.arange(len(yaws)))]
        return arrived_with

    @cached_property
    def bends(self) -> Floats:
        """Radians by which it turns at each point but the last."""
        bends: Floats = np.abs((np.diff(self.yaws) + math.pi) % math.tau - math.pi)
        return bends

    def timed(self, departures: Floats, arrivals: Floats) -> Route:
        return self._same_points(departures=departures, arrivals=arrivals)

    def released_to(self, point: int) -> Route:
        return self._same_points(released=point)

    def _same_points(self, **changes: object) -> Route:
        """Like `replace`, but it keeps what was worked out from the points alone."""
        route = object.__new__(Route)
        vars(route).update(vars(self), **changes)
        vars(route).pop("holds", None)
        return route

    def between(self, first: int, last: int) -> Route:
        """It keeps its goal only with its last point."""
        if first == 0 and last == self.last:
            return self
        part, whole = slice(first, last + 1), last == self.last
        return replace(
            self,
            points=self.points[part],
            seconds=self.seconds[part],
            turning=self.turning[part],
            departures=self.departures[part],
            arrivals=self.arrivals[part],
            yaw=float(self.yaws[first]),
            released=min(self.released, last) - first,
            serial=self.serial + first,
            goal=self.goal if whole else None,
            end_cost=self.end_cost if whole else 0.0,
        )

    def joined(self, way: Way, seconds: Floats, goal: Goal, turn_rate: float) -> Route:
        """With a way that starts at its last point."""
        longer = replace(
            self,
            points=np.concatenate([self.points, way.points[1:]]),
            seconds=np.append(self.seconds, seconds[1:]),
            turning=np.append(self.turning, np.zeros(len(seconds) - 1)),
            departures=np.append(self.departures, way.departures[1:]),
            arrivals=np.append(self.arrivals, way.arrivals[1:]),
            goal=goal,
            end_cost=way.end_cost,
            leaves_by=math.inf,
        )
        bends = longer.bends[self.last :]
        longer.turning[self.last + 1 :] = bends * (bends > TURN_ON_THE_SPOT) / turn_rate
        return longer

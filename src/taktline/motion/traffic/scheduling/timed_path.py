"""One robot's way ahead: its points, their planned times, and how much of it is released."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Nodes
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.scheduling.holds import SINCE, hold_rows
from taktline.motion.traffic.scheduling.search import TURN_ON_THE_SPOT, Way


@dataclass(frozen=True, eq=False)
class TimedPath:
    """A robot holds each point from setting off towards it until it has reached the next.

    It holds the released points from now on, and the last one for ever.
    """

    points: Floats
    seconds: Floats  # of driving from the point before
    turning: Floats  # seconds of turning on the spot before that drive
    departures: Floats
    arrivals: Floats
    radius: float
    yaw: float  # at the first point
    released: int = 0  # the last point to which it may drive
    serial: int = 0  # the first point's number, counting all points that the robot has been given
    goal: Goal | None = None  # the last point is one of its places
    end_cost: float = 0.0
    leaves_by: float = math.inf  # finite only while the rest of the path is being planned
    frozen: bool = False  # the robot may be anywhere on it, for an unknown time
    # By point and other robot: the serial that the other must have reached before this one goes.
    precedence: Nodes = field(default_factory=lambda: np.empty((0, 0), np.int64))
    changed: bool = True  # the passing order must be worked out again

    @classmethod
    def at(cls, points: Floats, yaw: float, radius: float, now: float, serial: int) -> TimedPath:
        """A path that is released whole, for a robot that stands somewhere on these points."""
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
        rows[: self.released + 1, SINCE] = -np.inf
        return rows

    @cached_property
    def rest(self) -> Floats:
        """Where it will stand for ever, as holds of all time."""
        first = 0 if self.frozen else self.last + (self.leaves_by < math.inf)
        return hold_rows(self.points[first:], self.radius, -np.inf, np.inf)

    @cached_property
    def metres(self) -> Floats:
        """The distance from the first point to each."""
        return np.append(0.0, np.hypot(*np.diff(self.points, axis=0).T).cumsum())

    @cached_property
    def yaws(self) -> Floats:
        """The heading with which the robot arrives at each point."""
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

    def in_order(self, holds: Floats, arrivals: Floats, precedence: Nodes) -> TimedPath:
        times = {"departures": holds[:, SINCE], "arrivals": arrivals, "holds": holds}
        return self._same_points(precedence=precedence, changed=False, **times)

    def released_to(self, point: int) -> TimedPath:
        holds = self.holds.copy()
        holds[: point + 1, SINCE] = -np.inf
        return self._same_points(released=point, holds=holds)

    def _same_points(self, **changes: object) -> TimedPath:
        """Like `replace`, but it keeps what was worked out from the points alone."""
        path = object.__new__(TimedPath)
        vars(path).update(vars(self), **changes)
        return path

    def from_point(self, first: int) -> TimedPath:
        """What is left once the robot has got there."""
        by_point = ("points", "seconds", "turning", "departures", "arrivals", "precedence")
        parts = {
            name: getattr(self, name)[first:] for name in (*by_point, "holds", "yaws", "bends")
        }
        return self._same_points(
            metres=self.metres[first:] - self.metres[first],
            yaw=float(self.yaws[first]),
            released=self.released - first,
            serial=self.serial + first,
            **parts,
        )

    def until_release(self) -> TimedPath:
        """Only the released part. If that stops short of the end, it has no goal."""
        if self.released == self.last:
            return self
        by_point = ("points", "seconds", "turning", "departures", "arrivals")
        parts = {name: getattr(self, name)[: self.released + 1] for name in by_point}
        return replace(self, goal=None, end_cost=0.0, changed=True, **parts)

    def joined(self, way: Way, seconds: Floats, goal: Goal, turn_rate: float) -> TimedPath:
        """This path, extended by a way that starts at its last point."""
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
            changed=True,
        )
        bends = longer.bends[self.last :]
        longer.turning[self.last + 1 :] = bends * (bends > TURN_ON_THE_SPOT) / turn_rate
        return longer

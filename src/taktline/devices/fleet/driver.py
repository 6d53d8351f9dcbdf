"""What drivers of every protocol share: a robot's pose against its path, and its setbacks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.motion.pose import Pose, distance
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.floor.vehicle import Vehicle

RETRY_SECONDS = 1.0
PROGRESS_METRES = 0.3  # more than the step in which AMCL reports
OFF_LANE = 0.3  # metres beyond the lane's own margin at which a robot is stopped
DRIFT = 0.1  # the same for a standing robot, which is then placed anew
LOOKS_AHEAD = 0.7  # metres from its outline to the middle of what a controller stops for
CLOSED_SECONDS = 20.0
_STILL_METRES = 0.03
_OBSTACLE_RADIUS = 0.45
_FRESH_START_METRES = 5.0  # after this much driving, earlier setbacks no longer count


@dataclass(frozen=True)
class Control:
    """What all drivers of a fleet work under."""

    traffic: TrafficController
    limits: Limits
    clock: Stopwatch
    counters: Counter[str]
    record_releases: Callable[[], None]  # a release must be on record before it is sent


class Driver(ABC):
    """Sends one robot what is released to it. A *goal* is whatever its protocol takes for that."""

    def __init__(self, vehicle: Vehicle, control: Control) -> None:
        self.usual_seconds = 0.0  # of its move by the model, which may know of walls with no map
        self._vehicle, self._name, self._traffic = vehicle, vehicle.name, control.traffic
        self._limits, self._clock, self._counters = control.limits, control.clock, control.counters
        self._record_releases = control.record_releases
        self._stood: tuple[Pose, float] | None = None  # where, and since when
        self.forget_setbacks()

    @property
    @abstractmethod
    def under_way(self) -> bool:
        """Whether it has a goal."""

    @property
    def unanswered_seconds(self) -> float | None:
        """Of a goal that a simulated floor should wait for."""
        return None

    @property
    def arrived(self) -> bool:
        return not self.under_way and self._traffic.arrived(self._name)

    def forget_setbacks(self) -> None:
        self.trouble = ""  # the last setback
        self.setbacks = 0
        self.failed = False
        self._setback_at: Pose | None = None

    def stop(self) -> None:
        """The robot keeps its release until it is seen to stand."""
        if self.under_way or self._traffic.path(self._name).last:
            self._traffic.freeze(self._name)
        self._drop_goal()

    def observe(self, pose: Pose, fresh: bool) -> None:
        """Tells the traffic controller where the robot is, and judges its goal.

        Unless the pose is `fresh`, the robot may have driven on from it.
        """
        traffic, margin = self._traffic, self._vehicle.roadmap.chassis.lane_margin
        if self._stood is None or distance(pose, self._stood[0]) > _STILL_METRES:
            self._stood = pose, self._clock.floor
        if traffic.path(self._name).frozen:
            self._drop_goal()
            if fresh and self._stands(self._clock.floor - self._stood[1]):
                traffic.place(self._name, pose)
            return
        aside = traffic.report(self._name, pose) - margin
        if self._setback_at and distance(pose, self._setback_at) > _FRESH_START_METRES:
            self.forget_setbacks()
        if self.under_way:
            self._judge(pose, aside)
        elif traffic.path(self._name).last or traffic.move_of(self._name):
            # A pose from AMCL alone can be as far off as `arrival_tolerance`.
            if aside + margin > self._limits.arrival_tolerance:
                traffic.freeze(self._name)
        elif aside > DRIFT:
            traffic.place(self._name, pose)

    @abstractmethod
    def drive(self, pose: Pose) -> None:
        """Sends what is released, if that is more than the robot has."""

    @abstractmethod
    def _judge(self, pose: Pose, aside: float) -> None:
        """Ends a goal that is over. The robot is `aside` metres beyond its lane's margin."""

    @abstractmethod
    def _stands(self, still_seconds: float) -> bool:
        """Whether nothing that it was sent can move it any more."""

    @abstractmethod
    def _drop_goal(self) -> None:
        """Calls off the goal, if there is one."""

    def _count_setback(self, pose: Pose, blocked: bool = False) -> None:
        """A robot that is `blocked` more than once is sent another way."""
        self.setbacks, self._setback_at = self.setbacks + 1, pose
        self.failed = self.setbacks > self._limits.retries
        if blocked and self.setbacks > 1:
            self._go_round(pose)

    def _go_round(self, pose: Pose) -> None:
        path, roadmap = self._traffic.path(self._name), self._vehicle.roadmap
        if not roadmap.has_lanes:
            return  # with no map, the robot alone knows a way round
        ahead = distance(pose, path.points[0].tolist()) + roadmap.chassis.radius + LOOKS_AHEAD
        x, y = (float(np.interp(ahead, path.metres, axis)) for axis in path.points.T)
        self._traffic.freeze(self._name)
        self._traffic.close(x, y, _OBSTACLE_RADIUS, CLOSED_SECONDS)

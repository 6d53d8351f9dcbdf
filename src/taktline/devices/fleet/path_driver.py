"""What the drivers share: they hold a robot's pose against its path, and count its setbacks."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from taktline.devices.fleet.driver import Control, Driver
from taktline.devices.fleet.robot import Robot
from taktline.motion.pose import Pose, distance

RETRY_SECONDS = 1.0
PROGRESS_METRES = 0.3  # more than the step in which AMCL reports
OFF_LANE = 0.3  # metres beyond the lane's own margin: more than poor steering explains
DRIFT = 0.1  # the same for a standing robot, which is then placed anew
_LOOKS_AHEAD = 0.7  # metres from its outline to the middle of what a controller stops for
CLOSED_SECONDS = 20.0
_STILL_METRES = 0.03
_OBSTACLE_RADIUS = 0.45
_FRESH_START_METRES = 5.0  # after this much driving, earlier setbacks no longer count


class PathDriver(Driver):
    """Sends a robot its released path as a *goal*, which is whatever its protocol takes."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._name, self._limits, self._clock = robot.name, robot.limits, robot.clock
        self._vehicle = robot.site.vehicles[robot.name]
        self._stood: tuple[Pose, float] | None = None  # where, and since when
        self._retry_at = -math.inf  # no new goal is sent before then
        self._forget_setbacks()

    @property
    @abstractmethod
    def under_way(self) -> bool:
        """Whether it has a goal."""

    @property
    def arrived(self) -> bool:
        return not self.under_way and self._traffic.arrived(self._name)

    def start(self, control: Control) -> None:
        self._traffic, self._counters = control.traffic, control.counters
        self._record_releases, self._zones = control.record_releases, control.zones

    def follow(self, command_changed: bool) -> None:
        if command_changed:
            self._forget_setbacks()

    def stop(self) -> None:
        self._halt()
        self._forget_setbacks()

    def observe(self) -> None:
        robot = self.robot
        if robot.pose:
            self._track(robot.pose)
        if self._failed:
            place = robot.destination(self._traffic.move_of(self._name)) or "a place out of the way"
            tries = f" in {self._setbacks} tries" if self._setbacks > 1 else ""
            robot.give_up(f"It did not reach {place}{tries}: {robot.setback}.")
            self._counters["robots_given_up"] += 1

    def _track(self, pose: Pose) -> None:
        traffic, margin = self._traffic, self._vehicle.roadmap.chassis.lane_margin
        if self._stood is None or distance(pose, self._stood[0]) > _STILL_METRES:
            self._stood = pose, self._clock.floor
        if traffic.path(self._name).frozen:
            self._drop_goal()
            # A silent robot may have driven on from its last pose.
            if not self.robot.silent and self._stands(self._clock.floor - self._stood[1]):
                traffic.place(self._name, pose)
            return
        aside = traffic.report(self._name, pose) - margin
        if self._setback_at and distance(pose, self._setback_at) > _FRESH_START_METRES:
            self._forget_setbacks()
        if self.under_way:
            self._judge(pose, aside)
        elif traffic.path(self._name).last or traffic.move_of(self._name):
            # A pose from AMCL alone can be as far off as `arrival_tolerance`.
            if aside + margin > self._limits.arrival_tolerance:
                traffic.freeze(self._name)
        elif aside > DRIFT:
            traffic.place(self._name, pose)

    @abstractmethod
    def _judge(self, pose: Pose, aside: float) -> None:
        """Ends a goal that is over. The robot is `aside` metres beyond its lane's margin."""

    @abstractmethod
    def _stands(self, still_seconds: float) -> bool:
        """Whether nothing that it was sent can move it any more."""

    @abstractmethod
    def _drop_goal(self) -> None:
        """Calls off the goal, if there is one."""

    def _halt(self) -> None:
        if self.under_way or self._traffic.path(self._name).last:
            self._traffic.freeze(self._name)
        self._drop_goal()

    def _forget_setbacks(self) -> None:
        self.robot.setback, self._setbacks, self._failed = "", 0, False
        self._setback_at: Pose | None = None

    def _retry_later(self, why: str) -> None:
        self.robot.setback, self._retry_at = why, self._clock.floor + RETRY_SECONDS

    def _count_setback(self, pose: Pose, blocked: bool = False) -> None:
        """A robot that is `blocked` more than once is sent another way."""
        if self._clock.behind:  # a simulator's reset spoils every goal
            return
        self._setbacks, self._setback_at = self._setbacks + 1, pose
        self._failed = self._setbacks > self._limits.retries
        if blocked and self._setbacks > 1:
            self._go_round(pose)

    def _go_round(self, pose: Pose) -> None:
        if self._vehicle.roadmap.has_lanes:  # with no map, the robot alone knows a way round
            x, y = self._place_ahead(pose)
            self._traffic.freeze(self._name)
            self._traffic.close(x, y, _OBSTACLE_RADIUS, CLOSED_SECONDS)

    def _place_ahead(self, pose: Pose) -> tuple[float, float]:
        """Where on its path the thing would be that has stopped it."""
        path, chassis = self._traffic.path(self._name), self._vehicle.roadmap.chassis
        ahead = distance(pose, path.points[0].tolist()) + chassis.radius + _LOOKS_AHEAD
        x, y = (float(np.interp(ahead, path.metres, axis)) for axis in path.points.T)
        return x, y

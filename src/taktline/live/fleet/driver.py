"""Drives one robot's released stretches through Nav2, and copes with what Nav2 makes of them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from taktline.live.fleet.goal import Goal, Link, Verdict
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.fleet.paths import dense_path, goal_on
from taktline.routing.pose import Pose, distance, place_text
from taktline.traffic.controller import TrafficController
from taktline.traffic.floor.site import Vehicle
from taktline.traffic.moves import Stretch

_RETRY_SECONDS = 1.0
_PATH_SECONDS = 0.4  # between two paths
_GOAL_SECONDS = 0.9  # Nav2 can give a goal that is replaced sooner the result of the one before
_STILL_METRES, _STILL_SECONDS = 0.03, 0.9
# Metres beyond the lane's own margin at which a robot is stopped. A free planner swings wider.
_OFF_LANE, _OFF_LANE_WITH_GOALS = 0.3, 0.75
_DRIFT = 0.1  # the same for a standing robot, which is then placed anew
_LOOKS_AHEAD = 0.7  # metres from its outline to the middle of what a controller stops for
_OBSTACLE_RADIUS, _REFUSED_RADIUS = 0.45, 0.2
_CLOSED_SECONDS = 20.0
_MOST_REFUSALS = 12
_FRESH_START_METRES = 5.0  # after this much driving, earlier setbacks no longer count


class Driver:
    """`before_goal` is called before each goal, whose release must be on record by then."""

    def __init__(
        self,
        vehicle: Vehicle,
        link: Link,
        traffic: TrafficController,
        limits: Limits,
        clock: Stopwatch,
        counters: Counter[str],
        before_goal: Callable[[], None],
    ) -> None:
        self.goal: Goal | None = None
        self.rejected_since: float | None = None
        self.usual_seconds = 0.0  # of its move by the model, which may know of walls with no map
        self._vehicle, self._name, self._link, self._traffic = vehicle, vehicle.name, link, traffic
        self._limits, self._clock, self._counters = limits, clock, counters
        self._before_goal = before_goal
        self._stood: tuple[Pose, float] | None = None  # where, and since when
        self._retry_at = -math.inf
        self.forget_setbacks()

    def forget_setbacks(self) -> None:
        self.trouble = ""  # the last setback
        self.setbacks = 0
        self.failed = False
        self._refusals = 0
        self._setback_at: Pose | None = None
        self._obstructed: tuple[Pose, float] | None = None  # where, and since when
        self._taken_over_since: float | None = None

    @property
    def arrived(self) -> bool:
        return self.goal is None and self._traffic.arrived(self._name)

    def stop(self) -> None:
        """The robot keeps its release until it is seen to stand."""
        if self.goal or self._traffic.route(self._name).last:
            self._traffic.freeze(self._name)
        self._drop_goal()

    def observe(self, pose: Pose, fresh: bool) -> None:
        """Tells the traffic controller where the robot is, and judges its goal.

        Unless the pose is `fresh`, the robot may have driven on from it.
        """
        traffic, link, roadmap = self._traffic, self._link, self._vehicle.roadmap
        if self._stood is None or distance(pose, self._stood[0]) > _STILL_METRES:
            self._stood = pose, self._clock.floor
        if traffic.route(self._name).frozen:
            self._drop_goal()
            if fresh and self._stands(self._clock.floor - self._stood[1]):
                traffic.place(self._name, pose)
            return
        aside = traffic.report(self._name, pose) - roadmap.chassis.lane_margin
        if self._setback_at and distance(pose, self._setback_at) > _FRESH_START_METRES:
            self.forget_setbacks()
        if self._obstructed and distance(pose, self._obstructed[0]) > _LOOKS_AHEAD:
            self._obstructed, self.trouble = None, ""
        if self.goal and (verdict := self.goal.judge(pose)):
            self._take(verdict, self.goal, pose)
        elif self.goal:
            leeway = _OFF_LANE if link.follows_paths else _OFF_LANE_WITH_GOALS
            if roadmap.has_lanes and aside > leeway:
                self._take(
                    Verdict("failed", f"it left its lane at {place_text(pose)}"), self.goal, pose
                )
                traffic.freeze(self._name)
        elif traffic.route(self._name).last or traffic.move_of(self._name):
            if self._is_astray(aside):
                traffic.freeze(self._name)
        elif aside > _DRIFT:
            traffic.place(self._name, pose)

    def drive(self, pose: Pose) -> None:
        """Sends what is released, if that is more than the robot has."""
        link, goal, clock = self._link, self.goal, self._clock
        stretch = self._traffic.stretch(self._name)
        if stretch is None:
            if goal and goal.serial < self._traffic.route(self._name).serial:
                self._drop_goal()  # it is past that goal's end
        elif goal:
            pause = _PATH_SECONDS if link.follows_paths else _GOAL_SECONDS
            ripe = link.answer == "accepted" and clock.floor - goal.sent >= pause
            if ripe and stretch.end > goal.serial:
                self._send(stretch, pose)
        elif link.taken_over():
            self._wait_for_other_client(pose)
        elif not link.lacks and clock.floor >= self._retry_at:
            self._taken_over_since = None
            self._send(stretch, pose)

    def _is_astray(self, aside: float) -> bool:
        """A pose from AMCL alone can be as far off as `arrival_tolerance`."""
        return aside + self._vehicle.roadmap.chassis.lane_margin > self._limits.arrival_tolerance

    def _stands(self, still_seconds: float) -> bool:
        link = self._link
        if link.lacks or link.silent_seconds > self._limits.answer_timeout:
            # Nav2's controller drives on without its navigator, but not after standing this long.
            return still_seconds >= self._limits.progress_timeout
        # A robot that another client drives keeps to no release, so the others follow its pose.
        unbound = link.taken_over() or not self._traffic.route(self._name).last
        return not link.busy() and (unbound or still_seconds >= _STILL_SECONDS)

    def _send(self, stretch: Stretch, pose: Pose) -> None:
        link, old = self._link, self.goal
        x, y = stretch.points[-1].tolist()
        end, serial = Pose(x, y, stretch.yaw), stretch.end
        if not link.follows_paths:
            end, serial = goal_on(stretch, pose)
            if old and serial <= old.serial:
                return
        self._before_goal()
        if link.follows_paths:
            link.follow(dense_path(stretch), stretch.yaw)
        else:
            link.go_to(end)
        seconds = float(self._traffic.route(self._name).seconds[1 : len(stretch.points)].sum())
        if not self._vehicle.roadmap.has_lanes:
            seconds = max(seconds, self.usual_seconds)
        self.goal = Goal(link, pose, end, serial, seconds, self._limits, self._clock, old)
        self._counters["goals_sent"] += 1

    def _drop_goal(self) -> None:
        if self.goal:
            self._link.cancel()
        self.goal = None

    def _take(self, verdict: Verdict, goal: Goal, pose: Pose) -> None:
        self._counters[f"goals_{verdict.kind}"] += 1
        self._drop_goal()
        if verdict.kind != "rejected":
            self.rejected_since = None
        if verdict.kind == "arrived":
            self._traffic.confirm(self._name, goal.serial)
            self.trouble = ""
        if verdict.kind in ("arrived", "overtaken"):
            return
        self._retry_at, self.trouble = self._clock.floor + _RETRY_SECONDS, verdict.why
        if verdict.kind == "rejected":
            if self.rejected_since is None:
                self.rejected_since = self._clock.wall
        elif verdict.kind == "obstructed":
            self._wait_or_go_round(pose)
        elif verdict.kind == "refused":
            self._refusals += 1
            self.failed = self._refusals > _MOST_REFUSALS
            self._traffic.freeze(self._name)
            self._traffic.close(goal.end.x, goal.end.y, _REFUSED_RADIUS, _CLOSED_SECONDS)
        else:
            self._count_setback(pose)
            # Whoever cancels a goal wants the robot to stand still.
            self.failed |= verdict.kind == "canceled"
            if verdict.kind == "blocked" and self.setbacks > 1:
                self._go_round(pose)

    def _count_setback(self, pose: Pose) -> None:
        self.setbacks, self._setback_at = self.setbacks + 1, pose
        self.failed = self.setbacks > self._limits.retries

    def _wait_or_go_round(self, pose: Pose) -> None:
        """A person moves on, and a pallet does not. To be stopped every way is a fault."""
        again = self._obstructed is not None and self._traffic.is_closed_near(pose)
        if self._obstructed is None:
            self._obstructed = pose, self._clock.floor
        self.trouble = f"something is in its way at {place_text(pose)} ({self.trouble})"
        if again and distance(pose, self._obstructed[0]) < _DRIFT:
            self._count_setback(pose)
        if again or self._clock.floor - self._obstructed[1] >= self._limits.obstacle_wait:
            self._obstructed = pose, self._clock.floor
            self._go_round(pose)

    def _go_round(self, pose: Pose) -> None:
        route, roadmap = self._traffic.route(self._name), self._vehicle.roadmap
        if not roadmap.has_lanes:
            return  # with no map, Nav2 alone knows a way round
        ahead = distance(pose, route.points[0].tolist()) + roadmap.chassis.radius + _LOOKS_AHEAD
        x, y = (float(np.interp(ahead, route.metres, axis)) for axis in route.points.T)
        self._traffic.freeze(self._name)
        self._traffic.close(x, y, _OBSTACLE_RADIUS, _CLOSED_SECONDS)

    def _wait_for_other_client(self, pose: Pose) -> None:
        if self._taken_over_since is None:
            self._taken_over_since = self._clock.floor
        if self._clock.floor - self._taken_over_since > self._limits.progress_timeout:
            self._taken_over_since, self.trouble = None, "another client keeps sending it goals"
            self._count_setback(pose)

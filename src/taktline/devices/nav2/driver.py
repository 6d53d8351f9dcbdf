"""Drives one robot's released stretches through Nav2, and copes with what Nav2 makes of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from taktline.control.records import clocks_disagree
from taktline.devices.fleet.driver import CLEAR_THE_WAY, OPEN_THE_ZONE, Control
from taktline.devices.fleet.path_driver import CLOSED_SECONDS, DRIFT, OFF_LANE, PathDriver
from taktline.devices.fleet.robot import Robot, Trouble
from taktline.devices.nav2.dock_visits import DockVisits
from taktline.devices.nav2.docking import Docking, DockLink
from taktline.devices.nav2.goal import Goal, Link, Verdict
from taktline.devices.nav2.lane_keeping import SWERVE, nears_a_release, nears_a_zone, rooms_of
from taktline.devices.nav2.namespaces import NAME_ITS_HOST
from taktline.devices.nav2.obstruction import Obstruction
from taktline.devices.nav2.paths import dense_path, straight_part, without_doubling_back
from taktline.devices.nav2.presence import PoseSource, Presence
from taktline.devices.nav2.setting_off import SettingOff
from taktline.factory.docks import dock_sites
from taktline.motion.doorway import doorways_of
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, distance, place_text, turn
from taktline.motion.traffic.moves import Stretch

_PATH_SECONDS = 0.4  # between two paths
_GOAL_SECONDS = 0.9  # Nav2 can give a goal that is replaced sooner the result of the one before
_STILL_SECONDS = 0.9
_SAME_SWERVE = 1.5  # metres
_FACES = 0.5  # radians
_REFUSED_RADIUS = 0.2
_MOST_REFUSALS = 12
_SAME_CLOCK = "Give Nav2 and every Taktline node the same use_sim_time."


class Nav2Driver(PathDriver):
    """`dock_link` is None for a robot that never docks."""

    offline_advice = f"Start its Nav2, or check `namespaces`. {NAME_ITS_HOST}"
    retry_advice = "The bridge tries again. If this recurs, check its way and its Nav2 log."

    def __init__(
        self, robot: Robot, link: Link, poses: PoseSource, dock_link: DockLink | None = None
    ) -> None:
        super().__init__(robot)
        self.goal: Goal | None = None
        self.visits: DockVisits | None = None
        self._link, self._poses, self._dock_link = link, poses, dock_link
        self._taken_over_since: float | None = None
        self._setting_off = SettingOff(self._vehicle.roadmap)
        self._presence = Presence(robot, link, poses)
        self._doorways = [each.polygon for each in doorways_of(robot.site.factory).values()]

    @property
    def under_way(self) -> bool:
        return self.goal is not None

    @property
    def unanswered_seconds(self) -> float | None:
        asker = self.goal or (self.visits.docking if self.visits else None)
        return asker.unanswered_seconds if asker else None

    def start(self, control: Control) -> None:
        super().start(control)
        if self._dock_link:
            sites = dock_sites(self.robot.site.factory, self.robot.type)
            docking = Docking(self._dock_link, sites, self._limits, self._clock)
            self.visits = DockVisits(self, docking, control)

    def watch(self) -> None:
        self._presence.watch(self.under_way)

    def troubles(self) -> Iterator[Trouble]:
        if clocks_disagree(self._clock.ros_ns, self._poses.stamp):
            kinds = ("simulated", "wall")
            its, ours = kinds if self._poses.stamp < self._clock.ros_ns else reversed(kinds)
            yield "clock", f"stamps poses in {its} time; the bridge is on {ours} time.", _SAME_CLOCK
        if self.visits and (trouble := self.visits.docking.trouble):
            yield "dock", f"has trouble at its dock: {trouble}.", self.retry_advice
        elif zone := self.robot.dock_closed_by:
            yield "dock", f"cannot leave its dock, since {zone} is closed.", OPEN_THE_ZONE
        elif other := self.robot.dock_blocked_by:
            yield "dock", f"waits for {other} to clear its dock.", CLEAR_THE_WAY

    def tend_dock(self, is_in_the_way: Callable[[], bool]) -> bool:
        site = self.visits.tend(is_in_the_way) if self.visits else None
        self.robot.dock_area = site.area if site else ""
        return site is not None

    def stop(self) -> None:
        super().stop()
        if self.visits and self.visits.docking.site:
            self.visits.docking.stop()

    def drive(self) -> None:
        link, goal, clock, pose = self._link, self.goal, self._clock, self.robot.pose
        assert pose
        stretch = self._traffic.stretch(self._name)
        if stretch is None:
            if goal and goal.serial < self._traffic.path(self._name).serial:
                self._drop_goal()  # it is past that goal's end
        elif goal and self._setting_off.turns:
            return  # MPPI would carry its turning over into a goal that replaced this one
        elif goal:
            pause = _PATH_SECONDS if link.follows_paths else _GOAL_SECONDS
            is_due = stretch.end > goal.serial and clock.floor - goal.sent >= pause
            if link.answer == "accepted" and (is_due or self._setting_off.faces_away_at):
                self._send(stretch, pose)
        elif link.taken_over():
            self._wait_for_other_client(pose)
        elif not link.lacks and clock.floor >= self._retry_at:
            self._taken_over_since = None
            self._send(stretch, pose)

    def _forget_setbacks(self) -> None:
        super()._forget_setbacks()
        self._refusals = 0
        self._obstruction: Obstruction | None = None
        self._swerved_at: Pose | None = None
        self._unready_since: float | None = None
        self._taken_over_since = None

    def _track(self, pose: Pose) -> None:
        if self._obstruction and self._obstruction.is_behind(pose):
            self._obstruction, self.robot.setback = None, ""
        super()._track(pose)

    def _judge(self, pose: Pose, aside: float) -> None:
        goal, roadmap = self.goal, self._vehicle.roadmap
        assert goal
        if self._link.answer == "accepted":
            self._presence.rejected_since = None
        if goal.got_on and self._unready_since is not None:
            self._unready_since, self.robot.setback = None, ""
        others = (self._traffic.path(n) for n in self.robot.site.vehicles if n != self._name)
        if verdict := goal.judge(pose):
            self._take(verdict, goal, pose)
        elif roadmap.has_lanes and aside > SWERVE:
            self._take(Verdict("failed", f"it left its lane at {place_text(pose)}"), goal, pose)
            self._stop_off_lane(pose, aside)
        elif roadmap.has_lanes and (
            nears_a_release(pose, self._vehicle, aside, others)
            or nears_a_zone(pose, self._vehicle, aside, self._zones, self._traffic.path(self._name))
        ):
            self._take(Verdict("swerved"), goal, pose)
            self._stop_off_lane(pose, aside)

    def _stop_off_lane(self, pose: Pose, aside: float) -> None:
        """Whoever was released towards it stops too. A wide or a second swerve has a cause."""
        again = self._swerved_at and distance(pose, self._swerved_at) < _SAME_SWERVE
        if again or aside > OFF_LANE:
            self._go_round(pose)
        self._swerved_at = pose
        path = self._traffic.path(self._name)
        self._traffic.place(self._name, pose)
        self._traffic.freeze(self._name, np.vstack([pose[:2], path.points[: path.released + 1]]))

    def _stands(self, still_seconds: float) -> bool:
        link = self._link
        if link.lacks or link.silent_seconds > self._limits.answer_timeout:
            # Nav2's controller drives on without its navigator, but not after standing this long.
            return still_seconds >= self._limits.progress_timeout
        # A robot that another client drives keeps to no release, so the others follow its pose.
        unbound = link.taken_over() or not self._traffic.path(self._name).last
        return not link.busy() and (unbound or still_seconds >= _STILL_SECONDS)

    def _send(self, stretch: Stretch, pose: Pose) -> None:
        link, old = self._link, self.goal
        if not link.follows_paths:
            stretch = straight_part(stretch, pose)
        else:
            spin = self._setting_off.turn_first(stretch, pose, self.under_way)
            stretch = spin or without_doubling_back(stretch)
        if old and stretch.end <= old.serial and not self._setting_off.turns:
            return
        x, y = stretch.points[-1].tolist()
        end, serial = Pose(x, y, stretch.yaw), stretch.end
        self._record_releases()
        if link.follows_paths:
            rooms = rooms_of(self._vehicle, [*self._zones.values(), *self._doorways])
            link.follow(dense_path(stretch, self._speeds(stretch), rooms))
        else:
            link.go_to(end)
        seconds = float(self._traffic.path(self._name).seconds[1 : len(stretch.points)].sum())
        if not self._vehicle.roadmap.has_lanes:
            seconds = max(seconds, self.robot.usual_seconds)  # the model may know of walls
        self.goal = Goal(link, pose, end, serial, seconds, self._limits, self._clock, old)
        self._counters["goals_sent"] += 1

    def _speeds(self, stretch: Stretch) -> Floats:
        floor, speed = self.robot.site.floor, self._vehicle.speed
        if floor and floor.zones:
            return floor.zones.speeds(stretch.points, speed)
        return np.full(len(stretch.points), speed)

    def _drop_goal(self) -> None:
        if self.goal:
            self._link.cancel()
        self.goal = None

    def _take(self, verdict: Verdict, goal: Goal, pose: Pose) -> None:
        if verdict.kind == "obstructed" and self._is_as_good_as_there(goal, pose):
            verdict = Verdict("arrived")
        self._counters[f"goals_{verdict.kind}"] += 1
        self._drop_goal()
        if verdict.kind != "rejected":
            self._presence.rejected_since = None
        if verdict.kind == "arrived":
            self._traffic.confirm(self._name, goal.serial)
            self.robot.setback = ""
        if verdict.kind in ("arrived", "overtaken", "swerved"):
            return
        self._retry_later(verdict.why)
        if verdict.kind == "rejected":
            if self._presence.rejected_since is None:
                self._presence.rejected_since = self._clock.wall
        elif verdict.kind == "obstructed":
            self._wait_or_go_round(goal, pose)
        elif verdict.kind == "unready":
            if self._unready_since is None:
                self._unready_since = self._clock.floor
            if self._clock.floor - self._unready_since > self._limits.progress_timeout:
                self._count_setback(pose)
        elif verdict.kind == "refused":
            self._refusals += 1
            self._failed = self._refusals > _MOST_REFUSALS
            self._traffic.freeze(self._name)
            self._traffic.close(goal.end.x, goal.end.y, _REFUSED_RADIUS, CLOSED_SECONDS)
        else:
            self._count_setback(pose, blocked=verdict.kind == "blocked")
            # Whoever cancels a goal wants the robot to stand still.
            self._failed |= verdict.kind == "canceled"

    def _is_as_good_as_there(self, goal: Goal, pose: Pose) -> bool:
        """Beside a wall, MPPI can come to rest just outside the goal's tolerance."""
        near = distance(pose, goal.end) <= self._vehicle.roadmap.chassis.lane_margin + DRIFT
        return near and abs(turn(pose.yaw, goal.end.yaw)) <= _FACES

    def _wait_or_go_round(self, goal: Goal, pose: Pose) -> None:
        x, y = self._place_ahead(pose)
        bearing = math.atan2(y - pose.y, x - pose.x) if self._vehicle.roadmap.has_lanes else None
        if self._obstruction is None:
            self._obstruction = Obstruction(pose, bearing, self._limits, self._clock)
        remedy = self._obstruction.remedy(pose, bearing, goal.progress)
        if remedy == "plan anew":
            self._traffic.freeze(self._name)
            return
        self.robot.setback = f"something is in its way at {place_text(pose)} ({self.robot.setback})"
        if remedy == "count a try":
            self._count_setback(pose)
        if remedy != "wait":
            self._go_round(pose)

    def _wait_for_other_client(self, pose: Pose) -> None:
        if self._taken_over_since is None:
            self._taken_over_since = self._clock.floor
        if self._clock.floor - self._taken_over_since > self._limits.progress_timeout:
            self._taken_over_since = None
            self.robot.setback = "another client keeps sending it goals"
            self._count_setback(pose)

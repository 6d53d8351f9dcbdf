"""A simulated robot's Nav2: it takes paths and goals, and ends them as the real one was seen to."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose
from taktline.sim.driving import Drive
from taktline.sim.live_floor.robots.faults import Faults
from taktline.sim.live_floor.robots.steering import Disc, course_along, swerve

Status = Literal["succeeded", "aborted", "canceled"]


class Ending(NamedTuple):
    status: Status
    code: int = 0
    message: str = ""


Finish = Callable[[Ending], None]
Planner = Callable[[complex], Floats]  # gives the points of a path from the robot to a position

SUCCEEDED, REPLACED, CANCELED = Ending("succeeded"), Ending("aborted"), Ending("canceled")
_GOAL_OCCUPIED = Ending("aborted", 206, "GridBased plugin failed to plan: goal is occupied")
_NO_TRANSFORM = Ending("aborted", 102, "Unable to transform robot pose into global plan's frame")
_STALE_COSTMAP = Ending("aborted", 107, "Costmap timed out waiting for update")
NO_TREE = Ending("aborted", 9001, "Error loading XML file. Navigation canceled.")
_FAR_FROM_PATH = Ending("aborted", 103, "Resulting plan has 0 poses in it.")
_OUT_OF_PATIENCE = Ending("aborted", 104, "Controller patience exceeded")
_NO_PROGRESS = Ending("aborted", 105, "Failed to make progress")
_BREAK_OFFS = {"abort": _FAR_FROM_PATH, "preempt": REPLACED, "false_success": SUCCEEDED}

_BREAKS_AT = 0.3  # the share of a goal's path after which a fault strikes
_COSTMAP_REACH = 1.5  # metres within which a path must begin
_WIDEST_SPACING = 0.5  # a path with poses further apart stalls the controller
_SEES_AHEAD = 0.6
_PATIENCE_SECONDS = 0.3
_PROGRESS_METRES, _PROGRESS_SECONDS = 0.5, 10.0
_ARC_SPEED = 0.3  # at which DWB drives while it turns towards its path
_JUMP_METRES = 1.5  # of driving between two corrections of a poor localisation
_ERRORS = (0.1j, -0.2j, 0.1 - 0.1j, -0.1 + 0.1j, 0.15, -0.15, 0j)  # which it has in turn
_LAG_METRES, _LAG_GROWS_METRES = 0.45, 8.0  # stock AMCL falls behind a robot that drives straight
_STALE_GOAL_SECONDS = 0.5  # a goal that replaces a younger one gets that one's path
_PLANNER_TOLERANCE = 0.5  # metres from an occupied goal at which a path may end


@dataclass
class Run:
    """One goal. A fault passes on to the goal that replaces it."""

    finish: Finish
    end: Pose
    fault: str
    breaks_at: float  # on the odometer
    progress: tuple[complex, float]  # for the progress checker: a position, and when it was there
    began: float
    obstructed_for: float = 0.0
    stalls: bool = False  # its course ends short of its path
    ending: Ending | None = None  # once it is known


class Navigation:
    """`obstacles` are what its laser sees near it, and `spare_room` is how far the walls are."""

    def __init__(
        self, drive: Drive, radius: float, faults: Faults, spare_room: Callable[[complex], float]
    ) -> None:
        self.drive = drive
        self.run: Run | None = None
        self.obstacles: list[Disc] = []
        self.seconds = 0.0
        self.error = 0j  # from where it is to where it believes that it is, and drives by
        self._course = np.empty((0, 2))
        self._radius, self._faults, self._spare_room = radius, faults, spare_room
        self._clear = Disc(0j, 0.0)  # it can be anywhere in this and touch no wall

    def follow_path(self, poses: Floats | None, finish: Finish) -> None:
        """Rows of x, y and yaw, or None if the path is not in a known frame."""
        old = self._replace()
        if poses is None or "stale_costmap" in self._faults.conditions:
            self._refuse(finish, _NO_TRANSFORM if poses is None else _STALE_COSTMAP)
            return
        points, end = poses[:, :2], Pose(*poses[-1].tolist())
        steps = np.hypot(*np.diff(points, axis=0).T)
        early = points[np.append(0, steps.cumsum()) <= _COSTMAP_REACH] @ (1, 1j)
        if np.abs(early - self.drive.position).min() > _COSTMAP_REACH:
            self._refuse(finish, _FAR_FROM_PATH)
            return
        self._course = course_along(points)
        self.drive.follow(self._course, end.yaw)
        if steps.max(initial=0) > _WIDEST_SPACING:
            self.drive.brake()
        run = self._begin(finish, end, old)
        run.stalls = not np.allclose(self._course[-1], points[-1])

    def navigate(self, goal: Pose | None, finish: Finish, plan: Planner) -> None:
        """`goal` is None if it is not in a known frame."""
        old, here = self._replace(), self.drive.position
        if goal is None or self._spare_room(complex(goal.x, goal.y)) < 0:
            self._refuse(finish, _GOAL_OCCUPIED if goal else REPLACED)
            return
        if old and self.seconds - old.began < _STALE_GOAL_SECONDS:
            goal = old.end
        end = complex(goal.x, goal.y)
        if any(abs(end - disc.centre) < disc.radius + self._radius for disc in self.obstacles):
            end -= (end - here) * min(1.0, _PLANNER_TOLERANCE / (abs(end - here) or 1))
        self._course = plan(end)
        self.drive.follow(self._course, goal.yaw)
        self._begin(finish, goal, old)

    def end(self, ending: Ending) -> None:
        run, self.run = self.run, None
        self.drive.brake()
        if run:
            run.finish(ending)

    @property
    def moving(self) -> bool:
        """Whether time changes anything for it."""
        run = self.run
        if run is None:
            return self.drive.active
        return run.ending is None and not (
            run.fault in ("stall", "no_result") and not self.drive.active
        )

    def move_on(self, seconds: float) -> None:
        run, drive, conditions = self.run, self.drive, self._faults.conditions
        self.seconds += seconds
        left = self._drive_on(seconds)
        if run is None or run.ending:
            return
        run.obstructed_for = run.obstructed_for + left if drive.active and left else 0.0
        if abs(drive.position - run.progress[0]) > _PROGRESS_METRES:
            run.progress = drive.position, self.seconds
        if run.fault not in ("", "no_result") and drive.odometer >= run.breaks_at:
            drive.put(drive.pose)
            run.ending = _BREAK_OFFS.get(run.fault)
        elif drive.arrived and not run.stalls:
            run.ending = None if run.fault == "no_result" else _BREAK_OFFS.get(run.fault, SUCCEEDED)
        elif run.obstructed_for >= _PATIENCE_SECONDS and "impatient" in conditions:
            run.ending = _OUT_OF_PATIENCE
        elif self.seconds - run.progress[1] > _PROGRESS_SECONDS:
            run.ending = _NO_PROGRESS

    def _drive_on(self, seconds: float) -> float:
        """With the habits that it was given. Returns the seconds in which it could not drive."""
        run, drive, conditions = self.run, self.drive, self._faults.conditions
        if "jammed" in conditions:
            drive.speed, drive.active = 0.0, drive.active and run is not None
            return 0.0
        if run and drive.active and "swerves" in conditions:
            self._swerve(run)
        yaw, driven, error = drive.yaw, drive.odometer, self.error
        left = drive.run(seconds, self._is_obstructed)
        if "arcs" in conditions and drive.yaw != yaw and not drive.speed and drive.remaining > 0.5:
            drive.position += cmath.rect(_ARC_SPEED * seconds, drive.yaw)
        if "amcl_jumps" in conditions:
            error = _ERRORS[int(drive.odometer / _JUMP_METRES) % len(_ERRORS)]
        elif "amcl_lags" in conditions:
            share = (drive.odometer - driven) / _LAG_GROWS_METRES
            error += share * (cmath.rect(-_LAG_METRES, drive.yaw) - error)
        drive.position, self.error = drive.position + (error - self.error), error
        return left

    def _swerve(self, run: Run) -> None:
        for centre, radius in self.obstacles:
            room = Disc(centre, radius + self._radius)
            course = swerve(self._course, self.drive.position, room)
            if course is not None and min(map(self._spare_room, course @ (1, 1j))) > 0:
                self._course = course
                self.drive.follow(course, run.end.yaw)

    def _replace(self) -> Run | None:
        """The goal that was under way, if one was."""
        old, self.run = self.run, None
        if old:
            old.finish(old.ending or REPLACED)
        return old if old and not old.ending else None

    def _refuse(self, finish: Finish, ending: Ending) -> None:
        self.drive.brake()
        finish(ending)

    def _begin(self, finish: Finish, end: Pose, old: Run | None) -> Run:
        drive, waiting = self.drive, self._faults.goals
        if old and old.fault:
            fault, breaks_at = old.fault, old.breaks_at
        else:
            fault = waiting.popleft() if waiting else ""
            breaks_at = drive.odometer + _BREAKS_AT * drive.remaining
        progress = old.progress if old else (drive.position, self.seconds)
        self.run = Run(finish, end, fault, breaks_at, progress, self.seconds)
        if drive.odometer >= breaks_at and fault == "stall":
            drive.put(drive.pose)
        return self.run

    def _is_obstructed(self, position: complex) -> bool:
        """Like the controller, it looks along its path as far as it would drive in a second."""
        drive = self.drive
        if abs(position - self._clear.centre) >= self._clear.radius:
            self._clear = Disc(position, self._spare_room(position))
            if self._clear.radius < min(0.0, self._spare_room(drive.position)):
                return True
        if not self.obstacles:
            return False
        ahead = drive.ahead(min(max(drive.speed, _SEES_AHEAD / 2), _SEES_AHEAD))
        return any(
            min(abs(point - centre) for point in (position, ahead))
            < min(radius + self._radius, abs(drive.position - centre))
            for centre, radius in self.obstacles
        )

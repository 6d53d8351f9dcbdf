"""Decides when a robot with Nav2 is offline: it needs its action server and a pose."""

from __future__ import annotations

from typing import Protocol

from taktline.devices.fleet.robot import Robot
from taktline.devices.nav2.goal import Link

_PROBE_SECONDS = 1.0
_BLIND_SECONDS = 3.0  # after driving so long with no pose, it may be anywhere on its release
_REJECTS = "Its Nav2 rejects goals, so it is not active, or lacks a plugin that they name."


class PoseSource(Protocol):
    """Writes the robot's pose, and says where that came from."""

    topics: str  # on which it listens, in words
    stamp: int  # the latest pose's stamp
    on_tf: bool  # that pose came from tf, which is published even while the robot stands
    tf_silent: bool  # it came from tf, and nothing has come since


class Presence:
    def __init__(self, robot: Robot, link: Link, source: PoseSource) -> None:
        self.rejected_since: float | None = None  # while Nav2 rejects every goal
        self._robot, self._link, self._source = robot, link, source
        self._complete = self._tracked = 0.0  # when it last lacked nothing, and last had a pose
        self._probed: float | None = None  # while its Nav2 is inactive

    def watch(self, under_way: bool) -> None:
        robot, link, source = self._robot, self._link, self._source
        clock, patience = robot.clock, robot.limits.server_timeout
        if not (under_way and source.tf_silent):
            self._tracked = clock.floor
        elif clock.floor - self._tracked > _BLIND_SECONDS:
            robot.pose = None
        lacks = [link.lacks] if link.lacks else []
        lacks += [] if robot.pose else [f"no pose on {source.topics}"]
        if not lacks or not clock.ros_ns:
            self._complete = clock.wall
        robot.in_touch = not lacks and link.silent_seconds <= robot.limits.answer_timeout
        if self.rejected_since is not None and clock.wall - self.rejected_since > patience:
            self._probed = self._probed or clock.wall - _PROBE_SECONDS
        if clock.wall - self._complete > patience:
            robot.missing = f"There is {' and '.join(lacks)}."
        elif link.silent_seconds > patience:
            robot.missing = "Its Nav2 is still listed but does not answer, so it may have died."
        elif self._still_inactive():
            robot.missing, robot.in_touch = _REJECTS, False
        elif robot.in_touch:
            robot.missing = ""
        is_tracked = robot.pose and source.on_tf and not source.tf_silent
        robot.silent = bool(robot.missing) and not is_tracked
        if robot.missing:
            self.rejected_since = None

    def _still_inactive(self) -> bool:
        """An inactive server stays listed, so only a goal shows that it is back."""
        link, now, pose = self._link, self._robot.clock.wall, self._robot.pose
        if self._probed is None:
            return False
        is_free = not (link.lacks or link.taken_over())
        if link.answer not in ("none", "rejected"):
            self._probed = None
        elif now - self._probed >= _PROBE_SECONDS and pose and is_free:
            self._probed = now
            link.probe(pose)
        return self._probed is not None

"""Takes one robot from a charger's spot onto its dock and back, through Nav2's docking server."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal, Protocol

import numpy as np

from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.path_driver import RETRY_SECONDS
from taktline.devices.nav2.goal import ASK_AGAIN_SECONDS, POSE_LAG_SECONDS, Server
from taktline.factory.docks import DockSite
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, place_text

Verb = Literal["dock", "undock"]

_ON_THE_DOCK, _NEAR_THE_DOCK = 0.2, 0.45  # metres from where a docked robot stands
_OFF_COURSE = 0.45  # metres from the line between the spot and the dock
# The server tries four times by default, and gives 30 s to each way in and each way back.
_LONGEST_SECONDS = 270.0
_SWEEP_SPACING = 0.1
# Jazzy never fills error_msg.
_ERRORS = {
    901: "the dock is not in its database",
    902: "the dock has no valid plugin",
    903: "it could not get to the staging pose",
    904: "it could not detect the dock",
    905: "it could not steer the robot",
    906: "the robot did not start to charge",
    907: "it timed out",
}
_UNKNOWN_DOCK = 901  # trying again would not help


class DockLink(Server, Protocol):
    """One robot's docking server."""

    def dock(self, dock_id: str) -> None:
        """From where the robot stands: the server must not drive it to the staging pose."""

    def undock(self, dock_type: str) -> None: ...

    def busy(self) -> bool:
        """Whether any goal is active, whoever sent it."""


class Docking:
    """While `site` is set, the robot is not the traffic controller's to drive."""

    def __init__(
        self, link: DockLink, sites: Mapping[str, DockSite], limits: Limits, clock: Stopwatch
    ) -> None:
        self.site: DockSite | None = None
        self._link, self.sites, self._limits, self._clock = link, sites, limits, clock
        self._start_afresh()
        self._sent_wall = self._sent_floor = 0.0
        self._retry_at = -math.inf
        self._succeeded_at: float | None = None

    @property
    def unanswered_seconds(self) -> float | None:
        waiting = self.goal and self._link.answer == "none"
        return self._clock.wall - self._sent_wall if waiting else None

    def look_for_dock(self, pose: Pose, was_moved: bool) -> None:
        """A robot may be switched on, pushed, or docked by another client, onto a dock."""
        for site in self.sites.values():
            under_way = self._link.busy() and _off_course(site, pose) < _OFF_COURSE
            if under_way or (was_moved and math.dist(pose[:2], site.docked) < _ON_THE_DOCK):
                self.site = site

    def stop(self) -> None:
        """The robot stays where it is, and will start afresh."""
        self._link.cancel()
        self._start_afresh()

    def rest(self, pose: Pose) -> None:
        """For a robot that is neither to dock nor to undock."""
        if self.goal:
            self.stop()
        if self.site and not self._link.busy() and not self._is_near(self.site, pose):
            self._leave()

    def step(self, pose: Pose, wanted: Verb) -> None:
        """Call it only while the floor that it sweeps is the robot's own."""
        site = self.site
        if site is None or self.failure:
            return
        if self.goal == "dock" and wanted == "undock" and not self._must_redock:
            self.stop()
        elif self.goal:
            self._judge(site, pose)
        elif self._link.busy() and not self._link.lacks:
            self._wait_for("another goal of its docking server does not end", _LONGEST_SECONDS)
        elif _off_course(site, pose) > _OFF_COURSE + self._limits.arrival_tolerance:
            self._leave()  # someone has moved it
        elif (wanted == "undock" or self.docked) and not self._is_near(site, pose):
            self._leave()
        elif self._link.lacks:
            self._wait_for(f"there is {self._link.lacks}", self._limits.server_timeout)
        elif not (wanted == "dock" and self.docked) and self._clock.floor >= self._retry_at:
            self._send(site, "dock" if self._must_redock else wanted)

    def _is_near(self, site: DockSite, pose: Pose) -> bool:
        to_dock = math.dist(pose[:2], site.docked)
        return to_dock < min(_NEAR_THE_DOCK, math.dist(pose[:2], site.staging[:2]))

    def _leave(self) -> None:
        self.site = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.goal: Verb | None = None
        self.docked = False  # the server has said so
        self.trouble = ""  # the last setback
        self.failure = ""  # why it was given up
        self._setbacks, self._must_redock = 0, False
        self._refused_since: float | None = None

    def _send(self, site: DockSite, verb: Verb) -> None:
        self.goal, self.docked, self._succeeded_at = verb, False, None
        self._sent_wall, self._sent_floor = self._clock.wall, self._clock.floor
        if verb == "dock":
            self._link.dock(site.id)
        else:
            self._link.undock(site.type)

    def _judge(self, site: DockSite, pose: Pose) -> None:
        link, clock, patience = self._link, self._clock, self._limits.answer_timeout
        if link.answer not in ("none", "rejected"):
            self._refused_since = None
        match link.answer:
            case "none" if clock.wall - self._sent_wall > patience:
                self._set_back(f"its docking server gave no answer in {patience:g} s")
            case "rejected":
                self.goal, self._retry_at = None, clock.floor + RETRY_SECONDS
                self._wait_for("its docking server is not active", self._limits.server_timeout)
            case "accepted" if link.lacks:
                self._set_back("its docking server has gone")
            case "accepted" if self._has_strayed(site, pose):
                why = f"it left the floor that was reserved for it, at {place_text(pose)}"
                self._set_back(why, last=True)
            case "accepted" if clock.floor - self._sent_floor > _LONGEST_SECONDS:
                self._set_back(f"it was still under way after {_LONGEST_SECONDS:g} s", last=True)
            case "accepted" if clock.wall - self._sent_wall > ASK_AGAIN_SECONDS:
                self._sent_wall = clock.wall
                link.ask_again()
            case "succeeded":
                self._judge_success(site, pose)
            case "aborted":
                self._judge_abort()
            case "canceled":
                self._set_back("another client cancelled the goal", last=True)
            case "unknown":
                self._set_back(
                    "its docking server has forgotten the goal, so it may have restarted"
                )

    def _has_strayed(self, site: DockSite, pose: Pose) -> bool:
        at_the_spot = math.dist(pose[:2], site.staging[:2]) <= self._limits.arrival_tolerance
        return _off_course(site, pose) > _OFF_COURSE and not at_the_spot

    def _judge_success(self, site: DockSite, pose: Pose) -> None:
        if self._succeeded_at is None:
            self._succeeded_at = self._clock.wall
        if self.goal == "undock" and not self._is_near(site, pose):
            self._leave()
        elif self.goal == "dock" and self._is_near(site, pose):
            if not self._must_redock:
                self._setbacks, self.trouble = 0, ""
            self.goal, self.docked, self._must_redock = None, True, False
        elif self._clock.wall - self._succeeded_at > POSE_LAG_SECONDS:
            metres = math.dist(pose[:2], site.docked)
            self._set_back(f"its docking server reported success {metres:.1f} m from the dock")

    def _judge_abort(self) -> None:
        code, said = self._link.error[0], self._link.error[1].strip().rstrip(".")
        # A server that has restarted does not know that the robot is docked until it docks it.
        self._must_redock |= self.goal == "undock" and code in (0, 902)
        if code:
            cause = said or _ERRORS.get(code, "see its log")
            why = f"its docking server aborted with code {code}: {cause}"
        else:
            why = "its docking server aborted with no code, as it does when it loses the dock"
        self._set_back(why, last=code == _UNKNOWN_DOCK)

    def _wait_for(self, why: str, seconds: float) -> None:
        if self._refused_since is None:
            self._refused_since = self._clock.wall
        if self._clock.wall - self._refused_since > seconds:
            self._set_back(why, last=True)

    def _set_back(self, why: str, last: bool = False) -> None:
        self._link.cancel()
        self.goal, self.trouble, self._setbacks = None, why, self._setbacks + 1
        self._retry_at = self._clock.floor + RETRY_SECONDS
        if last or self._setbacks > self._limits.retries:
            self.failure = why


def swept_points(site: DockSite, pose: Pose) -> Floats:
    """Where the robot's base may be between the spot and the dock, beginning where it stands."""
    count = math.ceil(math.dist(site.staging[:2], site.docked) / _SWEEP_SPACING) + 1
    return np.vstack([pose[:2], np.linspace(site.staging[:2], site.docked, count)])


def _off_course(site: DockSite, pose: Pose) -> float:
    return float(np.hypot(*(swept_points(site, pose)[1:] - pose[:2]).T).min())

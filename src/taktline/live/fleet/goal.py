"""One NavigateToPose goal, from its sending to a verdict. No state of it lasts for ever."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol

from taktline.live.fleet.frames import Pose, distance
from taktline.live.fleet.limits import Limits, Stopwatch

Answer = Literal["none", "rejected", "accepted", "succeeded", "aborted", "canceled", "unknown"]

_PROGRESS_METRES = 0.3  # more than the step in which AMCL reports
_POSE_LAG_SECONDS = 2.0  # a result can overtake the last pose
_ASK_AGAIN_SECONDS = 3.0
_SLOWEST_SHARE = 0.2  # of the usual speed, over a whole trip

# Jazzy never fills error_msg. These are the codes of FollowPath and of ComputePathToPose.
_ERRORS = {
    100: "the controller failed",
    101: "the controller is invalid",
    102: "the controller lacks a transform",
    103: "the path is invalid",
    104: "the controller ran out of patience",
    105: "it made no progress",
    106: "there is no valid control",
    107: "the controller timed out",
    200: "the planner failed",
    201: "the planner is invalid",
    202: "the planner lacks a transform",
    203: "the robot is off the map",
    204: "the goal is off the map",
    205: "the start is occupied",
    206: "the goal is occupied",
    207: "the planner timed out",
    208: "there is no path",
}


class Link(Protocol):
    """One robot's Nav2. No call blocks."""

    namespace: str  # in full, for messages
    answer: Answer  # the latest on the last goal that was sent
    error_code: int

    def ready(self) -> bool: ...

    def send(self, pose: Pose) -> None:
        """Replaces the last goal."""

    def ask_again(self) -> None:
        """Repeats the request for the result, which a restarted server answers with `unknown`."""

    def cancel(self) -> None:
        """Calls off the last goal, unless a new one is sent in the same step."""

    def taken_over(self) -> bool:
        """Whether another client's goal is active."""


@dataclass(frozen=True)
class Verdict:
    kind: Literal["arrived", "rejected", "canceled", "blocked", "failed"]
    why: str = ""


class Goal:
    def __init__(
        self, link: Link, start: Pose, end: Pose, seconds: float, limits: Limits, clock: Stopwatch
    ) -> None:
        """Sends it. `seconds` is what the trip usually takes."""
        self.pose = end
        self._link, self._limits, self._clock = link, limits, clock
        self._allowed = limits.progress_timeout + seconds / _SLOWEST_SHARE
        self._began = self._moved = clock.floor
        self._anchor = start
        self._asked = clock.wall
        self._succeeded: float | None = None
        link.send(end)

    def reached(self, pose: Pose) -> bool:
        return distance(pose, self.pose) <= self._limits.arrival_tolerance

    def judge(self, pose: Pose) -> Verdict | None:
        """None while it is under way."""
        match self._link.answer:
            case "none" if self._clock.wall - self._asked > self._limits.answer_timeout:
                return Verdict(
                    "failed", f"Nav2 gave no answer in {self._limits.answer_timeout:g} s"
                )
            case "rejected":
                return Verdict("rejected", "Nav2 rejects goals, so it is not active")
            case "accepted":
                return self._judge_progress(pose)
            case "succeeded":
                return self._judge_arrival(pose)
            case "aborted" if code := self._link.error_code:
                cause = _ERRORS.get(code, "see its log")
                return Verdict("blocked", f"Nav2 aborted with code {code}: {cause}")
            case "aborted":
                causes = "a new goal, deactivation or a missing transform"
                return Verdict("blocked", f"Nav2 aborted with no code, as it does after {causes}")
            case "canceled":
                return Verdict("canceled", "another client cancelled the goal")
            case "unknown":
                return Verdict("failed", "Nav2 has forgotten the goal, so it may have restarted")
        return None

    def _judge_arrival(self, pose: Pose) -> Verdict | None:
        if self.reached(pose):
            return Verdict("arrived")
        if self._succeeded is None:
            self._succeeded = self._clock.wall
        if self._clock.wall - self._succeeded < _POSE_LAG_SECONDS:
            return None
        miss = distance(pose, self.pose)
        return Verdict("failed", f"Nav2 reported success {miss:.1f} m from the goal")

    def _judge_progress(self, pose: Pose) -> Verdict | None:
        clock, patience = self._clock, self._limits.progress_timeout
        if clock.wall - self._asked > _ASK_AGAIN_SECONDS:
            self._asked = clock.wall
            self._link.ask_again()
        if distance(pose, self._anchor) > _PROGRESS_METRES:
            self._anchor, self._moved = pose, clock.floor
        if clock.floor - self._moved > patience:
            if self.reached(pose):  # only the result is missing
                return Verdict("arrived")
            return Verdict("blocked", f"it made no progress for {patience:g} s")
        if clock.floor - self._began > self._allowed:
            return Verdict("blocked", f"it was still under way after {self._allowed:.0f} s")
        return None

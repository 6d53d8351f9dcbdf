"""One goal of a robot's Nav2, from its sending to a verdict. No state of it lasts for ever."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol

from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.path_driver import PROGRESS_METRES
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, distance

Answer = Literal["none", "rejected", "accepted", "succeeded", "aborted", "canceled", "unknown"]

POSE_LAG_SECONDS = 2.0  # a result can overtake the last pose
ASK_AGAIN_SECONDS = 3.0
_SLOWEST_SHARE = 0.2  # a goal fails below this share of the usual speed, on average
_LONGEST_MESSAGE = 200
_NEAR_MISS_METRES = 1.0  # NavFn ends up to 0.5 m from an occupied goal, and the robot stops short

# Jazzy never fills error_msg. These are the codes of FollowPath, and those that
# NavigateToPose has or passes on. 1, 2 and 108 came with Lyrical.
_ERRORS = {
    1: "one of its servers rejected the goal",
    2: "one of its servers could not be reached",
    100: "the controller failed",
    101: "the controller is invalid",
    102: "the controller lacks a transform",
    103: "the path is invalid",
    104: "the controller ran out of patience",
    105: "it made no progress",
    106: "there is no valid control",
    107: "the controller timed out",
    108: "the controller did not answer",
    200: "the planner failed",
    201: "the planner is invalid",
    202: "the planner lacks a transform",
    203: "the robot is off the map",
    204: "the goal is off the map",
    205: "the start is occupied",
    206: "the goal is occupied",
    207: "the planner timed out",
    208: "there is no path",
    9000: "the navigator failed",
    9001: "its behaviour tree cannot be loaded",
    9002: "the navigator lacks a transform",
    9003: "the navigator timed out",
}

Kind = Literal[
    "arrived",
    "overtaken",  # the result was that of the goal which it replaced
    "obstructed",  # something stands on the path
    "refused",  # the robot cannot get to that place, though it may get to another
    "blocked",  # it makes no progress, for whatever reason
    "swerved",  # out of its lane, and towards another robot's
    "unready",  # Nav2 lacks a transform or a costmap, as after a start or on a busy computer
    "rejected",
    "canceled",
    "failed",
]
# Under MPPI, DWB or the collision monitor, a person in the way shows only as 105, after 10 s.
_ABORTS: dict[int, Kind] = dict.fromkeys((104, 105, 106), "obstructed")
_ABORTS |= dict.fromkeys((1, 2, 102, 107, 108, 202, 9002, 9003), "unready")
_ABORTS |= {204: "refused", 206: "refused", 208: "refused"}


class Server(Protocol):
    """An action server of one robot. No call blocks."""

    @property
    def lacks(self) -> str:
        """What is missing, such as "no action server at ...", or empty."""

    @property
    def answer(self) -> Answer:
        """The latest on the last goal that was sent."""

    @property
    def error(self) -> tuple[int, str]:
        """The code and the message of that goal's result."""

    def ask_again(self) -> None:
        """Repeats the request for the result, which a restarted server answers with `unknown`."""

    def cancel(self) -> None:
        """Calls off the last goal, unless a new one is sent in the same step."""


class Link(Server, Protocol):
    """One robot's controller, or its navigator."""

    follows_paths: bool  # otherwise it offers only NavigateToPose

    @property
    def silent_seconds(self) -> float:
        """How long its server has not answered, though it may still be listed."""

    def follow(self, poses: Floats) -> None:
        """Replaces the last goal with a path, whose rows are x, y and yaw."""

    def go_to(self, pose: Pose) -> None:
        """Replaces the last goal."""

    def probe(self, pose: Pose) -> None:
        """Sends a goal that cannot move the robot from `pose`, to learn whether goals are taken."""

    def busy(self) -> bool:
        """Whether a goal of this bridge, or of one before it, is active."""

    def taken_over(self) -> bool:
        """Whether another client's goal is active."""


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    why: str = ""


class Goal:
    """Make it as it is sent. `serial` numbers its end on the path. It usually takes `seconds`."""

    def __init__(
        self,
        link: Link,
        start: Pose,
        end: Pose,
        serial: int,
        seconds: float,
        limits: Limits,
        clock: Stopwatch,
        replaces: Goal | None = None,
    ) -> None:
        self.end, self.serial, self.sent = end, serial, clock.floor
        self._link, self._limits, self._clock = link, limits, clock
        self._allowed = limits.progress_timeout + seconds / _SLOWEST_SHARE
        self._replaces = replaces is not None
        self.progress: tuple[Pose, float] = replaces.progress if replaces else (start, clock.floor)
        self.got_on = False
        self._asked = clock.wall
        self._succeeded: float | None = None

    @property
    def unanswered_seconds(self) -> float | None:
        return self._clock.wall - self._asked if self._link.answer == "none" else None

    def reached(self, pose: Pose) -> bool:
        return distance(pose, self.end) <= self._limits.arrival_tolerance

    def judge(self, pose: Pose) -> Verdict | None:
        """None while it is under way."""
        patience = self._limits.answer_timeout
        match self._link.answer:
            case "none" if self._clock.wall - self._asked > patience:
                return Verdict("failed", f"Nav2 gave no answer in {patience:g} s")
            case "rejected":
                return Verdict("rejected", "Nav2 rejects goals, so it is not active")
            case "accepted":
                return self._judge_progress(pose)
            case "succeeded":
                return self._judge_arrival(pose)
            case "aborted":
                return self._judge_abort()
            case "canceled":
                return Verdict("canceled", "another client cancelled the goal")
            case "unknown":
                return Verdict("failed", "Nav2 has forgotten the goal, so it may have restarted")
        return None

    def _judge_abort(self) -> Verdict:
        code, message = self._link.error
        said = message.strip().rstrip(".")[:_LONGEST_MESSAGE]
        if not code:
            causes = "as it does after a new goal, deactivation or a missing transform"
            return Verdict("failed", f"Nav2 aborted with no code, {said or causes}")
        cause = said or _ERRORS.get(code, "see its log")
        return Verdict(_ABORTS.get(code, "failed"), f"Nav2 aborted with code {code}: {cause}")

    def _judge_arrival(self, pose: Pose) -> Verdict | None:
        if self.reached(pose):
            return Verdict("arrived")
        miss = distance(pose, self.end)
        if self._replaces and not self._link.follows_paths:
            return Verdict("overtaken")
        if self._succeeded is None:
            self._succeeded = self._clock.wall
        if self._clock.wall - self._succeeded < POSE_LAG_SECONDS:
            return None
        near = miss < _NEAR_MISS_METRES and not self._link.follows_paths
        why = f"Nav2 reported success {miss:.1f} m from the goal"
        return Verdict("refused" if near else "failed", why)

    def _judge_progress(self, pose: Pose) -> Verdict | None:
        clock, patience = self._clock, self._limits.progress_timeout
        if clock.wall - self._asked > ASK_AGAIN_SECONDS:
            self._asked = clock.wall
            self._link.ask_again()
        if distance(pose, self.progress[0]) > PROGRESS_METRES:
            self.progress, self.got_on = (pose, clock.floor), True
        if clock.floor - self.progress[1] > patience:
            if self.reached(pose):  # only the result is missing
                return Verdict("arrived")
            return Verdict("blocked", f"it made no progress for {patience:g} s")
        if clock.floor - self.sent > self._allowed:
            return Verdict("blocked", f"it was still under way after {self._allowed:.0f} s")
        return None

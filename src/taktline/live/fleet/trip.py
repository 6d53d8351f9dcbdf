"""A robot's way to one of some places, in as many goals as the limits allow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from taktline.live.fleet.frames import Pose
from taktline.live.fleet.goal import Goal, Link, Verdict
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.routing.profile import Spot

Purpose = Literal["task", "charge", "make_room", "give_way"]

_RETRY_SECONDS = 1.0


class Trip:
    def __init__(
        self,
        purpose: Purpose,
        label: str,
        places: Sequence[Spot],
        link: Link,
        limits: Limits,
        clock: Stopwatch,
    ) -> None:
        """`places` are best first. `label` says where they are, for the operator."""
        self.purpose, self.label, self.places = purpose, label, places
        self.goal: Goal | None = None
        self.place: Spot | None = None  # of the last goal
        self.arrived = self.failed = False
        self.trouble = ""  # the last setback
        self.setbacks = 0
        self._link, self._limits, self._clock = link, limits, clock
        self._retry_at = clock.wall
        self._waiting_since = clock.floor
        self._first_rejection: float | None = None

    @property
    def wants_goal(self) -> bool:
        if self.goal or self.arrived or self.failed or self._clock.wall < self._retry_at:
            return False
        return self._link.ready() and not (self.setbacks and self._link.taken_over())

    def send(self, start: Pose, place: Spot, end: Pose, seconds: float) -> None:
        self.place = place
        self.goal = Goal(self._link, start, end, seconds, self._limits, self._clock)

    def judge(self, pose: Pose) -> Verdict | None:
        """Ends the goal if it is over, and decides whether there will be another."""
        if self.arrived or self.failed:
            return None
        verdict = self.goal.judge(pose) if self.goal else self._judge_waiting()
        if verdict is None:
            return None
        self.pause()
        self._retry_at = self._clock.wall + _RETRY_SECONDS
        self.trouble = verdict.why
        if verdict.kind == "arrived":
            self.arrived = True
        elif verdict.kind == "rejected":
            if self._first_rejection is None:
                self._first_rejection = self._clock.wall
            self.failed = self._clock.wall - self._first_rejection > self._limits.server_timeout
        else:
            self.setbacks += 1
            # Whoever cancels a goal wants the robot to stand still.
            self.failed = verdict.kind == "canceled" or self.setbacks > self._limits.retries
        return verdict

    def pause(self) -> None:
        """Stops the robot. The wait for its next goal counts from now."""
        if self.goal:
            self._link.cancel()
        self.goal, self._waiting_since = None, self._clock.floor

    def _judge_waiting(self) -> Verdict | None:
        if self._clock.wall < self._retry_at or not self._link.ready():
            self.pause()  # these waits have deadlines of their own
        if self._clock.floor - self._waiting_since <= self._limits.progress_timeout:
            return None
        if self.setbacks and self._link.taken_over():
            return Verdict("failed", "another client keeps sending it goals")
        return Verdict("blocked", "no place there is free")

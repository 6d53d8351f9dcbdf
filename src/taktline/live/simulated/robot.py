"""A robot that takes goals as Nav2 does, and takes the model's time for a commanded move."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from taktline.factory.structure import Agent
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose, distance
from taktline.live.records import Command
from taktline.live.simulated.faults import REFUSALS, Faults
from taktline.live.simulated.motion import Motion

Ending = Literal["succeeded", "aborted", "canceled"]
Finish = Callable[[Ending, int], None]  # is given the status and the error code

_NO_PROGRESS, _GOAL_OCCUPIED = 105, 206
_BREAK_OFFS: dict[str, tuple[Ending, int]] = {
    "abort": ("aborted", _NO_PROGRESS),
    "preempt": ("aborted", 0),
    "false_success": ("succeeded", 0),
}
_BREAKS_AT = 0.3  # of the way
_LOW_CHARGE, _CHARGE_A_SECOND, _CHARGER_REACH = 0.1, 0.02, 0.6


@dataclass
class Drive:
    goal: Pose
    finish: Finish
    fault: str
    motion: Motion
    began: int
    command_id: str = ""  # of the move that it carries out


class SimulatedRobot:
    def __init__(self, agent: Agent, plan: FloorPlan) -> None:
        self.name, self.type = agent.name, agent.type
        self.speed = agent.pace * plan.factory.agents[agent.type].speed
        self.pose = Pose(0.0, 0.0, 0.0)
        self.charge = 1.0
        self.faults = Faults()
        self.drive: Drive | None = None
        self.upset = False  # its move has met a fault, so the model's time no longer holds
        self._plan, self._now = plan, 0
        self._move_id = self._served_id = self._hitch_id = self._hitch_fault = ""

    def place(self, pose: Pose, now: int) -> None:
        self.pose, self._now = pose, now

    def inject(self, fault: str, times: int) -> None:
        self.faults.add(fault, times)
        if fault == "low_battery":
            self.charge = _LOW_CHARGE

    def refusal(self) -> str | None:
        """The fault with which it turns the next goal down, if it does."""
        if self.faults.goals and self.faults.goals[0] in REFUSALS:
            self.upset = True
            return self.faults.goals.popleft()
        return None

    def begin(self, goal: Pose | None, finish: Finish) -> None:
        """Takes an accepted goal, which is None if it is not in a known frame."""
        self.end("aborted")
        if goal is None:
            finish("aborted", 0)
        elif self._plan.room_at(goal) <= 0:
            finish("aborted", _GOAL_OCCUPIED)
        else:
            fault = self.faults.goals.popleft() if self.faults.goals else ""
            self.drive = Drive(goal, finish, fault, self._motion_to(goal), self._now)

    def end(self, status: Ending, code: int = 0) -> None:
        drive, self.drive = self.drive, None
        if drive:
            self.upset |= status == "canceled" and drive.command_id == self._move_id != ""
            if status == "succeeded":
                self._served_id = ""  # the next move's goal may overtake the state that has it
            drive.finish(status, code)

    def keep_time(self, move: Command | None, due: int, tick_ns: int) -> None:
        """Has a goal in the area of its move end when that is due, unless it is far too late."""
        if (move.id if move else "") != self._move_id:
            self._move_id, self.upset = (move.id if move else ""), False
        drive = self.drive
        if move is None or drive is None or drive.command_id == move.id:
            return
        if any(distance(drive.goal, b) < 0.01 for b in self._plan.berths(self.type, move.area)):
            drive.command_id = self._served_id = move.id
            if not self.upset and self._now <= due + tick_ns:
                drive.motion = self._motion_to(drive.goal)
                drive.motion.end = due
        elif self._served_id == move.id:  # it has been sent elsewhere
            self.upset = True

    def hitch_fault(self, command: Command) -> str:
        if command.id != self._hitch_id:
            self._hitch_id = command.id
            self._hitch_fault = self.faults.hitches.popleft() if self.faults.hitches else ""
        return self._hitch_fault

    @property
    def next_stop(self) -> int | None:
        """When its drive ends or breaks off. None if it has none, or is stuck."""
        if self.drive is None:
            return None
        motion, fault = self.drive.motion, self.drive.fault
        if fault in ("", "no_result"):
            stop = motion.end
        else:
            stop = motion.start + int(_BREAKS_AT * (motion.end - motion.start))
        return None if fault in ("stall", "no_result") and stop <= self._now else stop

    @property
    def charging(self) -> bool:
        spots = (self._plan.factory.spot(area, self.type) for area in self._plan.chargers)
        return self.charge < 1 and any(distance(self.pose, s) < _CHARGER_REACH for s in spots)

    def move_on(self, now: int, others: Sequence[SimulatedRobot]) -> None:
        passed, stop = now - self._now, self.next_stop
        self._now = now
        if self.charging:
            self.charge = min(1.0, self.charge + _CHARGE_A_SECOND * passed / 1e9)
        if self.drive is None or stop is None:
            return
        motion = self.drive.motion
        ahead = motion.pose_at(min(now, stop))
        if "solid" in self.faults.conditions and any(self._hits(ahead, o) for o in others):
            self.upset = True
            motion.start, motion.end = motion.start + passed, max(motion.end, now) + passed + 1
        else:
            self.pose = ahead

    def settle(self) -> None:
        """Ends a drive whose time has come."""
        drive, stop = self.drive, self.next_stop
        if drive is None or (stop is not None and stop > self._now):
            return
        self.upset |= bool(drive.fault)
        if drive.fault in ("", "no_result"):
            self.pose = drive.goal
        if stop is not None:
            self.end(*_BREAK_OFFS.get(drive.fault, ("succeeded", 0)))

    def _motion_to(self, goal: Pose) -> Motion:
        motion = Motion(self._plan.way(self.type, self.pose, goal), self._now)
        motion.end = self._now + int(1e9 * motion.length / self.speed)
        return motion

    def _hits(self, ahead: Pose, other: SimulatedRobot) -> bool:
        touching = self._plan.radius[self.type] + self._plan.radius[other.type]
        gap = distance(ahead, other.pose)
        return other is not self and gap < touching and gap < distance(self.pose, other.pose)

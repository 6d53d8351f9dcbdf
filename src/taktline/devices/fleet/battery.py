"""Which of a robot's battery messages to believe, and what its charge calls for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from taktline.control.records import Actor, FloorEvent, clocks_disagree
from taktline.devices.fleet.limits import Limits, Stopwatch

REASON = "battery"
STAGNANT_SECONDS = 900.0
STALE_SECONDS = 30.0
SILENT_SECONDS = 60.0

# A leap of the level is believed once this many messages, over this long, have confirmed it.
_LEAP, _CONFIRMATIONS, _DOUBT_SECONDS = 0.2, 3, 5.0
# The message says 0 to 1, but some drivers count to 100, and a full battery may read a little over.
_FULLEST_FRACTION = 1.5


@dataclass(frozen=True)
class Flaw:
    what: str
    advice: str


SILENT = Flaw(
    "Nothing is published there",
    "Start its battery driver, or correct `battery_topic` under `ros` in the factory file; "
    "`taktline doctor` finds the topic. For a robot with no battery, set it to null.",
)
EMPTY = Flaw(
    "Its messages hold no charge",
    "Have its driver set `present`, and `percentage` or both `charge` and `capacity`.",
)
STALE = Flaw(
    "Its messages have old stamps",
    "Restart its battery driver, and synchronise the robot's clock with this host's.",
)
IMPLAUSIBLE = Flaw(
    "Its level is out of range, or leaps about",
    "Check the battery and its driver, which must give `percentage` from 0 to 1.",
)


@dataclass
class _Doubt:
    level: float
    wall: float
    floor: float
    messages: int = 0


class Battery:
    def __init__(self, limits: Limits, clock: Stopwatch) -> None:
        self.level: float | None = None  # 0 to 1; None while it is not known
        self.flaw: Flaw | None = SILENT  # why its latest message was ignored
        self.topic = "its battery topic"
        self.expected = False  # silence is a trouble, even before its first message
        self._limits, self._clock = limits, clock
        self._last_gain = clock.floor
        self._believed_at = self._heard_at = clock.wall, clock.floor
        self._doubt: _Doubt | None = None
        self._lagging_since: float | None = None
        self._stamp = self._percents_in_a_row = 0

    def read(
        self,
        percentage: float,
        charge: float = math.nan,
        capacity: float = math.nan,
        *,
        present: bool = True,
        stamp: int = 0,
    ) -> bool:
        """Takes the fields of a BatteryState. False if they are ignored, and `flaw` says why."""
        self.expected, self._heard_at = True, (self._clock.wall, self._clock.floor)
        level = self._level_in(percentage, charge, capacity)
        # Many drivers never set `present`, so it counts only beside a level of zero.
        if math.isnan(level) or (level == 0 and not present):
            self.flaw = EMPTY
        elif self._is_stale(stamp):
            self.flaw = STALE
        elif not (0 <= level <= _FULLEST_FRACTION and self._is_confirmed(min(level, 1.0))):
            self.flaw = IMPLAUSIBLE
        else:
            self._believe(min(level, 1.0))
        return self.flaw is None

    def reports(self, actor: Actor) -> Iterator[FloorEvent]:
        held = REASON in actor.holds
        if self._is_long_since(*self._believed_at):
            self.level = None
        if not held or self.level is None:
            self._last_gain = self._clock.floor
        if self.level is None:
            return
        if not held and self.level < self._limits.battery_low:
            detail = f"Its battery fell below {self._limits.battery_low:.0%}."
            yield FloorEvent("leaving", actor.name, reason=REASON, detail=detail)
        elif held and self.level >= self._limits.battery_full:
            yield FloorEvent("back", actor.name, reason=REASON)

    def troubles(self) -> Iterator[tuple[str, str, str]]:
        """An alert's key, its text after the robot's name, and its advice."""
        if self.expected and self._is_long_since(*self._believed_at):
            flaw = SILENT if self._is_long_since(*self._heard_at) else self.flaw or SILENT
            text = f"reports no usable battery level on {self.topic}. {flaw.what}."
            yield "battery unknown", f"{text} It may run flat, or not return to work.", flaw.advice

    @property
    def in_doubt(self) -> bool:
        """Whether further messages would settle its level."""
        return self.flaw is IMPLAUSIBLE and self._doubt is not None

    @property
    def stagnant(self) -> bool:
        """Whether it has been held for long and gains nothing."""
        return self._clock.floor - self._last_gain > STAGNANT_SECONDS

    def _level_in(self, percentage: float, charge: float, capacity: float) -> float:
        # One wild value must not make every later 0.6 read as 0.6%.
        in_percent = _FULLEST_FRACTION < percentage <= 100
        if self._percents_in_a_row < _CONFIRMATIONS:
            self._percents_in_a_row = self._percents_in_a_row + 1 if in_percent else 0
        if (math.isnan(percentage) or percentage == 0) and capacity > 0 and charge >= 0:
            return charge / capacity
        in_percent |= self._percents_in_a_row == _CONFIRMATIONS and percentage <= 100
        return percentage / 100 if in_percent else percentage

    def _is_stale(self, stamp: int) -> bool:
        before, self._stamp, now = self._stamp, stamp, self._clock.ros_ns
        if clocks_disagree(stamp, now):  # such as a controller's uptime, which can only freeze
            return stamp == before
        if stamp == 0 or now - stamp <= STALE_SECONDS * 1e9:
            self._lagging_since = None
            return False
        # Old stamps that keep advancing come from a clock that is behind, and not from a backlog.
        if self._lagging_since is None or stamp < before:
            self._lagging_since = self._clock.wall
        return stamp == before or self._clock.wall - self._lagging_since < STALE_SECONDS

    def _is_confirmed(self, level: float) -> bool:
        """Nothing confirms a first level, so one that would hold the robot counts as a leap."""
        harmless = level > 0 and level >= self._limits.battery_low
        if abs(level - self.level) <= _LEAP if self.level is not None else harmless:
            return True
        clock, doubt = self._clock, self._doubt
        if doubt is None or abs(level - doubt.level) > _LEAP:
            doubt = self._doubt = _Doubt(level, clock.wall, clock.floor)
        doubt.level, doubt.messages = level, doubt.messages + 1
        lasted = max(clock.wall - doubt.wall, clock.floor - doubt.floor)
        return doubt.messages >= _CONFIRMATIONS and lasted >= _DOUBT_SECONDS

    def _believe(self, level: float) -> None:
        if self.level is None or level > self.level:
            self._last_gain = self._clock.floor
        self.level, self.flaw, self._doubt = level, None, None
        self._believed_at = self._clock.wall, self._clock.floor

    def _is_long_since(self, wall: float, floor: float) -> bool:
        """On both clocks, since a simulator may be paused or may race."""
        return min(self._clock.wall - wall, self._clock.floor - floor) > SILENT_SECONDS

"""What a robot's battery calls for."""

from __future__ import annotations

import math
from collections.abc import Iterator

from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.records import Actor, FloorEvent

REASON = "battery"
STAGNANT_SECONDS = 900.0


class Battery:
    def __init__(self, limits: Limits, clock: Stopwatch) -> None:
        self.level: float | None = None  # 0 to 1
        self._limits, self._clock = limits, clock
        self._scale = 1.0
        self._rose = clock.floor

    def read(self, percentage: float, charge: float = math.nan, capacity: float = math.nan) -> bool:
        """Takes the fields of a BatteryState. False if they tell nothing."""
        if 1.5 < percentage <= 100:  # the message says 0 to 1, but some drivers count to 100
            self._scale = 100.0
        level = percentage / self._scale
        if math.isnan(level) and capacity > 0:
            level = charge / capacity
        if not 0 <= level <= 1.5:
            return False
        if self.level is None or level > self.level:
            self._rose = self._clock.floor
        self.level = level
        return True

    def reports(self, actor: Actor) -> Iterator[FloorEvent]:
        held = REASON in actor.holds
        if not held:
            self._rose = self._clock.floor
        if self.level is None:
            return
        if not held and self.level < self._limits.battery_low:
            detail = f"Its battery fell below {self._limits.battery_low:.0%}."
            yield FloorEvent("leaving", actor.name, reason=REASON, detail=detail)
        elif held and self.level >= self._limits.battery_full:
            yield FloorEvent("back", actor.name, reason=REASON)

    @property
    def stagnant(self) -> bool:
        """Whether it has been held for long and gains nothing."""
        return self._clock.floor - self._rose > STAGNANT_SECONDS

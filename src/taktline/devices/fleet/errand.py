"""One errand, on which a person has sent a robot, from its start to its end."""

from __future__ import annotations

from taktline.control.records import ERRAND_HOLD, Errand, FloorEvent
from taktline.devices.fleet.battery import STAGNANT_SECONDS
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.motion.pose import place_text
from taktline.motion.traffic.moves import Move

_TOPPED_UP = 0.99
_PATIENCE = 2  # times `progress_timeout`, for all that hinders it together
_ALERT_SECONDS = 300.0


class ErrandRun:
    def __init__(self, errand: Errand, limits: Limits, clock: Stopwatch) -> None:
        self.id, self._robot, self._limits, self._clock = errand.id, errand.robot, limits, clock
        self.move: Move | None = None  # with none, it is to charge
        if errand.pose:
            x, y, *yaw = errand.pose
            self.move = Move("", "errand", pose=(x, y, yaw[0] if yaw else None))
        self.ending: FloorEvent | None = None
        self._ended_at = self._hindered = 0.0
        self._tended_at = self._gained_at = clock.floor
        self._level: float | None = None  # the highest so far
        self._full = limits.battery_full

    @property
    def failure(self) -> str:
        """Why it was given up, for a while after that. It reads on from the robot's name."""
        is_recent = self._clock.wall - self._ended_at < _ALERT_SECONDS
        return self.ending.detail.removeprefix("It ") if self.ending and is_recent else ""

    def tend(self, is_there: bool, hindrance: str, level: float | None) -> None:
        now = self._clock.floor
        self._hindered += (now - self._tended_at) * bool(hindrance)
        self._tended_at = now
        if self._hindered > _PATIENCE * self._limits.progress_timeout:
            self.give_up(hindrance)
        elif self.move is None:
            self._charge(is_there, level)
        elif is_there:
            self._end()

    def give_up(self, why: str) -> None:
        place = place_text(self.move.pose) if self.move and self.move.pose else "charge"
        self._end(f"It was sent to {place}, and has given that up. {why.rstrip('.')}.")

    def _charge(self, is_there: bool, level: float | None) -> None:
        """One that reports no level gains nothing either, and so stays for a fixed time."""
        now = self._clock.floor
        if level is not None and self._level is None and level >= self._full:
            self._full = _TOPPED_UP  # or it would turn round on the charger
        if level is not None and (self._level is None or level > self._level):
            self._level, self._gained_at = level, now
        if not is_there:
            self._gained_at = now
        elif level is not None and level >= self._full:
            self._end()
        elif now - self._gained_at > STAGNANT_SECONDS:
            if level is not None and level < self._limits.battery_full:
                self.give_up(f"It gained no charge for {STAGNANT_SECONDS / 60:g} minutes")
            self._end()

    def _end(self, detail: str = "") -> None:
        if self.ending is None:
            self.ending = FloorEvent("back", self._robot, self.id, ERRAND_HOLD, detail)
            self._ended_at = self._clock.wall

"""How long the bridge waits for each thing, and the two clocks on which it does so."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any

from taktline.control.wall_clock import SET_BACK_SECONDS
from taktline.errors import InputError

_MAX_WALL_STEP, _MAX_FLOOR_STEP = 1.0, 2.0
_JITTER_NS = 10**9  # a shorter step back is no reset
_RUNS_BEHIND_SECONDS = 0.25  # a clock that runs on behind for this long does not flicker
_SETTLE_SECONDS = 3.0  # after a reset, for the robots to be localised again
_MAY_BE_ZERO = ("retries", "obstacle_wait", "battery_low")


def _about(text: str, default: float) -> Any:
    return field(default=default, metadata={"about": text})


@dataclass(frozen=True)
class Limits:
    """Each field is a parameter of `nav2_bridge` and of `vda5050_bridge`."""

    retries: int = _about("Further goals for one move, before the robot is held.", 2)
    server_timeout: float = _about("Seconds that Nav2, a vehicle or a pose may be missing.", 15.0)
    answer_timeout: float = _about("Seconds for Nav2 or a vehicle to answer.", 5.0)
    progress_timeout: float = _about("Seconds that a robot with a goal may stand still.", 30.0)
    obstacle_wait: float = _about("Seconds to wait for an obstacle to go, before going round.", 5.0)
    hitch_timeout: float = _about("Seconds that a pick-up or a put-down may run over.", 60.0)
    arrival_tolerance: float = _about("Metres from the goal that count as there.", 0.6)
    battery_low: float = _about("The charge, 0 to 1, below which a robot goes to charge.", 0.2)
    battery_full: float = _about("The charge at which it returns to work.", 0.8)

    def __post_init__(self) -> None:
        for name in (entry.name for entry in fields(self)):
            value, may_be_zero = getattr(self, name), name in _MAY_BE_ZERO
            if not (0 < value < math.inf or (may_be_zero and value == 0)):
                least = "0 or more" if may_be_zero else "a number above 0"
                raise InputError(f"parameter '{name}' is {value}. Use {least}.")
        if not self.battery_low < self.battery_full <= 1:
            raise InputError(
                f"parameters 'battery_low' and 'battery_full' are {self.battery_low} and "
                f"{self.battery_full}. Keep 0 <= battery_low < battery_full <= 1."
            )


class Stopwatch:
    """Seconds that only rise: `wall` for answers, and `floor`, on the ROS clock, for motion.

    A step back counts as nothing and a leap counts as little, so no jump fires a deadline.
    """

    def __init__(self, simulated: bool = True) -> None:
        self._simulated = simulated
        self.wall = self.floor = self._in_step_at = 0.0
        self.ros_ns = self._last_ns = 0
        self.behind = False  # the last reading was from the past, so a reset may be under way
        self._steady: float | None = None
        self._settled_at = 0.0

    @property
    def was_reset(self) -> bool:
        """True for a short while, in which no pose can be trusted."""
        return self.floor < self._settled_at

    def read(self, steady: float, ros_ns: int) -> None:
        """Call it about ten times a second."""
        if self._steady is not None:
            self.wall += min(steady - self._steady, _MAX_WALL_STEP)
        if not self._simulated:  # the wall clock may be stepped, so it times nothing
            self.floor, self.ros_ns = self.wall, ros_ns
        elif ros_ns >= self.ros_ns > 0:
            self.floor += min((ros_ns - self.ros_ns) / 1e9, _MAX_FLOOR_STEP)
        runs_behind = self.behind and ros_ns > self._last_ns
        self.behind, self._last_ns = ros_ns < self.ros_ns - _JITTER_NS, ros_ns
        patience = _RUNS_BEHIND_SECONDS if runs_behind else SET_BACK_SECONDS
        if self.behind and self.wall - self._in_step_at > patience:
            self._settled_at = self.floor + _SETTLE_SECONDS
        # Two publishers of /clock make it flicker. Only a clock that stays behind was set back.
        if ros_ns >= self.ros_ns or self.wall - self._in_step_at > SET_BACK_SECONDS:
            self.ros_ns, self._in_step_at = ros_ns, self.wall
        self._steady = steady

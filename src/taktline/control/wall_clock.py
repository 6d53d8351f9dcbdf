"""The wall clock, read beside the time since boot, which nobody can set. So its steps show."""

from __future__ import annotations

import os
import socket
import time
from dataclasses import dataclass
from pathlib import Path

from taktline.control.records import Alert

# Names a file of seconds that are added to the wall clock, to rehearse a step without root.
OFFSET_FILE = "TAKTLINE_CLOCK_OFFSET_FILE"
# NTP slews both clocks alike, so only a step parts them. Less than this adds up until it counts.
STEP_NS = 10_000_000
# A clock that stays behind for this long was set back. One that returns sooner only flickered.
SET_BACK_SECONDS = 2.0
STEP_ALERT = "clock step"
STEP_ALERT_SECONDS = 60.0
STEP_ADVICE = "Check that host's time service, and have it slew the clock instead."

_READING_NS = 1_000_000  # a reading that took longer was interrupted
_READINGS = 100


@dataclass(frozen=True)
class Boot:
    """One run of a host's kernel."""

    host: str
    id: str
    at_ns: int  # when it began, by the wall clock as that is set now


class WallClock:
    def __init__(self) -> None:
        self._host = socket.gethostname()
        self._boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        self._offset_file = os.environ.get(OFFSET_FILE)
        self._booted_ns = self._read()[1]
        self._step: tuple[Alert, float] | None = None  # and when it was seen

    def now_ns(self) -> int:
        return self.read()[0]

    def read(self) -> tuple[int, Boot]:
        now_ns, booted_ns = self._read()
        if abs(step_ns := booted_ns - self._booted_ns) >= STEP_NS:
            self._booted_ns = booted_ns
            self._step = step_alert(self._host, step_ns), time.monotonic()
        return now_ns, Boot(self._host, self._boot_id, booted_ns)

    def alerts(self) -> list[Alert]:
        """The last step, for a while."""
        self.read()
        step = self._step
        return [step[0]] if step and time.monotonic() - step[1] < STEP_ALERT_SECONDS else []

    def _read(self) -> tuple[int, int]:
        for _ in range(_READINGS):
            # Unlike the monotonic clock it counts a suspension, through which glue cures on.
            uptime_ns = time.clock_gettime_ns(time.CLOCK_BOOTTIME)
            now_ns = time.time_ns()
            if time.clock_gettime_ns(time.CLOCK_BOOTTIME) - uptime_ns < _READING_NS:
                break
        now_ns += self._offset_ns()
        return now_ns, now_ns - uptime_ns

    def _offset_ns(self) -> int:
        if not self._offset_file:
            return 0
        try:
            return round(float(Path(self._offset_file).read_bytes()) * 1e9)
        except (OSError, ValueError, OverflowError):
            return 0  # it is not there until the first step


def step_alert(host: str, step_ns: int, when: str = "") -> Alert:
    way = "forward" if step_ns > 0 else "back"
    text = f"The clock of {host} stepped {way} by {spoken(abs(step_ns))}{when}."
    return Alert(STEP_ALERT, f"{text} Timers and the makespan keep their time.", STEP_ADVICE)


def spoken(nanoseconds: int) -> str:
    seconds = nanoseconds / 1e9
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.0f} s"

"""A door with no safety edge: it takes its time, and shuts as soon as it is let go."""

from __future__ import annotations

import math

from taktline.devices.fleet.doors import Report
from taktline.motion.doorway import Doorway

# Each lasts until `repair`. A slow door takes twice as long, a stuck one opens no further, one that
# drops shuts whatever it is asked, and a silent one neither hears nor reports.
FAULTS = ("slow", "stuck", "drops", "silent", "repair")


class SimulatedDoor:
    """It is also its own `DoorLink`."""

    silence = "It does not report.", "Repair the simulated door."

    def __init__(self, way: Doorway) -> None:
        self.way = way
        self.position = 0.0  # from 0, shut, to 1
        self.request = 0
        self.faults: set[str] = set()
        self.opened = 0  # what it reports

    @property
    def is_open(self) -> bool:
        return self.position == 1.0

    @property
    def moving(self) -> bool:
        return self.position != self._target

    @property
    def _target(self) -> float:
        if not self.request or "drops" in self.faults:
            return 0.0
        return self.position if "stuck" in self.faults else 1.0

    def inject(self, fault: str) -> None:
        self.faults = set() if fault == "repair" else self.faults | {fault}

    def ask(self, request: int) -> None:
        if "silent" not in self.faults:
            self.request = request

    def read(self) -> Report | None:
        """It is as of the last `move_on`, so it lags as a real report does."""
        return None if "silent" in self.faults else Report(self.opened)

    def move_on(self, seconds: float) -> None:
        whole = self.way.opens_in * (2 if "slow" in self.faults else 1)
        most, left = seconds / whole if whole else 1.0, self._target - self.position
        arrives = abs(left) <= most + 1e-9
        self.position = self._target if arrives else self.position + math.copysign(most, left)
        self.opened = self.request * self.is_open

"""Under chaos, has robots send bad battery messages, and notes if the stack believes one."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping

from taktline.control.records import FactoryState
from taktline.sim.live_floor.robots.faults import BATTERY_FAULTS
from taktline.sim.live_floor.robots.robot import SimulatedRobot

_AMPLE_CHARGE = 0.5
_IN_A_ROW = 2


class FalseReadings:
    def __init__(
        self, robots: Mapping[str, SimulatedRobot], seed: int, counters: Counter[str]
    ) -> None:
        self.believed: set[str] = set()  # the robots that were sent to charge for nothing
        self._robots, self._counters = robots, counters
        self._random = random.Random(f"{seed}/battery")
        self._has_struck = False
        self._run_down: set[str] = set()

    def follow(self, state: FactoryState) -> None:
        # Only once: two such faults could run together, and a level that lasts is to be believed.
        if state.order.under_way and self._robots and not self._has_struck:
            self._has_struck = True
            robot = self._random.choice(list(self._robots.values()))
            robot.inject(self._random.choice(BATTERY_FAULTS), _IN_A_ROW)
            self._counters.update(("faults_injected", "false_readings"))
        self.note_charges()
        held = {agent.name for agent in state.agents if "battery" in agent.holds}
        self.believed |= (held & self._robots.keys()) - self._run_down

    def note_charges(self) -> None:
        self._run_down |= {name for name, r in self._robots.items() if r.charge < _AMPLE_CHARGE}

"""How much work each person has been given of late, so that the next plan can even it out."""

from __future__ import annotations

import numpy as np

from taktline.compiled import Array, view
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE, Kind
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import LineState
from taktline.planning.critical_path.plans import Plan

REMEMBERED_SECONDS = 4 * 3600  # when one person has had more, all that is past counts half


class Workload:
    def __init__(self, engine: Engine) -> None:
        self._model = engine.program.model
        self._most = REMEMBERED_SECONDS / engine.factory.tick_seconds
        self.ticks = np.zeros(len(self._model.agents), np.int64)  # by agent

    def add(self, state: State, trace: Array, index: int) -> None:
        """That entry of a replay starts now."""
        plan, plant = view(Plan, trace), self._model.plant
        entry = plan.entries[index]
        if entry.chain == NONE or not entry.roles:
            return
        own = self._model.agents[entry.agents[0]].type
        if own.kind != Kind.HUMAN:
            return
        lot = view(LineState, state).plant.lots[plan.chains[entry.chain].lot]
        steps, area, ticks = plant.products[lot.product].steps, lot.destination, 0
        if entry.step < len(steps):
            step = steps[entry.step]
            mode = step.modes[entry.option]
            area = plant.stations[mode.station].area
            ticks = step.load + (mode.ticks + step.unload) * mode.attended
            ticks = step.unload if entry.duty == Duty.UNLOAD else ticks
        if entry.duty == Duty.CARRY:
            ticks = plant.take_on_ticks + plant.hand_over_ticks
            ticks += own.travel_ticks[entry.area * self._model.area_count + area]
        self.ticks[entry.agents[0]] += ticks
        if self.ticks[entry.agents[0]] > self._most:
            self.ticks //= 2

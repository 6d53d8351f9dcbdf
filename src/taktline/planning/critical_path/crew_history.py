"""What the people have been given to do of late.

The next plan evens out their work. It turns back nobody who was sent ahead, unless it gains much.
"""

from __future__ import annotations

import numpy as np

from taktline.compiled import view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State
from taktline.engine.plant.choices import subject_of
from taktline.engine.records.model import NONE, Kind
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import LineState
from taktline.orders.objective import WEIGHT_SCALE
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import Entry, Plan
from taktline.planning.critical_path.replayer import Replay

REMEMBERED_SECONDS = 4 * 3600  # when one person has had more, all that is past counts half


class CrewHistory:
    def __init__(self, engine: Engine) -> None:
        self._model = engine.program.model
        self._most = REMEMBERED_SECONDS / engine.factory.tick_seconds
        self.worked = np.zeros(len(self._model.agents), np.int64)  # ticks, by agent
        self._goals: dict[int, int] = {}  # where each person is bound, until they next work

    def reset(self) -> None:
        self.worked[:], self._goals = 0, {}

    def take_over(self, other: CrewHistory) -> None:
        self.worked[:], self._goals = other.worked, dict(other._goals)

    def note(self, state: State, replay: Replay, index: int) -> None:
        """That entry of the replay starts now."""
        plan, model = view(Plan, replay.trace), self._model
        entry = plan.entries[index]
        person = entry.agents[0]
        if not entry.roles or model.agents[person].type.kind != Kind.HUMAN:
            return
        self._goals.pop(person, None)
        if entry.duty == Duty.SET_OFF:
            self._goals[person] = subject_of(model, entry.choice)
        if entry.chain != NONE:
            self.worked[person] += self._ticks_of(state, plan, entry)
            if self.worked[person] > self._most:
                self.worked //= 2

    def _ticks_of(self, state: State, plan: Plan, entry: Entry) -> int:
        plant = self._model.plant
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
            own = self._model.agents[entry.agents[0]].type
            ticks += own.travel_ticks[entry.area * self._model.area_count + area]
        return ticks

    def allows(self, new: Replay, kept: KeptPlan, mean_step: int) -> bool:
        """Whether the new plan turns nobody back, or saves a mean step of tardiness."""
        if not (self._goals and new.score and (old := kept.replay.score)):
            return True
        least = old.tardiness - mean_step * WEIGHT_SCALE
        if (new.score.unfinished, new.score.tardiness) <= (old.unfinished, least):
            return True
        return self._turned_back(new, 0) <= self._turned_back(kept.replay, kept.entry)

    def _turned_back(self, replay: Replay, first: int) -> int:
        plan, count = view(Plan, replay.trace), 0
        roles, agents, areas = columns(plan.entries, Entry, "roles", "agents", "area")[
            :, first : plan.count
        ]
        for person, goal in self._goals.items():
            own = np.flatnonzero((roles > 0) & (agents == person))
            count += not len(own) or int(areas[own[0]]) != goal
        return count

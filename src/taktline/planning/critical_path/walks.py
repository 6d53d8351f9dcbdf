"""Keeps a new plan from turning back a person who has been sent ahead, unless it gains much."""

from __future__ import annotations

import numpy as np

from taktline.compiled import view
from taktline.compiled.buffers import columns
from taktline.engine import Engine
from taktline.engine.plant.choices import subject_of
from taktline.engine.records.plant_model import Duty
from taktline.orders.objective import WEIGHT_SCALE
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import Entry, Plan
from taktline.planning.critical_path.replayer import Replay


class Walks:
    def __init__(self, engine: Engine) -> None:
        self._people = {index for index, agent in enumerate(engine.crew) if agent.kind == "human"}
        self._model = engine.model
        self.goals: dict[int, int] = {}  # where each person is bound, until they next work

    def note(self, replay: Replay, index: int) -> None:
        """That entry of the replay starts now."""
        entry = view(Plan, replay.trace).entries[index]
        if entry.roles and entry.agents[0] in self._people:
            self.goals.pop(entry.agents[0], None)
            if entry.duty == Duty.SET_OFF:
                self.goals[entry.agents[0]] = subject_of(self._model, entry.choice)

    def allow(self, new: Replay, kept: KeptPlan, mean_step: int) -> bool:
        """Whether the new plan turns nobody back, or saves a mean step of tardiness."""
        if not (self.goals and new.score and (old := kept.replay.score)):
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
        for person, goal in self.goals.items():
            own = np.flatnonzero((roles > 0) & (agents == person))
            count += not len(own) or int(areas[own[0]]) != goal
        return count

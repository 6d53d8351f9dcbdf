"""The allocation rules by name."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from taktline.allocation import rules
from taktline.compiled import cells_of, pack, view
from taktline.engine import Engine, State
from taktline.errors import InputError, suggest

RULES = {rule.name.lower(): rule for rule in rules.Rule}


def rule_named(name: str | None) -> rules.Rule:
    """SAP, unless another is named."""
    if name and name not in RULES:
        raise InputError(f"unknown allocator '{name}'. {suggest(name, RULES)}")
    return RULES[name or "sap"]


class Allocator:
    """Gives a task to free agents. `sap` takes the nearest along its path."""

    def __init__(self, engine: Engine, name: str | None = None, seed: int = 0) -> None:
        self._engine, self._allocation = engine, pack(rules.new_allocation(rule_named(name), seed))
        self._chosen = cells_of(view(rules.Allocation, self._allocation).agents)

    def allocate(self, state: State, task: int) -> tuple[int, ...]:
        """An agent for each entry of the task's `needs`."""
        engine = self._engine
        if task not in engine.legal(state):
            raise ValueError(f"task {task} is not legal")
        rules.allocate(engine.model_buffer, state, task, self._allocation)
        return tuple(self._chosen[: len(engine.model.tasks[engine.task_of(task)].roles)].tolist())

    def distances(self, state: State, task: int, agents: Sequence[int]) -> dict[int, int]:
        """Travel ticks to the task, for every agent that could have been one of `agents`."""
        engine, chosen = self._engine, np.array(agents, np.int64)
        if not engine.accepts(state, task, agents):
            return {}
        ticks = np.full(len(engine.crew), -1, np.int64)
        for role in range(len(agents)):
            rules.rate_candidates(engine.model_buffer, state, task, role, chosen, ticks)
        return {agent: value for agent, value in enumerate(ticks.tolist()) if value >= 0}

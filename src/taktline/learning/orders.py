"""Many orders, of several crews, that are played side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.allocation import RULES
from taktline.allocation.chance import new_dice
from taktline.compiled import bare_kernel
from taktline.engine import Engine, State, clock, dispatch
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.engine.interpreter import run
from taktline.engine.memory import cells
from taktline.learning.exact import start_and_advance
from taktline.learning.features import Observations
from taktline.learning.observer import Observer
from taktline.learning.outlook import has_task
from taktline.learning.scoring import Scorer, best_legal

LEAVE, WAIT = -1, -2  # in place of a task
_STATUS, _NOW, _MOVED, _HALVES, _PRODUCTS, _REPORT_SIZE = range(6)


@dataclass(frozen=True)
class Group:
    """The orders of one crew."""

    engine: Engine
    observer: Observer | None
    states: State


class Orders:
    """Every order is at a decision, finished or stuck. The groups' states change in place."""

    def __init__(self, groups: Sequence[Group], allocator: str = "sap", seed: int = 0) -> None:
        self.groups = groups
        self._rule, self._dice = RULES[allocator], new_dice(seed)
        self._starts = np.cumsum([0, *(len(group.states) for group in groups)])
        self._report = np.zeros((len(self), _REPORT_SIZE), np.int64)
        self.legal = np.zeros((len(self), len(groups[0].engine.task_names)), np.bool_)
        self.now, self.moving_ticks = self._report[:, _NOW], self._report[:, _MOVED]
        self.step(np.full(len(self), LEAVE))

    def __len__(self) -> int:
        return int(self._starts[-1])

    @property
    def open(self) -> NDArray[np.bool_]:
        return np.asarray(self._report[:, _STATUS] == at.DECIDE)

    @property
    def finished(self) -> NDArray[np.bool_]:
        return np.asarray(self._report[:, _STATUS] == at.FINISHED)

    @property
    def progress(self) -> NDArray[np.float64]:
        """As `Engine.progress`."""
        return np.minimum(1.0, self._report[:, _HALVES] / (2 * self._report[:, _PRODUCTS]))

    def parts(self) -> Iterator[tuple[Group, slice]]:
        return zip(self.groups, map(slice, self._starts[:-1], self._starts[1:]), strict=True)

    def step(self, tasks: Array) -> None:
        """Starts a task in each open order, and runs it to its next decision."""
        agents = np.empty(at.MAX_ROLES, np.int64)
        for group, part in self.parts():
            arrays = (self._dice, agents, self._report[part], self.legal[part])
            _step(group.engine.tables, group.states, tasks[part], self._rule, *arrays)

    def observe(self, chosen: NDArray[np.bool_], size: int = 0) -> Observations:
        """A row for each chosen order."""
        seen = [(g.observer, g.states[chosen[part]]) for g, part in self.parts() if g.observer]
        size = max(size, *(observer.size for observer, _ in seen))
        return np.concatenate([observer.observe(states, size) for observer, states in seen])

    def random_tasks(self, generator: np.random.Generator) -> Array:
        return best_legal(generator.random(self.legal.shape), self.legal)

    def play(self, score: Scorer) -> None:
        """Runs every order to its end with the best-scored legal task."""
        while self.open.any():
            tasks, choosing = self.legal.argmax(1), self.legal.sum(1) > 1
            if choosing.any():
                tasks[choosing] = best_legal(score(self.observe(choosing)), self.legal[choosing])
            self.step(tasks)


@bare_kernel
def _step(
    table_array: Array,
    states: Array,
    tasks: Array,
    rule: int,
    dice: Array,
    agents: Array,
    report: Array,
    legal: NDArray[np.bool_],
) -> None:
    tables = cells(table_array)
    for index in range(len(states)):
        state, task = cells(states[index]), tasks[index]
        if report[index, _STATUS] != at.DECIDE:
            continue
        if task >= 0 and legal[index, task]:
            status = start_and_advance(tables, state, task, rule, cells(dice), cells(agents))
        else:
            if task == WAIT:
                dispatch.decline(tables, state)
            status = clock.advance(tables, state, clock.FOREVER)
        halves = 2 * state[at.PRODUCTS_DONE] + run(tables, state, tables[at.UNDERWAY_CODE])
        report[index, _STATUS], report[index, _HALVES] = status, halves
        report[index, _NOW], report[index, _MOVED] = state[at.NOW], state[at.MOVED]
        report[index, _PRODUCTS] = state[tables[at.VARIABLES]]
        for task in range(legal.shape[1]):
            deciding = status == at.DECIDE
            legal[index, task] = deciding and has_task(state, tables[at.LEGAL_TASKS], task)

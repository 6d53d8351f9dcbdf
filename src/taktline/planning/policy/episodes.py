"""Many orders, of several crews, that are played side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.allocation import RULES
from taktline.allocation.playout import decision_limit, start_and_advance
from taktline.allocation.rules import Allocation, new_allocation
from taktline.compiled import Array, Record, bare_kernel, cell_numbers, pack, view
from taktline.engine import Engine, State, Status
from taktline.engine.model import NEVER, PRODUCTS, Model
from taktline.engine.rules import clock, dispatch
from taktline.engine.rules.bits import is_legal
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.timers import FOREVER
from taktline.engine.state import LineState
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.scoring import Scorer, best_legal

LEAVE, WAIT = -1, -2  # in place of a task


class Report(Record):
    """Of one order, after its latest step."""

    status: Status = Status.DECIDE
    now: int = 0
    moving_ticks: int = 0
    halves_done: int = 0  # a product that is under way counts one, and a finished one two
    products: int = 0


_BLANK_REPORT = pack(Report())
_COLUMN = cell_numbers(Report, _BLANK_REPORT)


@dataclass(frozen=True)
class Group:
    """The orders of one crew."""

    engine: Engine
    observer: Observer | None
    states: State


class Orders:
    """Every order is at a decision, finished or stuck. The groups' states change in place.

    Given the `usual_decisions` for a product, an order that takes far more counts as stuck.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        allocator: str = "sap",
        seed: int = 0,
        usual_decisions: float | None = None,
    ) -> None:
        self.groups = groups
        self._allocation = pack(new_allocation(RULES[allocator], seed))
        self._starts = np.cumsum([0, *(len(group.states) for group in groups)])
        self._report = np.tile(_BLANK_REPORT, (len(self), 1))
        self.legal = np.zeros((len(self), len(groups[0].engine.task_names)), np.bool_)
        self.now = self._report[:, _COLUMN.now]
        self.moving_ticks = self._report[:, _COLUMN.moving_ticks]
        self._decisions_left = np.full(len(self), NEVER)
        self.step(np.full(len(self), LEAVE))
        if usual_decisions is not None:
            products = self._report[:, _COLUMN.products]
            self._decisions_left[:] = [decision_limit(usual_decisions * n) for n in products]

    def __len__(self) -> int:
        return int(self._starts[-1])

    @property
    def open(self) -> NDArray[np.bool_]:
        return np.asarray(self._report[:, _COLUMN.status] == Status.DECIDE)

    @property
    def finished(self) -> NDArray[np.bool_]:
        return np.asarray(self._report[:, _COLUMN.status] == Status.FINISHED)

    @property
    def progress(self) -> NDArray[np.float64]:
        """As `Engine.progress`."""
        halves, products = self._report[:, _COLUMN.halves_done], self._report[:, _COLUMN.products]
        return np.minimum(1.0, halves / (2 * products))

    def parts(self) -> Iterator[tuple[Group, slice]]:
        return zip(self.groups, map(slice, self._starts[:-1], self._starts[1:]), strict=True)

    def step(self, tasks: Array) -> None:
        """Starts a task in each open order, and runs it to its next decision."""
        for group, part in self.parts():
            arrays = (self._allocation, self._report[part], self.legal[part])
            _step(group.engine.model_buffer, group.states, tasks[part], *arrays)
        self._decisions_left -= tasks != LEAVE
        in_circles = self.open & (self._decisions_left <= 0)
        self._report[in_circles, _COLUMN.status], self.legal[in_circles] = Status.STUCK, False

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
    model_buffer: Array,
    states: State,
    tasks: Array,
    allocation: Array,
    reports: Array,
    legal: NDArray[np.bool_],
) -> None:
    model = view(Model, model_buffer)
    for index in range(len(states)):
        state, report = view(LineState, states[index]), view(Report, reports[index])
        task = tasks[index]
        if report.status != Status.DECIDE:
            continue
        if task >= 0 and legal[index, task]:
            report.status = start_and_advance(model, state, task, view(Allocation, allocation))
        else:
            if task == WAIT:
                dispatch.decline(model, state)
            report.status = clock.advance(model, state, FOREVER)
        report.halves_done = 2 * state.products_done + run(model, state, model.underway_code)
        report.now, report.moving_ticks = state.now, state.moving_ticks
        report.products = state.variables[PRODUCTS]
        for task in range(legal.shape[1]):
            legal[index, task] = report.status == Status.DECIDE and is_legal(state, task)

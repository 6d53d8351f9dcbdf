"""Plays many episodes of a factory with guards side by side, one decision at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from taktline.allocation import rule_named
from taktline.allocation.playout import start_and_advance
from taktline.allocation.rules import Allocation, new_allocation
from taktline.compiled import Array, Record, bare_kernel, cell_numbers, pack, view
from taktline.engine import Engine, State, Status
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.model import PRODUCTS, Model
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import is_legal
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.timers import FOREVER

LEAVE, WAIT = -1, -2  # in place of a task: leave the episode as it is, or start nothing for now


class Report(Record):
    """Where one episode stands after its latest step."""

    status: Status = Status.DECIDE
    now: int = 0
    moving_ticks: int = 0
    halves_done: int = 0  # a product that is under way counts one, and a finished one two
    products: int = 0


_BLANK_REPORT = pack(Report())
_COLUMN = cell_numbers(Report, _BLANK_REPORT)


class Episodes:
    """Each is at a decision, finished or stuck. `crews` pairs each engine with its episodes'
    states, which change in place."""

    def __init__(
        self, crews: Sequence[tuple[Engine, State]], allocator: str = "sap", seed: int = 0
    ) -> None:
        self._crews, self._allocation = crews, pack(new_allocation(rule_named(allocator), seed))
        ends = np.cumsum([0, *(len(states) for _, states in crews)])
        self._rows = [slice(*pair) for pair in pairwise(ends)]  # of each crew
        self._reports = np.tile(_BLANK_REPORT, (ends[-1], 1))
        self.legal = np.zeros((len(self), len(crews[0][0].task_names)), np.bool_)
        self.status, self.now = self._reports[:, _COLUMN.status], self._reports[:, _COLUMN.now]
        self.moving_ticks = self._reports[:, _COLUMN.moving_ticks]
        self.halves_done = self._reports[:, _COLUMN.halves_done]
        self.products = self._reports[:, _COLUMN.products]
        Episodes.step(self, np.full(len(self), LEAVE))

    def __len__(self) -> int:
        return len(self._reports)

    @property
    def open(self) -> NDArray[np.bool_]:
        return np.asarray(self.status == Status.DECIDE)

    @property
    def finished(self) -> NDArray[np.bool_]:
        return np.asarray(self.status == Status.FINISHED)

    def step(self, tasks: Array) -> None:
        """Starts a task in each open episode, and runs it to its next decision."""
        for (engine, states), rows in zip(self._crews, self._rows, strict=True):
            arrays = (self._allocation, self._reports[rows], self.legal[rows])
            _step(engine.model_buffer, states, tasks[rows], *arrays)

    def random_tasks(self, generator: np.random.Generator) -> Array:
        return np.asarray(np.where(self.legal, generator.random(self.legal.shape), -1).argmax(1))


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

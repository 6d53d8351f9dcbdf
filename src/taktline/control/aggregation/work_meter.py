"""The share of the admitted order's work that is done.

Guards do not say how much work an order is, so a short order is played out to measure it. Work is
the model's time for the steps of tasks and machines, and for trips with a load.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from taktline.allocation import Allocator
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NONE
from taktline.orders import Order

_SAMPLE_PRODUCTS = 6
_MOST_SAMPLE_STEPS = 20_000
_MOST_BEFORE_THE_END = 0.99  # the sample's choices are not the planner's, so it may fall short


class _Reading(NamedTuple):
    """The latest activity of each actor."""

    started: np.ndarray
    planned: np.ndarray  # ticks of work; 0 for an empty trip
    done: np.ndarray


class WorkMeter:
    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, cells = engine, engine.cells
        self._started = np.array([actor.started for actor in cells.actors], np.int64)
        self._due = np.array([actor.due for actor in cells.actors], np.int64)
        self._loads = np.array([agent.load for agent in cells.agents], np.int64)
        self._sampled: dict[int, int] = {}  # ticks of work, by the size of the order
        self.begin(state)

    def begin(self, state: State) -> None:
        self._last = self._read(state)

    def progress(self, order: Order, before: float, state: State) -> float:
        """Adds the work since the last call to its progress `before`. So it never falls."""
        self._last, ticks = self._since(self._last, state)
        made = order.products_done / order.products
        if made >= 1:
            return 1.0
        whole = self._work_of(order.products)
        share = before + ticks / whole if whole else order.progress
        return max(made, min(share, _MOST_BEFORE_THE_END))

    def _read(self, state: State) -> _Reading:
        started = state[self._started]
        planned = np.maximum(state[self._due] - started, 0)
        planned[: len(self._loads)] *= state[self._loads] != NONE
        return _Reading(started, planned, np.clip(self._engine.now(state) - started, 0, planned))

    def _since(self, last: _Reading, state: State) -> tuple[_Reading, int]:
        """A step counts as the model times it, however soon or late the floor reports it."""
        new = self._read(state)
        goes_on = (new.started == last.started) & (last.planned > 0)
        planned = np.where(goes_on, last.planned, new.planned)
        elapsed = np.clip(self._engine.now(state) - new.started, 0, planned)
        done = np.where(goes_on & (new.done == new.planned), planned, elapsed)
        done = np.where(goes_on, np.maximum(done, last.done), done)
        ticks = np.where(goes_on, 0, last.planned) + done - last.done
        return _Reading(new.started, planned, done), int(ticks.sum())

    def _work_of(self, products: int) -> float:
        size = min(products, _SAMPLE_PRODUCTS)
        if size not in self._sampled:
            self._sampled[size] = self._sample(size, 0) or self._sample(size, -1)
        return self._sampled[size] * products / size

    def _sample(self, products: int, pick: int) -> int:
        """Always starts the first or the last legal task. 0 if that does not finish the order."""
        engine, allocator = self._engine, Allocator(self._engine)
        state = engine.reset(products=products)
        reading, whole = self._read(state), 0
        for _ in range(_MOST_SAMPLE_STEPS):
            status = engine.advance(state, engine.next_tick(state))
            if status == Status.DECIDE:
                task = engine.legal(state)[pick]
                engine.start(state, task, allocator.allocate(state, task))
            reading, ticks = self._since(reading, state)
            whole += ticks
            if status in (Status.FINISHED, Status.STUCK):
                return whole if status == Status.FINISHED else 0
        return 0

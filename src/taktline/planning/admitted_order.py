"""Shows a planner for guards only the order that is under way.

Such a planner works towards the end of one order, while a state may hold many that are waiting.
"""

from __future__ import annotations

from typing import Self

from taktline.engine import Engine, State
from taktline.planning.protocol import Choice, Move, PlanKeeper, Planner


class AdmittedOrderPlanner:
    """Starts the planner afresh, with the same seed, for each order that the book admits."""

    def __init__(self, engine: Engine, planner: Planner) -> None:
        self._book, self._planner = engine.book, planner
        self._seed = 0
        self._order: int | None = None  # the id of the order that the planner has been shown

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)
        self._seed, self._order = seed, None

    def decide(self, state: State) -> Choice:
        return self._planner.decide(self._admitted_only(state))

    def _admitted_only(self, state: State) -> State:
        order = self._book.admitted(state)
        if self._order not in (None, order):
            self._planner.reset(self._seed)
        self._order = order
        return self._book.admitted_only(state)


class AdmittedOrderSearch(AdmittedOrderPlanner):
    """The same, for a planner that keeps a plan and searches between decisions."""

    _planner: PlanKeeper

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        return self._planner.improve(self._admitted_only(state), seconds)

    def limit_to(self, milliseconds: float) -> None:
        self._planner.limit_to(milliseconds)

    def take_over(self, other: Self) -> None:
        self._planner.take_over(other._planner)
        self._order = other._order

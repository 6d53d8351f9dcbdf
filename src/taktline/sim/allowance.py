"""Shares out a number of seconds among all the decisions of a run."""

from __future__ import annotations

import time

from taktline.engine import Engine, State
from taktline.planning.protocol import Choice, PlanKeeper

FIRST_SHARE = 0.15  # for the first plan, where the floor will differ from it
LATER_SEARCHES = 40  # the rest is saved up for about so many


class Allowance:
    """Where all goes as planned, the first plan gets all the time. Elsewhere the rest accrues.

    In a book that admits one order at a time, each order has the seconds anew.
    """

    def __init__(self, engine: Engine, planner: PlanKeeper, seconds: float, is_sure: bool) -> None:
        self._engine, self._planner, self._seconds = engine, planner, seconds
        self._first_share = 1.0 if is_sure else FIRST_SHARE
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)
        self._order: int | None = None
        self._spent, self._began, self._finish = 0.0, 0, 0

    def decide(self, state: State) -> Choice:
        began, now = time.thread_time(), self._engine.now(state)
        if (order := self._engine.book.admitted(state)) != self._order:
            self._order, self._spent, self._began, self._finish = order, 0.0, now, now
        length = self._finish - self._began
        progress = min(1.0, (now - self._began) / length) if length > 0 else 0.0
        share = self._first_share + (1 - self._first_share) * progress
        saved = share * self._seconds - self._spent
        is_worth_it = saved >= (1 - FIRST_SHARE) * self._seconds / LATER_SEARCHES
        self._planner.limit_to(1000 * saved * is_worth_it)
        choice = self._planner.decide(state)
        self._finish = choice.predicted_finish or self._finish
        self._spent += time.thread_time() - began
        return choice

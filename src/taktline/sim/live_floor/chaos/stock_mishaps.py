"""Under chaos, scraps parts and upsets the stock now and then, and delivers what an order lacks."""

from __future__ import annotations

import random

from taktline.control.records import FactoryState
from taktline.sim.live_floor.plant.route_work import RouteWork
from taktline.sim.live_floor.plant.storekeeper import Storekeeper

_REJECTS = 0.06  # the share of the steps that spoil their part
_REVISIONS = (15, 60)  # the fewest and the most from one mishap to the next


class StockMishaps:
    def __init__(self, seed: int, work: RouteWork, storekeeper: Storekeeper) -> None:
        self._random, self._work, self._keeper = random.Random(f"{seed}/stock"), work, storekeeper
        self._next_mishap = 0
        work.spoil = self._spoil

    def follow(self, state: FactoryState) -> None:
        keeper = self._keeper
        if not state.has_open_orders or state.deciding or keeper.unanswered:
            return
        is_due = state.revision >= self._next_mishap
        if is_due or state.why_stuck:
            for stock, count in self._work.lacking().items():
                keeper.deliver(stock, count)
        if is_due:
            self._next_mishap = state.revision + self._random.randint(*_REVISIONS)
        if is_due and not keeper.unanswered:
            self._strike()

    def _spoil(self) -> str:
        spoils = self._random.random() < _REJECTS
        return self._random.choice(("scrap", "rework")) if spoils else ""

    def _strike(self) -> None:
        rng, work, keeper = self._random, self._work, self._keeper
        kind, waiting = rng.randrange(3), work.waiting_parts()
        if kind == 0 and waiting:
            keeper.reject(rng.choice(waiting), "scrap")
        elif kind == 1 and work.materials:
            keeper.deliver(rng.choice(work.materials), rng.randint(1, 3))
        elif work.materials:
            stock = rng.choice(work.materials)
            there = work.stocks[stock]
            keeper.count(stock, max(0, there - rng.choice((1, 2, there))))

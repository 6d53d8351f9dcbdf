"""Under chaos, scraps and splits, cuts stretches short, upsets the stock, and delays suppliers.

It also delivers what an order lacks.
"""

from __future__ import annotations

import random
from collections import Counter

from taktline.control.records import FactoryState, FloorEvent
from taktline.engine import Activity
from taktline.routing.site import Site
from taktline.sim.live_floor.plant.inspector import Counts
from taktline.sim.live_floor.plant.route_work import RouteWork
from taktline.sim.live_floor.plant.storekeeper import Storekeeper

_REJECTS = 0.06  # the share of the steps that spoil their part, or some pieces of their lot
_CUT_SHORT = 0.06  # the share of the stretches that end before their last piece
_MOST_SCRAP = 5  # pieces at a time
_LATE, _MOST_SECONDS_LATE = 0.7, 30 * 3600  # for a delivery, or a lot that is outside
_REVISIONS = (15, 60)  # the fewest and the most from one mishap to the next


class StockMishaps:
    def __init__(
        self, seed: int, site: Site, counters: Counter[str], work: RouteWork, keeper: Storekeeper
    ) -> None:
        self._random, self._work, self._keeper = random.Random(f"{seed}/stock"), work, keeper
        self._factory, self._counters = site.factory, counters
        self._on_shifts = {a.name for a in site.crew if a.kind == "human" and a.shift}
        self._next_mishap = 0
        self._splits: list[FloorEvent] = []
        work.inspector.spoil, work.inspector.upset = self._spoil, self._upset
        work.suppliers.delay = self._delay

    def follow(self, state: FactoryState) -> None:
        keeper = self._keeper
        if not state.has_open_orders or state.deciding or keeper.unanswered:
            return
        is_due = state.revision >= self._next_mishap
        if is_due or state.why_stuck:
            for stock, grains in self._work.lacking().items():
                keeper.deliver(stock, grains)
        if is_due:
            self._next_mishap = state.revision + self._random.randint(*_REVISIONS)
        if is_due and not keeper.unanswered:
            self._strike(state.revision)

    def reports(self) -> list[FloorEvent]:
        """A split is asked for once. The pieces stay together unless the stack agrees."""
        splits, self._splits = self._splits, []
        return splits

    def _spoil(self) -> str:
        spoils = self._random.random() < _REJECTS
        return self._random.choice(("scrap", "rework")) if spoils else ""

    def _upset(self, run: Activity, by: str) -> Counts | None:
        rng, chance = self._random, self._random.random()
        if chance >= _REJECTS + _CUT_SHORT:
            return None
        pieces = run.pieces if chance < _REJECTS else rng.randrange(run.pieces)
        scrap = rng.randint(chance < _REJECTS, min(pieces, _MOST_SCRAP))
        hands_over = pieces < run.pieces and by in self._on_shifts and rng.random() < 0.3
        self._counters["hand_overs" if hands_over else "stretches_cut"] += pieces < run.pieces
        self._counters["counts_with_scrap"] += scrap > 0
        return Counts(pieces - scrap, scrap, "hand_over" if hands_over else "done")

    def _delay(self, what: str) -> int:
        if self._random.random() >= _LATE:
            return 0
        self._counters[f"late_{what}"] += 1
        return 1 + int(self._random.uniform(0, _MOST_SECONDS_LATE) / self._factory.tick_seconds)

    def _strike(self, revision: int) -> None:
        rng, work, keeper = self._random, self._work, self._keeper
        kind, waiting = rng.randrange(3), work.waiting_parts()
        if kind == 0 and waiting:
            part = rng.choice(waiting)
            if part.quantity == 1:
                keeper.reject(part, "scrap")
            elif rng.random() < 0.5:
                keeper.scrap(part, rng.randint(1, min(part.quantity, _MOST_SCRAP)))
            else:
                pieces, key = rng.randrange(1, part.quantity), f"floor-split-{revision}"
                self._splits = [FloorEvent("split", key=key, part=part.name, pieces=pieces)]
                self._counters["splits"] += 1
        elif work.materials:
            stock = rng.choice(work.materials)
            there, unit = work.stocks[stock], self._factory.measure(stock).scale
            if kind == 1:
                keeper.deliver(stock, self._some(unit, 3))
            else:
                # A lot's material is not lost all at once, or there would be little else to see.
                loss = rng.choice((self._some(unit, 1), 2 * unit, min(there, 1000 * unit)))
                keeper.count(stock, max(0, there - loss))

    def _some(self, unit: int, most: int) -> int:
        """In grains: whole pieces, or thousandths of a unit."""
        step = max(1, unit // 1000)
        return step * (self._random.randint(1, most * unit // step) if most * unit > 1 else 1)

"""Enters the simulated floor's deliveries, counts and rejects, as its people would."""

from __future__ import annotations

import itertools
import random
import secrets
from collections import Counter
from typing import TYPE_CHECKING

from taktline.control.plant_records import StockEntry
from taktline.control.records import FactoryState

if TYPE_CHECKING:
    from taktline.sim.live_floor.plant.ledger import RealPart
    from taktline.sim.live_floor.plant.route_work import RouteWork

_CHAOS_REJECTS = 0.06  # of the steps
_CHAOS_REVISIONS = (15, 60)  # the fewest and the most from one mishap with stock to the next


class Storekeeper:
    """The floor reports nothing else, and its clock stands, until each entry is answered."""

    def __init__(self, counters: Counter[str], chaos: int = -1) -> None:
        self.work: RouteWork | None = None  # without it, nothing is counted
        self.unanswered: dict[str, StockEntry] = {}  # by key
        self._counters, self._chaos = (
            counters,
            random.Random(f"{chaos}/stock") if chaos >= 0 else None,
        )
        self._token, self._numbers = secrets.token_hex(3), itertools.count()
        self._next_mishap = 0

    def follow(self, state: FactoryState) -> None:
        """Under chaos, something happens to the stock now and then, and a lack is made good."""
        chaos, work = self._chaos, self.work
        if not (chaos and work and state.order.under_way) or state.deciding or self.unanswered:
            return
        is_due = state.revision >= self._next_mishap
        if is_due or state.why_stuck:
            for stock, count in work.lacking().items():
                self.deliver(stock, count)
        if is_due:
            self._next_mishap = state.revision + chaos.randint(*_CHAOS_REVISIONS)
        if is_due and not self.unanswered:
            self._strike(chaos, work)

    def deliver(self, stock: str, count: int) -> None:
        if self.work:
            self.work.ledger.stocks[stock] += count
        self._enter("delivery", stock=stock, count=count)

    def reject(self, part: RealPart, outcome: str, by: str) -> None:
        part.verdict = outcome
        self._enter("reject", part=part.name, outcome=outcome, by=by)

    def look_at(self, part: RealPart, by: str) -> None:
        """Under chaos, any step may spoil a part."""
        if self._chaos and self._chaos.random() < _CHAOS_REJECTS:
            self.reject(part, self._chaos.choice(("scrap", "rework")), by)

    def take_answer(self, key: str, entered: StockEntry | None) -> None:
        """None is a refusal."""
        entry, work = self.unanswered.pop(key, None), self.work
        if entry is None or work is None:
            return
        if entered is None:  # a part may have gone with its order, which was cancelled meanwhile
            if entry.kind != "reject":
                work.ledger.note(f"A {entry.kind} of {entry.stock} was refused.")
            return
        self._counters[f"entered_{entry.outcome or entry.kind}"] += 1
        if entry.kind == "count":
            # As a change, so that a count does not cover up a false belief from before it.
            work.ledger.stocks[entry.stock] += entered.after - entered.before

    def _strike(self, chaos: random.Random, work: RouteWork) -> None:
        kind, lying, materials = chaos.randrange(3), work.lying(), work.materials
        if kind == 0 and lying:
            self.reject(chaos.choice(lying), "scrap", "the floor")
        elif kind == 1 and materials:
            self.deliver(chaos.choice(materials), chaos.randint(1, 3))
        elif materials:
            stock = chaos.choice(materials)
            found = max(0, work.stocks[stock] - chaos.choice((1, 2, work.stocks[stock])))
            self._enter("count", stock=stock, count=found)

    def _enter(
        self,
        kind: str,
        *,
        stock: str = "",
        count: int = 0,
        part: str = "",
        outcome: str = "",
        by: str = "the floor",
    ) -> None:
        key = f"floor-{self._token}-{next(self._numbers)}"
        self.unanswered[key] = StockEntry(kind, key, stock, count, part, outcome, by)

"""Enters the simulated floor's deliveries, counts and rejects, as its people would."""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Callable

from taktline.control.records import StockEntry
from taktline.factory import Factory
from taktline.sim.live_floor.plant.ledger import RealPart

_THE_FLOOR = "the floor"


class Storekeeper:
    """The floor reports nothing else, and its clock stands, until each entry is answered.

    `restock` changes the floor's own count of a stock by so much. Amounts here are grains.
    """

    def __init__(
        self, factory: Factory, counters: Counter[str], restock: Callable[[str, int], None]
    ) -> None:
        self.unanswered: dict[str, StockEntry] = {}  # by key
        self.mistakes: list[str] = []
        self._factory, self._counters, self._restock = factory, counters, restock

    def deliver(self, stock: str, count: int) -> None:
        self._restock(stock, count)
        self._enter_amount("delivery", stock, count)

    def count(self, stock: str, count: int) -> None:
        self._enter_amount("count", stock, count)

    def reject(self, part: RealPart, outcome: str, by: str = _THE_FLOOR) -> None:
        part.verdict = outcome
        self._enter(StockEntry("reject", _new_key(), part=part.name, outcome=outcome, by=by))

    def take_answer(self, key: str, entered: StockEntry | None) -> None:
        """`entered` is None if the stack refused the entry."""
        if (entry := self.unanswered.pop(key, None)) is None:
            return
        if entered is None:  # a part may have gone with its order, which was cancelled meanwhile
            if entry.kind != "reject":
                self.mistakes.append(f"A {entry.kind} of {entry.stock} was refused.")
            return
        self._counters[f"entered_{entry.outcome or entry.kind}"] += 1
        if entry.kind == "count":
            # As a change, so that a count does not cover up a false belief from before it.
            before, after = map(
                self._factory.measure(entry.stock).grains, (entered.before, entered.after)
            )
            self._restock(entry.stock, after - before)

    def _enter_amount(self, kind: str, stock: str, grains: int) -> None:
        amount = self._factory.measure(stock).amount(grains)
        self._enter(StockEntry(kind, _new_key(), stock, amount, by=_THE_FLOOR))

    def _enter(self, entry: StockEntry) -> None:
        self.unanswered[entry.key] = entry


def _new_key() -> str:
    return f"floor-{secrets.token_hex(8)}"

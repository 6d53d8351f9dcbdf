"""Enters the simulated floor's deliveries, counts and rejects, as its people would."""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from taktline.control.records import StockEntry
from taktline.factory import Factory
from taktline.sim.live_floor.plant.real_part import Pieces, RealPart

_THE_FLOOR = "the floor"


class Storekeeper:
    """The floor reports nothing else, and its clock stands, until each entry is answered.

    `restock` changes the floor's own count of a stock by so much. Amounts are in grains.
    """

    def __init__(
        self, factory: Factory, counters: Counter[str], restock: Callable[[str, int], None]
    ) -> None:
        self.unanswered: dict[str, StockEntry] = {}  # by key
        self.mistakes: list[str] = []
        self._measure, self._counters, self._restock = factory.measure, counters, restock
        self._binned: dict[str, tuple[RealPart, list[Pieces]]] = {}  # by the key of their entry

    def deliver(self, stock: str, grains: int, key: str = "") -> None:
        self._restock(stock, grains)
        amount = self._measure(stock).amount(grains)
        self._enter(StockEntry("delivery", key or _new_key(), stock, amount, by=_THE_FLOOR))

    def count(self, stock: str, grains: int) -> None:
        amount = self._measure(stock).amount(grains)
        self._enter(StockEntry("count", _new_key(), stock, amount, by=_THE_FLOOR))

    def scrap(self, part: RealPart, count: int) -> None:
        """So many pieces of a lot that waits."""
        key, part.binned = _new_key(), part.binned + count
        self._binned[key] = part, part.take(count)
        entry = StockEntry("reject", key, count=count, part=part.name, outcome="scrap")
        self._enter(replace(entry, by=_THE_FLOOR))

    def reject(self, part: RealPart, outcome: str, by: str = _THE_FLOOR) -> None:
        part.verdict = outcome
        self._enter(StockEntry("reject", _new_key(), part=part.name, outcome=outcome, by=by))

    def take_answer(self, key: str, entered: StockEntry | None) -> None:
        """`entered` is None if the stack refused the entry."""
        if (entry := self.unanswered.pop(key, None)) is None:
            return
        part, pieces = self._binned.pop(key, (None, []))
        if entered is None:  # a part may have gone on meanwhile, or gone with a cancelled order
            if part:
                part.pieces, part.binned = part.pieces + pieces, 0
            if entry.kind != "reject":
                self.mistakes.append(f"A {entry.kind} of {entry.stock} was refused.")
            return
        self._counters[f"entered_{entry.outcome or entry.kind}"] += 1
        if entry.kind == "count":
            # As a change, so that a count does not cover up a false belief from before it.
            grains = self._measure(entry.stock).grains
            self._restock(entry.stock, grains(entered.after) - grains(entered.before))

    def _enter(self, entry: StockEntry) -> None:
        self.unanswered[entry.key] = entry


def _new_key() -> str:
    return f"floor-{secrets.token_hex(8)}"

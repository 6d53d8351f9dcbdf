"""What is available to promise: the stock that is there, and the deliveries that are to come."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Fact, FactKind

AT_ONCE = NONE  # earlier than any delivery, even one that is overdue


class Supply:
    """All is in grains, by stock's variable."""

    def __init__(self, there: dict[int, int], facts: Iterable[Fact]) -> None:
        self.there = there
        self.promised: Counter[int] = Counter()  # in all, whatever is taken of it
        self.coming: dict[int, Counter[int]] = {}  # what is left of that, by tick
        for fact in facts:
            if fact.kind == FactKind.DELIVERY:
                self.promised[fact.subject] += fact.amount
                self.coming.setdefault(fact.subject, Counter())[fact.start] += fact.amount

    def by(self, stock: int, tick: int) -> int:
        if tick == AT_ONCE or stock not in self.coming:
            return self.there[stock]
        return self.there[stock] + sum(n for at, n in self.coming[stock].items() if at <= tick)

    def ticks(self, stocks: Iterable[int]) -> list[int]:
        """When more of any of these comes, in order."""
        return sorted({tick for stock in stocks for tick in self.coming.get(stock, ())})

    def take(self, stock: int, count: int, tick: int) -> int:
        """Takes what comes last by that tick, which leaves earlier stock to those who can use it.

        Gives the tick of the last delivery that it took from, or else AT_ONCE.
        """
        last = AT_ONCE
        if tick != AT_ONCE and (coming := self.coming.get(stock)):
            for at in sorted(coming, reverse=True):
                if at <= tick and count:
                    taken, last = min(count, coming[at]), max(last, at)
                    count, coming[at] = count - taken, coming[at] - taken
                    if not coming[at]:
                        del coming[at]
        self.there[stock] -= count
        return last

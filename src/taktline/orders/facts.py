"""A dated fact, in the one shape that it has from the factory file to the page."""

from __future__ import annotations

import hashlib
from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import count

ABSENCE, OVERTIME, DELIVERY = KINDS = ("absence", "overtime", "delivery")


@dataclass(frozen=True)
class Fact:
    """An absence, overtime or a promised delivery. The message `Fact` explains its fields."""

    kind: str = ""
    subject: str = ""
    start_ns: int = 0
    end_ns: int = 0
    quantity: float = 0
    unit: str = ""
    name: str = ""
    id: str = ""
    received: float = 0
    in_file: bool = False
    key: str = ""
    by: str = ""

    def identified(self, taken: Container[str] = ()) -> Fact:
        """With an id that follows from its terms, so that the file and a person give it the same.

        An absence stays the same one if its reason is reworded.
        """
        promise = (float(self.quantity), self.unit, self.name) if self.kind == DELIVERY else ()
        terms = (self.kind, self.subject, self.start_ns, self.end_ns, *promise)
        ids = (hashlib.sha256(repr((terms, n)).encode()).hexdigest()[:8] for n in count())
        return replace(self, id=next(each for each in ids if each not in taken))

    def is_over(self, now_ns: int) -> bool:
        """A delivery is awaited until it has come, whatever its date."""
        return self.received >= self.quantity if self.kind == DELIVERY else self.end_ns <= now_ns

    def ticks(self, began_at_ns: int, tick_ns: int) -> tuple[int, int]:
        """Its start and its end, rounded so that a plan in ticks never counts on too much."""
        start, end = self.start_ns - began_at_ns, self.end_ns - began_at_ns
        return (
            start // tick_ns if self.kind == ABSENCE else -(-start // tick_ns),
            end // tick_ns if self.kind == OVERTIME else -(-end // tick_ns),
        )

    @property
    def to_come(self) -> float:
        """Of a delivery, and without the error that subtracting decimals leaves."""
        return max(0, round(self.quantity - self.received, 9))

    def amount_words(self, amount: float) -> str:
        return f"{amount:.12g} {self.unit}".rstrip()

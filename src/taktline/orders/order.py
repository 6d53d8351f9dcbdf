"""An order, in the one shape that it has from the table to the page."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from taktline.amounts import amount_words

ENDED = ("finished", "cancelled")


@dataclass(frozen=True)
class Reached:
    """How far an order's pieces of one product had come before it was submitted."""

    step: str = ""  # the steps before this one are done
    done: int = 0  # pieces that have passed it. With no step, pieces that are finished


@dataclass(frozen=True)
class Order:
    """Whoever places one gives its terms, and the book fills in the rest. Times are ticks."""

    name: str = ""
    items: Mapping[str, int] = field(default_factory=dict)  # quantities, by product
    release: int = 0  # nothing of it begins earlier
    due: int | None = None
    weight: float = 1.0  # of a tick of lateness
    id: int = 0  # with 0, the book gives it the next one
    key: str = ""  # a second order with the same key is the same order
    # Work in progress, by product. It counts when the order is submitted, and cannot be amended.
    reached: Mapping[str, Reached] = field(default_factory=dict, kw_only=True)

    status: str = ""  # queued (nothing has begun), running, paused, finished or cancelled
    done: Mapping[str, int] = field(default_factory=dict)  # by product
    progress: float = 0.0  # the share of its work that is done
    began_at: int | None = None  # its release, or later if it had to wait for its turn
    ended_at: int | None = None  # finished or cancelled
    ticks: int = 0  # since it began; the makespan once it has finished
    lacks: Mapping[str, float] = field(default_factory=dict)  # the stocks of which it is shortest
    units: Mapping[str, str] = field(default_factory=dict)  # of those that it lacks, unless pieces
    awaits: str = ""  # the stock whose promised delivery it waits for
    awaits_until: int = 0

    @property
    def products(self) -> int:
        return sum(self.items.values())

    @property
    def products_done(self) -> int:
        return sum(self.done.values())

    @property
    def is_open(self) -> bool:
        return self.status not in ("", *ENDED)

    @property
    def under_way(self) -> bool:
        """It has begun and not ended, although it may be paused."""
        return self.is_open and self.began_at is not None

    @property
    def finished_at(self) -> int | None:
        return self.ended_at if self.status == "finished" else None

    @property
    def late_by(self) -> int | None:
        """None until it is finished."""
        return None if self.finished_at is None else self.tardiness(self.finished_at)

    def lack_words(self, stock: str) -> str:
        """How much it lacks of that stock, as in `14.5 kg`."""
        return amount_words(self.lacks[stock], self.units.get(stock, ""))

    def material_json(self, time_of: Callable[[int], object] = int) -> dict[str, object]:
        """`units` and `awaits` are there only if they say something."""
        awaits = self.awaits and {"stock": self.awaits, "until": time_of(self.awaits_until)}
        more = {"units": dict(self.units), "awaits": awaits}
        return {"lacks": dict(self.lacks)} | {key: it for key, it in more.items() if it}

    def tardiness(self, finish: int) -> int:
        """How late it is if it finishes at that tick."""
        return 0 if self.due is None else max(0, finish - self.due)

    def terms(self) -> Order:
        """As it was placed, with nothing of what has become of it."""
        terms = (self.name, self.items, self.release, self.due, self.weight, self.id, self.key)
        return Order(*terms, reached=self.reached)

    def at(self, tick: int) -> Order:
        """With its `ticks` counted up to then. It is the same object if they are already."""
        until = tick if self.ended_at is None else self.ended_at
        ticks = 0 if self.began_at is None else max(0, until - self.began_at)
        return self if ticks == self.ticks else replace(self, ticks=ticks)

"""Joins a schedule's spans into the bars of a Gantt chart: one for each run of a job."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Stretch(NamedTuple):
    """A span, and what its first part is."""

    actor: str
    job: str
    doing: str
    start: int
    end: int
    order: str = ""
    product: str = ""
    order_id: int = 0
    other_orders: int = 0  # in the same batch, or on the same trip
    quantity: int = 1  # of its lot
    team: tuple[str, ...] = ()  # the people, robots and tools that work on it, but for the actor


@dataclass
class Bar:
    stretches: list[Stretch]

    @property
    def first(self) -> Stretch:
        return self.stretches[0]

    @property
    def actor(self) -> str:
        return self.first.actor

    @property
    def words(self) -> list[str]:
        """What it is, the most telling first."""
        first = self.first
        if first.doing in ("out", "down", "off"):
            return ["off shift"] * (first.doing == "off")
        order = first.order + f" +{first.other_orders}" * bool(first.other_orders)
        product = f"{first.quantity} x " * (first.quantity > 1) + first.product
        team = ", ".join(dict.fromkeys(name for each in self.stretches for name in each.team))
        job = f"step {first.job}," if first.job.isdigit() and first.quantity > 1 else first.job
        what = (words.replace("_", " ") for words in (job, product, team and f"with {team}"))
        return [words for words in (order, *what) if words]

    @property
    def start(self) -> int:
        return self.stretches[0].start

    @property
    def end(self) -> int:
        return self.stretches[-1].end


def bars_of(stretches: Iterable[Stretch], starts: Collection[tuple[str, int]] = ()) -> list[Bar]:
    """`starts` holds each agent and tick at which a decision gave that agent a task."""
    bars: list[Bar] = []
    for stretch in sorted(stretches, key=lambda each: (each.actor, each.start)):
        if not (bars and _continues(bars[-1].stretches[-1], stretch, starts)):
            bars.append(Bar([]))
        bars[-1].stretches.append(stretch)
    return bars


def is_same_work(one: Stretch, other: Stretch) -> bool:
    return other._replace(doing=one.doing, start=one.start, end=one.end, team=one.team) == one


def _continues(last: Stretch, stretch: Stretch, starts: Collection[tuple[str, int]]) -> bool:
    """Within one run, spans that touch always differ in what is being done."""
    return (
        is_same_work(last, stretch)
        and bool(stretch.job)
        and last.end == stretch.start
        and last.doing != stretch.doing
        and (stretch.actor, stretch.start) not in starts
    )

"""Joins a schedule's spans into the bars of a Gantt chart: one for each run of a job."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


class Stretch(NamedTuple):
    """A span, and the order that it is for."""

    actor: str
    job: str
    doing: str
    start: int
    end: int
    order: str = ""  # several, with commas, for a batch or a load
    product: str = ""


@dataclass
class Bar:
    actor: str
    job: str
    order: str
    product: str
    stretches: list[Stretch] = field(default_factory=list)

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
            bars.append(Bar(stretch.actor, stretch.job, stretch.order, stretch.product))
        bars[-1].stretches.append(stretch)
    return bars


def _continues(last: Stretch, stretch: Stretch, starts: Collection[tuple[str, int]]) -> bool:
    """Within one run, spans that touch always differ in what is being done."""
    return (
        stretch._replace(doing=last.doing, start=last.start, end=last.end) == last
        and bool(stretch.job)
        and last.end == stretch.start
        and last.doing != stretch.doing
        and (stretch.actor, stretch.start) not in starts
    )

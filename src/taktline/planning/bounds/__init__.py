"""Figures that no plan can beat on an undisturbed floor, to show how much could still be gained."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from taktline.engine import Engine, State
from taktline.planning.bounds.order_book import book_bounds
from taktline.planning.bounds.trips import Trips


@dataclass(frozen=True)
class LowerBound:
    """Both are in ticks."""

    makespan: int
    weighted_tardiness: float = 0


def lower_bound(engine: Engine, start: State, solid_robots: Collection[str] = ()) -> LowerBound:
    """`start` is a state at tick 0. `solid_robots` are those that the traffic controller drives."""
    return LowerBound(*book_bounds(engine, start, Trips(engine, solid_robots)))

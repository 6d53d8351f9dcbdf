"""Finds out which pieces fail a step on the simulated floor, and has them reported."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from taktline.engine import Activity
from taktline.sim.draws import Draws
from taktline.sim.live_floor.plant.real_part import RealPart
from taktline.sim.live_floor.plant.storekeeper import Storekeeper


class Counts(NamedTuple):
    """The fields of a `FloorEvent` that ends a stretch."""

    good: int = -1  # all that are not scrap
    scrap: int = 0
    kind: str = "done"


class Inspector:
    """Chaos may set `spoil`, its verdict on a good part, and `upset`, its counts of a stretch."""

    def __init__(self, draws: Draws, storekeeper: Storekeeper) -> None:
        self.spoil: Callable[[], str] = lambda: ""
        self.upset: Callable[[Activity, str], Counts | None] = lambda _run, _by: None
        self._draws, self._keeper = draws, storekeeper

    def inspect(
        self, run: Activity, parts: Sequence[tuple[RealPart, int]], by: str | None
    ) -> Counts:
        """`by` will report the run, if anyone does."""
        for part, step in parts:
            if part.verdict or step not in part.work:
                continue
            spec, left = part.route[step], part.quantity - part.through(step)
            pieces = run.pieces if len(parts) == 1 else left
            scrap, verdict = self._draws.rejects(part.product, spec, pieces, left, part.quantity)
            if verdict := verdict or (self.spoil() if pieces == part.quantity == 1 else ""):
                self._keeper.reject(part, verdict, run.actor)
            elif by is None or len(parts) > 1:
                part.faulty += scrap
            elif scrap:
                return Counts(pieces - scrap, scrap)
            elif pieces > 1:
                return self.upset(run, by) or Counts()
        return Counts()

    def sort_out(self, waiting: Iterable[RealPart]) -> None:
        """Scraps the pieces that failed where nobody counted them."""
        for part in (part for part in waiting if part.faulty):
            count, part.faulty = min(part.faulty, part.quantity), 0
            self._keeper.scrap(part, count)

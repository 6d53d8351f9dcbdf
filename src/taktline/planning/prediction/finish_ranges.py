"""The range in which each order finishes four times in five, found by rehearsing the rest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

from taktline.allocation import Allocator
from taktline.engine import Engine, State
from taktline.planning import Planner, PlannerOptions, make_planner
from taktline.planning.prediction.rehearsal import Rehearsal
from taktline.planning.protocol import PlanKeeper

# One more run lies between the 5th earliest and the 5th latest of 49 in 40 cases out of 50.
RUNS, _OUTERMOST = 49, 5
REPAIR_MS, REPAIR_PLAYOUTS = 5.0, 200  # at most, for each decision of a rehearsal


class FinishRange(NamedTuple):
    earliest: int
    middle: int
    latest: int


class RangeFinder:
    """Its own planner takes the real one's plan, and mends it as that would, on a small budget."""

    def __init__(self, engine: Engine, options: PlannerOptions, seed: int = 0) -> None:
        self._engine, self._seed = engine, seed
        playouts = options.playouts and min(options.playouts, REPAIR_PLAYOUTS)
        quick = replace(options, playouts=playouts, budget_ms=min(options.budget_ms, REPAIR_MS))
        self._planner = make_planner(engine, quick)
        # It holds the plan as it was, while the real planner moves on.
        self._keeper = (
            make_planner(engine, quick) if isinstance(self._planner, PlanKeeper) else None
        )
        allocator = Allocator(engine, options.allocator or "sap", seed)
        self._rehearsal = Rehearsal(engine, self._planner, allocator, seed)

    def find(self, state: State, real: Planner) -> Generator[None, None, dict[int, FinishRange]]:
        """Each order's range, by its id. An order that often fails to finish has none."""
        finishes: dict[int, list[float]] = defaultdict(list)
        if isinstance(self._keeper, PlanKeeper):
            self._keeper.take_over(real)
        for run in range(RUNS):
            self._planner.reset(self._seed + run)
            if isinstance(self._planner, PlanKeeper):
                self._planner.take_over(self._keeper)
            end = yield from self._rehearsal.play(state)
            for order in self._engine.book.orders(end):
                tick = order.finished_at
                finishes[order.id].append(math.inf if tick is None else tick)
        places = (_OUTERMOST - 1, RUNS // 2, RUNS - _OUTERMOST)
        found = {key: [sorted(ticks)[n] for n in places] for key, ticks in finishes.items()}
        return {key: FinishRange(*map(int, t)) for key, t in found.items() if t[-1] < math.inf}

"""Spreads an evaluation's episodes over workers."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from functools import partial

from taktline.factory import Factory
from taktline.planning import PlannerOptions
from taktline.sim.episode import Outcome
from taktline.sim.evaluation import run_scenarios
from taktline.sim.starts import Scenario
from taktline.sim.workers import Workers

WORTH_PROCESSES_SECONDS = 8  # of work still to do; each process takes a few to start
MAX_PIECES = 64


def spread_scenarios(
    factory: Factory, options: PlannerOptions, scenarios: Sequence[Scenario], workers: Workers
) -> Iterator[Outcome]:
    """Outcomes in order. The first is run here, which checks the options and fills the caches."""
    here, done, began = run_scenarios(factory, options, scenarios), 0, 0.0
    for done, outcome in enumerate(here, 1):
        yield outcome
        began = began or time.monotonic()
        to_do = (time.monotonic() - began) / done * (len(scenarios) - done)
        chosen = workers.ray is not None or (workers.count or 0) > 1
        if chosen or (workers.count is None and done > 2 and _is_long(began, to_do)):
            break
    size = -(-len(scenarios) // MAX_PIECES)
    pieces = [scenarios[first : first + size] for first in range(done, len(scenarios), size)]
    for outcomes in workers.map(partial(_run_piece, factory, options), pieces):
        yield from outcomes


def _is_long(began: float, to_do: float) -> bool:
    return time.monotonic() - began > 0.5 and to_do > WORTH_PROCESSES_SECONDS


def _run_piece(
    factory: Factory, options: PlannerOptions, piece: Sequence[Scenario]
) -> list[Outcome]:
    return list(run_scenarios(factory, options, piece))

"""Runs many episodes and sums them up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from taktline.engine import Engine
from taktline.factory import Factory
from taktline.planning import Planner, PlannerOptions, make_planner
from taktline.sim.episode import Outcome, run_episode
from taktline.sim.starts import Scenario


def run_scenarios(
    factory: Factory, options: PlannerOptions, scenarios: Sequence[Scenario], record: bool = False
) -> Iterator[Outcome]:
    """An outcome depends on its own scenario alone, so the list may be split in any way."""
    by_crew: dict[tuple[int, ...], tuple[Engine, Planner]] = {}
    for scenario in scenarios:
        crew = tuple(scenario.counts.values())
        if crew not in by_crew:
            engine = Engine(factory, counts=scenario.counts)
            by_crew[crew] = engine, make_planner(engine, options)
        yield run_episode(*by_crew[crew], scenario, options.allocator, record=record)


def summarise(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Means are over the orders that finished."""
    finished = [outcome for outcome in outcomes if outcome.finished]
    times = [ms for outcome in outcomes for ms in outcome.decision_ms]
    return {
        "episodes": len(outcomes),
        "success_rate": len(finished) / len(outcomes),
        "mean_makespan": fmean(o.ended_at for o in finished) if finished else None,
        "mean_moving_ticks": fmean(o.moving_ticks for o in finished) if finished else None,
        "decision_ms_p99": float(np.percentile(times, 99)) if times else 0.0,
    } | (_lateness(finished) if any(o.due is not None for o in outcomes[0].orders) else {})


def _lateness(finished: Sequence[Outcome]) -> dict[str, float | None]:
    if not finished:
        return {"mean_weighted_tardiness": None, "on_time_share": None}
    return {
        "mean_weighted_tardiness": fmean(o.weighted_tardiness or 0 for o in finished),
        "on_time_share": fmean(not order.late_by for o in finished for order in o.orders),
    }

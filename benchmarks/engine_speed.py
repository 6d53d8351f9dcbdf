"""Five-product episodes a second on one core: the compiled loop beside the Python API."""

from __future__ import annotations

import time

import numpy as np

from taktline.allocation.playout import play_out
from taktline.engine import Engine
from taktline.experiments.evaluation import run_scenarios
from taktline.experiments.starts import draw_scenario
from taktline.factory import load_factory
from taktline.planning import PlannerOptions

CREWS = [(humans, robots) for humans in (1, 2, 3) for robots in (1, 2, 3)]
STARTS_PER_CREW = 1000


def main() -> None:
    factory = load_factory("duct_line_paper")
    seconds = 0.0
    for humans, robots in CREWS:
        engine = Engine(factory, humans, robots)
        starts = [engine.reset(engine.draw_start(seed), 5) for seed in range(STARTS_PER_CREW)]
        play_out(engine, np.stack(starts[:1]))
        began = time.process_time()
        makespans = play_out(engine, np.stack(starts))
        seconds += time.process_time() - began
        assert (makespans > 0).all()
    print(f"compiled loop: {len(CREWS) * STARTS_PER_CREW / seconds:,.0f} episodes a second")

    scenarios = [draw_scenario(factory, seed, 5) for seed in range(500)]
    outcomes = run_scenarios(factory, PlannerOptions("first-legal"), scenarios)
    next(outcomes)
    began = time.process_time()
    count = sum(outcome.finished for outcome in outcomes)
    print(f"one Python call a decision: {count / (time.process_time() - began):,.0f} a second")


if __name__ == "__main__":
    main()

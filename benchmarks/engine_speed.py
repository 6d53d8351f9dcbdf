"""The engine on one core: the duct line's episodes a second, and how its cost grows with size."""

from __future__ import annotations

import time

import numpy as np
from large_factory import large_factory

from taktline.allocation.playout import play_out
from taktline.engine import Engine
from taktline.factory import Factory, load_factory
from taktline.planning import PlannerOptions
from taktline.sim.evaluation import run_scenarios
from taktline.sim.starts import draw_scenario

CREWS = [(humans, robots) for humans in (1, 2, 3) for robots in (1, 2, 3)]


def timed_orders(engine: Engine, count: int, products: int | None) -> tuple[float, int]:
    """CPU seconds and decisions of so many first-legal orders in the compiled loop."""
    starts = [engine.reset(engine.draw_start(seed), products) for seed in range(count)]
    play_out(engine, np.stack(starts[:1]))
    began = time.process_time()
    states = np.stack(starts)
    makespans = play_out(engine, states)
    seconds = time.process_time() - began
    assert (makespans > 0).all()
    return seconds, int(states[:, engine.cells.decisions].sum())


def duct_line_rates(factory: Factory) -> None:
    seconds = sum(timed_orders(Engine(factory, *crew), 1000, 5)[0] for crew in CREWS)
    print(f"compiled loop: {1000 * len(CREWS) / seconds:,.0f} episodes a second")
    scenarios = [draw_scenario(factory, seed, 5) for seed in range(500)]
    outcomes = run_scenarios(factory, PlannerOptions("first-legal"), scenarios)
    next(outcomes)
    began = time.process_time()
    count = sum(outcome.finished for outcome in outcomes)
    print(f"one Python call a decision: {count / (time.process_time() - began):,.0f} a second")


def growth(name: str, factory: Factory, products: int | None) -> None:
    began = time.process_time()
    engine = Engine(factory)
    compiling = time.process_time() - began
    seconds, decisions = timed_orders(engine, 200, products)
    print(
        f"{name}: built in {1e3 * compiling:.0f} ms, a state of {engine.reset().nbytes:,} bytes, "
        f"{1e3 * seconds / 200:.3f} ms an order, {1e6 * seconds / decisions:.2f} us a decision"
    )


def main() -> None:
    duct_line = load_factory("duct_line_paper")
    duct_line_rates(duct_line)
    growth("duct line, 5 products", duct_line, 5)
    growth("duct line, 50 products", duct_line, 50)
    growth("3 + 3 agents, 9 tasks, 10 areas, 5 products", large_factory(1), None)
    growth("30 + 30 agents, 90 tasks, 100 areas, 50 products", large_factory(10), None)


if __name__ == "__main__":
    main()

"""The CPU time of one `ebq` decision, beside first-legal's, at the usual size and ten times it."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np
from large_factory import large_factory

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import Factory, load_factory
from taktline.learning.curriculum import Ranges
from taktline.learning.presets import load_preset
from taktline.learning.training import Run, train
from taktline.planning import PlannerOptions, make_planner

DECISIONS = 2000


def decision_times(engine: Engine, options: PlannerOptions, products: int | None) -> str:
    planner, allocator = make_planner(engine, options), Allocator(engine)
    times: list[float] = []
    makespans = []
    while len(times) < DECISIONS:
        state = engine.reset(engine.draw_start(len(makespans)), products)
        while (status := engine.advance(state)) == Status.DECIDE:
            began = time.process_time()
            task = planner.decide(state).task
            assert task is not None
            agents = allocator.allocate(state, task)
            times.append(1e3 * (time.process_time() - began))
            engine.start(state, task, agents)
        makespans.append(engine.now(state) if status == Status.FINISHED else np.nan)
    median, p99 = np.percentile(times, [50, 99])
    return (
        f"{options.planner}: median {median:.2f} ms, p99 {p99:.2f} ms, mean makespan "
        f"{np.nanmean(makespans):.0f}, {np.isnan(makespans).sum()} of {len(makespans)} stuck"
    )


def compare(title: str, factory: Factory, products: int | None, policy: Path | None) -> None:
    print(title)
    network = PlannerOptions("ebq", policy, device="cpu", guard=False)
    for options in (PlannerOptions("first-legal"), network):
        print(" ", decision_times(Engine(factory), options, products))


def main() -> None:
    for products in (5, 50):
        compare(f"duct line, {products} products", load_factory("duct_line_paper"), products, None)
    for lines in (1, 10):
        factory, crew = large_factory(lines), (3 * lines, 3 * lines)
        preset = load_preset("quick", 200).model_copy(update={"stages": 2, "validation_orders": 2})
        with tempfile.TemporaryDirectory() as folder:
            result = train(Run(factory, preset, ranges=Ranges(None, crew, crew)), Path(folder))
            title = (
                f"{3 * lines} workers, {3 * lines} robots, {9 * lines} tasks, {5 * lines} products "
                f"(200 updates took {result['history'][-1]['cpu_seconds']:.0f} CPU seconds)"
            )
            compare(title, factory, None, Path(folder))


if __name__ == "__main__":
    main()

"""Compares planners on the same starts and seeds, in CPU time.

    python benchmarks/planners.py FACTORY [--starts CSV] PLANNER...

FACTORY may be `large`: 30 workers, 30 robots and 90 tasks. A planner is a name that
`--planner` takes, `priority` (see --priority), `unguarded` (ebq with no guard) or `no-wait`.
"""

from __future__ import annotations

import argparse
import math
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
from large_factory import large_factory

from taktline.engine import Engine, State
from taktline.factory import Factory, load_factory
from taktline.planning import Choice, Planner, PlannerOptions, make_planner
from taktline.planning.lookahead import budget
from taktline.planning.rules import PriorityPlanner
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario, read_starts


class Timed:
    def __init__(self, planner: Planner, milliseconds: list[float]) -> None:
        self._planner, self._milliseconds = planner, milliseconds

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)

    def decide(self, state: State) -> Choice:
        began = time.thread_time()
        choice = self._planner.decide(state)
        self._milliseconds.append(1000 * (time.thread_time() - began))
        return choice


def planner_named(name: str, engine: Engine, arguments: argparse.Namespace) -> Planner:
    if name == "priority":
        return PriorityPlanner(engine, [number - 1 for number in arguments.priority])
    options = PlannerOptions(name, budget_ms=arguments.budget_ms, playouts=arguments.playouts)
    variants = {
        "unguarded": replace(options, planner="ebq", guard=False),
        "no-wait": replace(options, planner="lookahead", wait=False),
    }
    return make_planner(engine, variants.get(name, options))


def measure(
    name: str, factory: Factory, scenarios: list[Scenario], arguments: argparse.Namespace
) -> list[int | None]:
    milliseconds: list[float] = []
    players: dict[tuple[int, ...], tuple[Engine, Planner]] = {}
    makespans = []
    for scenario in scenarios:
        crew = tuple(scenario.counts.values())
        if crew not in players:
            engine = Engine(factory, counts=scenario.counts)
            players[crew] = engine, Timed(planner_named(name, engine, arguments), milliseconds)
        makespans.append(run_episode(*players[crew], scenario, solid=False).makespan)
    ends = [end for end in makespans if end is not None]
    print(
        f"{name:12} finished {len(ends)}/{len(scenarios)}  mean {fmean(ends or [math.nan]):.1f}  "
        f"p99 {np.percentile(milliseconds, 99):.1f} ms  "
        f"{sum(milliseconds) / 1000 / len(scenarios):.3f} s an order",
        flush=True,
    )
    return makespans


def compare(results: dict[str, list[int | None]]) -> None:
    """The last planner against each of the others, on the orders that both finished."""
    *others, last = results
    for name in others:
        pairs = [(a, b) for a, b in zip(results[last], results[name], strict=True) if a and b]
        if len(pairs) > 1:
            changes, mean = [a - b for a, b in pairs], fmean(b for _, b in pairs)
            margin = 1.96 * stdev(changes) / math.sqrt(len(pairs))
            print(f"{last} against {name}: {fmean(changes) / mean:+.1%} ± {margin / mean:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("factory")
    parser.add_argument("planners", nargs="+")
    parser.add_argument("--starts", type=Path, help="a CSV file, in place of drawn starts")
    parser.add_argument("--episodes", type=int, default=1, help="for each crew and order size")
    parser.add_argument("--crews", type=int, nargs="+", help="counts of humans, and of robots")
    parser.add_argument("--products", type=int, nargs="+", default=[None])
    parser.add_argument("--priority", type=int, nargs="+", default=[], help="task numbers")
    parser.add_argument("--budget-ms", type=float, default=100.0)
    parser.add_argument("--playouts", type=int)
    arguments = parser.parse_args()
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    factory = large_factory() if arguments.factory == "large" else load_factory(arguments.factory)
    crews = arguments.crews or [None]
    cases = list(product(arguments.products, crews, crews)) * arguments.episodes
    scenarios = [draw_scenario(factory, seed, *case) for seed, case in enumerate(cases)]
    if arguments.starts:
        scenarios = read_starts(arguments.starts, factory)
    compare({name: measure(name, factory, scenarios, arguments) for name in arguments.planners})


if __name__ == "__main__":
    main()

"""The general policy on what it has never seen, beside the usual rules. Times are CPU time.

    python benchmarks/general_policy.py [PART...] [--policy FILE] [--shops DIR]

paper    the paper's 900 starts
lines    each bundled factory
shops    public instances in --shops, a folder as for shop_families.py
speed    one decision with 30 workers, 30 robots and 90 choices
seeding  `lookahead` with the policy and without it, at 10 and 100 ms
adapting the time that training takes to reach 780 on the paper's line, from it and from nothing
"""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np
from large_factory import STAGES, large_factory
from shops.families import FAMILIES, gap
from shops.plants import plan

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import Factory, bundled_factories, load_factory
from taktline.planning import Planner, PlannerOptions, make_planner
from taktline.planning.critical_path import pacing
from taktline.planning.lookahead import budget, tuning
from taktline.planning.registry import DISPATCHING_RULES
from taktline.reproduction.paper import load_paper
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario

GOAL, DRAWN_STARTS, DOUBLINGS = 780, 180, 7


def mean_makespan(factory: Factory, options: PlannerOptions, cases: Sequence[Scenario]) -> float:
    """Infinite if an order does not finish."""
    players: dict[tuple[int, ...], tuple[Engine, Planner]] = {}
    makespans = []
    for scenario in cases:
        if (crew := tuple(scenario.counts.values())) not in players:
            engine = Engine(factory, counts=scenario.counts)
            players[crew] = engine, make_planner(engine, options)
        makespans.append(run_episode(*players[crew], scenario, solid=False).makespan or math.inf)
    return fmean(makespans)


def against_rules(factory: Factory, policy: PlannerOptions, cases: Sequence[Scenario]) -> None:
    rules = {
        rule: mean_makespan(factory, PlannerOptions(rule), cases)
        for rule in ("first-legal", *DISPATCHING_RULES)
    }
    best, own = min(rules, key=rules.__getitem__), mean_makespan(factory, policy, cases)
    print(f"{factory.name}, {len(cases)} orders: {own:.1f}; {best} {rules[best]:.1f}", flush=True)


def paper(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    protocol = load_paper()
    factory = load_factory(protocol.factory)
    against_rules(factory, policy, protocol.starts(factory, 5, protocol.starts_by_crew))


def lines(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    for factory in map(load_factory, bundled_factories()):
        cases = [draw_scenario(factory, seed) for seed in range(arguments.episodes)]
        against_rules(factory, policy, cases)


def shops(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    for name, family in FAMILIES.items() if arguments.shops else ():
        cases, gaps = family.cases(arguments.shops), {}
        for options in (policy, *map(PlannerOptions, DISPATCHING_RULES)):
            costs = [case.cost(plan(case.instance, options, 0)[0]) for case in cases]
            gaps[options.planner] = gap(cases, costs)
        own, best = gaps.pop("ebq"), min(gaps, key=gaps.__getitem__)
        print(f"{name}, over the best known: {own:.1%}; {best} {gaps[best]:.1%}", flush=True)


def speed(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    """Every stock starts full, so that all 90 tasks are legal at first. It leaves out the guard."""
    engine = Engine(large_factory())
    planner, allocator = make_planner(engine, replace(policy, guard=False)), Allocator(engine)
    times, widest = [], 0
    for seed in range(3):
        state = engine.reset(engine.draw_start(seed))
        for name in engine.factory.stocks:
            state[engine.variable_cell(name)] += 2 * (not name.endswith(f"_{STAGES}"))
        while engine.advance(state) == Status.DECIDE:
            widest, began = max(widest, len(engine.legal(state))), time.thread_time()
            task = planner.decide(state).task
            times.append(1000 * (time.thread_time() - began))
            assert task is not None
            engine.start(state, task, allocator.allocate(state, task))
    median, p99 = np.percentile(times, [50, 99])
    print(f"{len(times)} decisions of up to {widest} choices: {median:.1f} ms, p99 {p99:.1f} ms")


def seeding(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    for factory in map(
        load_factory, ("duct_line_paper", "kitting_cell", "pump_line_v1", "pump_line")
    ):
        cases = [draw_scenario(factory, seed) for seed in range(arguments.episodes)]
        for milliseconds in (10, 100):
            options = replace(policy, planner="lookahead", budget_ms=milliseconds, playouts=None)
            seeded = mean_makespan(factory, options, cases)
            with patch.object(pacing if factory.products else tuning, "POLICY_SHARE", 0):
                plain = mean_makespan(factory, options, cases)
            print(f"{factory.name}, {milliseconds} ms: {seeded:.1f}; without {plain:.1f}")


def adapting(policy: PlannerOptions, arguments: argparse.Namespace) -> None:
    """Doubles each run's length until it reaches the goal on drawn starts, not on the paper's."""
    from taktline.learning.presets import load_preset
    from taktline.learning.training import Run, train

    protocol = load_paper()
    factory, crews = load_factory(protocol.factory), list(product((1, 2, 3), repeat=2))
    drawn = [draw_scenario(factory, n, 5, *crews[n % len(crews)]) for n in range(DRAWN_STARTS)]
    for preset, start, updates in (("default", None, 60), ("adapt", policy.policy, 50)):
        for _ in range(DOUBLINGS):
            with tempfile.TemporaryDirectory() as folder:
                result = train(
                    Run(factory, load_preset(preset, updates), start=start), Path(folder)
                )
                trained = replace(policy, policy=Path(folder))
                seconds = result["history"][-1]["cpu_seconds"]
                mean = mean_makespan(factory, trained, drawn)
                print(f"{preset}, {updates} updates, {seconds} s: {mean:.1f}", flush=True)
                if mean <= GOAL:
                    tests = protocol.starts(factory, 5, protocol.starts_by_crew)
                    print(f"  on the paper's starts: {mean_makespan(factory, trained, tests):.1f}")
                    break
            updates *= 2


def main() -> None:
    parts = {part.__name__: part for part in (paper, lines, shops, speed, seeding, adapting)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all, by default")
    parser.add_argument("--policy", type=Path, default=Path("general"))
    parser.add_argument("--shops", type=Path)
    parser.add_argument("--episodes", type=int, default=20)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    policy = PlannerOptions("ebq", arguments.policy, device="cpu")
    for name in arguments.parts or parts:
        parts[name](policy, arguments)


if __name__ == "__main__":
    main()

"""The general policy on what it has never seen, beside the usual rules. Times are CPU time.

    python benchmarks/general_policy.py [PART...] [--policy FILE] [--shops DIR]

paper    the paper's 900 starts
lines    each bundled factory
shops    public instances in --shops: folders classic, flexible, transport, workers, tardiness
speed    one decision with 30 workers, 30 robots and 90 choices
seeding  `lookahead` with the policy and without it, at 10 and 100 ms
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np
from large_factory import STAGES, large_factory
from shops.instances import read_instance
from shops.plants import plan
from shops.schedules import check

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import Factory, bundled_factories, load_factory
from taktline.planning import Planner, PlannerOptions, make_planner
from taktline.planning.critical_path import pacing
from taktline.planning.lookahead import budget, tuning
from taktline.planning.registry import DISPATCHING_RULES
from taktline.reproduction.paper import load_paper
from taktline.simulation.episode import run_episode
from taktline.simulation.starts import Scenario, draw_scenario

FORMATS = {"classic": "classic", "flexible": "classic"} | {
    name: name for name in ("transport", "workers", "tardiness")
}
BRANDIMARTE = (40, 26, 204, 60, 172, 57, 139, 523, 307, 193)  # the best known, mk01 to mk10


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
    for family, form in FORMATS.items() if arguments.shops else ():
        paths = sorted((arguments.shops / family).glob("*.fjs" if family == "workers" else "*.txt"))
        instances, costs = [read_instance(path, form) for path in paths], {}
        for options in (policy, *map(PlannerOptions, DISPATCHING_RULES)):
            results = [check(each, plan(each, options, 0)[0]) for each in instances]
            costs[options.planner] = np.array(
                [r.weighted_tardiness if family == "tardiness" else r.makespan for r in results]
            )
        own = costs.pop("ebq")
        # Some lateness is near 0, so it is compared by its sum and not instance by instance.
        ratios = {
            rule: own.sum() / theirs.sum() if family == "tardiness" else fmean(own / theirs)
            for rule, theirs in costs.items()
        }
        best = max(ratios, key=ratios.__getitem__)
        print(f"{family}, {len(paths)} instances: {ratios[best] - 1:+.1%} against {best}")
        if [path.stem for path in paths] == [f"mk{n:02}" for n in range(1, 11)]:
            gaps = [fmean(each / BRANDIMARTE) - 1 for each in (own, costs[best])]
            print(f"  over the best known: {gaps[0]:.1%}; {best} {gaps[1]:.1%}. {own.tolist()}")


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


def main() -> None:
    parts = {part.__name__: part for part in (paper, lines, shops, speed, seeding)}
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
    policy = PlannerOptions("ebq", arguments.policy, device="cpu", guard=True)
    for name in arguments.parts or parts:
        parts[name](policy, arguments)


if __name__ == "__main__":
    main()

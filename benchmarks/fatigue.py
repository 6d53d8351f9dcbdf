"""What keeping the fatigue limit costs on the duct line, against the same fatigue without it.

    python benchmarks/fatigue.py [--episodes N] [--planner NAME] [--playouts N]

As in the follow-up paper, each worker of each order is drawn as strong, normal or weak.
"""

from __future__ import annotations

import argparse
import math
import random
from itertools import product
from statistics import fmean, stdev

from taktline.engine import Engine
from taktline.factory import Factory, load_factory
from taktline.factory.schema import Member
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import Outcome, run_episode
from taktline.sim.starts import draw_scenario

FACTORS = (0.8, 1.0, 1.2)


def run(
    line: Factory, keep: bool, seed: int, crew: tuple[int, int], options: PlannerOptions
) -> Outcome:
    assert line.fatigue
    members = [Member(fatigue_factor=f) for f in random.Random(seed).choices(FACTORS, k=crew[0])]
    agents = line.agents | {"human": line.agents["human"].model_copy(update={"members": members})}
    fatigue = line.fatigue.model_copy(update={"keep_limit": keep})
    engine = Engine(line.model_copy(update={"agents": agents, "fatigue": fatigue}), *crew)
    return run_episode(engine, make_planner(engine, options), draw_scenario(line, seed, 5, *crew))


def report(name: str, pairs: list[tuple[Outcome, Outcome]], limit: float) -> None:
    done = [(free, kept) for free, kept in pairs if free.finished and kept.finished]
    mean, changes = fmean(a.ended_at for a, _ in done), [b.ended_at - a.ended_at for a, b in done]
    over = [sum(max(p[side].peak_fatigue.values()) > limit for p in pairs) for side in (0, 1)]
    print(
        f"{name}: finished {len(done)}/{len(pairs)}. Not kept: {mean:.1f} ticks, {over[0]} over "
        f"the limit. Kept: {mean + fmean(changes):.1f} ticks, {over[1]} over. Cost "
        f"{fmean(changes) / mean:+.2%} ± {1.96 * stdev(changes) / math.sqrt(len(done)) / mean:.2%}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--episodes", type=int, default=10, help="for each of nine crews")
    parser.add_argument("--planner", default="lookahead")
    parser.add_argument("--playouts", type=int, default=300)
    arguments = parser.parse_args()
    line = load_factory("duct_line_fatigue")
    assert line.fatigue
    options, results = PlannerOptions(arguments.planner, playouts=arguments.playouts), {}
    for humans in (1, 2, 3):
        cases = enumerate(product(range(arguments.episodes), (1, 2, 3)), 1000 * humans)
        results[humans] = [
            (
                run(line, False, seed, (humans, robots), options),
                run(line, True, seed, (humans, robots), options),
            )
            for seed, (_, robots) in cases
        ]
        report(f"{humans} worker{'s' * (humans > 1)}", results[humans], line.fatigue.limit)
    report("2 or 3", results[2] + results[3], line.fatigue.limit)


if __name__ == "__main__":
    main()

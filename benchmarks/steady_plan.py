"""How often a worker's "probably next" turns out wrong, with and without the steady plan.

    python benchmarks/steady_plan.py [FACTORY] [--episodes N] [--playouts N]

After each decision a worker is shown their next task in the plan. It stands until the next
decision, and is wrong if the next task that they start is another one, or if they start none.
"""

from __future__ import annotations

import argparse
import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from statistics import fmean, stdev

from taktline.engine import Engine, State
from taktline.factory import Factory, load_factory
from taktline.planning import Choice, Planner, PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario


@dataclass
class Tally:
    ticks_shown: int = 0
    ticks_wrong: int = 0
    tasks_announced: int = 0
    tasks_misannounced: int = 0  # another task was shown at some time since the last one began


class Listener:
    """A planner that notes what each worker is shown."""

    def __init__(self, engine: Engine, planner: Planner, tally: Tally) -> None:
        self._engine, self._planner, self._tally = engine, planner, tally
        self._people = {index for index, agent in enumerate(engine.crew) if agent.kind == "human"}
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)
        self._since, self._showing = 0, dict[int, int]()
        self._shown: dict[int, dict[int, int]] = defaultdict(dict)  # by worker and task: ticks

    def decide(self, state: State) -> Choice:
        self._pass_time(self._engine.now(state))
        choice = self._planner.decide(state)
        for worker in self._people.intersection(choice.agents or ()):
            self._settle(worker, choice.task)
        rest = reversed(choice.plan[choice.task is not None :])
        self._showing = {a: move.task for move in rest for a in move.agents if a in self._people}
        return choice

    def end(self, tick: int) -> None:
        self._pass_time(tick)
        for worker in self._people:
            self._settle(worker, None)

    def _pass_time(self, tick: int) -> None:
        for worker, task in self._showing.items() if tick > self._since else ():
            self._shown[worker][task] = self._shown[worker].get(task, 0) + tick - self._since
        self._since = tick

    def _settle(self, worker: int, started: int | None) -> None:
        shown, tally = self._shown.pop(worker, {}), self._tally
        wrong = sum(ticks for task, ticks in shown.items() if task != started)
        tally.ticks_shown += sum(shown.values())
        tally.ticks_wrong += wrong
        tally.tasks_announced += bool(shown)
        tally.tasks_misannounced += wrong > 0


def measure(
    factory: Factory, scenarios: list[Scenario], options: PlannerOptions
) -> list[int | None]:
    tally, players, makespans = Tally(), {}, []
    for scenario in scenarios:
        crew = tuple(scenario.counts.values())
        if crew not in players:
            engine = Engine(factory, counts=scenario.counts)
            players[crew] = engine, Listener(engine, make_planner(engine, options), tally)
        outcome = run_episode(*players[crew], scenario, solid=False)
        players[crew][1].end(outcome.ended_at)
        makespans.append(outcome.makespan)
    ends = [end for end in makespans if end is not None]
    name = "steady" if options.steady else "not steady"
    print(
        f"{name:10}  finished {len(ends)}/{len(scenarios)}  mean {fmean(ends):.1f}  "
        f"wrong for {tally.ticks_wrong / tally.ticks_shown:.1%} of the time, "
        f"and before {tally.tasks_misannounced / tally.tasks_announced:.1%} of tasks",
        flush=True,
    )
    return makespans


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("factory", nargs="?", default="duct_line_disturbed")
    parser.add_argument("--episodes", type=int, default=20, help="for each of nine crews")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--playouts", type=int, default=300)
    arguments = parser.parse_args()
    factory, crews = load_factory(arguments.factory), list(product((1, 2, 3), repeat=2))
    seeded = enumerate(crews * arguments.episodes, arguments.first_seed)
    scenarios = [draw_scenario(factory, seed, None, *crew) for seed, crew in seeded]
    results = [
        measure(
            factory, scenarios, PlannerOptions("lookahead", playouts=arguments.playouts, steady=s)
        )
        for s in (False, True)
    ]
    pairs = [(before, after) for before, after in zip(*results, strict=True) if before and after]
    changes, mean = [after - before for before, after in pairs], fmean(pair[0] for pair in pairs)
    margin = 1.96 * stdev(changes) / math.sqrt(len(pairs))
    print(f"Steadiness costs {fmean(changes) / mean:+.2%} ± {margin / mean:.2%} of makespan.")


if __name__ == "__main__":
    main()

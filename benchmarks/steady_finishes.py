"""How far a plant's predicted finishes swing, and how often a person sets off in vain.

    python benchmarks/steady_finishes.py [FACTORY] [--runs 8] [--first-seed 0]

The floor is on time, and the finishes are predicted every two minutes. Each run has four orders
that are due soon and one with two days to spare. One more, for tomorrow, comes a little later.
"""

from __future__ import annotations

import argparse
import math
import random
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from punctual_plant import PunctualPlant, draw_order

from taktline.control.records import Command
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from taktline.planning.lookahead import budget
from taktline.planning.prediction.intents import result_of

SEARCH_AFTER_NEWS = 0.5  # CPU seconds between decisions, after the orders have changed
MOST_LOOKS = 45


class WalkCounter:
    """A set-off is in vain if the next thing that the person is told is to walk elsewhere."""

    def __init__(self, plant: PunctualPlant, walks: Counter[str]) -> None:
        self._plant, self._walks, self._last = plant, walks, dict[str, Command]()

    def __call__(self) -> None:
        state = self._plant.state
        people = {agent.name for agent in state.agents if agent.kind == "human"}
        for command in (each for each in state.commands if each.actor in people):
            last, self._last[command.actor] = self._last.get(command.actor), command
            if last and last.id != command.id and last.job == "set_off":
                self._walks["all"] += 1
                self._walks["in vain"] += command.kind == "move"


def run(engine: Engine, seed: int, folder: Path, walks: Counter[str]) -> list[list[float]]:
    """Each order's predicted finishes, in minutes."""
    draw, minute = random.Random(seed), round(60 / engine.factory.tick_seconds)
    plant = PunctualPlant(engine, folder / f"{seed}.sqlite", PlannerOptions("lookahead"), seed)
    plant.on_step = WalkCounter(plant, walks)
    orders = [draw_order(engine, draw, f"O{n}", 4, (30, 90), 1) for n in range(4)]
    plant.submit(*orders, draw_order(engine, draw, "slack", 3, (2880, 2880), 1))
    plant.think(SEARCH_AFTER_NEWS)
    finishes, began = defaultdict(list), plant.state.tick
    for look in range(MOST_LOOKS):
        if look == 2:
            later = draw_order(engine, draw, "later", 1, (1800, 1800), 1)
            plant.submit(replace(later, release="17 h"))
            plant.think(SEARCH_AFTER_NEWS)
        predicted = result_of(plant.decider.predict(plant.state)).orders
        if len(predicted) == 1 and look > 2:
            break
        for order in predicted:
            finishes[order.order_id].append((order.finish - began) / minute)
        plant.run(until=plant.state.tick + 2 * minute)
    plant.aggregator.journal.close()
    return list(finishes.values())[: len(orders) + 1]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("factory", nargs="?", default="gearbox_plant")
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    engine, walks, series = Engine(load_factory(given.factory)), Counter[str](), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.first_seed, given.first_seed + given.runs):
            series += run(engine, seed, Path(folder), walks)
    moves = np.abs(np.concatenate([np.diff(each) for each in series]))
    print(
        f"From one prediction to the next a finish moves {moves.mean():.1f} min on average, "
        f"by over 5 min in {(moves > 5).mean():.1%} of cases, and {moves.max():.0f} min at most."
    )
    print(f"The mean last prediction is {np.mean([each[-1] for each in series]):.1f} min.")
    print(f"{walks['in vain']} of {walks['all']} set-offs of people were in vain.")


if __name__ == "__main__":
    main()

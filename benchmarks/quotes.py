"""How near a quote comes to the real lead time of a rush order, on an undisturbed floor.

    python benchmarks/quotes.py [FACTORY...] [--orders 50] [--first-seed 0]

Each seed fills the factory with four to six orders, runs it for a while, asks for a quote, and
submits that order ten seconds later. A quote by the rule `atc` is made from the same state.
"""

from __future__ import annotations

import argparse
import math
import random
import tempfile
import time
from pathlib import Path

import numpy as np
from punctual_plant import PunctualPlant, draw_order

from taktline.control.dispatch.deciding import Decider
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from taktline.planning.lookahead import budget
from taktline.planning.prediction.intents import result_of

FACTORIES = ["gearbox_plant", "pump_line", "duct_line", "kitting_cell"]
SEARCH_AFTER_NEWS = 0.5  # CPU seconds between decisions, after the orders have changed


def trial(engine: Engine, seed: int, folder: Path) -> tuple[int, int, int, float]:
    """Lead times: the real one, by the planner's quote and by the rule's. Then CPU seconds."""
    draw, minute = random.Random(seed), round(60 / engine.factory.tick_seconds)
    plant = PunctualPlant(engine, folder / f"{seed}.sqlite", PlannerOptions("lookahead"), seed)
    book = range(draw.randint(4, 6))
    plant.submit(
        *(draw_order(engine, draw, f"O{n}", 4, (20, 90), draw.randint(1, 3)) for n in book)
    )
    plant.think(SEARCH_AFTER_NEWS)
    plant.run(until=plant.state.tick + draw.randint(minute, 10 * minute))
    rush, asked_at = draw_order(engine, draw, "rush", 3, (5, 25), 10), plant.state.tick
    by_rule = result_of(Decider(engine, PlannerOptions("atc")).quote(plant.state, rush))
    began = time.thread_time()
    quote = result_of(plant.decider.quote(plant.state, rush))
    seconds = time.thread_time() - began
    plant.run(until=asked_at + minute // 6)
    plant.submit(rush)
    plant.think(SEARCH_AFTER_NEWS)
    plant.run(order="rush")
    real = plant.order("rush").ended_at
    plant.aggregator.journal.close()
    quoted, ruled = quote.prediction.finish, by_rule.prediction.finish
    return real - asked_at, quoted - asked_at, ruled - asked_at, seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("factories", nargs="*", default=FACTORIES)
    parser.add_argument("--orders", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="print every order's lead times")
    given = parser.parse_args()
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    for name in given.factories:
        engine, rows = Engine(load_factory(name)), []
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(given.first_seed, given.first_seed + given.orders):
                rows.append(trial(engine, seed, Path(folder)))
                if given.each:
                    print(seed, *rows[-1][:3], flush=True)
        real, quoted, ruled, seconds = np.array(rows).T
        for label, leads in (("by the rule", ruled), ("by the planner", quoted)):
            errors = np.abs(leads - real) / real
            print(
                f"{name}, {label}: off by {np.median(errors):.1%} at the median and "
                f"{np.percentile(errors, 90):.1%} at p90; {(errors <= 0.1).sum()} within 10%"
            )
        print(f"{name}: a quote takes {np.median(seconds):.1f} CPU seconds", flush=True)


if __name__ == "__main__":
    main()

"""`lookahead` beside the dispatching rules, on the plant of 200 products, as its orders grow.

    python benchmarks/plant_search.py [--orders 10 50 200 500] [--budget-ms 100]

Each planner runs all the orders to their end in the engine, on the model's times. The due dates
shrink with the order book, so that some are late at every size.
"""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from large_plant import OPEN_ORDERS, STEPS, new_order, write_plant

from taktline.control.order_requests import order_of
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.lookahead import budget
from taktline.planning.registry import DISPATCHING_RULES
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario

STEP_MINUTES = 5


def order_book(engine: Engine, count: int) -> list[Order]:
    began_at, tick = engine.plant.began_at(engine.reset()), engine.factory.tick_seconds
    own_work = STEPS * STEP_MINUTES * 60 / tick
    asked = (new_order(number, STEP_MINUTES) for number in range(count))
    orders = (order_of(each, engine.factory, began_at, 0) for each in asked)
    return [replace(o, due=round(own_work + o.due * count / OPEN_ORDERS / 2)) for o in orders]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--orders", type=int, nargs="+", default=[10, 50, 200, OPEN_ORDERS])
    parser.add_argument("--budget-ms", type=float, default=100)
    given = parser.parse_args()
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    with tempfile.TemporaryDirectory() as folder:
        engine = Engine(load_factory(write_plant(Path(folder, "plant.yaml"), STEP_MINUTES)))
    for count in given.orders:
        scenario = Scenario(count, engine.counts, orders=order_book(engine, count))
        for name in (*DISPATCHING_RULES, "lookahead"):
            planner = make_planner(engine, PlannerOptions(name, budget_ms=given.budget_ms))
            began = time.process_time()
            outcome = run_episode(engine, planner, scenario, solid=False)
            print(
                f"{count} orders, {name}: weighted tardiness {outcome.weighted_tardiness}, "
                f"finish {outcome.makespan}, {time.process_time() - began:.1f} CPU s",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""The rules, a prediction and a quote on the large plant with 500 open orders, in CPU time.

    python benchmarks/predictions.py [--most UNITS] [--shifts]

The longest turn is what a live decision may have to wait for.
"""

from __future__ import annotations

import argparse
import gc
import tempfile
import time
from collections import Counter
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
from large_plant import OPEN_ORDERS, new_order, write_plant

from taktline.allocation.dispatching import DISPATCHING_RULES, Dispatcher
from taktline.control.order_requests import order_of
from taktline.engine import Engine, State
from taktline.factory import load_factory, shifts
from taktline.orders import Objective
from taktline.planning.bounds import lower_bound
from taktline.planning.prediction.intents import Intents
from taktline.planning.prediction.predictor import Predictor
from taktline.planning.prediction.trial import Side, compare, quote_in

STEP_MINUTES = 5


def in_turns(name: str, steps: Generator[None, None, Any]) -> Any:
    turns = []
    while True:
        began = time.thread_time()
        try:
            next(steps)
        except StopIteration as end:
            result = end.value
            break
        finally:
            turns.append(1000 * (time.thread_time() - began))
    print(
        f"{name}: {sum(turns) / 1000:.2f} s in {len(turns)} turns, "
        f"p99 {np.percentile(turns, 99):.1f} ms, the longest {max(turns):.1f} ms"
    )
    return result


def compare_rules(engine: Engine, start: State) -> None:
    for rule in DISPATCHING_RULES:
        dispatcher, state = Dispatcher(engine, rule), start.copy()
        dispatcher.play(state, 0, 0)
        began = time.thread_time()
        status = dispatcher.play(state)
        seconds, orders = time.thread_time() - began, engine.book.orders(state)
        tardiness = Objective.of(orders).weighted_tardiness
        print(
            f"{rule:5} {status.name.lower()} at tick {engine.now(state)}, "
            f"weighted tardiness {tardiness:.0f}, in {seconds:.2f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--most", type=int, default=1, help="units in an order")
    parser.add_argument("--shifts", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = write_plant(Path(folder) / "large_plant.yaml", STEP_MINUTES, arguments.shifts)
        engine = Engine(load_factory(path))
    began_at = shifts.default_start(engine.factory)
    requests = (new_order(n, STEP_MINUTES, arguments.most) for n in range(OPEN_ORDERS + 1))
    *orders, rush = (order_of(request, engine.factory, began_at, 0) for request in requests)
    state, predictor = engine.reset(orders=orders), Predictor(engine)
    gc.freeze()  # as the nodes do
    began = time.thread_time()
    bound = lower_bound(engine, state)
    print(
        f"bound: tick {bound.makespan}, weighted tardiness {bound.weighted_tardiness:.0f}, "
        f"in {time.thread_time() - began:.2f} s"
    )
    compare_rules(engine, state)
    Dispatcher(engine, "atc").play(state, 2000)
    prediction = in_turns("prediction", predictor.predict(state))
    print("late for", dict(Counter(o.cause.kind for o in prediction.orders if o.cause)))
    trial = compare(Side(predictor, Intents(), state), engine.book.submit(state.copy(), rush))
    print(len(quote_in(in_turns("quote", trial)).delays), "orders are delayed")


if __name__ == "__main__":
    main()

"""How long a what-if takes on the metal shop, and how near the adopted change comes to it.

    python benchmarks/what_ifs.py [--seeds 3] [--to-the-end]

Each trial runs the 60 orders for an hour through the real aggregator, planner and allocator, with
due dates that some miss. It then asks, adopts the change, and reads the board. One more robot is
adopted by a restart with the larger crew. `nothing` is overtime in a week with no work.
"""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import numpy as np
from punctual_plant import PunctualPlant

from taktline.control.order_requests import table_requests
from taktline.control.records import Changes, Comparison, FactRequest, OrderItem, OrderRequest
from taktline.engine import Engine
from taktline.planning import PlannerOptions
from taktline.planning.lookahead import budget
from taktline.planning.prediction.intents import result_of
from tests.metal_shop import metal_shop

HOUR = 3600  # ticks
DUE_SHARE = 0.5  # of the time that the table gives each order
SEARCH_SECONDS = 3.0  # for the live plan, after the orders have come
RUSH = OrderRequest("rush", "", [OrderItem("BLOCK-102", 20)], due="24 h", weight=5)
CHANGES = {
    "nothing": Changes([FactRequest("overtime", "", "2027-06-05 06:00", "14:00")]),
    "overtime": Changes([FactRequest("overtime", "", "Sat 06:00", "14:00")]),
    "robot": Changes(more=["robot"]),
    "down": Changes([FactRequest("absence", "Laser-1", "", "24 h")]),
    "rush": Changes(orders=[RUSH]),
}


def ask(plant: PunctualPlant, changes: Changes) -> tuple[Comparison, str]:
    """Also says how long it took. A decision waits for one turn at most."""
    steps, ends = plant.decider.what_if(plant.state, changes), [time.thread_time()]
    wall, cpu = time.monotonic(), time.process_time()
    try:
        while True:
            next(steps)
            ends.append(time.thread_time())
    except StopIteration as end:
        took = f"{time.monotonic() - wall:.1f} s ({time.process_time() - cpu:.1f} of CPU)"
        return end.value, f"{took}, in turns of up to {1000 * np.diff(ends).max():.0f} ms of CPU"


def trial(kind: str, seed: int, folder: Path, to_the_end: bool) -> str:
    factory, book = metal_shop(folder)
    book = replace(book, orders=[replace(o, due=int(o.due * DUE_SHARE)) for o in book.orders])
    options, journal = PlannerOptions("lookahead"), folder / "journal.sqlite"
    plant = PunctualPlant(Engine(factory), journal, options, seed)
    plant.submit(*table_requests(book, plant.aggregator.board()))
    plant.think(SEARCH_SECONDS)
    plant.run(until=HOUR)
    made, took = ask(plant, CHANGES[kind])

    def board() -> list[int]:
        return [order.finish for order in result_of(plant.decider.predict(plant.state)).orders]

    def against(finishes: list[int]) -> str:
        shown = np.array([order.changed.finish for order in made.orders])
        errors = np.abs(finishes - shown) / (shown - made.tick)
        late = np.maximum(0, finishes - np.array([order.due for order in made.orders]))
        off = f"{np.median(errors):.1%} at the median, {np.percentile(errors, 90):.1%} at p90"
        return f"off by {off}; {np.count_nonzero(late)} late by {late.sum() / HOUR:.0f} h"

    old = [order for order in made.orders if not order.is_new]
    lines = [
        f"{kind}, seed {seed}: {took}",
        f"as it is agrees with the board: {board() == [order.as_is.finish for order in old]}",
        f"{sum(o.as_is.finish != o.changed.finish for o in old)} open orders move",
    ]
    for side in ("as_is", "replanned", "changed"):
        late = [ticks for order in made.orders if (ticks := getattr(order, side).late_by)]
        lines.append(f"{side}: {len(late)} late by {sum(late) / HOUR:.0f} h")
    if CHANGES[kind].more:
        plant.restart(Engine(factory, robots=4))
        plant.think(SEARCH_SECONDS)
    for fact in made.to_enter.facts:
        plant.enter(fact)
    if made.to_enter.orders:
        plant.submit(*made.to_enter.orders)
    lines.append(f"the board after adopting is {against(board())}")
    if to_the_end:
        plant.run()
        ended = [
            plant.aggregator.manage("status", o.changed.order_id).ended_at for o in made.orders
        ]
        lines.append(f"the real finishes are {against(ended)}")
    plant.aggregator.journal.close()
    return "\n  ".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", default=list(CHANGES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--to-the-end", action="store_true", help="also run all the orders")
    given = parser.parse_args()
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes no plan
    for kind in given.kinds:
        for seed in range(given.seeds):
            with tempfile.TemporaryDirectory() as folder:
                print(trial(kind, seed, Path(folder), given.to_the_end), flush=True)


if __name__ == "__main__":
    main()

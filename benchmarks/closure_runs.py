"""Whole orders through closed zones, alarms and errands, judged by the simulated floor's record.

    python benchmarks/closure_runs.py --runs 100

The nodes' logic runs in one process, with solid robots. Seeds take the factories in turn, and every
second round adds all that `demo --chaos` does. A run passes if its orders finish, and the floor's
own record of parts and carriers agrees with the stack.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import traceback
from collections import Counter
from contextlib import closing
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the floor is the tests' own

from taktline.factory import load_factory, routes
from taktline.orders import Order
from taktline.tables.order_table import OrderTable
from tests.closing_floor import ClosingFloor

DOOR = Path(__file__).resolve().parents[1] / "tests" / "data" / "floors" / "door.yaml"
FACTORIES = ("gearbox_plant", "duct_line", "pipe_works", "kitting_cell", "pump_line", str(DOOR))
VERBS = ("close", "stand_clear", "send", "charge")
WISHES = 12


def run(seed: int) -> tuple[list[str], Counter[str]]:
    turn, which = divmod(seed, len(FACTORIES))
    factory = load_factory(FACTORIES[which])
    orders = [Order(name, routes.mix(factory, 2)) for name in "AB"[: 1 + bool(factory.products)]]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ClosingFloor(factory, Path(folder), seed, WISHES, chaos=turn % 2 == 1)) as floor,
    ):
        try:
            floor.submit(OrderTable(orders, None))
            floor.finish()
            return floor.disagreements(), floor.counters
        except Exception as error:  # a stall or a crash must not cost the other seeds their run
            traceback.print_exc(limit=-3)
            return [repr(error)], floor.counters


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    failed, done = [], Counter[str]()
    for seed in range(given.first, given.first + given.runs):
        flaws, counters = run(seed)
        done.update({verb: counters[verb] for verb in VERBS})
        if flaws:
            failed.append(seed)
            print(f"seed {seed}, {FACTORIES[seed % len(FACTORIES)]}: {' '.join(flaws)}", flush=True)
    print(f"{given.runs - len(failed)} of {given.runs} runs agree, with {dict(done)}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

"""What a freeze leaves of the search's gain, on generated metal shops.

    python benchmarks/pins.py 0 1 2 --seconds 5 --hours 8

The first hours of the plan of `atc` are frozen. Then `lookahead` runs the orders with the freeze
and without it, and each machine's sequence is compared with the frozen one.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import taktline
from metal.generator import write_shop

from taktline.engine import Engine, State
from taktline.factory.loading import load_factory
from taktline.orders.pins import Pin
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction.predictor import predict
from taktline.sim.episode import run_episode
from taktline.sim.outcome import Outcome
from taktline.sim.starts import Scenario
from taktline.tables.order_table import read_orders


@dataclass(frozen=True)
class Pinned(Scenario):
    pins: Sequence[Pin] = ()

    def first_state(self, engine: Engine, *, floor: bool = False) -> State:
        return engine.book.set_pins(super().first_state(engine, floor=floor), self.pins)


def moved(pins: Sequence[Pin], outcome: Outcome) -> int:
    """The frozen jobs that do not have their place in their machine's sequence."""
    count = 0
    for machine in {pin.machine for pin in pins}:
        steps = (step for step in outcome.steps if step.station == machine)
        done = list(dict.fromkeys((step.order_id, step.step) for step in steps))
        wanted = [(pin.order_id, pin.step) for pin in pins if pin.machine == machine]
        done = [job for job in done if job in wanted or done.index(job) > 0]  # one may be under way
        count += sum(a != b for a, b in zip(wanted, done, strict=False))
    return count


def measure(seed: int, folder: Path, seconds: float, hours: float) -> None:
    write_shop(folder, seed)
    taktline("import", folder / "plant.xlsx", "--out", folder / "factory.yaml", "--force")
    engine = Engine(factory := load_factory(folder / "factory.yaml"))
    table = read_orders(folder / "orders.xlsx", factory)
    terms = (1, engine.counts, {}, 0, table.orders, table.began_at)
    state = Pinned(*terms).first_state(engine)
    until = round(hours * 3600 / factory.tick_seconds)
    pins = engine.book.pins.frozen(state, predict(engine, state).work_lists, until)
    for name, own in (("atc", ()), ("atc", pins), ("lookahead", ()), ("lookahead", pins)):
        planner = make_planner(engine, PlannerOptions(name))
        outcome = run_episode(engine, planner, Pinned(*terms, pins=own), seconds=seconds)
        late = (outcome.weighted_tardiness or 0) * factory.tick_seconds / 3600
        words = f"{name}, {'frozen' if own else 'free'}"
        kept = f"{moved(pins, outcome)} of {len(pins)} moved"
        print(f"{seed:3} {words:18} {late:7.0f} h late, {kept}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="+", type=int)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--hours", type=float, default=8)
    given = parser.parse_args()
    for seed in given.seeds:
        with TemporaryDirectory() as folder:
            measure(seed, Path(folder), given.seconds, given.hours)

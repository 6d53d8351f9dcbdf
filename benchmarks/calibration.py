"""What ten orders teach `taktline calibrate`, on floors whose times differ from the file's.

    python benchmarks/calibration.py

Each floor gives every trip and step a true mean of 60 to 140% of the typed one, and a spread. Ten
orders run on the typed file, with forgotten confirmations and a night among them. Then fresh orders
run on the typed file, on the measured one, and on one that holds the true times. Every order goes
through the real aggregator, journal, planner and allocator, in process.
"""

from __future__ import annotations

import argparse
import json
import math
import random
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median, stdev

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from taktline.control.calibration.findings import calibrate
from taktline.control.calibration.measured_file import write_measured
from taktline.control.calibration.model_times import ModelTimes, model_times
from taktline.control.journal.history import History
from taktline.engine import Engine
from taktline.factory import Factory, load_factory
from taktline.factory.durations import seconds_of
from taktline.factory.loading import factory_from_document
from taktline.factory.measured import subject_of
from taktline.factory.structure import visited_areas
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of
from taktline.yamlfiles import Document
from tests.true_floor import TrueFloor

PRODUCTS = {"kitting_cell": 6, "duct_line": 5, "gearbox_plant": 4}
LEARNING_ORDERS, MOST_ERROR = 10, 0.4
SPREADS = {"human": (0.1, 0.25), "robot": (0.05, 0.15), "machine": (0.02, 0.08)}
FORGOTTEN_SHARE, FORGOTTEN_SECONDS, NIGHT_SECONDS = 0.03, (120, 1800), 16 * 3600


class Truth:
    """A trip takes as long one way as the other."""

    def __init__(self, factory: Factory, seed: int) -> None:
        self._factory, self._seed, self._typed = factory, seed, ModelTimes(factory)

    def factor_and_spread(self, subject, kind):
        key = (*subject[:2], *sorted(subject[2:])) if subject[0] == "trip" else subject
        chance = random.Random(f"{self._seed}/{key}")
        return chance.uniform(1 - MOST_ERROR, 1 + MOST_ERROR), chance.uniform(*SPREADS[kind])

    def units(self, subject):
        """Typed ticks; or 1, for a time that varies."""
        return self._typed.of(subject).units

    def floor(self, engine: Engine, run: int, careless: bool = False):
        """One run's draws are the same under every model, as far as their plans agree."""
        crew, tick = {agent.name: agent for agent in engine.crew}, self._factory.tick_seconds
        streams, slips = {}, random.Random(f"{self._seed}/slips")
        nights = [NIGHT_SECONDS] * careless

        def seconds(command, parts):
            agent = crew.get(command.actor)
            on_route = (parts[0].doing, parts[0].station, parts) if parts else ()
            subject = subject_of(engine.factory, command, agent.type if agent else "", *on_route)
            scale = model_times(engine).of(subject).scale(command.due - command.started)
            factor, spread = self.factor_and_spread(subject, agent.kind if agent else "machine")
            stream = streams.setdefault(subject, random.Random(f"{self._seed}/{run}/{subject}"))
            sigma = math.sqrt(math.log1p(spread**2))
            taken = scale * self.units(subject) * tick * factor
            taken *= stream.lognormvariate(-(sigma**2) / 2, sigma)
            if careless and agent and agent.kind == "human" and slips.random() < FORGOTTEN_SHARE:
                taken += nights.pop() if nights else slips.uniform(*FORGOTTEN_SECONDS)
            return taken

        return seconds

    def as_factory(self, timed: set) -> Factory:
        """`timed` has the subjects that a floor reports. All trips are among those."""
        factory, entries = self._factory, []
        trips = {
            ("trip", name, origin, area)
            for name, areas in visited_areas(factory).items()
            for origin in areas
            for area in areas
            if factory.agents[name].kind == "robot" or origin != area
        }
        for subject in sorted(timed | trips):
            if time := self._typed.of(subject):
                factor = self.factor_and_spread(subject, "machine")[0]
                exact = {"factor": factor}
                if not time.varies:
                    exact = {"seconds": factor * seconds_of(time.typed)}
                entries.append({"of": list(subject), **exact})
        document = factory.document
        data = document.data | {"measured": entries}
        return factory_from_document(Document(document.path, data, document.places))


@dataclass
class Run:
    took: int | None  # None if the order was stranded
    predicted: int


def typed_file(name: str, folder: Path) -> Factory:
    """Only times are in question here, so a plant rejects nothing and never runs out of stock."""
    factory, changes = load_factory(name), {}
    if factory.products:
        products = json.loads(json.dumps(factory.document.data["products"]))
        for step in (step for product in products.values() for step in product["route"]):
            step.pop("rejects", None)
        stocks = {stock: {"start": 10_000} for stock in factory.document.data["stocks"]}
        changes = {"products": products, "stocks": stocks}
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps({"version": 2, "extends": name} | changes))
    return load_factory(path)


def one_floor(name: str, seed: int, options: PlannerOptions, runs: int, folder: Path) -> dict:
    typed, products = typed_file(name, folder), PRODUCTS[name]
    truth, engine, journal = Truth(typed, seed), Engine(typed), folder / "learning.sqlite"
    with closing(TrueFloor(engine, journal, truth.floor(engine, -1, True), options, seed)) as floor:
        for _ in range(LEARNING_ORDERS):
            floor.run_order(products)
    learnt = calibrate(typed, History(journal).timings())
    write_measured(folder / "measured.yaml", typed, learnt.measurements)
    reported = {finding.of for finding in learnt.findings if finding.of[0] != "trips"}
    reported |= {subject for subject in ModelTimes(typed).order if typed.products}
    models = {
        "typed": (typed, max(2, runs // 4)),
        "measured": (load_factory(folder / "measured.yaml"), runs),
        "true": (truth.as_factory(reported), max(2, runs // 2)),
    }
    results, likely = defaultdict(list), None
    for model, (factory, count) in models.items():
        engine = Engine(factory)
        for run in range(count):
            journal = folder / f"{model}{run}.sqlite"
            with closing(
                TrueFloor(engine, journal, truth.floor(engine, run), options, seed)
            ) as floor:
                state = floor.submit(products)
                if run == 0:  # every run begins alike
                    predicted = floor.predicted_finish()
                    if model == "measured":
                        likely = result_of(floor.decider.find_ranges(state))[state.order.id]
                        predicted = predicted if factory.products else likely.middle  # as shown
                results[model].append(Run(floor.finish(), predicted))

    def error(model):
        return fmean(abs(run.predicted / run.took - 1) for run in results[model] if run.took)

    def loss(model):
        pairs = zip(results[model], results["true"], strict=False)
        own, true = zip(*((a.took, b.took) for a, b in pairs if a.took and b.took), strict=True)
        return sum(own) / sum(true) - 1

    took = [run.took or math.inf for run in results["measured"]]
    ended = [ticks for ticks in took if ticks < math.inf]
    return {
        "finish error, typed": error("typed"),
        "finish error, measured": error("measured"),
        "the floor's own scatter": fmean(abs(median(ended) / ticks - 1) for ticks in ended),
        "error of the mean finish": abs(results["measured"][0].predicted / fmean(ended) - 1),
        "plan loss, typed": loss("typed"),
        "plan loss, measured": loss("measured"),
        "range holds": fmean(likely.earliest <= ticks <= likely.latest for ticks in took),
        "after the range": fmean(ticks > likely.latest for ticks in took),
        "range width": (likely.latest - likely.earliest) / likely.middle,
        "stranded, measured": fmean(ticks == math.inf for ticks in took),
    }


def summary(name: str, floors: list[dict]) -> None:
    """Each figure is a mean over floors, with its standard error."""
    print(f"{name}, {len(floors)} floors")
    for key in floors[0]:
        values = [100 * floor[key] for floor in floors]
        error = stdev(values) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        print(f"  {key:<26}{fmean(values):6.1f}% ± {error:.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--factories", nargs="+", default=list(PRODUCTS), choices=PRODUCTS)
    parser.add_argument("--floors", type=int, default=4, help="for each factory")
    parser.add_argument("--runs", type=int, default=12, help="fresh ones, on each floor")
    parser.add_argument("--planner", default="lookahead")
    parser.add_argument("--playouts", type=int, default=100)
    parser.add_argument("--seed", type=int, default=100, help="of the first floor")
    arguments = parser.parse_args()
    options, everything = PlannerOptions(arguments.planner, playouts=arguments.playouts), []
    for name in arguments.factories:
        floors = []
        for seed in range(arguments.seed, arguments.seed + arguments.floors):
            with tempfile.TemporaryDirectory() as folder:
                floors.append(one_floor(name, seed, options, arguments.runs, Path(folder)))
            figures = " ".join(f"{100 * value:.1f}" for value in floors[-1].values())
            print(f"{name} {seed}: {figures} ({time.process_time():.0f} s)", file=sys.stderr)
        summary(name, floors)
        everything += floors
    if len(arguments.factories) > 1:
        summary("all", everything)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()

"""The crews and order sizes that a policy is trained on, and the scales of their features."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.errors import InputError
from taktline.factory import Factory, structure
from taktline.factory.schema import MAX_AGENTS_PER_TYPE, Kind
from taktline.learning.episodes import Crews, TrainingEpisodes
from taktline.learning.settings import Preset
from taktline.planning.policy.observation.observer import (
    Observer,
    local_counters,
    material_counters,
)
from taktline.planning.policy.settings import Encoding

MAX_CREWS = 100
SURVEY_ORDERS = 200  # for each crew, in random play
SURVEY_ACTORS = 13_000  # summed over those orders, so a large factory gets fewer of them
FIRST_GUESS = 100  # starts of each task for a product, until random play has counted them

Sizes = Callable[[int, np.random.Generator], Array]  # draws the sizes of so many orders


@dataclass(frozen=True)
class Ranges:
    """The least and the most of each. None takes the file's order, and crews near the file's."""

    products: tuple[int, int] | None = None
    humans: tuple[int, int] | None = None
    robots: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        for name, pair in vars(self).items():
            if pair and pair[0] > pair[1]:
                raise InputError(f"{name} is {pair}. Give the least first, and then the most.")


class Curriculum:
    """Leaves out crews that never finish in random play. Disturbances play no part."""

    def __init__(self, factory: Factory, preset: Preset, ranges: Ranges) -> None:
        if not Observer.supports(Engine(factory)):
            raise InputError(
                f"{factory.path}: has routes, whose choices are no fixed list of tasks. Give a "
                "factory with only tasks and guards, or train this one with `taktline train`."
            )
        self.factory, self._allocator = factory, preset.allocator
        self._smaller_orders = preset.smaller_orders
        self.products = ranges.products or (factory.order.products, factory.order.products)
        self.engines: list[Engine] = []
        self.observers: dict[Engine, Observer] = {}
        self.random_makespans: list[float] = []
        self._seen: dict[str, set[int]] = defaultdict(lambda: {1})
        self._totals = np.zeros(4)  # over finished orders: their count, ticks, decisions, choices
        self.decisions_per_product = float(FIRST_GUESS * len(factory.tasks))
        for crew in crews_of(factory, ranges):
            engine = Engine(factory, *crew)
            self._survey(engine)
        if not self.engines:
            raise self._never_finishes(engine)
        ticks, decisions, choices = np.maximum(1, self._totals[1:] / self._totals[0]).tolist()
        self.decisions_per_order, self.choices_per_order = decisions, choices
        self.decisions_per_product = decisions / fmean(self.products)
        self.encoding = Encoding(
            timers=preset.timers,
            time_unit=max(1, round(ticks / decisions)),
            levels={name: sorted(seen)[: preset.count_levels] for name, seen in self._seen.items()},
        )
        self.observers = {engine: Observer(engine, self.encoding) for engine in self.engines}
        self.layout = self.observers[self.engines[0]].layout
        self.size = max(observer.size for observer in self.observers.values())

    def starts(
        self, engine: Engine, count: int, generator: np.random.Generator, sizes: Sizes | None = None
    ) -> State:
        drawn = (sizes or self.usual_sizes)(count, generator).tolist()
        return np.stack([engine.reset(engine.draw_start(generator), size) for size in drawn])

    def usual_sizes(self, count: int, generator: np.random.Generator) -> Array:
        return generator.integers(*self.products, size=count, endpoint=True)

    def episode_sizes(self, count: int, generator: np.random.Generator) -> Array:
        """With some smaller orders, whose openings no order of the usual size goes through."""
        sizes = self.usual_sizes(count, generator)
        if not self._smaller_orders:
            return sizes
        smaller = generator.integers(1, max(2, self.products[0]), size=count)
        return np.where(generator.random(count) < self._smaller_orders, smaller, sizes)

    def draw(
        self, count: int, generator: np.random.Generator, sizes: Sizes | None = None
    ) -> TrainingEpisodes:
        """At least that many new orders, as many for each crew."""
        each = -(-count // len(self.engines))
        crews = [(engine, self.starts(engine, each, generator, sizes)) for engine in self.engines]
        return self.episodes(crews, generator)

    def episodes(self, crews: Crews, generator: np.random.Generator) -> TrainingEpisodes:
        seed, usual = int(generator.integers(2**31)), self.decisions_per_product
        return TrainingEpisodes(crews, self._allocator, seed, usual, self.observers)

    def _survey(self, engine: Engine) -> None:
        """Notes the values that counters take. The one they start with gives away the order's
        size, so it is left out: a larger order then looks like the middle of a known one."""
        generator = np.random.default_rng(0)
        count = max(8, min(SURVEY_ORDERS, SURVEY_ACTORS // len(engine.cells.actors)))
        states = self.starts(engine, count, generator)
        counters = list(material_counters(engine))
        for process in engine.numbering.processes:
            counters += local_counters(engine, process)
        first = np.stack([counter.read(states) for counter in counters])
        orders = self.episodes([(engine, states)], generator)
        decisions, choices = np.zeros((2, count))
        values = [set[int]() for _ in counters]
        while orders.open.any():
            for counter, start, seen in zip(counters, first, values, strict=True):
                now = counter.read(states)
                seen.update(now[(now != start) & (now > 0)].tolist())
            decisions += orders.open
            choices += orders.legal.sum(1) > 1
            orders.step(orders.random_tasks(generator))
        if not orders.finished.any():
            self._stuck = states[0]
            return
        for counter, seen in zip(counters, values, strict=True):
            self._seen[counter.name] |= {value for value in seen if value <= 10**9}
        self.engines.append(engine)
        self.random_makespans.append(float(np.median(orders.now[orders.finished])))
        self._totals += np.stack([np.ones(count), orders.now, decisions, choices]) @ orders.finished

    def _never_finishes(self, engine: Engine) -> InputError:
        why = " ".join(engine.explain(self._stuck))
        return InputError(
            f"{self.factory.path}: no order finished in random play, so there is nothing to learn "
            f"from. {why} Run `taktline check`, or give a larger crew."
        )


def crews_of(factory: Factory, ranges: Ranges) -> list[tuple[int | None, int | None]]:
    """The people and the robots of each."""
    humans = _crew_sizes(factory, "human", ranges.humans)
    robots = _crew_sizes(factory, "robot", ranges.robots)
    if len(humans) * len(robots) > MAX_CREWS:
        raise InputError(f"--humans and --robots give over {MAX_CREWS} crews. Narrow them.")
    return list(itertools.product(humans, robots))


def _crew_sizes(factory: Factory, kind: Kind, chosen: tuple[int, int] | None) -> list[int | None]:
    name = structure.first_type(factory, kind)
    if chosen is None and name is not None:
        usual = structure.crew_counts(factory)[name]
        chosen = max(1, usual - 2), min(usual + 1, MAX_AGENTS_PER_TYPE)
    return [None] if chosen is None else [*range(chosen[0], chosen[1] + 1)]

"""Where a general policy's lessons come from: generated factories, or one of the user's.

A lesson depends on nothing but the generator that it is drawn with.
"""

from __future__ import annotations

from random import Random

import numpy as np

from taktline.engine import Engine
from taktline.factory import Factory
from taktline.learning.curriculum import Ranges, crews_of
from taktline.learning.general.lessons import Lesson
from taktline.learning.general.lines.generator import generate_line
from taktline.learning.general.lines.teacher import LineTeacher
from taktline.learning.general.plants.generator import generate_orders, generate_plant
from taktline.learning.general.plants.teacher import PlantTeacher
from taktline.learning.labelling.teacher import MAX_SEARCHED
from taktline.planning.policy.general.routes.describer import RouteDescriber
from taktline.planning.policy.general.scenes import Family

STARTS = 4  # of each generated factory, which takes as long to compile as a start does to label
SEARCHED = 10_000  # states, before exact search gives a generated line up


class GeneratedCourse:
    families: tuple[Family, ...] = ("line", "plant")

    def __init__(self, allocator: str) -> None:
        self._allocator = allocator

    def lesson(self, family: Family, generator: np.random.Generator) -> Lesson:
        random = Random(int(generator.integers(2**62)))
        if family == "line":
            engine = Engine(generate_line(random))
            sizes = [random.randint(2, 8) for _ in range(STARTS)]
            starts = [engine.reset(engine.draw_start(generator), size) for size in sizes]
            return LineTeacher(engine, self._allocator, SEARCHED).lesson(starts, generator)
        engine = Engine(generate_plant(random))
        orders = generate_orders(engine.factory, random)
        start = engine.reset(engine.draw_start(generator), orders=orders)
        return PlantTeacher(engine, self._allocator).lesson([start], generator)


class OwnCourse:
    """One factory, with the crews and order sizes that the user asks for."""

    def __init__(self, factory: Factory, ranges: Ranges, allocator: str) -> None:
        self._factory, self._allocator = factory, allocator
        self._crews = crews_of(factory, ranges)
        self._products = ranges.products or (factory.order.products, factory.order.products)
        self._by_routes = RouteDescriber.supports(Engine(factory))
        self.families: tuple[Family, ...] = ("plant",) if self._by_routes else ("line",)
        self._teachers: dict[int, LineTeacher | PlantTeacher] = {}

    def lesson(self, family: Family, generator: np.random.Generator) -> Lesson:
        teacher = self._teacher(int(generator.integers(len(self._crews))))
        engine, size = teacher.engine, int(generator.integers(*self._products, endpoint=True))
        orders = None
        if family == "plant" and generator.random() < 0.5:
            random = Random(int(generator.integers(2**62)))
            orders = generate_orders(self._factory, random, size)
        start = engine.reset(engine.draw_start(generator), size, orders=orders)
        return teacher.lesson([start], generator)

    def _teacher(self, crew: int) -> LineTeacher | PlantTeacher:
        if crew not in self._teachers:
            engine = Engine(self._factory, *self._crews[crew])
            self._teachers[crew] = (
                PlantTeacher(engine, self._allocator)
                if self._by_routes
                else LineTeacher(engine, self._allocator, MAX_SEARCHED)
            )
        return self._teachers[crew]


Course = GeneratedCourse | OwnCourse

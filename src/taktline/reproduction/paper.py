"""The paper's experiment as config/paper.yaml gives it, and its test starts."""

from __future__ import annotations

import itertools
from typing import Literal

import numpy as np

from taktline.bundled import data_path
from taktline.factory import Factory, structure
from taktline.factory.schema import Section
from taktline.sim.starts import Scenario
from taktline.yamlfiles import read_yaml

Measure = Literal["makespan_by_crew", "distance_by_crew", "makespan_by_size", "success_by_size"]
Rows = dict[str, list[float]]


class CaseStudy(Section):
    methods: list[str]
    start: dict[str, list[int]]


class Paper(Section):
    version: Literal[1]
    factory: str
    methods: dict[str, str]
    buffer_study: list[str]
    allocator_study: str
    allocators: dict[str, str]
    test_seed: int
    crew_sizes: list[int]
    starts_by_crew: int
    starts_by_size: int
    failed_makespans: list[int]
    priority_list: list[int]
    case_study: CaseStudy
    training_hours: dict[str, str]
    makespan_by_crew: Rows
    distance_by_crew: Rows
    makespan_by_size: Rows
    success_by_size: Rows
    claims: list[tuple[Measure, str, str]]

    @property
    def crews(self) -> list[tuple[int, int]]:
        return list(itertools.product(self.crew_sizes, self.crew_sizes))

    @property
    def sizes(self) -> range:
        return range(1, len(self.failed_makespans) + 1)

    def starts(self, factory: Factory, products: int, each: int) -> list[Scenario]:
        """The authors' own test starts, crew by crew, drawn as their program drew them."""
        generator, slots = np.random.RandomState(self.test_seed), structure.start_slots(factory)
        scenarios = []
        for humans, robots in self.crews:
            counts = structure.crew_counts(factory, humans, robots)
            for _ in range(each):
                start = {
                    name: generator.permutation(len(slots[name]))[:count].tolist()
                    for name, count in counts.items()
                }
                scenarios.append(Scenario(products, counts, start))
        return scenarios


def load_paper() -> Paper:
    return Paper.model_validate(read_yaml(data_path("config", "paper.yaml")).data)

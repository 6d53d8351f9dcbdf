"""Turns the engine's states into the network's observations.

An observation is a row of bytes: the machines, the materials, the tasks, and then a token for each
person and robot. Only that last part depends on the crew.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.allocation.rules import Rule, new_allocation
from taktline.compiled import pack
from taktline.engine import Engine, State
from taktline.engine.compilation.numbering import NamedProcess
from taktline.engine.records.model import NEVER, ZERO
from taktline.factory import structure
from taktline.planning.policy.observation import features
from taktline.planning.policy.observation.features import FeatureMap, Observations, Probe, Scratch
from taktline.planning.policy.observation.lead_times import LeadTimes
from taktline.planning.policy.settings import Encoding

LEFT_TO_MAKE = "order.left"
_REPEAT_LEVELS = (2, 3)


@dataclass(frozen=True)
class Layout:
    """Where the groups of features lie. It is the same for every crew."""

    machines: slice
    materials: slice
    tasks: slice  # the steps that running tasks are at, and then a row for each task
    task_count: int
    agent_width: int

    @property
    def task_rows(self) -> slice:
        return slice(self.tasks.stop - self.task_count * features.TASK_WIDTH, self.tasks.stop)

    def legal(self, observations: Observations) -> NDArray[np.bool_]:
        return observations[..., self.task_rows][..., features.LEGAL :: features.TASK_WIDTH] != 0


@dataclass(frozen=True)
class Counter:
    """A whole number in a state: one cell less another, while a third is not 0."""

    name: str
    cell: int
    less: int
    condition: int

    def read(self, states: State) -> State:
        return (states[:, self.cell] - states[:, self.less]) * (states[:, self.condition] != 0)


def material_counters(engine: Engine) -> Iterator[Counter]:
    """Finished products are told by what is left to make, which means the same in any order."""
    factory, products = engine.factory, engine.variable_cell("products")
    finished = structure.product_counters(factory)
    plain_flags = [name for name, flag in factory.flags.items() if not isinstance(flag, list)]
    yield Counter(LEFT_TO_MAKE, products, engine.cells.products_done, products)
    for name in (*factory.stocks, *plain_flags):
        if name not in finished:
            yield _variable_counter(engine, name)


def local_counters(engine: Engine, process: NamedProcess) -> Iterator[Counter]:
    for name, variable in process.locals.items():
        cell = engine.cells.variables[variable]
        yield _process_counter(engine, process, f"{process.owner}.let.{name}", cell)


def _variable_counter(engine: Engine, name: str) -> Counter:
    never_zero = engine.variable_cell("products")
    return Counter(name, engine.variable_cell(name), engine.cells.variables[ZERO], never_zero)


def _process_counter(engine: Engine, process: NamedProcess, name: str, cell: int) -> Counter:
    """It counts only while the process is not idle, which is phase 0."""
    phase = engine.cells.processes[process.index].phase
    return Counter(name, cell, engine.cells.variables[ZERO], phase)


class Observer:
    """Observes the states of one engine. They must be self-timed and at a decision."""

    @staticmethod
    def supports(engine: Engine) -> bool:
        """The network has an output for each task, and routes give no fixed list of tasks."""
        return not engine.factory.products

    def __init__(self, engine: Engine, encoding: Encoding) -> None:
        self._engine, self._encoding = engine, encoding
        self._probes: list[Probe] = []
        self._next = 0
        self.layout, feature_map = self._lay_out()
        tokens = sum(agent.kind in ("human", "robot") for agent in engine.crew)
        self.size = self.layout.tasks.stop + tokens * self.layout.agent_width
        factory, by_task = engine.factory, [0] * len(engine.task_names)
        times = LeadTimes(
            agent_free=[0] * len(engine.crew),
            task_opens=by_task,
            task_ends=by_task,
            variable_changes=[0] * (len(factory.stocks) + len(factory.flags)),
        )
        self._feature_map = pack(feature_map)
        self._scratch = pack(Scratch(nearest=new_allocation(Rule.SAP), times=times))

    def observe(self, states: State, size: int = 0) -> Observations:
        """A row for each state. A larger `size` pads it with absent agents."""
        engine = self._engine
        observations = np.zeros((len(states), max(self.size, size)), np.uint8)
        buffers = (engine.model_buffer, self._feature_map, self._scratch.copy())
        features.write_features(*buffers, states, engine.blank.copy(), observations)
        return observations

    def _lay_out(self) -> tuple[Layout, FeatureMap]:
        factory, numbering, encoding = self._engine.factory, self._engine.numbering, self._encoding
        self._add_processes(numbering.machines)
        timers_at, clock_at = self._take(2 * len(factory.machines)), self._take(2)
        machines = slice(0, self._next)
        for in_future in range(1 + encoding.timers):
            self._add_materials(bool(in_future))
        changes_at = self._take(2 * (len(factory.stocks) + len(factory.flags)) * encoding.timers)
        crew_at = self._take(features.TYPE_WIDTH * len(factory.agents))
        materials = slice(machines.stop, self._next)
        self._add_processes(numbering.copies)
        tasks_at = self._take(features.TASK_WIDTH * len(factory.tasks))
        tasks = slice(materials.stop, self._next)
        agent_width = features.AGENT_HEAD + len(factory.agents) + 2 * len(factory.tasks)
        return Layout(machines, materials, tasks, len(factory.tasks), agent_width), FeatureMap(
            time_unit=encoding.time_unit,
            with_timers=encoding.timers,
            clock_at=clock_at,
            changes_at=changes_at,
            timers_at=timers_at,
            crew_at=crew_at,
            tasks_at=tasks_at,
            agents_at=tasks.stop,
            agent_width=agent_width,
            probes=self._probes,
        )

    def _take(self, count: int) -> int:
        self._next += count
        return self._next - count

    def _add_probe(self, counter: Counter, low: int, high: int, in_future: bool = False) -> None:
        self._probes.append(
            Probe(
                feature=self._take(1),
                cell=counter.cell,
                less=counter.less,
                condition=counter.condition,
                low=low,
                high=high,
                in_future=in_future,
            )
        )

    def _add_levels(self, counter: Counter, in_future: bool = False) -> None:
        for level in self._encoding.levels.get(counter.name, ()):
            self._add_probe(counter, level, NEVER, in_future)

    def _add_materials(self, in_future: bool) -> None:
        for counter in material_counters(self._engine):
            self._add_levels(counter, in_future)
        for name, flag in self._engine.factory.flags.items():
            for value in range(len(flag) if isinstance(flag, list) else 0):
                self._add_probe(_variable_counter(self._engine, name), value, value, in_future)

    def _add_processes(self, processes: Iterable[NamedProcess]) -> None:
        """The copies of a task share their features."""
        engine, first_feature = self._engine, dict[str, int]()
        for process in processes:
            self._next = first_feature.setdefault(process.owner, self._next)
            cells = engine.cells.processes[process.index]
            step = _process_counter(engine, process, "step", cells.step)
            repeats = _process_counter(engine, process, "repeats", cells.repeats_left)
            for index in self._written_steps(process):
                self._add_probe(step, index, index)
            for level in _REPEAT_LEVELS if process.task is not None else ():
                self._add_probe(repeats, level, NEVER)
            for counter in local_counters(engine, process):
                self._add_levels(counter)

    def _written_steps(self, process: NamedProcess) -> Iterator[int]:
        """Its steps in the model, without those that the compiler adds."""
        jobs = self._engine.model.processes[process.index].jobs
        for job, written in zip(jobs, process.jobs.values(), strict=True):
            yield from range(job.first_step, job.first_step + len(written.steps))

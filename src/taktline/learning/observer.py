"""Turns the engine's states into the network's observations.

An observation is a row of bytes: the machines, the materials, the tasks, and then a token for each
person and robot. Only that last part depends on the crew.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.engine import Engine, State
from taktline.engine import layout as at
from taktline.engine.addresses import Process
from taktline.factory import structure
from taktline.factory.expressions import names_in, parse_value
from taktline.learning import features
from taktline.learning.features import Observations
from taktline.learning.settings import Encoding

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

    def size(self, mobile_agents: int) -> int:
        return self.tasks.stop + mobile_agents * self.agent_width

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
    factory, cells = engine.factory, engine.program.addresses.variables
    finished = set(names_in(parse_value(factory.order.done, structure.factory_scope(factory))))
    plain_flags = [name for name, flag in factory.flags.items() if not isinstance(flag, list)]
    yield Counter(LEFT_TO_MAKE, cells["products"], at.PRODUCTS_DONE, cells["products"])
    for name in (*factory.stocks, *plain_flags):
        if name not in finished:
            yield Counter(name, cells[name], at.ZERO, cells["products"])


def local_counters(engine: Engine, process: Process) -> Iterator[Counter]:
    phase = engine.program.addresses.rows[process.actor] + at.PHASE
    for name, cell in process.local_cells.items():
        yield Counter(f"{process.owner}.let.{name}", cell, at.ZERO, phase)


class Observer:
    """For one factory and crew. States must be self-timed and at a decision."""

    def __init__(self, engine: Engine, encoding: Encoding) -> None:
        self._engine, self._encoding = engine, encoding
        self._always = engine.program.addresses.variables["products"]
        self._probe_rows: list[tuple[int, ...]] = []
        self._plan = np.zeros(features.PLAN_SIZE, np.int64)
        self._next = 0
        self.layout = self._lay_out()
        self.size = self.layout.size(sum(agent.kind in ("human", "robot") for agent in engine.crew))
        self._probes = np.array(self._probe_rows, np.int64).reshape(-1, features.IN_FUTURE + 1)

    def observe(self, states: State, size: int | None = None) -> Observations:
        """A row for each state. A larger `size` pads it with absent agents."""
        engine = self._engine
        observations = np.zeros((len(states), max(self.size, size or 0)), np.uint8)
        work = np.empty(3 * engine.program.state_size, np.int64)
        features.write_features(engine.tables, self._plan, self._probes, states, work, observations)
        return observations

    def _lay_out(self) -> Layout:
        factory, plan = self._engine.factory, self._plan
        processes = self._engine.program.addresses.processes
        variables = len(factory.stocks) + len(factory.flags)
        self._add_processes(process for process in processes if process.task is None)
        plan[features.TIMERS_AT] = self._take(2 * len(factory.machines))
        plan[features.CLOCK_AT] = self._take(2)
        machines_end = self._next
        for in_future in range(1 + self._encoding.timers):
            self._add_materials(bool(in_future))
        plan[features.CHANGES_AT] = self._take(2 * variables * self._encoding.timers)
        plan[features.CREW_AT] = self._take(features.TYPE_WIDTH * len(factory.agents))
        materials_end = self._next
        self._add_processes(process for process in processes if process.task is not None)
        plan[features.TASKS_AT] = self._take(features.TASK_WIDTH * len(factory.tasks))
        agent_width = features.AGENT_HEAD + len(factory.agents) + 2 * len(factory.tasks)
        plan[features.AGENTS_AT], plan[features.AGENT_WIDTH] = self._next, agent_width
        plan[features.TYPE_COUNT], plan[features.VARIABLE_COUNT] = len(factory.agents), variables
        plan[features.TIME_UNIT] = self._encoding.time_unit
        plan[features.WITH_TIMERS] = self._encoding.timers
        groups = slice(0, machines_end), slice(machines_end, materials_end)
        return Layout(*groups, slice(materials_end, self._next), len(factory.tasks), agent_width)

    def _take(self, count: int) -> int:
        self._next += count
        return self._next - count

    def _add_probe(self, counter: Counter, low: int, high: int, in_future: bool = False) -> None:
        source = (counter.cell, counter.less, counter.condition)
        self._probe_rows.append((self._take(1), *source, low, high, in_future))

    def _add_levels(self, counter: Counter, in_future: bool = False) -> None:
        for level in self._encoding.levels.get(counter.name, ()):
            self._add_probe(counter, level, at.NEVER, in_future)

    def _add_materials(self, in_future: bool) -> None:
        for counter in material_counters(self._engine):
            self._add_levels(counter, in_future)
        for name, flag in self._engine.factory.flags.items():
            cell = self._engine.program.addresses.variables[name]
            for value in range(len(flag) if isinstance(flag, list) else 0):
                self._add_probe(Counter(name, cell, at.ZERO, self._always), value, value, in_future)

    def _add_processes(self, processes: Iterable[Process]) -> None:
        """The copies of a task share their features."""
        first_feature: dict[str, int] = {}
        for process in processes:
            self._next = first_feature.setdefault(process.owner, self._next)
            row = self._engine.program.addresses.rows[process.actor]
            step = Counter("step", row + at.STEP, at.ZERO, row + at.PHASE)
            for address in self._step_addresses(process):
                self._add_probe(step, address, address)
            for level in _REPEAT_LEVELS if process.task is not None else ():
                repeats = Counter("repeats", row + at.REPEATS, at.ZERO, row + at.PHASE)
                self._add_probe(repeats, level, at.NEVER)
            for counter in local_counters(self._engine, process):
                self._add_levels(counter)

    def _step_addresses(self, process: Process) -> Iterator[int]:
        tables = self._engine.tables
        jobs = tables[tables[at.ACTORS] + process.actor * at.ACTOR_SIZE + at.JOBS]
        for index, job in enumerate(process.jobs.values()):
            first = int(tables[jobs + index * at.JOB_SIZE + at.FIRST_STEP])
            yield from range(first, first + len(job.steps) * at.STEP_SIZE, at.STEP_SIZE)

"""Compiles a factory and its crew into the engine's flat tables."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.engine import layout as at
from taktline.engine.addresses import Addresses, Process
from taktline.engine.assembler import Assembler, Symbols
from taktline.engine.travel import straight_millimetres, travel_ticks
from taktline.factory import Factory, structure
from taktline.factory.expressions import Scope, Tree, names_in, parse_effects, parse_value
from taktline.factory.schema import STEP_KINDS, Operation, Step, Task
from taktline.factory.structure import Agent

_KINDS = {"human": at.HUMAN, "robot": at.ROBOT, "carrier": at.CARRIER, "tool": at.TOOL}
_STEP_CODES = {kind: code for code, kind in enumerate((*STEP_KINDS, "do"))}


@dataclass(frozen=True)
class Program:
    """The tables, with what Python needs to read a state by name."""

    tables: NDArray[np.int64]
    addresses: Addresses
    state_size: int
    job_names: dict[int, str]  # by address in the tables
    steps: dict[int, tuple[int, Step]]  # by address: the step's index in its job, and the step


def compile_factory(factory: Factory, crew: list[Agent]) -> Program:
    return _Compiler(factory, crew).compile()


def steps_of(factory: Factory, job: Operation) -> list[Step]:
    """The job's steps. A task that ends with its carrier in hand puts it down."""
    if not isinstance(job, Task) or (role := structure.role_of(factory, job, "carrier")) is None:
        return job.steps
    last = job.steps[-1] if job.steps else None
    if last and (last.park or last.put_down) and last.condition is None and last.repeat is None:
        return job.steps
    return [*job.steps, Step(put_down=job.needs[role])]


class _Compiler:
    def __init__(self, factory: Factory, crew: list[Agent]) -> None:
        self._factory, self._crew = factory, crew
        self._addresses = Addresses(factory, crew)
        self._tables = [0] * at.TABLE_HEADER
        self._code = Assembler(self._tables, self._addresses.size)
        self._scope = structure.factory_scope(factory, with_axes=True)
        self._areas = {name: index for index, name in enumerate(factory.areas)}
        self._actor_watchers: dict[int, dict[tuple[int, ...], None]] = defaultdict(dict)
        self._task_watchers: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._job_names: dict[int, str] = {}
        self._steps: dict[int, tuple[int, Step]] = {}

    def compile(self) -> Program:
        factory, addresses = self._factory, self._addresses
        types = self._types()
        actors = [self._agent(index, types) for index in range(len(self._crew))]
        actors += [self._process(process) for process in addresses.processes]
        tasks = [self._task(index, name, types) for index, name in enumerate(factory.tasks)]
        done = parse_value(factory.order.done, self._scope)
        underway = parse_value(factory.order.underway, self._scope)
        header = {
            at.AGENT_COUNT: len(self._crew),
            at.FIRST_MACHINE: addresses.first_machine,
            at.DESK: addresses.desk,
            at.TASK_COUNT: len(factory.tasks),
            at.AREA_COUNT: len(factory.areas),
            at.TASK_WORDS: addresses.task_words,
            at.DECISION_GAP: factory.decision_gap,
            at.DONE_CODE: self._code.value(done, addresses.symbols),
            at.UNDERWAY_CODE: self._code.value(underway, addresses.symbols),
            at.ACTORS: self._add(cell for row in actors for cell in row),
            at.TASKS: self._add(cell for row in tasks for cell in row),
            at.WATCHERS: self._watchers(done),
            at.LEAVES: addresses.leaves,
        }
        for index, value in (header | addresses.regions).items():
            self._tables[index] = value
        tables = np.array(self._tables, np.int64)
        return Program(tables, addresses, self._code.scratch_end, self._job_names, self._steps)

    def _add(self, cells: Iterable[int]) -> int:
        address = len(self._tables)
        self._tables.extend(cells)
        return address

    def _area(self, name: str | None) -> int:
        return at.NONE if name is None else self._areas[name]

    def _types(self) -> dict[str, int]:
        travel, rows, first = travel_ticks(self._factory), {}, 0
        for index, (name, spec) in enumerate(self._factory.agents.items()):
            matrices = [0, 0]
            if spec.mobile:
                straight = straight_millimetres(self._factory, name)
                matrices = [self._add(table.ravel().tolist()) for table in (travel[name], straight)]
            timings = (spec.reaction, spec.pick_up, spec.put_down)
            rows[name] = self._add((index, _KINDS[spec.kind], first, *timings, *matrices))
            first += sum(agent.type == name for agent in self._crew)
        return rows

    def _agent(self, index: int, types: dict[str, int]) -> list[int]:
        agent = self._crew[index]
        bit = 1 << (index - self._tables[types[agent.type] + at.FIRST_AGENT])
        row = [
            self._addresses.rows[index],
            types[agent.type],
            bit,
            round(agent.pace * at.FULL_PACE),
        ]
        return row + [0] * (at.ACTOR_SIZE - len(row))

    def _task(self, index: int, name: str, types: dict[str, int]) -> list[int]:
        factory, task = self._factory, self._factory.tasks[name]
        guard = parse_value(task.when, self._scope)
        word, bit = divmod(index, at.WORD_BITS)
        for cell in self._cells_read(guard, self._addresses.symbols):
            self._task_watchers[cell][word] |= 1 << bit
        carrier = structure.role_of(factory, task, "carrier")
        puller = structure.puller_role(factory, task)
        roles = []
        for role, type_name in enumerate(task.needs):
            peers = [agent for agent in self._crew if agent.type == type_name]
            eligible = sum(agent.can(task.skill) << place for place, agent in enumerate(peers))
            mover = puller if role == carrier else role
            trips = (s.go for s in task.steps if s.go and mover in self._roles(task, s))
            rank = task.needs[:role].count(type_name)
            roles += [types[type_name], eligible, rank, self._area(next(trips, None))]
        return [
            self._code.value(guard, self._addresses.symbols),
            self._addresses.first_copy[index],
            task.copies,
            self._addresses.variables[f"{name}.running"],
            self._add(roles),
            len(task.needs),
            at.NONE if carrier is None else carrier,
            at.NONE if puller is None else puller,
            self._area(task.parked_at),
        ]

    def _roles(self, job: Operation, step: Step) -> list[int]:
        return structure.step_roles(self._factory, job, step) if isinstance(job, Task) else []

    def _process(self, process: Process) -> list[int]:
        symbols: Symbols = ChainMap(dict(process.local_cells), self._addresses.symbols)
        jobs = [cell for job in process.jobs.values() for cell in self._job(process, job, symbols)]
        first = self._add(jobs)
        self._job_names |= {first + i * at.JOB_SIZE: name for i, name in enumerate(process.jobs)}
        variables, owner = self._addresses.variables, process.owner
        row = [self._addresses.rows[process.actor], first, len(process.jobs)]
        if process.task is not None:
            return [*row, variables[f"{owner}.running"], process.task, 0, 0, 0]
        machine = self._factory.machines[owner]
        speed = round(1000 * machine.gantry.speed) if machine.gantry else 0
        busy, legs = variables[f"{owner}.busy"], variables[f"{owner}.legs"]
        return [*row, busy, at.NONE, machine.rest, speed, legs]

    def _job(self, process: Process, job: Operation, symbols: Symbols) -> list[int]:
        scope = structure.with_locals(self._scope, job)
        guard = 0
        if process.task is None:
            tree = parse_value(job.when, scope)
            guard = self._code.value(tree, symbols)
            self._watch(tree, symbols, process.actor, at.ANY_GUARD)
        values = [(name, parse_value(source, scope)) for name, source in job.let.items()]
        effects = self._code.effects(values + parse_effects(job.do, scope), symbols)
        steps = steps_of(self._factory, job)
        rows = [cell for step in steps for cell in self._step(job, step, scope, symbols)]
        first = self._add([*rows, at.END])
        for index, step in enumerate(steps):
            address = first + index * at.STEP_SIZE
            self._steps[address] = (index, step)
            if step.until is not None:
                self._watch(parse_value(step.until, scope), symbols, process.actor, address)
        return [guard, effects, first]

    def _step(self, job: Operation, step: Step, scope: Scope, symbols: Symbols) -> list[int]:
        def code(source: str | int | None) -> int:
            return 0 if source is None else self._code.value(parse_value(source, scope), symbols)

        roles = self._roles(job, step)
        who = roles[0] if step.kind == "work" and roles else sum(1 << role for role in roles)
        place = [round(1000 * x) for x in step.move] if step.move else [self._area(step.go), 0, 0]
        value = getattr(step, step.kind) if step.kind in ("work", "wait", "until") else None
        effects = self._code.effects(parse_effects(step.do, scope), symbols)
        codes = (code(step.condition), code(step.repeat), code(value), effects)
        return [_STEP_CODES[step.kind], *codes, who, *place]

    def _cells_read(self, tree: Tree, symbols: Symbols) -> list[int]:
        """A gantry's axes count as its `legs`, which changes whenever it sets off."""
        found = []
        for name in names_in(tree):
            symbol = symbols[name]
            legs = f"{name.partition('.')[0]}.legs"
            found.append(symbol if isinstance(symbol, int) else self._addresses.variables[legs])
        return found

    def _watch(self, tree: Tree, symbols: Symbols, actor: int, watch: int) -> None:
        for cell in self._cells_read(tree, symbols):
            self._actor_watchers[cell][self._addresses.rows[actor], actor, watch] = None

    def _watchers(self, done: Tree) -> int:
        addresses = self._addresses
        stocks = {addresses.variables[name] for name in self._factory.stocks}
        counted = {addresses.variables["products"], *self._cells_read(done, addresses.symbols)}
        entries = []
        for cell in range(addresses.first_variable, addresses.variable_end):
            actors, tasks = self._actor_watchers[cell], self._task_watchers[cell]
            head = [cell in stocks, cell in counted or bool(tasks), len(actors), len(tasks)]
            lists = (number for item in (*actors, *tasks.items()) for number in item)
            entries.append(self._add((*head, *lists)))
        return self._add(entries)

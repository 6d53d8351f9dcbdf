"""Compiles a factory and its crew to the model that the engine runs."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from dataclasses import dataclass

from taktline.engine.compilation.assembler import Assembler, Symbols
from taktline.engine.compilation.fatigue import fatigue_model
from taktline.engine.compilation.numbering import NamedProcess, Numbering, numbers_of
from taktline.engine.compilation.plant import PlantCompiler, PlantNames
from taktline.engine.compilation.route_tasks import CuedStep, RouteTask, with_route_tasks
from taktline.engine.compilation.travel import straight_millimetres, travel_ticks
from taktline.engine.records.model import (
    ANY_GUARD,
    FULL_PACE,
    NONE,
    PRODUCTS,
    WORD_BITS,
    ZERO,
    Agent,
    AgentType,
    Closures,
    Job,
    Kind,
    Machine,
    Model,
    Process,
    Role,
    Step,
    StepKind,
    Task,
    TaskBits,
    Variable,
    Watcher,
)
from taktline.engine.records.plant_model import Cue, Duty
from taktline.factory import Factory, schema, structure
from taktline.factory.expressions import Effect, Scope, Tree, names_in, parse_effects, parse_value

_SENDS_AGENTS = (StepKind.GO, StepKind.PICK_UP, StepKind.PUT_DOWN, StepKind.PARK)
_TICKS = "ticks so far"  # no name in a file has a space
_END = Step(
    kind=StepKind.END, sends_agents=False, condition=NONE, repeat=NONE, value=NONE, effects=NONE,
    cue=Cue.NONE, roles=0, working_role=NONE, area=NONE, target=[0, 0, 0],
)  # fmt: skip


@dataclass(frozen=True)
class Program:
    """The model, with what Python needs to read a state by name."""

    model: Model
    factory: Factory  # with the tasks that are generated for a plant
    numbering: Numbering
    plant_names: PlantNames
    variable_count: int  # with the interpreter's scratch space
    steps: dict[int, tuple[int, schema.Step]]  # by index in the model: its place in its job, and it
    admits_one_order: bool  # at a time, since guards cannot tell two orders' stocks apart


def compile_factory(factory: Factory, crew: list[structure.Agent]) -> Program:
    return _Compiler(factory, crew).compile()


def steps_of(factory: Factory, job: schema.Operation) -> list[schema.Step]:
    """The job's steps. A task that ends with its carrier in hand puts it down."""
    if not isinstance(job, schema.Task):
        return job.steps
    if (role := structure.role_of(factory, job, "carrier")) is None:
        return job.steps
    last = job.steps[-1] if job.steps else None
    if last and (last.park or last.put_down) and last.condition is None and last.repeat is None:
        return job.steps
    return [*job.steps, schema.Step(put_down=job.needs[role])]


def _start_effects(job: schema.Operation, scope: Scope) -> list[Effect]:
    values = [(name, parse_value(source, scope)) for name, source in job.let.items()]
    return values + parse_effects(job.do, scope)


class _Compiler:
    def __init__(self, factory: Factory, crew: list[structure.Agent]) -> None:
        self._as_written, self._travel = factory, travel_ticks(factory)
        factory = with_route_tasks(factory, crew)
        self._factory, self._crew = factory, crew
        self._numbers = Numbering(factory)
        # In a plant, each task's `shift_variable` lies just below the scratch space.
        counters = len(self._as_written.tasks) if factory.products else 0
        self._assembler = Assembler(self._numbers.variable_count + counters)
        self._scope = structure.factory_scope(factory, with_axes=True)
        self._areas = numbers_of(factory.areas)
        self._closures = Closures(area_count=len(factory.areas))
        self._types = self._agent_types()
        self._watchers: dict[int, dict[Watcher, None]] = defaultdict(dict)
        self._guarded_tasks: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._steps: list[Step] = []
        self._sources: dict[int, tuple[int, schema.Step]] = {}

    def compile(self) -> Program:
        factory, numbers, assembler = self._factory, self._numbers, self._assembler
        processes = [self._process(process) for process in numbers.processes]
        tasks = [self._task(index, name) for index, name in enumerate(factory.tasks)]
        done = parse_value(factory.order.done, self._scope)
        underway = parse_value(factory.order.underway, self._scope)
        plant, plant_names = PlantCompiler(
            self._as_written, self._crew, numbers, list(factory.tasks), assembler
        ).compile()
        model = Model(
            first_machine_actor=len(self._crew) + len(numbers.copies),
            dispatcher=len(self._crew) + len(processes),
            area_count=len(factory.areas),
            decision_gap=factory.decision_gap,
            done_code=NONE if factory.products else assembler.value(done, numbers.symbols),
            underway_code=assembler.value(underway, numbers.symbols),
            closures=self._closures,
            fatigue=fatigue_model(factory, self._crew, numbers, processes, len(self._steps)),
            types=list(self._types.values()),
            agents=[self._agent(index, agent) for index, agent in enumerate(self._crew)],
            tasks=tasks,
            processes=processes,
            machines=[self._machine(name) for name in factory.machines],
            steps=self._steps,
            variables=self._variables(done),
            code=assembler.code,
            plant=plant,
        )
        rest = (plant_names, assembler.scratch_end, self._sources)
        return Program(model, factory, numbers, *rest, admits_one_order=not factory.products)

    def _agent_types(self) -> dict[str, AgentType]:
        factory, travel, types, first = self._factory, self._travel, {}, 0
        for index, (name, spec) in enumerate(factory.agents.items()):
            straight = straight_millimetres(factory, name).ravel().tolist() if spec.mobile else []
            pairs = len(straight) * (spec.kind == "robot")
            types[name] = AgentType(
                index=index,
                kind=Kind[spec.kind.upper()],
                first_agent=first,
                reaction_ticks=spec.reaction,
                pick_up_ticks=spec.pick_up,
                put_down_ticks=spec.put_down,
                travel_ticks=travel[name].ravel().tolist() if spec.mobile else [],
                straight_millimetres=straight,
                closures=self._closures,
                opens_at=[0] * pairs,
                changes_at=[0] * pairs,
                later_ticks=[0] * pairs,
            )
            first += sum(agent.type == name for agent in self._crew)
        return types

    def _agent(self, index: int, agent: structure.Agent) -> Agent:
        own_type = self._types[agent.type]
        bit = 1 << (index - own_type.first_agent)
        return Agent(type=own_type, bit=bit, pace=round(agent.pace * FULL_PACE))

    def _machine(self, name: str) -> Machine:
        machine = self._factory.machines[name]
        return Machine(
            rest_ticks=machine.rest,
            gantry_speed=round(1000 * machine.gantry.speed) if machine.gantry else 0,
            on_routes=not self._as_written.machines[name].operations,
            legs_variable=self._numbers.variables[f"{name}.legs"],
        )

    def _task(self, index: int, name: str) -> Task:
        factory, task, numbers = self._factory, self._factory.tasks[name], self._numbers
        guard = parse_value(task.when, self._scope)
        word, bit = divmod(index, WORD_BITS)
        reads = self._variables_read(guard, numbers.symbols)
        code, counted = len(self._assembler.code), ZERO
        if factory.products and name in self._as_written.tasks:
            counted = numbers.variable_count + index
            reads += self._count_ticks(task, counted)
        self._assembler.value(guard, numbers.symbols)
        for variable in reads:
            self._guarded_tasks[variable][word] |= 1 << bit
        carrier = structure.role_of(factory, task, "carrier")
        puller = structure.puller_role(factory, task)
        movers = [puller if role == carrier else role for role in range(len(task.needs))]
        return Task(
            duty=task.duty if isinstance(task, RouteTask) else Duty.GUARDED,
            shift_variable=counted if factory.products else NONE,
            guard=code,
            first_process=numbers.first_process[index],
            copies=task.copies,
            running_variable=numbers.variables[f"{name}.running"],
            roles=[self._role(task, role, mover) for role, mover in enumerate(movers)],
            carrier_role=NONE if carrier is None else carrier,
            puller_role=NONE if puller is None else puller,
            parked_at=self._areas[task.parked_at],
        )

    def _count_ticks(self, task: schema.Task, result: int) -> list[int]:
        """Emits code for how long it would take from now, and gives the variables that it reads.

        That is with the slowest agents, and the longest first trip.
        """
        movers = [self._travel[name] for name in task.needs if name in self._travel]
        scope, here = structure.with_locals(self._scope, task), slice(None)
        effects = [(_TICKS, ("number", 0)), *_start_effects(task, scope)]
        for step in task.steps:
            once = parse_value(step.duration or 0, scope)
            if step.go:
                area = self._areas[step.go]
                once = ("number", max(int(table[here, area].max()) for table in movers))
                here = slice(area, area + 1)
            repeats = parse_value(1 if step.repeat is None else step.repeat, scope)
            effects.append((_TICKS, ("+", ("name", _TICKS), ("*", once, repeats))))
            effects += parse_effects(step.do, scope)
        paces = (round(FULL_PACE * agent.pace) for agent in self._crew if agent.type in task.needs)
        scaled = ("*", ("name", _TICKS), ("number", -FULL_PACE))
        rounded_up = ("-", ("number", 0), ("//", scaled, ("number", min(paces, default=FULL_PACE))))
        effects.append((_TICKS, rounded_up))
        self._assembler.dry_run(effects, self._numbers.symbols, result)
        names = {name for _, tree in effects for name in names_in(tree)}
        return [number for name, number in self._numbers.variables.items() if name in names]

    def _role(self, task: schema.Task, role: int, mover: int | None) -> Role:
        type_name = task.needs[role]
        peers = [agent for agent in self._crew if agent.type == type_name]
        trips = [step.go for step in task.steps if step.go and mover in self._roles(task, step)]
        fetches = task.parked_at and mover == structure.puller_role(self._factory, task)
        return Role(
            type=self._types[type_name],
            eligible=sum(agent.can(task.skill) << place for place, agent in enumerate(peers)),
            rank=task.needs[:role].count(type_name),
            first_area=self._areas[next(iter(trips), None)],
            mover=self._types[task.needs[role if mover is None else mover]],
            stops=[self._areas[area] for area in [task.parked_at] * bool(fetches) + trips],
        )

    def _roles(self, job: schema.Operation, step: schema.Step) -> list[int]:
        if not isinstance(job, schema.Task):
            return []
        return structure.step_roles(self._factory, job, step)

    def _process(self, process: NamedProcess) -> Process:
        symbols: Symbols = ChainMap(dict(process.locals), self._numbers.symbols)
        counter = "busy" if process.task is None else "running"
        return Process(
            jobs=[self._job(process, job, symbols) for job in process.jobs.values()],
            busy_variable=self._numbers.variables[f"{process.owner}.{counter}"],
        )

    def _job(self, process: NamedProcess, job: schema.Operation, symbols: Symbols) -> Job:
        scope, guard, first_step = structure.with_locals(self._scope, job), NONE, len(self._steps)
        if process.task is None:
            tree = parse_value(job.when, scope)
            guard = self._assembler.value(tree, symbols)
            self._watch(tree, symbols, Watcher(process=process.index, watch=ANY_GUARD))
        effects = self._assembler.effects(_start_effects(job, scope), symbols)
        for place, step in enumerate(steps_of(self._factory, job)):
            self._sources[first_step + place] = (place, step)
            self._steps.append(self._step(job, step, scope, symbols))
            if step.until is not None:
                watcher = Watcher(process=process.index, watch=first_step + place)
                self._watch(parse_value(step.until, scope), symbols, watcher)
        self._steps.append(_END)
        return Job(guard=guard, start_effects=effects, first_step=first_step)

    def _step(
        self, job: schema.Operation, step: schema.Step, scope: Scope, symbols: Symbols
    ) -> Step:
        def code(source: str | int | None) -> int:
            if source is None:
                return NONE
            return self._assembler.value(parse_value(source, scope), symbols)

        kind, roles = StepKind[step.kind.upper()], self._roles(job, step)
        return Step(
            kind=kind,
            cue=step.cue if isinstance(step, CuedStep) else Cue.NONE,
            sends_agents=kind in _SENDS_AGENTS,
            condition=code(step.condition),
            repeat=code(step.repeat),
            value=code(step.until if kind == StepKind.UNTIL else step.duration),
            effects=self._assembler.effects(parse_effects(step.do, scope), symbols),
            roles=sum(1 << role for role in roles),
            working_role=roles[0] if kind == StepKind.WORK and roles else NONE,
            area=self._areas[step.go or None],
            target=[round(1000 * metres) for metres in step.move or (0, 0, 0)],
        )

    def _variables_read(self, tree: Tree, symbols: Symbols) -> list[int]:
        """A gantry's axes count as its `legs`, which changes whenever it sets off."""
        found = []
        for name in names_in(tree):
            symbol = symbols[name]
            legs = f"{name.partition('.')[0]}.legs"
            found.append(symbol if isinstance(symbol, int) else self._numbers.variables[legs])
        return found

    def _watch(self, tree: Tree, symbols: Symbols, watcher: Watcher) -> None:
        for variable in self._variables_read(tree, symbols):
            self._watchers[variable][watcher] = None

    def _variables(self, done: Tree) -> list[Variable]:
        numbers = self._numbers
        stocks = {numbers.variables[name] for name in self._factory.stocks}
        counted = {PRODUCTS, *self._variables_read(done, numbers.symbols)}
        if self._factory.products:  # a route's steps may read any of them
            counted = set(range(numbers.variable_count))
        return [
            Variable(
                is_stock=index in stocks,
                wakes_dispatcher=index in counted or bool(self._guarded_tasks[index]),
                watchers=list(self._watchers[index]),
                guarded_tasks=[
                    TaskBits(word=word, bits=bits)
                    for word, bits in self._guarded_tasks[index].items()
                ],
            )
            for index in range(numbers.variable_count)
        ]

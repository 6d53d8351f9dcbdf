"""Reads a state by name: its agents, machines, running tasks and open activities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from taktline.compiled import cell_numbers, pack, view
from taktline.engine.compilation.compiler import Program, steps_of
from taktline.engine.compilation.initial import blank_state
from taktline.engine.detours import Detours
from taktline.engine.records.model import NONE, PRODUCTS
from taktline.engine.records.state import AgentState, Errand, LineState, Phase, ProcessState, State
from taktline.engine.views.instructions import RouteWork, members_of, route_work, work_at_machines
from taktline.engine.views.orders import OrderReader
from taktline.engine.views.plant import PartRef, PlantReader
from taktline.factory import Factory
from taktline.factory.schema import Step
from taktline.factory.structure import Agent

Item = TypeVar("Item")
ActivityKind = Literal["move", "pick_up", "put_down", "work", "machine"]

_ERRANDS: dict[Errand, ActivityKind] = {
    Errand.APPROACHING: "move",
    Errand.PICKING_UP: "pick_up",
    Errand.TRAVELLING: "move",
    Errand.PUTTING_DOWN: "put_down",
}


@dataclass(frozen=True)
class Activity:
    """Something physical that is under way. Its id is 0 unless the floor owes a report of it."""

    id: int
    kind: ActivityKind
    actor: str  # the agent or the machine that does it
    job: str  # the task or the operation
    step: int  # counted from 0
    origin: str | None
    area: str | None
    carrier: str | None  # what is pulled, picked up or put down
    say: str
    started: int
    due: int
    # Only route work has the rest.
    parts: tuple[PartRef, ...] = ()
    station: str | None = None
    cue: str = ""  # what the step does: a `Cue`, in lower case
    pieces: int = 0  # that each of its parts gets through the step in this stretch
    team: tuple[str, ...] = ()  # all its people, robots and tools
    verdicts: Mapping[str, str] = field(default_factory=dict, compare=False)  # of rejected parts
    passed: int = 0  # pieces of its first part that were through the step before

    @property
    def carries_parts(self) -> bool:
        return self.job == "carry" and self.cue == "go_to_station"


@dataclass(frozen=True)
class AgentView:
    name: str
    type: str
    kind: str
    status: str  # free, busy, parked or out
    leaving: bool
    area: str | None  # while it travels, the area that it left
    task: str | None
    load: str | None
    activity: Activity | None
    parts: tuple[PartRef, ...] = ()
    on_shift: bool = True
    waits_for: tuple[str, ...] = ()  # those of its team who are still on their way
    team: tuple[str, ...] = ()  # all the people, robots and tools of its task


@dataclass(frozen=True)
class MachineView:
    name: str
    operation: str | None
    down: bool
    waits_for: str | None  # the condition of an `until` step
    activity: Activity | None
    parts: tuple[PartRef, ...] = ()
    attended: bool = False  # a person is working at it


@dataclass(frozen=True)
class TaskView:
    name: str
    process: int  # tells copies of one task apart, for this engine
    id: str  # such as "bring#2"; it stays the same when the file or the crew is edited
    agents: tuple[str | None, ...]  # by role; None where one is still to be replaced
    step: int
    steps: tuple[Step, ...]
    suspended: bool
    waits_for: str | None
    parts: tuple[PartRef, ...] = ()
    resting: tuple[str, ...] = ()  # its people who must rest before the step


def _picked(items: list[Item], only: Sequence[int] | None) -> list[Item]:
    return items if only is None else [items[index] for index in only]


class StateReader:
    """The read-only half of the engine. `only` keeps a list to the things with those indices."""

    def __init__(self, factory: Factory, crew: list[Agent], program: Program) -> None:
        self.factory = factory
        self.crew = crew
        self.program = program
        self.model, self.numbering = program.model, program.numbering
        self.model_buffer, self.detours = pack(program.model), Detours()
        self.blank = blank_state(program)
        # Where each field lies in a state: `states[:, engine.cells.now]` reads many at once.
        self.cells = cell_numbers(LineState, self.blank)
        self.orders_begin = self.cells.plant.orders[0].status  # the cells that grow begin here
        self.task_specs = program.factory.tasks  # the file's, and then those generated for routes
        self.task_names = list(self.task_specs)
        self.area_names = list(factory.areas)
        self.agent_names = [agent.name for agent in crew]
        self._now, self._variable_cells = self.cells.now, list(self.cells.variables)
        self.plant = PlantReader(program, self.agent_names)
        self.book = OrderReader(self.plant)
        counted = [each for each in self.plant.measures.values() if each.counted]
        self.stock_units = {each.stock: each.unit for each in counted}  # none for pieces
        self._stock_cells = [self.variable_cell(name) for name in self.stock_units]
        self._with_units = [each for each in counted if each.unit]

    def now(self, state: State) -> int:
        return int(state[self._now])

    def products(self, state: State) -> int:
        """The value of `products`: the size of the admitted order, or else of all orders."""
        return int(state[self._variable_cells[PRODUCTS]])

    def products_done(self, state: State) -> int:
        return int(state[self.cells.products_done])

    def moving_ticks(self, state: State) -> int:
        """Ticks of travel, summed over people and robots: the paper's distance."""
        return int(state[self.cells.moving_ticks])

    def variable_cell(self, name: str) -> int:
        return self._variable_cells[self.numbering.variables[name]]

    def variable(self, state: State, name: str) -> int:
        return int(state[self.variable_cell(name)])

    def stocks(self, state: State) -> dict[str, float]:
        """The amount of each stock that is counted, in its unit."""
        stocks = dict(zip(self.stock_units, state[self._stock_cells].tolist(), strict=True))
        return stocks | {each.stock: each.amount(stocks[each.stock]) for each in self._with_units}

    def flag_text(self, state: State, name: str) -> str:
        """A variable's value as the factory file would write it."""
        value, declared = self.variable(state, name), self.factory.flags.get(name)
        if isinstance(declared, list) and 0 <= value < len(declared):
            return declared[value]
        return str(bool(value)).lower() if isinstance(declared, bool) else str(value)

    def agents(self, state: State, only: Sequence[int] | None = None) -> list[AgentView]:
        line = view(LineState, state)
        return [self._agent(line, agent) for agent in _picked(line.agents, only)]

    def machines(self, state: State, only: Sequence[int] | None = None) -> list[MachineView]:
        line = view(LineState, state)
        processes = line.processes
        tended = work_at_machines(self.plant, line, only)
        return [
            self._machine(line, processes[named.index], tended.get(named.owner))
            for named in _picked(self.numbering.machines, only)
        ]

    def latest_operations(self, state: State) -> dict[str, str]:
        """What each machine last started, even if it took no time."""
        processes = view(LineState, state).processes
        jobs = ((named, processes[named.index].job) for named in self.numbering.machines)
        return {named.owner: list(named.jobs)[job] for named, job in jobs if job != NONE}

    def operation_starts(self, state: State) -> dict[str, int]:
        """When each machine at work began its operation, or came back to it."""
        line = view(LineState, state)
        processes = (
            (named.owner, line.processes[named.index])
            for named, machine in zip(self.numbering.machines, self.model.machines, strict=True)
            if not machine.on_routes
        )
        return {
            name: line.machines[process.machine].ready_at - 1
            for name, process in processes
            if process.phase != Phase.IDLE
        }

    def running_tasks(self, state: State, only: Sequence[int] | None = None) -> list[TaskView]:
        line = view(LineState, state)
        running = (
            (named, process, route_work(self.plant, line, process))
            for named in _picked(self.numbering.copies, only)
            if (process := line.processes[named.index]).phase != Phase.IDLE
        )
        return [
            TaskView(
                name=named.owner,
                process=process.actor,
                id=f"{named.owner}#{named.copy_number}",
                agents=tuple(self.plant.agent_name(member.agent) for member in process.members),
                step=self.program.steps[process.step][0],
                steps=work.steps()
                if work
                else tuple(steps_of(self.factory, self.task_specs[named.owner])),
                suspended=process.phase == Phase.SUSPENDED,
                waits_for=self._condition(process),
                parts=work.parts if work else (),
                resting=self._resting(line, process) if self.factory.fatigue else (),
            )
            for named, process, work in running
        ]

    def _resting(self, line: LineState, process: ProcessState) -> tuple[str, ...]:
        members = (member.agent for member in process.members if member.agent != NONE)
        return tuple(self.agent_names[a] for a in members if line.fatigue[a].rests_until > line.now)

    def activities(self, state: State) -> list[Activity]:
        """What the floor is to do and report. A machine that is down does nothing."""
        line = view(LineState, state)
        found = [
            self._agent(line, agent).activity for agent in line.agents if agent.process != NONE
        ]
        found += [machine.activity for machine in self.machines(state) if not machine.down]
        return [activity for activity in found if activity and activity.id]

    def _condition(self, process: ProcessState) -> str | None:
        watching = process.phase == Phase.WATCHING
        return str(self.program.steps[process.step][1].until) if watching else None

    def _agent(self, line: LineState, agent: AgentState) -> AgentView:
        named, task, work = self.crew[agent.index], None, None
        team: Sequence[str] = ()
        if agent.process != NONE:
            work = route_work(self.plant, line, line.processes[agent.process])
            team = work.team if work else members_of(self.plant, line.processes[agent.process])
            task = work.job if work else self.numbering.processes[agent.process].owner
        status, parts, late = agent.status.name.lower(), work.parts if work else (), []
        if agent.holder != NONE:
            parts = (self.plant.part_ref(line.plant, line.plant.parts[agent.holder]),)
            status = "busy"
        if agent.process != NONE and agent.errand == Errand.STANDING:
            mates = (m.agent for m in line.processes[agent.process].members if m.agent != NONE)
            late = [self.agent_names[a] for a in mates if line.agents[a].errand != Errand.STANDING]
        return AgentView(
            name=named.name,
            type=named.type,
            kind=named.kind,
            status=status,
            leaving=agent.leaving,
            area=self.plant.area_name(agent.area),
            task=parts[0].step if agent.holder != NONE else task,
            load=self.plant.agent_name(agent.load),
            activity=self._activity(line, agent, task, work) if task else None,
            parts=parts,
            on_shift=agent.leaves_at > line.now,
            waits_for=tuple(late) if named.kind in ("human", "robot") else (),
            team=tuple(team),
        )

    def _activity(
        self, line: LineState, agent: AgentState, task: str, work: RouteWork | None
    ) -> Activity | None:
        process, errand = line.processes[agent.process], agent.errand
        number, step = self.program.steps[process.step]
        step = work.step(step) if work else step
        origin, carrier = self.plant.area_name(agent.area), agent.load
        kind: ActivityKind
        if errand != Errand.STANDING:
            kind, actor, area = _ERRANDS[errand], agent.index, self.area_names[agent.heading_to]
            if errand == Errand.PICKING_UP:
                carrier = process.members[self.model.tasks[process.task].carrier_role].agent
            say = self._errand_words(errand, step, area, carrier)
        elif (
            process.phase == Phase.TIMED
            and self.model.steps[process.step].working_role == agent.role
        ):
            kind, actor, say = "work", process.actor, step.say or self.factory.task_label(task)
        else:
            return None
        target, timing = origin if kind == "work" else area, line.actors[actor]
        who = self.agent_names[agent.index]
        what = (who, task, number, origin, target, self.plant.agent_name(carrier))
        more = work.details() if work else ()
        return Activity(timing.serial, kind, *what, say, timing.started, timing.due, *more)

    def _errand_words(self, errand: Errand, step: Step, area: str, carrier: int) -> str:
        if errand in (Errand.PICKING_UP, Errand.PUTTING_DOWN):
            verb = "Pick up" if errand == Errand.PICKING_UP else "Put down"
            return f"{verb} {self.agent_names[carrier].replace('_', ' ')}"
        own_words = step.say if errand == Errand.TRAVELLING and step.go == area else None
        return own_words or f"Go to {self.factory.area_label(area)}"

    def _machine(
        self, line: LineState, process: ProcessState, tended: RouteWork | None
    ) -> MachineView:
        named = self.numbering.processes[process.index]
        down = line.machines[process.machine].down_since != NONE
        if process.phase == Phase.IDLE and tended:
            return MachineView(
                named.owner, tended.job, down, None, None, tended.parts, tended.is_worked_on
            )
        if process.phase == Phase.IDLE:
            return MachineView(named.owner, None, down, None, None)
        work, operation = route_work(self.plant, line, process), list(named.jobs)[process.job]
        job, activity = work.job if work else operation, None
        if process.phase == Phase.TIMED:
            number, step = self.program.steps[process.step]
            step, more = (work.step(step), work.details()) if work else (step, ())
            say = step.say or named.jobs[operation].say or job.replace("_", " ")
            what, timing = (named.owner, job, number, None, None, None), line.actors[process.actor]
            activity = Activity(
                timing.serial, "machine", *what, say, timing.started, timing.due, *more
            )
        parts = work.parts if work else ()
        return MachineView(named.owner, job, down, self._condition(process), activity, parts)

"""Reads a state by name: its agents, machines, running tasks and open activities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from taktline.engine import layout as at
from taktline.engine.addresses import Process
from taktline.engine.compiler import Program, steps_of
from taktline.factory import Factory
from taktline.factory.schema import Step
from taktline.factory.structure import Agent, role_of, step_roles

State = NDArray[np.int64]
ActivityKind = Literal["move", "pick_up", "put_down", "work", "machine"]

_STATUSES = ("free", "busy", "parked", "out")
_ERRANDS: dict[int, ActivityKind] = {
    at.APPROACHING: "move",
    at.PICKING_UP: "pick_up",
    at.TRAVELLING: "move",
    at.PUTTING_DOWN: "put_down",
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


@dataclass(frozen=True)
class MachineView:
    name: str
    operation: str | None
    down: bool
    waits_for: str | None  # the condition of an `until` step
    activity: Activity | None


@dataclass(frozen=True)
class TaskView:
    name: str
    process: int  # tells copies of one task apart
    agents: tuple[str | None, ...]  # by role; None where one is still to be replaced
    step: int
    steps: tuple[Step, ...]
    suspended: bool
    waits_for: str | None


class StateReader:
    """The read-only half of the engine."""

    def __init__(self, factory: Factory, crew: list[Agent], program: Program) -> None:
        self.factory = factory
        self.crew = crew
        self.program = program
        self.tables = program.tables
        self.task_names = list(factory.tasks)
        self.area_names = list(factory.areas)
        self.agent_names = [agent.name for agent in crew]
        self._rows = program.addresses.rows
        self._machines = [p for p in program.addresses.processes if p.task is None]
        self._copies = [p for p in program.addresses.processes if p.task is not None]

    def now(self, state: State) -> int:
        return int(state[at.NOW])

    def products(self, state: State) -> int:
        """The size of the order."""
        return self.variable(state, "products")

    def products_done(self, state: State) -> int:
        return int(state[at.PRODUCTS_DONE])

    def moving_ticks(self, state: State) -> int:
        """Ticks of travel, summed over people and robots: the paper's distance."""
        return int(state[at.MOVED])

    def variable(self, state: State, name: str) -> int:
        return int(state[self.program.addresses.variables[name]])

    def stocks(self, state: State) -> dict[str, int]:
        return {name: self.variable(state, name) for name in self.factory.stocks}

    def flag_text(self, state: State, name: str) -> str:
        """A variable's value as the factory file would write it."""
        value, declared = self.variable(state, name), self.factory.flags.get(name)
        if isinstance(declared, list) and 0 <= value < len(declared):
            return declared[value]
        return str(bool(value)).lower() if isinstance(declared, bool) else str(value)

    def agents(self, state: State) -> list[AgentView]:
        cells = state.tolist()
        return [self._agent(cells, index) for index in range(len(self.crew))]

    def machines(self, state: State) -> list[MachineView]:
        cells = state.tolist()
        return [self._machine(cells, process) for process in self._machines]

    def latest_operations(self, state: State) -> dict[str, str]:
        """What each machine last started, even if it took no time."""
        jobs = {p.owner: int(state[self._rows[p.actor] + at.JOB]) for p in self._machines}
        return {machine: self.program.job_names[job] for machine, job in jobs.items() if job}

    def running_tasks(self, state: State) -> list[TaskView]:
        cells, views = state.tolist(), []
        for process in self._copies:
            row, task = self._rows[process.actor], self.factory.tasks[process.owner]
            if cells[row + at.PHASE] == at.IDLE:
                continue
            members = cells[row + at.MEMBERS : row + at.MEMBERS + 2 * len(task.needs) : 2]
            views.append(
                TaskView(
                    name=process.owner,
                    process=process.actor,
                    agents=tuple(map(self._agent_name, members)),
                    step=self.program.steps[cells[row + at.STEP]][0],
                    steps=tuple(steps_of(self.factory, task)),
                    suspended=cells[row + at.PHASE] == at.SUSPENDED,
                    waits_for=self._condition(cells, row),
                )
            )
        return views

    def activities(self, state: State) -> list[Activity]:
        """What the floor is to do and report. A machine that is down does nothing."""
        cells = state.tolist()
        found = [self._activity(cells, index) for index in range(len(self.crew))]
        machines = (self._machine(cells, process) for process in self._machines)
        found += [machine.activity for machine in machines if not machine.down]
        return [activity for activity in found if activity and activity.id]

    def _agent_name(self, agent: int) -> str | None:
        return None if agent == at.NONE else self.agent_names[agent]

    def _area_name(self, area: int) -> str | None:
        return None if area == at.NONE else self.area_names[area]

    def _condition(self, cells: list[int], row: int) -> str | None:
        watching = cells[row + at.PHASE] == at.WATCHING
        return str(self.program.steps[cells[row + at.STEP]][1].until) if watching else None

    def _agent(self, cells: list[int], index: int) -> AgentView:
        agent, row = self.crew[index], self._rows[index]
        process = cells[row + at.PROCESS]
        return AgentView(
            name=agent.name,
            type=agent.type,
            kind=agent.kind,
            status=_STATUSES[cells[row + at.STATUS]],
            leaving=bool(cells[row + at.LEAVING]),
            area=self._area_name(cells[row + at.AREA]),
            task=None if process == at.NONE else self._copies[process - len(self.crew)].owner,
            load=self._agent_name(cells[row + at.LOAD]),
            activity=self._activity(cells, index),
        )

    def _activity(self, cells: list[int], index: int) -> Activity | None:
        row = self._rows[index]
        process, doing = cells[row + at.PROCESS], cells[row + at.DOING]
        if process == at.NONE:
            return None
        name, process_row = self._copies[process - len(self.crew)].owner, self._rows[process]
        task = self.factory.tasks[name]
        number, step = self.program.steps[cells[process_row + at.STEP]]
        origin, carrier = self._area_name(cells[row + at.AREA]), cells[row + at.LOAD]
        kind: ActivityKind
        if doing != at.STANDING:
            kind, timed, area = _ERRANDS[doing], row, self.area_names[cells[row + at.HEADING_TO]]
            carrier_role = role_of(self.factory, task, "carrier")
            if doing == at.PICKING_UP and carrier_role is not None:
                carrier = cells[process_row + at.MEMBERS + 2 * carrier_role]
            say = self._errand_words(doing, step, area, carrier)
        elif (
            cells[process_row + at.PHASE] == at.TIMED
            and step.kind == "work"
            and step_roles(self.factory, task, step) == [cells[row + at.ROLE]]
        ):
            kind, timed, say = "work", process_row, step.say or self.factory.task_label(name)
        else:
            return None
        target = origin if kind == "work" else area
        what = (self.agent_names[index], name, number, origin, target, self._agent_name(carrier))
        times = (cells[timed + at.STARTED], cells[timed + at.DUE])
        return Activity(cells[timed + at.SERIAL], kind, *what, say, *times)

    def _errand_words(self, doing: int, step: Step, area: str, carrier: int) -> str:
        if doing in (at.PICKING_UP, at.PUTTING_DOWN):
            verb = "Pick up" if doing == at.PICKING_UP else "Put down"
            return f"{verb} {self.agent_names[carrier].replace('_', ' ')}"
        own_words = step.say if doing == at.TRAVELLING and step.go == area else None
        return own_words or f"Go to {self.factory.area_label(area)}"

    def _machine(self, cells: list[int], process: Process) -> MachineView:
        row = self._rows[process.actor]
        phase, down = cells[row + at.PHASE], cells[row + at.DOWN_SINCE] != at.NONE
        if phase == at.IDLE:
            return MachineView(process.owner, None, down, None, None)
        job, activity = self.program.job_names[cells[row + at.JOB]], None
        if phase == at.TIMED:
            number, step = self.program.steps[cells[row + at.STEP]]
            say = step.say or process.jobs[job].say or job.replace("_", " ")
            what = (process.owner, job, number, None, None, None)
            times = (cells[row + at.STARTED], cells[row + at.DUE])
            activity = Activity(cells[row + at.SERIAL], "machine", *what, say, *times)
        return MachineView(process.owner, job, down, self._condition(cells, row), activity)

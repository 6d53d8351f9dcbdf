"""Turns a checkpoint back into a state, of this engine or of one for an edited file."""

from __future__ import annotations

from collections.abc import Sequence

from taktline.compiled import cells_of, view
from taktline.engine.checkpoints.between_orders import adapted
from taktline.engine.checkpoints.fitting import misfits, saved_grains
from taktline.engine.checkpoints.format import (
    LineCheckpoint,
    Progress,
    SavedAgent,
    SavedMachine,
    SavedTask,
    Timing,
)
from taktline.engine.checkpoints.plant_restoring import PlantRestorer, with_orders
from taktline.engine.checkpoints.steps import find_step
from taktline.engine.compilation.compiler import steps_of
from taktline.engine.compilation.initial import Start
from taktline.engine.compilation.numbering import numbers_of
from taktline.engine.engine import Engine
from taktline.engine.loop.dispatch import idle_process
from taktline.engine.records.fatigue import SCALE
from taktline.engine.records.model import ANY_GUARD, NONE
from taktline.engine.records.state import (
    AgentState,
    AgentStatus,
    Errand,
    LineState,
    Phase,
    ProcessState,
    State,
)
from taktline.engine.rules.agents import enlist, set_status
from taktline.engine.rules.timers import arm, disarm, wake, wake_dispatcher
from taktline.errors import InputError


class Misfit(InputError):
    """The factory file or the crew lacks something that the checkpoint uses."""

    def __init__(self, reasons: Sequence[str]) -> None:
        self.reasons = reasons
        super().__init__("; ".join(reasons))


def restore(engine: Engine, saved: LineCheckpoint, start: Start | None = None) -> State:
    """What is new in the file begins as in a new order, with new agents placed by `start`.

    What is under way keeps the time that it was given. Raises `Misfit`.
    """
    saved = adapted(engine, saved)
    if reasons := misfits(engine, saved):
        raise Misfit(reasons)
    size = saved.products if saved.plant.admitted else None  # a new stock begins as for this order
    state = engine.reset(start, size, floor=saved.on_floor, orders=[], endless=True)
    state = with_orders(engine, state, saved)
    _Restorer(engine, state).restore(saved)
    return state


def _or_none(value: int | None) -> int:
    return NONE if value is None else value


class _Restorer:
    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._line = engine, view(LineState, state)
        self._plant = PlantRestorer(engine, state)
        self._areas, self._agents = numbers_of(engine.area_names), numbers_of(engine.agent_names)

    def restore(self, saved: LineCheckpoint) -> None:
        engine, line = self._engine, self._line
        line.now, line.products_done = saved.now, saved.products_done
        line.moving_ticks, line.last_serial = saved.moving_ticks, saved.last_serial
        line.decisions, line.next_decision = saved.decisions, saved.next_decision
        line.declined = saved.declined
        self._timer(engine.model.dispatcher, saved.dispatcher_wakes_at)
        self._variables(saved)
        for agent, named in zip(line.agents, engine.crew, strict=True):
            if (old := saved.agents.get(named.name)) and old.type == named.type:
                self._agent(agent, old)
        self._plant.begin(saved)
        for task in sorted(saved.tasks, key=lambda task: task.copy_number):
            self._task(task)
        for named_machine in engine.numbering.machines:
            process = line.processes[named_machine.index]
            if machine := saved.machines.get(named_machine.owner):
                self._machine(process, machine)
            else:
                arm(line, process.actor, saved.now)
            if named_machine.owner in saved.scanned_machines:
                line.scanned_to = process.actor
        if saved.signature != engine.signature:
            self._test_conditions_afresh()
        self._plant.end(saved)

    def _variables(self, saved: LineCheckpoint) -> None:
        factory, numbers = self._engine.factory, self._engine.numbering.variables
        for name in self._engine.stock_units.keys() & saved.stocks.keys():
            self._line.variables[numbers[name]] = saved_grains(factory, name, saved.stocks[name])
            if name == saved.overdrawn:
                self._line.overdrawn = numbers[name]
        for name in factory.flags.keys() & saved.flags.keys():
            value, states = saved.flags[name], factory.flags[name]
            if isinstance(value, str):
                assert isinstance(states, list)
                value = states.index(value)
            self._line.variables[numbers[name]] = value

    def _timing(self, actor: int, saved: Timing) -> None:
        timing = self._line.actors[actor]
        timing.started, timing.due, timing.serial = saved.started, saved.due, saved.serial
        timing.back_at = _or_none(saved.back_at)
        self._timer(actor, saved.wakes_at)

    def _timer(self, actor: int, tick: int | None) -> None:
        if tick is None:
            disarm(self._line, actor)
        else:
            arm(self._line, actor, tick)

    def _agent(self, agent: AgentState, saved: SavedAgent) -> None:
        set_status(self._engine.model, self._line, agent, AgentStatus[saved.status.upper()])
        agent.errand, agent.heading_to = Errand[saved.errand.upper()], self._areas[saved.heading_to]
        agent.load, agent.leaving = self._agents[saved.load], saved.leaving
        agent.worked, agent.holder = saved.worked, _or_none(saved.holder)
        if saved.area:
            agent.area = self._areas[saved.area]
        # People begin fresh where the file has gained fatigue since.
        if (old := saved.fatigue) and self._line.fatigue:
            person = self._line.fatigue[agent.index]
            person.level, person.peak = round(SCALE * old.level), round(SCALE * old.peak)
            person.since, person.rate = old.since, round(SCALE * old.rate)
            person.rests_until = old.rests_until
        self._timing(agent.index, saved.timing)

    def _let(self, process: ProcessState, values: dict[str, int]) -> None:
        for name, variable in self._engine.numbering.processes[process.index].locals.items():
            self._line.variables[variable] = values.get(name, 0)

    def _progress(self, process: ProcessState, saved: Progress) -> None:
        engine, line = self._engine, self._line
        job = list(engine.numbering.processes[process.index].jobs.values())[process.job]
        spec = engine.model.processes[process.index]
        place = int(find_step(saved.steps, steps_of(engine.factory, job)))
        process.step = spec.jobs[process.job].first_step + place
        process.phase, process.repeats_left = Phase[saved.phase.upper()], saved.repeats_left
        process.watch = process.step if process.phase == Phase.WATCHING else NONE
        line.variables[spec.busy_variable] += 1
        line.suspended_tasks += process.phase == Phase.SUSPENDED

    def _task(self, saved: SavedTask) -> None:
        engine, line = self._engine, self._line
        task = engine.model.tasks[engine.task_names.index(saved.name)]
        if saved.copy_number <= task.copies:
            process = line.processes[task.first_process + saved.copy_number - 1]
        else:  # route work has fewer copies once the crew is smaller
            process = idle_process(line, task)
        if saved.job:
            self._plant.job(process, saved.job)
        process.job, process.holding = 0, saved.holding
        for role, old in enumerate(saved.members):
            process.members[role].goal = self._areas[old.goal]
            if old.agent:
                enlist(engine.model, line, line.agents[self._agents[old.agent]], process, role)
        self._progress(process, saved.progress)
        self._let(process, saved.let)
        self._timing(process.actor, saved.timing)

    def _machine(self, process: ProcessState, saved: SavedMachine) -> None:
        machine = self._line.machines[process.machine]
        operations = list(self._engine.numbering.processes[process.index].jobs)
        if saved.operation in operations:
            process.job = operations.index(saved.operation)
        if saved.progress:
            self._progress(process, saved.progress)
        elif saved.looking_for_work:
            process.watch = ANY_GUARD
        self._plant.station(process.machine, saved, saved.halted)
        if saved.job:
            self._plant.job(process, saved.job)
        machine.ready_at, machine.down_since = saved.ready_at, _or_none(saved.down_since)
        if self._engine.model.machines[process.machine].gantry_speed:
            machine.leg_since = saved.leg_since
            cells_of(machine.leg_from)[:] = saved.leg_from
            cells_of(machine.leg_to)[:] = saved.leg_to
        self._let(process, saved.let)
        self._timing(process.actor, saved.timing)

    def _test_conditions_afresh(self) -> None:
        """An edited guard, or a new agent, may let something go on that no variable will wake."""
        line = self._line
        wake_dispatcher(self._engine.model, line)
        for process in line.processes:
            if process.watch != NONE:
                scanned = process.machine != NONE and process.actor <= line.scanned_to
                wake(line, process.actor, line.now + scanned)

"""The compiled functions that Python calls, with buffers. Kernels call the inner ones directly."""

from __future__ import annotations

from taktline.compiled import Array, as_list, bare_kernel, inner_kernel, view
from taktline.engine.loop import clock, dispatch, handover, starting
from taktline.engine.plant import calendars, fates
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_state import FactKind, Stage, Verdict
from taktline.engine.records.state import (
    AgentState,
    AgentStatus,
    LineState,
    Phase,
    ProcessState,
    State,
)
from taktline.engine.rules import agents, interpreter
from taktline.engine.rules.closures import is_cut_off
from taktline.engine.rules.timers import arm, cancel_activity, disarm, next_tick, wake_dispatcher

# Plain numbers, since an enum takes many times as long to pass in from Python.
# What `change` can do to an actor or a variable.
REPORT, FAIL, LEAVE, RESTORE, RELOCATE, STOP, RESTART, SET, FORECAST, DECLINE = range(10)
JUDGE, REPLAN = range(10, 12)  # a part has a verdict; orders or shifts have changed
WAKE = 12  # look for work again
COME_BACK = 13  # a part, from an outside step
# What `ask` can answer.
CAN_WAIT, NEXT_TICK, CODE_VALUE = range(3)


@bare_kernel
def advance(model: Array, state: State, until: int) -> int:
    return clock.advance(view(Model, model), view(LineState, state), until).value


@bare_kernel
def legal(model: Array, state: State, out: Array) -> int:
    dispatch.refresh_legal(view(Model, model), view(LineState, state))
    return dispatch.list_choices(view(Model, model), view(LineState, state), as_list(out))


@bare_kernel
def can_take(model: Array, state: State, choice: int, crew: Array) -> bool:
    return dispatch.can_take(view(Model, model), view(LineState, state), choice, as_list(crew))


@bare_kernel
def start(model: Array, state: State, choice: int, crew: Array, batched: Array, count: int) -> int:
    return starting.start_choice(
        view(Model, model), view(LineState, state), choice, as_list(crew), as_list(batched), count
    )


@inner_kernel
def _restore(model: Model, state: LineState, agent: AgentState) -> None:
    agent.leaving, state.actors[agent.index].back_at = False, NONE
    if agent.status == AgentStatus.OUT:
        disarm(state, agent.index)
        agents.set_status(model, state, agent, AgentStatus.FREE)
        wake_dispatcher(model, state)


@inner_kernel
def _stop(state: LineState, process: ProcessState, back_at: int) -> None:
    machine = state.machines[process.machine]
    state.actors[process.actor].back_at = back_at
    if len(state.plant.stations):
        state.plant.stations[process.machine].halted = True
    if machine.down_since == NONE:
        machine.down_since = state.now


@inner_kernel
def _restart(state: LineState, process: ProcessState, tick: int) -> None:
    """A stopped machine takes up its step where it left it."""
    machine, activity = state.machines[process.machine], state.actors[process.actor]
    if machine.down_since == NONE:
        return
    activity.due += tick - machine.down_since
    machine.down_since = NONE
    if process.phase != Phase.TIMED:
        machine.ready_at = max(machine.ready_at, tick)
        arm(state, process.actor, tick)
    elif not activity.serial:
        arm(state, process.actor, max(activity.due, tick))


@inner_kernel
def _free_station(model: Model, state: LineState, process: ProcessState) -> None:
    """Lets parts in again, unless the machine still runs for parts that a correction took out."""
    if len(state.plant.stations):
        job = job_of(model, state, process.index)
        runs = model.machines[process.machine].on_routes and process.phase == Phase.TIMED
        state.plant.stations[process.machine].halted = runs and job.first == NONE


@inner_kernel
def _end_activity(state: LineState, actor: int, tick: int) -> None:
    activity = state.actors[actor]
    activity.serial, activity.due = 0, tick
    arm(state, actor, tick)


@inner_kernel
def _expect_the_awaited(model: Model, state: LineState) -> None:
    plant, soon = state.plant, state.now + 1
    for fact in plant.facts:
        if fact.kind == FactKind.DELIVERY:
            fact.start = max(fact.start, soon)
    for slot in range(plant.lots_used):
        if plant.lots[slot].promised:
            plant.lots[slot].promised_at = max(plant.lots[slot].promised_at, soon)
    for slot in range(plant.parts_used):
        if plant.parts[slot].stage == Stage.AWAY:
            plant.parts[slot].ready_at = max(plant.parts[slot].ready_at, soon)
    plant.next_release = state.now
    calendars.refresh(model, state)


@inner_kernel
def _forecast(model: Model, state: LineState) -> None:
    """Expects everything at its usual time, and what is overdue in the next tick.

    A machine or an agent that is out stays out, unless someone has said when it is back.
    """
    soon = state.now + 1
    state.on_floor, state.last_serial, state.decisions = False, 0, 0
    for actor in range(len(state.actors)):
        if actor < len(state.agents) and is_cut_off(state, state.agents[actor]):
            cancel_activity(state, actor)
        elif state.actors[actor].serial:
            _end_activity(state, actor, max(state.actors[actor].due, soon))
    state.plant.endless = False
    if state.plant.awaited:
        _expect_the_awaited(model, state)
    for process in state.processes:
        if process.machine != NONE and state.actors[process.actor].back_at != NONE:
            _restart(state, process, max(state.actors[process.actor].back_at, soon))
    for agent in state.agents:
        if agent.status == AgentStatus.OUT:
            agents.expect_back(state, agent)


@bare_kernel
def change(model_buffer: Array, buffer: State, what: int, subject: int, value: int) -> None:
    """One entry for the rare changes, since each entry is compiled and loaded on its own."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    if what == REPORT:
        _end_activity(state, subject, max(value, state.now))
    elif what in (FAIL, LEAVE):
        state.actors[subject].back_at = value
        handover.withdraw(model, state, state.agents[subject], what == FAIL)
    elif what == RESTORE:
        _restore(model, state, state.agents[subject])
    elif what == RELOCATE:
        agents.place(state, state.agents[subject], value)
    elif what == STOP:
        _stop(state, state.processes[subject], value)
    elif what == RESTART:
        _restart(state, state.processes[subject], state.now)
        _free_station(model, state, state.processes[subject])
    elif what == JUDGE:
        part = state.plant.parts[subject]
        if part.stage == Stage.PAUSED and part.verdict != Verdict.GOOD and not part.is_member:
            fates.evict(model, state, part)
        elif Stage.READY <= part.stage <= Stage.QUEUED:
            fates.settle(model, state, part)
    elif what in (REPLAN, COME_BACK):
        if what == COME_BACK:
            fates.come_back(model, state, state.plant.parts[subject])
        state.plant.next_release = state.now
        calendars.refresh(model, state)
    elif what == SET:
        interpreter.store(model, state, subject, value)
    elif what == FORECAST:
        _forecast(model, state)
    elif what == DECLINE:
        dispatch.decline(model, state)
    # A guard wakes the dispatcher when its variables change. Route work has no such watcher.
    if what == WAKE or (len(state.plant.stations) and what not in (REPORT, FORECAST, DECLINE)):
        wake_dispatcher(model, state)


@bare_kernel
def ask(model_buffer: Array, buffer: State, what: int, subject: int) -> int:
    model, state = view(Model, model_buffer), view(LineState, buffer)
    if what == CAN_WAIT:
        return int(dispatch.something_is_coming(model, state))
    if what == NEXT_TICK:
        return next_tick(state)
    return interpreter.run(model, state, subject)

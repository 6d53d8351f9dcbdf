"""How long until what is under way has its effects, if nothing new is started."""

from __future__ import annotations

from taktline.compiled import Record, inner_kernel
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.model import FIRST_STOCK, NEVER, NONE, Model
from taktline.engine.records.state import AgentStatus, LineState, Status
from taktline.engine.rules.bits import is_open
from taktline.engine.rules.timers import next_tick

MAX_TICKS_VISITED = 2000


class LeadTimes(Record):
    """Ticks from now until each thing first happens, or NEVER."""

    agent_free: list[int]
    task_opens: list[int]
    task_ends: list[int]
    variable_changes: list[int]  # the stocks, then the flags


@inner_kernel
def _clear(times: list[int]) -> None:
    for index in range(len(times)):
        times[index] = NEVER


@inner_kernel
def _note(model: Model, state: LineState, future: LineState, times: LeadTimes) -> None:
    ticks = future.now - state.now
    dispatch.refresh_legal(model, future)
    for agent in future.agents:
        if agent.status == AgentStatus.FREE:
            times.agent_free[agent.index] = min(times.agent_free[agent.index], ticks)
    for task in range(len(model.tasks)):
        if is_open(future, task):
            times.task_opens[task] = min(times.task_opens[task], ticks)
        running = model.tasks[task].running_variable
        if future.variables[running] < state.variables[running]:
            times.task_ends[task] = min(times.task_ends[task], ticks)
    for index in range(len(times.variable_changes)):
        if future.variables[FIRST_STOCK + index] != state.variables[FIRST_STOCK + index]:
            times.variable_changes[index] = min(times.variable_changes[index], ticks)


@inner_kernel
def measure_lead_times(
    model: Model, state: LineState, future: LineState, horizon: int, times: LeadTimes
) -> None:
    """Runs `future`, a copy of the state, for up to so many ticks with no decisions."""
    _clear(times.agent_free)
    _clear(times.task_opens)
    _clear(times.task_ends)
    _clear(times.variable_changes)
    _note(model, state, future, times)
    dispatch.decline(model, future)
    for _ in range(MAX_TICKS_VISITED):
        tick = next_tick(future)
        if tick == NONE or tick - state.now > horizon:
            return
        status = clock.advance(model, future, tick)
        _note(model, state, future, times)
        if status == Status.DECIDE:
            dispatch.decline(model, future)
        elif status != Status.RUNNING:
            return

"""What one task would set going: it is started on a copy, which runs with no further decision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from taktline.allocation.rules import Allocation, Rule, choose_agents, new_allocation, path_ticks
from taktline.compiled import Array, bare_kernel, copy_whole, inner_kernel, pack, view
from taktline.engine import Engine, State
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.model import NONE, WORD_BITS, Kind, Model
from taktline.engine.records.state import AgentStatus, LineState, Phase, Status
from taktline.engine.rules.bits import is_legal, lowest_bit
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.timers import next_tick

LATE = 1 << 40  # the ticks until something that a preview does not see happen
WINDOWS = 4  # of 1, 2, 4 and 8 units, over which the machines' work is summed
MAX_TICKS_VISITED = 400
STOPS = WINDOWS  # after the windows, the column of the tick at which a machine's work ends
ENDS, WALK, DRIVE, TAKEN, MADE, _FACTS = range(6)


@dataclass(frozen=True)
class Previews:
    """Each array has a row for each preview. Times are ticks from the decision."""

    facts: Array  # of the task: its end, its agents' travel, the stock taken, half products made
    opens: Array  # by task: when its guard first holds
    legal: Array  # by task: whether it could start straight afterwards
    machines: Array  # by machine: the work in each window, and when it ends
    free: Array  # by agent: when it is free. Only previews of no task have it


def preview(engine: Engine, states: State, owners: Array, tasks: Array, units: Array) -> Previews:
    """For each owner among the states, starts that legal task, or with NONE nothing."""
    count, task_count = len(owners), len(engine.task_names)
    found = Previews(
        facts=np.zeros((count, _FACTS), np.int64),
        opens=np.full((count, task_count), LATE),
        legal=np.zeros((count, task_count), np.int64),
        machines=np.zeros((count, len(engine.model.machines), WINDOWS + 1), np.int64),
        free=np.full((count, len(engine.crew)), LATE),
    )
    wanted = np.stack([owners, tasks, units], 1)
    scratch = (
        engine.blank.copy(),
        _NEAREST.copy(),
        np.zeros(task_count // WORD_BITS + 1, np.int64),
    )
    outputs = (found.facts, found.opens, found.legal, found.machines, found.free)
    _preview(engine.model_buffer, states, wanted, *scratch, *outputs)
    return found


_NEAREST = pack(new_allocation(Rule.SAP))


@inner_kernel
def _stock(model: Model, state: LineState) -> int:
    total = 0
    for index in range(len(model.variables)):
        total += state.variables[index] * model.variables[index].is_stock
    return total


@inner_kernel
def _halves_made(model: Model, state: LineState) -> int:
    return 2 * run(model, state, model.done_code) + run(model, state, model.underway_code)


@inner_kernel
def _start(model: Model, state: LineState, index: int, nearest: Allocation, facts: Array) -> int:
    """Returns the process that runs the task."""
    task, chosen = model.tasks[index], nearest.agents
    choose_agents(model, state, index, nearest)
    for role in range(len(task.roles)):
        stop = task.roles[role].first_area
        ticks = path_ticks(model, state, task, role, chosen[role], stop, chosen)
        if task.roles[role].type.kind == Kind.HUMAN:
            facts[WALK] = max(facts[WALK], ticks)
        else:
            facts[DRIVE] += ticks
    process, before = dispatch.idle_process(state, task).index, _stock(model, state)
    dispatch.start_task(model, state, task, chosen)
    facts[TAKEN] = before - _stock(model, state)
    return process


@inner_kernel
def _note_openings(state: LineState, ticks: int, seen: Array, opens: Array) -> None:
    for word in range(len(state.task_sets)):
        new = state.task_sets[word].open & ~seen[word]
        seen[word] |= new
        while new:
            opens[word * WORD_BITS + lowest_bit(new)] = ticks
            new &= new - 1


@inner_kernel
def _note_work(state: LineState, since: int, until: int, unit: int, machines: Array) -> None:
    first = len(state.processes) - len(state.machines)
    for machine in range(len(state.machines)):
        working = state.processes[first + machine].phase == Phase.TIMED
        if working and state.machines[machine].down_since == NONE:
            machines[machine, STOPS] = min(until, unit << (WINDOWS - 1))
            for window in range(WINDOWS):
                machines[machine, window] += max(0, min(until, unit << window) - since)


@bare_kernel
def _preview(
    model_buffer: Array,
    states: State,
    wanted: Array,
    spare: State,
    nearest: Array,
    seen: Array,
    facts: Array,
    opens: Array,
    legal: Array,
    machines: Array,
    free: Array,
) -> None:
    model, future = view(Model, model_buffer), view(LineState, spare)
    for row in range(len(wanted)):
        task, unit, process = wanted[row, 1], wanted[row, 2], NONE
        copy_whole(view(LineState, states[wanted[row, 0]]), future, len(spare))
        now, made = future.now, _halves_made(model, future)
        if task == NONE:
            dispatch.decline(model, future)
        else:
            facts[row, ENDS] = LATE
            process = _start(model, future, task, view(Allocation, nearest), facts[row])
        dispatch.refresh_legal(model, future)
        for other in range(len(model.tasks)):
            legal[row, other] = is_legal(future, other)
        for word in range(len(seen)):
            seen[word] = 0
        for _ in range(MAX_TICKS_VISITED):
            ticks, tick = future.now - now, next_tick(future)
            _note_openings(future, ticks, seen, opens[row])
            if process != NONE and future.processes[process].phase == Phase.IDLE:
                facts[row, ENDS], process = ticks, NONE
            for agent in range(len(future.agents) * (task == NONE)):
                if future.agents[agent].status == AgentStatus.FREE:
                    free[row, agent] = min(free[row, agent], ticks)
            if tick == NONE:
                break
            _note_work(future, ticks, tick - now, unit, machines[row])
            if process == NONE and tick - now > unit << (WINDOWS - 1):
                break
            status = clock.advance(model, future, tick)
            if status == Status.DECIDE:
                dispatch.decline(model, future)
            elif status != Status.RUNNING:
                if process != NONE and status == Status.FINISHED:
                    facts[row, ENDS] = future.now - now
                break
        facts[row, MADE] = _halves_made(model, future) - made

"""Takes a task or a machine's operation through its steps. Effects apply only as a step ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import all_standing, carrier_of, next_errand, release
from taktline.engine.gantries import aim, leg_moves
from taktline.engine.interpreter import run, store
from taktline.engine.memory import Cells, actor_entry, member_cell, row_of, task_of
from taktline.engine.timers import arm, begin_activity, paced, wake


@inner_kernel
def _count_busy(tables: Cells, state: Cells, process: int, change: int) -> None:
    cell = tables[actor_entry(tables, process) + at.BUSY_VARIABLE]
    store(tables, state, cell, state[cell] + change)


@inner_kernel
def _aim_gantry(tables: Cells, state: Cells, machine: int, x: int, y: int, z: int) -> None:
    aim(tables, state, machine, x, y, z)
    legs = tables[actor_entry(tables, machine) + at.LEGS_VARIABLE]
    store(tables, state, legs, state[legs] ^ 1)


@inner_kernel
def _send_agents(tables: Cells, state: Cells, process: int, step: int) -> None:
    row, task, kind = row_of(tables, process), task_of(tables, process), tables[step + at.STEP_KIND]
    for role in range(tables[task + at.ROLE_COUNT]):
        cell = member_cell(row, role)
        if not tables[step + at.WHO] >> role & 1:
            continue
        if role == tables[task + at.PULLER_ROLE]:
            state[row + at.HOLDING] = kind <= at.PICK_UP
        if kind <= at.PICK_UP:
            state[cell + 1] = tables[step + at.PLACE]
        next_errand(tables, state, state[cell], at.STANDING if kind == at.GO else at.TRAVELLING)


@inner_kernel
def _condition_holds(tables: Cells, state: Cells, process: int, code: int) -> bool:
    state[at.POLL] = 0
    holds = run(tables, state, code) != 0
    if state[at.POLL] and not holds:
        wake(tables, state, process, state[at.NOW] + 1)
    return holds


@inner_kernel
def _begin_step(tables: Cells, state: Cells, process: int, step: int) -> bool:
    """Starts the step. True if it is over at once."""
    row, kind = row_of(tables, process), tables[step + at.STEP_KIND]
    if kind <= at.PARK:
        state[row + at.PHASE] = at.GATHERING
        _send_agents(tables, state, process, step)
        return all_standing(tables, state, process)
    if kind == at.UNTIL:
        if _condition_holds(tables, state, process, tables[step + at.VALUE]):
            return True
        state[row + at.PHASE], state[row + at.WATCH] = at.WATCHING, step
        return False
    ticks = 0
    if kind == at.MOVE:
        goal = step + at.PLACE
        _aim_gantry(tables, state, process, tables[goal], tables[goal + 1], tables[goal + 2])
        ticks = leg_moves(tables, state, process) + 1  # it spends a tick at its target
    elif kind != at.DO:
        ticks = run(tables, state, tables[step + at.VALUE])
    if ticks <= 0:
        return True
    if kind == at.WORK and process < tables[at.FIRST_MACHINE]:
        ticks = paced(tables, state[member_cell(row, tables[step + at.WHO])], ticks)
    state[row + at.PHASE] = at.TIMED
    begin_activity(tables, state, process, ticks, kind != at.WAIT)
    return False


@inner_kernel
def _end_job(tables: Cells, state: Cells, process: int) -> None:
    row, entry = row_of(tables, process), actor_entry(tables, process)
    state[row + at.PHASE], state[row + at.STEP] = at.IDLE, 0
    _count_busy(tables, state, process, -1)
    if process < tables[at.FIRST_MACHINE]:
        state[row + at.HOLDING] = 0
        for role in range(tables[task_of(tables, process) + at.ROLE_COUNT]):
            cell = member_cell(row, role)
            state[cell + 1] = at.NONE
            if state[cell] != at.NONE:
                release(tables, state, state[cell], at.FREE)
        return
    if tables[entry + at.GANTRY_SPEED]:
        _aim_gantry(tables, state, process, 0, 0, 0)
    state[row + at.READY] = max(state[row + at.READY], state[at.NOW] + tables[entry + at.REST])
    arm(tables, state, process, state[row + at.READY])


@inner_kernel
def _repeats_of(tables: Cells, state: Cells, step: int) -> int:
    if tables[step + at.CONDITION] and not run(tables, state, tables[step + at.CONDITION]):
        return 0
    if tables[step + at.REPEAT]:
        return max(0, min(at.MAX_REPEATS, run(tables, state, tables[step + at.REPEAT])))
    return 1


@inner_kernel
def _proceed(tables: Cells, state: Cells, process: int, step_is_over: bool) -> None:
    """Goes through steps until one takes time or the job ends."""
    row = row_of(tables, process)
    state[row + at.WATCH] = 0
    while True:
        step = state[row + at.STEP]
        if step_is_over:
            if tables[step + at.EFFECTS]:
                run(tables, state, tables[step + at.EFFECTS])
            if tables[step + at.STEP_KIND] == at.PARK:
                release(tables, state, carrier_of(tables, state, process), at.PARKED)
                state[row + at.REPEATS] = 1
            state[row + at.REPEATS] -= 1
        elif tables[step + at.STEP_KIND] == at.END:
            _end_job(tables, state, process)
            return
        elif state[row + at.REPEATS] == 0:
            state[row + at.REPEATS] = _repeats_of(tables, state, step)
        step_is_over = state[row + at.REPEATS] > 0
        if not step_is_over:
            state[row + at.STEP] += at.STEP_SIZE
        elif not _begin_step(tables, state, process, step):
            return


@inner_kernel
def begin_job(tables: Cells, state: Cells, process: int, job: int) -> None:
    row = row_of(tables, process)
    state[row + at.JOB], state[row + at.STEP] = job, tables[job + at.FIRST_STEP]
    state[row + at.WATCH] = 0
    _count_busy(tables, state, process, 1)
    if tables[job + at.START_EFFECTS]:
        run(tables, state, tables[job + at.START_EFFECTS])
    _proceed(tables, state, process, False)


@inner_kernel
def _look_for_work(tables: Cells, state: Cells, machine: int) -> None:
    row, entry = row_of(tables, machine), actor_entry(tables, machine)
    if state[at.NOW] < state[row + at.READY]:
        arm(tables, state, machine, state[row + at.READY])
        return
    state[at.POLL] = 0
    for index in range(tables[entry + at.JOB_COUNT]):
        job = tables[entry + at.JOBS] + index * at.JOB_SIZE
        if run(tables, state, tables[job + at.GUARD]):
            # One start a tick, so that an operation that takes no time cannot stop the clock.
            state[row + at.READY] = state[at.NOW] + 1
            begin_job(tables, state, machine, job)
            return
    state[row + at.WATCH] = at.ANY_GUARD
    if state[at.POLL]:
        arm(tables, state, machine, state[at.NOW] + 1)


@inner_kernel
def process_due(tables: Cells, state: Cells, process: int) -> None:
    row = row_of(tables, process)
    phase = state[row + at.PHASE]
    if phase == at.IDLE:
        _look_for_work(tables, state, process)
    else:
        # A condition is tested afresh, and work that was interrupted starts again.
        _proceed(tables, state, process, phase in (at.GATHERING, at.TIMED))

"""The compiled functions that Python calls. Other kernels call the inner ones directly."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import bare_kernel, inner_kernel
from taktline.engine import agents, clock, dispatch, handover, interpreter
from taktline.engine import layout as at
from taktline.engine.memory import Cells, cells, row_of
from taktline.engine.timers import arm, disarm, next_key, wake_desk

Array = NDArray[np.int64]

# What `change` can do to an actor or a variable.
REPORT, FAIL, LEAVE, RESTORE, RELOCATE, STOP, RESTART, SET, FORECAST, DECLINE = range(10)
# What `ask` can answer.
CAN_WAIT, NEXT_TICK, CODE_VALUE, GOING_NOWHERE = range(4)


@bare_kernel
def advance(tables: Array, state: Array, until: int) -> int:
    return clock.advance(cells(tables), cells(state), until)


@bare_kernel
def legal(tables: Array, state: Array, out: Array) -> int:
    dispatch.refresh_legal(cells(tables), cells(state))
    return dispatch.list_legal(cells(tables), cells(state), cells(out))


@bare_kernel
def can_take(tables: Array, state: Array, task: int, crew: Array) -> bool:
    return dispatch.can_take(cells(tables), cells(state), task, cells(crew))


@bare_kernel
def start(tables: Array, state: Array, task: int, crew: Array) -> None:
    dispatch.start_task(cells(tables), cells(state), task, cells(crew))


@inner_kernel
def _restart(tables: Cells, state: Cells, machine: int, tick: int) -> None:
    """A stopped machine takes up its step where it left it."""
    row = row_of(tables, machine)
    if state[row + at.DOWN_SINCE] == at.NONE:
        return
    state[row + at.DUE] += tick - state[row + at.DOWN_SINCE]
    state[row + at.DOWN_SINCE] = at.NONE
    if state[row + at.PHASE] != at.TIMED:
        state[row + at.READY] = max(state[row + at.READY], tick)
        arm(tables, state, machine, tick)
    elif not state[row + at.SERIAL]:
        arm(tables, state, machine, max(state[row + at.DUE], tick))


@inner_kernel
def _forecast(tables: Cells, state: Cells) -> None:
    """Expects everything at its usual time, and what is overdue in the next tick."""
    soon = state[at.NOW] + 1
    state[at.ON_FLOOR], state[at.LAST_SERIAL], state[at.DECISIONS] = 0, 0, 0
    for actor in range(tables[at.DESK]):
        row = row_of(tables, actor)
        if state[row + at.SERIAL]:
            state[row + at.SERIAL] = 0
            state[row + at.DUE] = max(state[row + at.DUE], soon)
            arm(tables, state, actor, state[row + at.DUE])
        if actor >= tables[at.FIRST_MACHINE]:
            _restart(tables, state, actor, max(state[row + at.BACK_AT], soon))
        elif actor < tables[at.AGENT_COUNT] and state[row + at.STATUS] == at.OUT:
            agents.expect_back(tables, state, actor)


@bare_kernel
def change(table_array: Array, state_array: Array, what: int, subject: int, value: int) -> None:
    """One entry for the rare changes, since each entry is compiled and loaded on its own."""
    tables, state = cells(table_array), cells(state_array)
    if what == REPORT:
        row = row_of(tables, subject)
        state[row + at.SERIAL], state[row + at.DUE] = 0, max(value, state[at.NOW])
        arm(tables, state, subject, state[row + at.DUE])
    elif what in (FAIL, LEAVE):
        state[row_of(tables, subject) + at.BACK_AT] = value
        handover.withdraw(tables, state, subject, what == FAIL)
    elif what == RESTORE:
        row = row_of(tables, subject)
        state[row + at.LEAVING], state[row + at.BACK_AT] = 0, at.NONE
        if state[row + at.STATUS] == at.OUT:
            disarm(tables, state, subject)
            agents.set_status(tables, state, subject, at.FREE)
            wake_desk(tables, state)
    elif what == RELOCATE:
        agents.place(tables, state, subject, value)
    elif what == STOP:
        row = row_of(tables, subject)
        state[row + at.BACK_AT] = value
        if state[row + at.DOWN_SINCE] == at.NONE:
            state[row + at.DOWN_SINCE] = state[at.NOW]
    elif what == RESTART:
        _restart(tables, state, subject, state[at.NOW])
    elif what == SET:
        interpreter.store(tables, state, subject, value)
    elif what == FORECAST:
        _forecast(tables, state)
    else:
        dispatch.decline(tables, state)


@bare_kernel
def ask(table_array: Array, state_array: Array, what: int, subject: int) -> int:
    tables, state = cells(table_array), cells(state_array)
    if what == CAN_WAIT:
        return int(dispatch.something_is_coming(tables, state))
    if what == NEXT_TICK:
        key = next_key(tables, state)
        return at.NONE if key == at.NEVER else key >> at.ACTOR_BITS
    if what == CODE_VALUE:
        return interpreter.run(tables, state, subject)
    return int(clock.going_nowhere(tables, state))

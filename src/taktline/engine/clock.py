"""The event loop: fires timers in order until a decision is due or the order ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import agent_due
from taktline.engine.dispatch import refresh_legal, something_is_coming
from taktline.engine.handover import hand_on
from taktline.engine.interpreter import run
from taktline.engine.memory import Cells, row_of
from taktline.engine.processes import process_due
from taktline.engine.timers import arm, disarm, next_key, wake_desk

FOREVER = at.NEVER >> (at.ACTOR_BITS + 1)


@inner_kernel
def ordered_products(tables: Cells, state: Cells) -> int:
    return state[tables[at.VARIABLES]]


@inner_kernel
def going_nowhere(tables: Cells, state: Cells) -> bool:
    """Whether the line is busy far beyond anything that its order could need."""
    most = 10_000 + 50 * tables[at.TASK_COUNT] * ordered_products(tables, state)
    return state[at.DECISIONS] > most and not state[at.ON_FLOOR]


@inner_kernel
def _desk_due(tables: Cells, state: Cells, until: int) -> int:
    """The desk stays armed while it has an answer, so asking again gives the same one."""
    desk, now = tables[at.DESK], state[at.NOW]
    state[at.PRODUCTS_DONE] = run(tables, state, tables[at.DONE_CODE])
    if state[at.OVERDRAWN] or going_nowhere(tables, state):
        return at.STUCK
    if state[at.PRODUCTS_DONE] >= ordered_products(tables, state):
        return at.FINISHED
    state[at.DECLINED] = 0
    if state[at.SUSPENDED_COUNT]:
        disarm(tables, state, desk)
        hand_on(tables, state)
        if next_key(tables, state) >> at.ACTOR_BITS == now:
            wake_desk(tables, state)
            return at.RUNNING
        wake_desk(tables, state)
    if now < state[at.NEXT_DECISION]:
        arm(tables, state, desk, state[at.NEXT_DECISION])
    elif not refresh_legal(tables, state):
        disarm(tables, state, desk)
    elif state[at.ON_FLOOR] and now < until < FOREVER:
        arm(tables, state, desk, until)  # a floor does not stand still for its planner
    else:
        return at.DECIDE
    return at.RUNNING


@inner_kernel
def _set_clock(state: Cells, tick: int) -> None:
    if tick > state[at.NOW]:
        state[at.NOW], state[at.CURSOR] = tick, at.NONE


@inner_kernel
def advance(tables: Cells, state: Cells, until: int) -> int:
    """Runs all that is due up to that tick, or FOREVER, and says why it stopped."""
    machine_events, done = 0, state[at.PRODUCTS_DONE]
    while True:
        key = next_key(tables, state)
        if key == at.NEVER and not something_is_coming(tables, state):
            if not state[at.DECLINED]:
                if state[at.ON_FLOOR] and until < FOREVER:
                    _set_clock(state, until)
                return at.STUCK
            wake_desk(tables, state)
            continue
        if key >> at.ACTOR_BITS > until:
            if until < FOREVER:
                _set_clock(state, until)
            return at.RUNNING
        _set_clock(state, key >> at.ACTOR_BITS)
        actor = key & at.ACTOR_MASK
        if actor == tables[at.DESK]:
            status = _desk_due(tables, state, until)
            if status != at.RUNNING:
                return status
            continue
        disarm(tables, state, actor)
        if actor < tables[at.AGENT_COUNT]:
            agent_due(tables, state, actor)
        elif actor < tables[at.FIRST_MACHINE]:
            process_due(tables, state, actor)
        elif state[row_of(tables, actor) + at.DOWN_SINCE] == at.NONE:
            state[at.CURSOR] = max(state[at.CURSOR], actor)
            process_due(tables, state, actor)
            machine_events = machine_events + 1 if done == state[at.PRODUCTS_DONE] else 0
            done = state[at.PRODUCTS_DONE]
            if machine_events > at.MAX_QUIET_EVENTS:
                return at.STUCK

"""One timer for each actor, in a tournament tree whose root is the next to fire."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.memory import Cells, actor_entry, row_of


@inner_kernel
def _set_key(tables: Cells, state: Cells, actor: int, key: int) -> None:
    base = tables[at.TIMERS]
    node = tables[at.LEAVES] + actor
    state[base + node] = key
    while node > 1:
        key = min(key, state[base + (node ^ 1)])
        node >>= 1
        state[base + node] = key


@inner_kernel
def arm(tables: Cells, state: Cells, actor: int, tick: int) -> None:
    _set_key(tables, state, actor, (tick << at.ACTOR_BITS) | actor)


@inner_kernel
def disarm(tables: Cells, state: Cells, actor: int) -> None:
    _set_key(tables, state, actor, at.NEVER)


@inner_kernel
def wake(tables: Cells, state: Cells, actor: int, tick: int) -> None:
    """Arms the timer unless it already fires by then."""
    key = (tick << at.ACTOR_BITS) | actor
    if key < state[tables[at.TIMERS] + tables[at.LEAVES] + actor]:
        _set_key(tables, state, actor, key)


@inner_kernel
def wake_desk(tables: Cells, state: Cells) -> None:
    wake(tables, state, tables[at.DESK], state[at.NOW])


@inner_kernel
def next_key(tables: Cells, state: Cells) -> int:
    return state[tables[at.TIMERS] + 1]


@inner_kernel
def begin_activity(tables: Cells, state: Cells, actor: int, ticks: int, physical: bool) -> None:
    """Starts something that takes time. On a floor, a physical one ends when it is reported."""
    row = row_of(tables, actor)
    state[row + at.STARTED] = state[at.NOW]
    state[row + at.DUE] = state[at.NOW] + min(ticks, at.MAX_DURATION)
    if physical and state[at.ON_FLOOR]:
        state[at.LAST_SERIAL] += 1
        state[row + at.SERIAL] = state[at.LAST_SERIAL]
    else:
        arm(tables, state, actor, state[row + at.DUE])


@inner_kernel
def cancel_activity(tables: Cells, state: Cells, actor: int) -> None:
    state[row_of(tables, actor) + at.SERIAL] = 0
    disarm(tables, state, actor)


@inner_kernel
def paced(tables: Cells, agent: int, ticks: int) -> int:
    """How long this agent takes over what takes its type so many ticks."""
    pace = tables[actor_entry(tables, agent) + at.PACE]
    return ticks if pace == at.FULL_PACE else (ticks * at.FULL_PACE + pace - 1) // pace

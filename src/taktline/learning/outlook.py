"""How long until what is under way has its effects, if nothing new is started."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import clock, dispatch
from taktline.engine import layout as at
from taktline.engine.memory import Cells, row_of, task_entry
from taktline.engine.timers import next_key

MAX_TICKS_VISITED = 2000


@inner_kernel
def outlook_parts(tables: Cells) -> tuple[int, int, int]:
    """Where the times of tasks' openings, tasks' ends and variables begin, after the agents'."""
    opens = tables[at.AGENT_COUNT]
    return opens, opens + tables[at.TASK_COUNT], opens + 2 * tables[at.TASK_COUNT]


@inner_kernel
def has_task(state: Cells, task_set: int, task: int) -> bool:
    return state[task_set + task // at.WORD_BITS] >> task % at.WORD_BITS & 1 != 0


@inner_kernel
def _note(tables: Cells, state: Cells, future: Cells, variables: int, times: Cells) -> None:
    ticks = future[at.NOW] - state[at.NOW]
    opens, ends, changes = outlook_parts(tables)
    dispatch.refresh_legal(tables, future)
    for agent in range(tables[at.AGENT_COUNT]):
        if future[row_of(tables, agent) + at.STATUS] == at.FREE:
            times[agent] = min(times[agent], ticks)
    for task in range(tables[at.TASK_COUNT]):
        if has_task(future, tables[at.OPEN_TASKS], task):
            times[opens + task] = min(times[opens + task], ticks)
        running = tables[task_entry(tables, task) + at.RUNNING_VARIABLE]
        if future[running] < state[running]:
            times[ends + task] = min(times[ends + task], ticks)
    for index in range(variables):
        cell = tables[at.VARIABLES] + 1 + index
        if future[cell] != state[cell]:
            times[changes + index] = min(times[changes + index], ticks)


@inner_kernel
def run_down(
    tables: Cells, state: Cells, future: Cells, variables: int, horizon: int, times: Cells
) -> None:
    """Runs `future`, a copy of the state, with no decisions, and notes when things first happen."""
    for index in range(outlook_parts(tables)[2] + variables):
        times[index] = at.NEVER
    _note(tables, state, future, variables, times)
    dispatch.decline(tables, future)
    for _ in range(MAX_TICKS_VISITED):
        key = next_key(tables, future)
        if key == at.NEVER or (key >> at.ACTOR_BITS) - state[at.NOW] > horizon:
            return
        status = clock.advance(tables, future, key >> at.ACTOR_BITS)
        _note(tables, state, future, variables, times)
        if status == at.DECIDE:
            dispatch.decline(tables, future)
        elif status != at.RUNNING:
            return

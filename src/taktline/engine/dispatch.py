"""Which tasks are legal, who could do them, and what starting or declining one does."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import enlist
from taktline.engine.interpreter import run
from taktline.engine.memory import (
    Cells,
    actor_entry,
    lowest_bit,
    role_entry,
    row_of,
    task_entry,
    type_of,
)
from taktline.engine.processes import begin_job
from taktline.engine.timers import arm, disarm


@inner_kernel
def first_agent(tables: Cells, task_row: int, role: int) -> int:
    """The agent that bit 0 of the role's candidates stands for."""
    return tables[tables[role_entry(tables, task_row, role) + at.ROLE_TYPE] + at.FIRST_AGENT]


@inner_kernel
def candidates(tables: Cells, state: Cells, task_row: int, role: int) -> int:
    """The agents that could take the role now, as bits."""
    entry = role_entry(tables, task_row, role)
    index = tables[tables[entry + at.ROLE_TYPE] + at.TYPE_INDEX]
    area = tables[task_row + at.PARKED_AT]
    if area == at.NONE or role != tables[task_row + at.CARRIER_ROLE]:
        return state[tables[at.FREE_SETS] + index] & tables[entry + at.ELIGIBLE]
    found, parked = 0, state[tables[at.PARKED_SETS] + index] & tables[entry + at.ELIGIBLE]
    while parked:
        bit = lowest_bit(parked)
        parked &= parked - 1
        if state[row_of(tables, first_agent(tables, task_row, role) + bit) + at.AREA] == area:
            found |= 1 << bit
    return found


@inner_kernel
def _can_staff(tables: Cells, state: Cells, task_row: int) -> bool:
    if state[tables[task_row + at.RUNNING_VARIABLE]] >= tables[task_row + at.COPIES]:
        return False
    for role in range(tables[task_row + at.ROLE_COUNT]):
        left = candidates(tables, state, task_row, role)
        for _ in range(tables[role_entry(tables, task_row, role) + at.RANK]):
            left &= left - 1
        if left == 0:
            return False
    return True


@inner_kernel
def refresh_legal(tables: Cells, state: Cells) -> bool:
    """Brings the set of legal tasks up to date, testing only guards whose inputs have changed."""
    any_legal = False
    for word in range(tables[at.TASK_WORDS]):
        dirty = state[tables[at.DIRTY_TASKS] + word]
        opened = state[tables[at.OPEN_TASKS] + word] & ~dirty
        while dirty:
            bit = lowest_bit(dirty)
            dirty &= dirty - 1
            guard = tables[task_entry(tables, word * at.WORD_BITS + bit) + at.TASK_GUARD]
            opened |= int(run(tables, state, guard) != 0) << bit
        state[tables[at.DIRTY_TASKS] + word] = 0
        state[tables[at.OPEN_TASKS] + word] = opened
        legal = 0
        while opened:
            bit = lowest_bit(opened)
            opened &= opened - 1
            if _can_staff(tables, state, task_entry(tables, word * at.WORD_BITS + bit)):
                legal |= 1 << bit
        state[tables[at.LEGAL_TASKS] + word] = legal
        any_legal |= legal != 0
    return any_legal


@inner_kernel
def list_legal(tables: Cells, state: Cells, out: Cells) -> int:
    """Writes the tasks that were legal at the last decision point, and returns how many."""
    count = 0
    for word in range(tables[at.TASK_WORDS]):
        legal = state[tables[at.LEGAL_TASKS] + word]
        while legal:
            out[count] = word * at.WORD_BITS + lowest_bit(legal)
            legal &= legal - 1
            count += 1
    return count


@inner_kernel
def can_take(tables: Cells, state: Cells, task: int, agents: Cells) -> bool:
    """Whether these agents, one for each role, are distinct and could all start the task."""
    task_row = task_entry(tables, task)
    for role in range(tables[task_row + at.ROLE_COUNT]):
        agent = agents[role]
        if not 0 <= agent < tables[at.AGENT_COUNT]:
            return False
        if type_of(tables, agent) != tables[role_entry(tables, task_row, role) + at.ROLE_TYPE]:
            return False
        bit = tables[actor_entry(tables, agent) + at.BIT]
        if not candidates(tables, state, task_row, role) & bit:
            return False
        for earlier in range(role):
            if agents[earlier] == agent:
                return False
    return True


@inner_kernel
def start_task(tables: Cells, state: Cells, task: int, agents: Cells) -> None:
    """Starts a legal task. Machines see its claims in the next tick."""
    task_row = task_entry(tables, task)
    process = tables[task_row + at.FIRST_COPY]
    while state[row_of(tables, process) + at.PHASE] != at.IDLE:
        process += 1
    for role in range(tables[task_row + at.ROLE_COUNT]):
        enlist(tables, state, agents[role], process, role)
    state[at.DECISIONS] += 1
    state[at.DECLINED] = 0
    state[at.CURSOR] = tables[at.DESK]
    state[at.NEXT_DECISION] = state[at.NOW] + tables[at.DECISION_GAP]
    arm(tables, state, tables[at.DESK], state[at.NEXT_DECISION])
    begin_job(tables, state, process, tables[actor_entry(tables, process) + at.JOBS])


@inner_kernel
def something_is_coming(tables: Cells, state: Cells) -> bool:
    """Whether anything but a decision is still to happen, so that waiting makes sense."""
    node = tables[at.LEAVES] + tables[at.DESK]
    while node > 1:
        if state[tables[at.TIMERS] + (node ^ 1)] != at.NEVER:
            return True
        node >>= 1
    for actor in range(tables[at.DESK] if state[at.ON_FLOOR] else 0):
        row = row_of(tables, actor)
        if actor < tables[at.AGENT_COUNT]:
            absent = state[row + at.STATUS] == at.OUT and state[row + at.BACK_AT] != at.NONE
        else:
            absent = actor >= tables[at.FIRST_MACHINE] and state[row + at.DOWN_SINCE] != at.NONE
        if absent or state[row + at.SERIAL]:
            return True
    return False


@inner_kernel
def decline(tables: Cells, state: Cells) -> None:
    """Starts nothing. The next decision comes when a variable changes or an agent is freed."""
    state[at.DECLINED] = 1
    disarm(tables, state, tables[at.DESK])

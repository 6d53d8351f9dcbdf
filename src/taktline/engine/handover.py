"""Takes an agent out of its task, and hands the task on as soon as others can take it."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import (
    all_standing,
    carrier_of,
    enlist,
    expect_back,
    next_errand,
    release,
    set_status,
    travel_ticks,
)
from taktline.engine.dispatch import candidates, first_agent
from taktline.engine.memory import (
    Cells,
    lowest_bit,
    member_cell,
    role_entry,
    row_of,
    task_of,
    type_of,
)
from taktline.engine.timers import arm, cancel_activity, wake_desk


@inner_kernel
def withdraw(tables: Cells, state: Cells, agent: int, at_once: bool) -> None:
    """Takes the agent out of service, now or after its task. Its load stays in its area."""
    row = row_of(tables, agent)
    process = state[row + at.PROCESS]
    if process == at.NONE:
        cancel_activity(tables, state, agent)
        set_status(tables, state, agent, at.OUT)
        expect_back(tables, state, agent)
        wake_desk(tables, state)
        return
    state[row + at.LEAVING] = 1
    if not at_once:
        return
    cancel_activity(tables, state, agent)
    state[row + at.DOING], state[row + at.LOAD] = at.STANDING, at.NONE
    release(tables, state, agent, at.OUT)
    process_row = row_of(tables, process)
    if state[process_row + at.PHASE] != at.SUSPENDED:
        cancel_activity(tables, state, process)
        state[process_row + at.PHASE], state[process_row + at.WATCH] = at.SUSPENDED, 0
        state[at.SUSPENDED_COUNT] += 1


@inner_kernel
def _can_fill(tables: Cells, state: Cells, process: int) -> bool:
    row, task = row_of(tables, process), task_of(tables, process)
    for role in range(tables[task + at.ROLE_COUNT]):
        if state[member_cell(row, role)] != at.NONE:
            continue
        left = candidates(tables, state, task, role)
        own_type = tables[role_entry(tables, task, role) + at.ROLE_TYPE]
        for earlier in range(role):
            rival = tables[role_entry(tables, task, earlier) + at.ROLE_TYPE] == own_type
            if rival and state[member_cell(row, earlier)] == at.NONE:
                left &= left - 1
        if left == 0:
            return False
    return True


@inner_kernel
def _nearest_stand_in(tables: Cells, state: Cells, process: int, role: int) -> int:
    row, task = row_of(tables, process), task_of(tables, process)
    area = state[member_cell(row, role) + 1]
    if role == tables[task + at.PULLER_ROLE] and state[row + at.HOLDING]:
        area = state[row_of(tables, carrier_of(tables, state, process)) + at.AREA]
    left, best, least = candidates(tables, state, task, role), at.NONE, at.NEVER
    while left:
        agent = first_agent(tables, task, role) + lowest_bit(left)
        left &= left - 1
        origin = state[row_of(tables, agent) + at.AREA]
        ticks = travel_ticks(tables, type_of(tables, agent), origin, area)
        if ticks < least:
            best, least = agent, ticks
    return best


@inner_kernel
def _resume(tables: Cells, state: Cells, process: int) -> None:
    row = row_of(tables, process)
    # Catching up with a step that only moves agents is the same as doing it.
    only_moves = tables[state[row + at.STEP] + at.STEP_KIND] <= at.PARK
    state[row + at.PHASE] = at.GATHERING if only_moves else at.CATCHING_UP
    state[at.SUSPENDED_COUNT] -= 1
    for role in range(tables[task_of(tables, process) + at.ROLE_COUNT]):
        agent, just_did = state[member_cell(row, role)], at.TRAVELLING
        if agent == at.NONE:
            agent, just_did = _nearest_stand_in(tables, state, process, role), at.STANDING
            enlist(tables, state, agent, process, role)
        if state[row_of(tables, agent) + at.DOING] == at.STANDING:
            next_errand(tables, state, agent, just_did)
    if all_standing(tables, state, process):
        arm(tables, state, process, state[at.NOW])


@inner_kernel
def _dismiss_idle(tables: Cells, state: Cells, process: int) -> None:
    """Only its carrier stays with a waiting task, so two of them cannot block each other."""
    row, task = row_of(tables, process), task_of(tables, process)
    for role in range(tables[task + at.ROLE_COUNT]):
        agent = state[member_cell(row, role)]
        if agent == at.NONE or role == tables[task + at.CARRIER_ROLE]:
            continue
        if state[row_of(tables, agent) + at.DOING] == at.STANDING:
            next_errand(tables, state, agent, at.TRAVELLING)
        if state[row_of(tables, agent) + at.DOING] == at.STANDING:
            release(tables, state, agent, at.FREE)


@inner_kernel
def hand_on(tables: Cells, state: Cells) -> None:
    """Resumes each suspended task that can be fully staffed."""
    for process in range(tables[at.AGENT_COUNT], tables[at.FIRST_MACHINE]):
        if state[row_of(tables, process) + at.PHASE] != at.SUSPENDED:
            continue
        if _can_fill(tables, state, process):
            _resume(tables, state, process)
        else:
            _dismiss_idle(tables, state, process)

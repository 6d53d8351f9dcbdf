"""What one agent does: joining and leaving a task, travelling, and handling a carrier."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.memory import Cells, actor_entry, member_cell, row_of, task_of, type_of
from taktline.engine.timers import arm, begin_activity, paced, wake_desk


@inner_kernel
def set_status(tables: Cells, state: Cells, agent: int, status: int) -> None:
    """Sets the status, and keeps the type's sets of free and parked agents in step with it."""
    index = tables[type_of(tables, agent) + at.TYPE_INDEX]
    bit = tables[actor_entry(tables, agent) + at.BIT]
    free, parked = tables[at.FREE_SETS] + index, tables[at.PARKED_SETS] + index
    state[free] = (state[free] & ~bit) | (bit if status == at.FREE else 0)
    state[parked] = (state[parked] & ~bit) | (bit if status == at.PARKED else 0)
    state[row_of(tables, agent) + at.STATUS] = status


@inner_kernel
def enlist(tables: Cells, state: Cells, agent: int, process: int, role: int) -> None:
    row = row_of(tables, agent)
    set_status(tables, state, agent, at.BUSY)
    state[row + at.PROCESS], state[row + at.ROLE] = process, role
    state[member_cell(row_of(tables, process), role)] = agent


@inner_kernel
def release(tables: Cells, state: Cells, agent: int, status: int) -> None:
    """Takes the agent off its task. One that asked to leave goes out of service instead."""
    row = row_of(tables, agent)
    state[member_cell(row_of(tables, state[row + at.PROCESS]), state[row + at.ROLE])] = at.NONE
    state[row + at.PROCESS], state[row + at.ROLE] = at.NONE, 0
    if state[row + at.LEAVING]:
        status = at.OUT
        state[row + at.LEAVING] = 0
        expect_back(tables, state, agent)
    set_status(tables, state, agent, status)
    wake_desk(tables, state)


@inner_kernel
def expect_back(tables: Cells, state: Cells, agent: int) -> None:
    """Off the floor, an agent that is out comes back by itself when it is expected to."""
    back_at = state[row_of(tables, agent) + at.BACK_AT]
    if back_at != at.NONE and not state[at.ON_FLOOR]:
        arm(tables, state, agent, max(back_at, state[at.NOW] + 1))


@inner_kernel
def travel_ticks(tables: Cells, type_row: int, origin: int, area: int) -> int:
    if origin == at.NONE or area == at.NONE or tables[type_row + at.TRAVEL] == 0:
        return 0
    return tables[tables[type_row + at.TRAVEL] + origin * tables[at.AREA_COUNT] + area]


@inner_kernel
def _begin(tables: Cells, state: Cells, agent: int, doing: int, area: int) -> None:
    row, type_row = row_of(tables, agent), type_of(tables, agent)
    if doing == at.PICKING_UP:
        ticks = tables[type_row + at.PICK_UP_TICKS]
    elif doing == at.PUTTING_DOWN:
        ticks = tables[type_row + at.PUT_DOWN_TICKS]
    else:
        ticks = paced(tables, agent, travel_ticks(tables, type_row, state[row + at.AREA], area))
        state[at.MOVED] += ticks
        ticks += tables[type_row + at.REACTION]
    state[row + at.DOING], state[row + at.HEADING_TO] = doing, area
    begin_activity(tables, state, agent, ticks, True)


@inner_kernel
def carrier_of(tables: Cells, state: Cells, process: int) -> int:
    role = tables[task_of(tables, process) + at.CARRIER_ROLE]
    return at.NONE if role == at.NONE else state[member_cell(row_of(tables, process), role)]


@inner_kernel
def next_errand(tables: Cells, state: Cells, agent: int, just_did: int) -> None:
    """Starts whatever brings the agent closer to where, and with what, its task wants it."""
    row = row_of(tables, agent)
    process, role = state[row + at.PROCESS], state[row + at.ROLE]
    process_row = row_of(tables, process)
    active = state[process_row + at.PHASE] != at.SUSPENDED
    pulls = role == tables[task_of(tables, process) + at.PULLER_ROLE]
    wants_load = active and pulls and state[process_row + at.HOLDING] != 0
    goal = state[member_cell(process_row, role) + 1]
    if wants_load and state[row + at.LOAD] == at.NONE:
        area = state[row_of(tables, carrier_of(tables, state, process)) + at.AREA]
        arrived = just_did == at.APPROACHING and area == state[row + at.AREA]
        _begin(tables, state, agent, at.PICKING_UP if arrived else at.APPROACHING, area)
    elif active and goal != at.NONE and (just_did < at.TRAVELLING or goal != state[row + at.AREA]):
        _begin(tables, state, agent, at.TRAVELLING, goal)
    elif state[row + at.LOAD] != at.NONE and not wants_load:
        _begin(tables, state, agent, at.PUTTING_DOWN, state[row + at.AREA])


@inner_kernel
def all_standing(tables: Cells, state: Cells, process: int) -> bool:
    row = row_of(tables, process)
    for role in range(tables[task_of(tables, process) + at.ROLE_COUNT]):
        agent = state[member_cell(row, role)]
        if agent != at.NONE and state[row_of(tables, agent) + at.DOING] != at.STANDING:
            return False
    return True


@inner_kernel
def place(tables: Cells, state: Cells, agent: int, area: int) -> None:
    """Puts the agent, and what it pulls, in an area."""
    row = row_of(tables, agent)
    state[row + at.AREA] = area
    if state[row + at.LOAD] != at.NONE:
        state[row_of(tables, state[row + at.LOAD]) + at.AREA] = area


@inner_kernel
def agent_due(tables: Cells, state: Cells, agent: int) -> None:
    """The agent has finished its activity, or its absence."""
    row = row_of(tables, agent)
    if state[row + at.STATUS] == at.OUT:
        set_status(tables, state, agent, at.FREE)
        wake_desk(tables, state)
        return
    process, did = state[row + at.PROCESS], state[row + at.DOING]
    if did == at.PICKING_UP:
        state[row + at.LOAD] = carrier_of(tables, state, process)
    elif did == at.PUTTING_DOWN:
        state[row + at.LOAD] = at.NONE
    else:
        place(tables, state, agent, state[row + at.HEADING_TO])
    state[row + at.DOING] = at.STANDING
    next_errand(tables, state, agent, did)
    if state[row_of(tables, process) + at.PHASE] == at.SUSPENDED:
        wake_desk(tables, state)
    elif all_standing(tables, state, process):
        arm(tables, state, process, state[at.NOW])

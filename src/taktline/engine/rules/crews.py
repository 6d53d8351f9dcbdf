"""Which agents could take a role of a task now."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Task
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.closures import getting_through, opens_at


@inner_kernel
def staying(state: LineState, first_agent: int, agents: int, ticks: int) -> int:
    """Those of a type's agents who are there, and not booked, for so many ticks more."""
    found = 0
    while agents:
        bit = lowest_bit(agents)
        agents &= agents - 1
        if state.agents[first_agent + bit].free_until >= state.now + ticks:
            found |= 1 << bit
    return found


@inner_kernel
def candidates(state: LineState, task: Task, role: int) -> int:
    """The agents that could take the role now, as bits."""
    need, found = task.roles[role], available(state, task, role)
    if not need.mover.closures.in_force:
        return found
    if len(need.stops) == 0:
        return getting_through(state, need, found, state.plant.first_stop, state.plant.second_stop)
    for leg in range(1, len(need.stops)):
        if opens_at(need.mover, need.stops[leg - 1], need.stops[leg]) > state.now:
            return 0
    return getting_through(state, need, found, need.stops[0], NONE)


@inner_kernel
def available(state: LineState, task: Task, role: int) -> int:
    """As `candidates`, whether or not they can get there."""
    need = task.roles[role]
    sets = state.agent_sets[need.type.index]
    if task.parked_at == NONE or role != task.carrier_role:
        if task.shift_variable != NONE and state.plant.has_hours:
            ticks = max(1, state.variables[task.shift_variable])
            return staying(state, need.type.first_agent, sets.free & need.eligible, ticks)
        return sets.free & need.eligible
    found, parked = 0, sets.parked & need.eligible
    while parked:
        bit = lowest_bit(parked)
        parked &= parked - 1
        if state.agents[need.type.first_agent + bit].area == task.parked_at:
            found |= 1 << bit
    return found

"""Which agents could take a role of a task now."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Task
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import lowest_bit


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

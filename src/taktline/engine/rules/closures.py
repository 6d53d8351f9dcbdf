"""Which trips the closed parts of the floor allow, and how long they take."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, AgentType, Kind, Role, Task
from taktline.engine.records.state import AgentState, Errand, LineState
from taktline.engine.rules.bits import lowest_bit


@inner_kernel
def opens_at(mover: AgentType, origin: int, area: int) -> int:
    """The tick from which the trip can be made, or NEVER."""
    if not mover.closures.in_force or origin == NONE or area == NONE or len(mover.opens_at) == 0:
        return 0
    return mover.opens_at[origin * mover.closures.area_count + area]


@inner_kernel
def opens_for_team(task: Task, origin: int, area: int) -> int:
    tick = 0
    for role in task.roles:
        tick = max(tick, opens_at(role.type, origin, area))
    return tick


@inner_kernel
def wait_and_way(mover: AgentType, origin: int, area: int, now: int) -> tuple[int, int]:
    """Ticks until a robot that is sent now can set off, or MAX_DURATION, and then of travel."""
    pair = origin * mover.closures.area_count + area
    leaves = max(now, mover.opens_at[pair])
    if leaves == NEVER:
        return MAX_DURATION, 0
    is_later = leaves >= mover.changes_at[pair]
    return leaves - now, mover.later_ticks[pair] if is_later else mover.travel_ticks[pair]


@inner_kernel
def is_cut_off(state: LineState, agent: AgentState) -> bool:
    """Whether it is on a trip of which nobody knows when it can go on."""
    timing = state.actors[agent.index]
    return agent.errand != Errand.STANDING and timing.due - timing.started >= MAX_DURATION


@inner_kernel
def getting_through(state: LineState, need: Role, agents: int, first: int, second: int) -> int:
    """Those who can go to one area and on to the other. A carrier must be fetched for that."""
    found = 0
    while agents and opens_at(need.mover, first, second) <= state.now:
        bit = lowest_bit(agents)
        agents &= agents - 1
        area = state.agents[need.type.first_agent + bit].area
        tick = opens_at(need.mover, area, first)
        if need.type.kind == Kind.CARRIER:
            tick = max(tick, opens_at(need.mover, area if first == NONE else first, area))
        found |= int(tick <= state.now) << bit
    return found

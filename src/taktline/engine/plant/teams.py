"""Whether a task's roles can each have an agent of their own, and how long the agents take."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Model, Task
from taktline.engine.records.plant_state import Matching
from taktline.engine.records.state import LineState
from taktline.engine.rules.agents import travel_ticks
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.crews import candidates, staying
from taktline.engine.rules.timers import paced


@inner_kernel
def trip_ticks(model: Model, agent: int, origin: int, area: int) -> int:
    spec = model.agents[agent]
    if origin == area or area == NONE:
        return 0
    return spec.type.reaction_ticks + paced(spec, travel_ticks(model, spec.type, origin, area))


@inner_kernel
def _seat(task: Task, matching: Matching, role: int) -> bool:
    """Finds the role an agent, if need be by giving earlier roles others."""
    own_type, taken, seen, length = task.roles[role].type.index, 0, 0, 1
    for earlier in range(role):
        taken |= matching.bits[earlier] * (task.roles[earlier].type.index == own_type)
    matching.queue[0] = role
    for place in range(role + 1):
        if place == length:
            break
        mover = matching.queue[place]
        free = matching.able[mover] & ~taken
        if free:
            bit = free & -free
            while mover != role:
                bit, matching.bits[mover] = matching.bits[mover], bit
                mover = matching.via[mover]
            matching.bits[role] = bit
            return True
        for earlier in range(role):
            is_new = task.roles[earlier].type.index == own_type and not seen >> earlier & 1
            if is_new and matching.bits[earlier] & matching.able[mover]:
                seen, matching.via[earlier] = seen | 1 << earlier, mover
                matching.queue[length] = earlier
                length += 1
    return False


@inner_kernel
def match(task: Task, matching: Matching) -> bool:
    """Gives each role one of those `able`, in `bits`. Call `clear` afterwards."""
    for role in range(len(task.roles)):  # noqa: SIM110  (kernels have no generators)
        if not _seat(task, matching, role):
            return False
    return True


@inner_kernel
def clear(task: Task, matching: Matching) -> None:
    for role in range(len(task.roles)):
        matching.able[role] = matching.bits[role] = matching.queue[role] = matching.via[role] = 0


@inner_kernel
def free_for(state: LineState, task: Task, helpers: list[int], role: int) -> int:
    """Those who could take the role now. With no `helpers`, no role asks for a skill."""
    found, wanted = candidates(state, task, role), state.plant.matching.wanted[role]
    if 0 < role <= len(helpers):
        found &= helpers[role - 1]
    return found & wanted if wanted else found


@inner_kernel
def has_team(state: LineState, task: Task, helpers: list[int], leaders: int, until: int) -> bool:
    """Whether one of these leaders has a full team, all of whom stay so long."""
    matching = state.plant.matching
    matching.able[0] = leaders
    for role in range(1, len(task.roles)):
        free, first = free_for(state, task, helpers, role), task.roles[role].type.first_agent
        matching.able[role] = staying(state, first, free, until - state.now)
    found = match(task, matching)
    clear(task, matching)
    return found


@inner_kernel
def longest_trip(
    model: Model, state: LineState, task: Task, helpers: list[int], origin: int, area: int
) -> int:
    """Of anyone who might help, from that origin, or with NONE from where each stands."""
    longest = 0
    for role in range(1, len(task.roles)):
        moves = len(task.roles[role].type.travel_ticks) > 0
        left = free_for(state, task, helpers, role) if moves else 0
        while left:
            agent = state.agents[task.roles[role].type.first_agent + lowest_bit(left)]
            left &= left - 1
            start = agent.area if origin == NONE else origin
            longest = max(longest, trip_ticks(model, agent.index, start, area))
    return longest

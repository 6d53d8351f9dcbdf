"""One timer for each actor, in a tournament tree whose root is the next to fire.

A timer's key is its tick, shifted, and then its actor. Node 1 is the root, the children of node n
are 2n and 2n + 1, and the second half of the nodes are the actors' own.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import FULL_PACE, MAX_DURATION, NEVER, NONE, Agent, Model
from taktline.engine.records.state import LineState

ACTOR_BITS = 16
ACTOR_MASK = (1 << ACTOR_BITS) - 1
FOREVER = NEVER >> (ACTOR_BITS + 1)  # a tick that no timer reaches


def disarmed_timers(actors: int) -> list[int]:
    leaves = 1 << (actors - 1).bit_length()
    return [NEVER] * (2 * leaves)


@inner_kernel
def _set_key(state: LineState, actor: int, key: int) -> None:
    timers = state.timers
    node = (len(timers) >> 1) + actor
    timers[node] = key
    while node > 1:
        key = min(key, timers[node ^ 1])
        node >>= 1
        timers[node] = key


@inner_kernel
def arm(state: LineState, actor: int, tick: int) -> None:
    _set_key(state, actor, (tick << ACTOR_BITS) | actor)


@inner_kernel
def disarm(state: LineState, actor: int) -> None:
    _set_key(state, actor, NEVER)


@inner_kernel
def wake(state: LineState, actor: int, tick: int) -> None:
    """Arms the timer unless it already fires by then."""
    key = (tick << ACTOR_BITS) | actor
    if key < state.timers[(len(state.timers) >> 1) + actor]:
        _set_key(state, actor, key)


@inner_kernel
def wake_dispatcher(model: Model, state: LineState) -> None:
    wake(state, model.dispatcher, state.now)


@inner_kernel
def fires_at(state: LineState, actor: int) -> int:
    """The tick of the actor's timer, or NONE."""
    key = state.timers[(len(state.timers) >> 1) + actor]
    return NONE if key == NEVER else key >> ACTOR_BITS


@inner_kernel
def next_key(state: LineState) -> int:
    return state.timers[1]


@inner_kernel
def next_tick(state: LineState) -> int:
    """When the first timer fires, or NONE."""
    key = state.timers[1]
    return NONE if key == NEVER else key >> ACTOR_BITS


@inner_kernel
def another_is_armed(state: LineState, actor: int) -> bool:
    node = (len(state.timers) >> 1) + actor
    while node > 1:
        if state.timers[node ^ 1] != NEVER:
            return True
        node >>= 1
    return False


@inner_kernel
def begin_activity(state: LineState, actor: int, ticks: int, physical: bool) -> None:
    """Starts something that takes time. On a floor, a physical one ends when it is reported."""
    activity = state.actors[actor]
    activity.started, activity.due = state.now, state.now + min(ticks, MAX_DURATION)
    if physical and state.on_floor:
        state.last_serial += 1
        activity.serial = state.last_serial
    else:
        arm(state, actor, activity.due)


@inner_kernel
def cancel_activity(state: LineState, actor: int) -> None:
    state.actors[actor].serial = 0
    disarm(state, actor)


@inner_kernel
def paced(agent: Agent, ticks: int) -> int:
    """How long this agent takes over what takes its type so many ticks."""
    return ticks if agent.pace == FULL_PACE else (ticks * FULL_PACE + agent.pace - 1) // agent.pace

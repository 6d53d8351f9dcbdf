"""Shifts and releases as kernels see them: the ticks at which something opens or closes."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_state import OrderStatus
from taktline.engine.records.state import LineState
from taktline.engine.rules.timers import arm, disarm

PATIENCE_WEEKS = 5  # of shifts in which nothing happens, before a plant counts as stuck


@inner_kernel
def next_edge(model: Model, state: LineState, calendar: int, tick: int) -> int:
    """Gives when the calendar closes. If it is closed, gives minus the tick to ask again at."""
    if calendar == NONE:
        return NEVER
    own, horizon = state.plant.calendars[calendar], state.plant.horizon
    week = model.plant.week_ticks
    offset = ((tick - horizon) // week + 1) * week if tick >= horizon else 0
    low, high = 0, own.count
    while low < high:
        middle = (low + high) // 2
        if own.edges[middle] <= tick - offset:
            low = middle + 1
        else:
            high = middle
    edge = offset + (own.edges[low] if low < own.count else horizon)
    return edge if low & 1 else -edge


@inner_kernel
def end_with_pauses(
    model: Model, state: LineState, first: int, second: int, start: int, ticks: int
) -> int:
    """When work ends that goes on only while both calendars are open."""
    tick, left = start, ticks
    while left > 0 and tick - start < MAX_DURATION:
        edge = min(next_edge(model, state, first, tick), next_edge(model, state, second, tick))
        if edge < 0:
            tick = -edge
        else:
            worked = min(left, edge - tick)
            tick, left = tick + worked, left - worked
    return tick


@inner_kernel
def open_until(state: LineState, calendar: int) -> int:
    return NEVER if calendar == NONE else state.plant.calendars[calendar].open_until


@inner_kernel
def refresh(model: Model, state: LineState) -> None:
    """Notes who is on shift now, and the next tick at which a shift or a release changes things."""
    plant, now = state.plant, state.now
    if now >= plant.next_release:
        plant.last_progress, plant.next_release = now, NEVER
        for order in plant.orders:
            if order.status == OrderStatus.OPEN and order.release > now:
                plant.next_release = min(plant.next_release, order.release)
    state.next_edge = plant.next_release
    for index in range(len(plant.calendars)):
        edge = next_edge(model, state, index, now)
        plant.calendars[index].open_until = max(edge, 0)
        state.next_edge = min(state.next_edge, abs(edge))
    for index in range(len(model.plant.agent_calendars)):
        state.agents[index].leaves_at = open_until(state, model.plant.agent_calendars[index])


@inner_kernel
def next_wake(model: Model, state: LineState) -> int:
    """When time alone may let work begin, or NEVER."""
    if state.next_edge == NEVER or state.plant.open_orders == 0:
        return NEVER
    idle = state.now - state.plant.last_progress
    if state.plant.endless or idle < PATIENCE_WEEKS * model.plant.week_ticks:
        return state.next_edge
    return state.plant.next_release


@inner_kernel
def rest_dispatcher(model: Model, state: LineState) -> None:
    """Lets the dispatcher sleep until time alone may allow work, or something else wakes it."""
    tick = next_wake(model, state)
    if tick == NEVER:
        disarm(state, model.dispatcher)
    else:
        arm(state, model.dispatcher, tick)

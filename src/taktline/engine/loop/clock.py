"""The event loop: fires timers in order until a decision is due or the order ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.dispatch import refresh_legal, rest_dispatcher, something_is_coming
from taktline.engine.loop.going_on import go_on, settle_due
from taktline.engine.loop.handover import hand_on
from taktline.engine.loop.processes import process_due
from taktline.engine.plant import calendars
from taktline.engine.records.model import NEVER, NONE, PRODUCTS, Model
from taktline.engine.records.state import LineState, Status
from taktline.engine.rules.agents import agent_due
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.timers import (
    ACTOR_BITS,
    ACTOR_MASK,
    FOREVER,
    arm,
    disarm,
    next_key,
    next_tick,
    wake_dispatcher,
)

MAX_QUIET_EVENTS = 50_000  # of machines, with no decision and no product: they are going nowhere


@inner_kernel
def going_nowhere(model: Model, state: LineState) -> bool:
    """Whether the line is busy far beyond anything that its order could need."""
    most = 10_000 + 50 * len(model.tasks) * state.variables[PRODUCTS]
    return state.decisions > most and not state.on_floor


@inner_kernel
def _is_finished(model: Model, state: LineState) -> bool:
    if model.done_code == NONE:
        return state.plant.open_orders == 0 and not state.plant.endless
    state.products_done = run(model, state, model.done_code)
    return state.products_done >= state.variables[PRODUCTS]


@inner_kernel
def _dispatcher_due(model: Model, state: LineState, until: int) -> Status:
    """Its timer stays armed while it has an answer, so asking again gives the same one."""
    dispatcher, now = model.dispatcher, state.now
    if model.plant.goes_on:
        settle_due(model, state)
    is_finished = _is_finished(model, state)
    if state.overdrawn != NONE or state.refused != NONE or going_nowhere(model, state):
        return Status.STUCK
    if is_finished:
        return Status.FINISHED
    state.declined = False
    if state.suspended_tasks:
        disarm(state, dispatcher)
        hand_on(model, state)
        others_first = next_tick(state) == now
        wake_dispatcher(model, state)
        if others_first:
            return Status.RUNNING
    if model.plant.goes_on and go_on(model, state):
        return Status.RUNNING
    if now < state.next_decision:
        arm(state, dispatcher, state.next_decision)
    elif state.plant.on_hold or not refresh_legal(model, state):
        rest_dispatcher(model, state)
    elif state.on_floor and now < until < FOREVER:
        arm(state, dispatcher, until)  # a floor does not stand still for its planner
    else:
        return Status.DECIDE
    return Status.RUNNING


@inner_kernel
def _set_clock(model: Model, state: LineState, tick: int) -> None:
    if tick > state.now:
        state.now, state.scanned_to = tick, NONE
        if tick >= state.next_edge:
            calendars.refresh(model, state)


@inner_kernel
def advance(model: Model, state: LineState, until: int) -> Status:
    """Runs all that is due up to that tick, or FOREVER, and says why it stopped."""
    machine_events, done = 0, state.products_done
    while True:
        key = next_key(state)
        if key == NEVER and not something_is_coming(model, state):
            if not state.declined:
                if state.on_floor and until < FOREVER:
                    _set_clock(model, state, until)
                is_idle = state.plant.endless and state.plant.open_orders == 0
                return Status.RUNNING if is_idle else Status.STUCK
            wake_dispatcher(model, state)
            continue
        if key >> ACTOR_BITS > until:
            if until < FOREVER:
                _set_clock(model, state, until)
            return Status.RUNNING
        _set_clock(model, state, key >> ACTOR_BITS)
        actor = key & ACTOR_MASK
        if actor == model.dispatcher:
            status = _dispatcher_due(model, state, until)
            if status != Status.RUNNING:
                return status
            continue
        disarm(state, actor)
        if actor < len(model.agents):
            agent_due(model, state, state.agents[actor])
            continue
        process = state.processes[actor - len(model.agents)]
        if process.machine == NONE:
            process_due(model, state, process)
        elif state.machines[process.machine].down_since == NONE:
            state.scanned_to = max(state.scanned_to, actor)
            process_due(model, state, process)
            machine_events = machine_events + 1 if done == state.products_done else 0
            done = state.products_done
            if machine_events > MAX_QUIET_EVENTS:
                return Status.STUCK

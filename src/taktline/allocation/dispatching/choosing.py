"""One decision by a rule, and a run of them."""

from __future__ import annotations

import math

from taktline.allocation.dispatching.modes import next_choice, unload
from taktline.allocation.dispatching.outlook import step_ticks, survey
from taktline.allocation.dispatching.priorities import urgency
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.allocation.dispatching.set_offs import next_set_off
from taktline.allocation.rules import choose_agents
from taktline.compiled import Array, bare_kernel, copy_items, inner_kernel, view
from taktline.engine.loop import clock
from taktline.engine.loop.dispatch import decline, list_legal, refresh_legal, something_is_coming
from taktline.engine.loop.starting import FILL_UP, start_choice
from taktline.engine.plant import pins, staffing
from taktline.engine.plant.choices import (
    option_of,
    part_of,
    part_subject,
    subject_of,
    task_of,
    unit_subject,
)
from taktline.engine.plant.listing import list_work
from taktline.engine.plant.parts import may_go_on
from taktline.engine.plant.pieces import pieces_of, product_of, step_work
from taktline.engine.plant.setups import setup_for
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState, State, Status
from taktline.engine.rules.bits import lowest_bit

ONLY_CHOOSE = -1  # in place of a number of decisions


@inner_kernel
def _extra_ticks(model: Model, state: LineState, choice: int) -> int:
    """The nearest agent's travel, and what the mode takes beyond the step's least."""
    task, part = model.tasks[task_of(model, choice)], part_of(state, subject_of(model, choice))
    ticks = 0
    if len(task.roles):
        left, ticks = staffing.choice_candidates(model, state, choice, 0), NEVER
        stop = staffing.first_stop(model, state, choice, 0)
        while left:
            agent = state.agents[task.roles[0].type.first_agent + lowest_bit(left)]
            left &= left - 1
            ticks = min(ticks, staffing.trip_ticks(model, agent.index, agent.area, stop))
    if task.duty == Duty.OPERATE:
        step = product_of(model, state, part).steps[part.step]
        mode = step.modes[option_of(model, choice)]
        least = step_work(step, pieces_of(state, part) - part.passed)
        ticks += setup_for(model, state, part, mode) + max(
            0, step_ticks(state, part, step, mode) - least
        )
    return ticks


@inner_kernel
def _most_urgent(model: Model, state: LineState, dispatch: Dispatch) -> int:
    """Among equals, a part that has begun goes before a new one."""
    plant, best, highest = state.plant, WAIT, -math.inf
    for index in range(plant.parts_used + plant.lots_used):
        is_new = index >= plant.parts_used
        subject = unit_subject(index - plant.parts_used) if is_new else part_subject(index)
        part = part_of(state, subject)
        if part.stage == Stage.AWAITS_UNLOADING or not may_go_on(model, state, part):
            continue
        if best != WAIT and urgency(model, state, dispatch, part, 0) <= highest:
            continue
        choice = next_choice(model, state, dispatch, subject)
        if choice != WAIT:
            score = urgency(model, state, dispatch, part, _extra_ticks(model, state, choice))
            if score > highest:
                best, highest = choice, score
    return best


@inner_kernel
def most_awaited(model: Model, state: LineState, dispatch: Dispatch) -> int:
    """The work for which a pinned queue has the first need, or WAIT."""
    plant, best, least = state.plant, WAIT, NEVER
    for index in range((plant.parts_used + plant.lots_used) * (plant.pin_count > 0)):
        is_new = index >= plant.parts_used
        subject = unit_subject(index - plant.parts_used) if is_new else part_subject(index)
        part = part_of(state, subject)
        if may_go_on(model, state, part):
            turn = pins.turn_of(model, state, part.lot, part.step)
            choice = next_choice(model, state, dispatch, subject) if turn < least else WAIT
            best, least = (best, least) if choice == WAIT else (choice, turn)
    return best


@inner_kernel
def _nearest_unloading(model: Model, state: LineState) -> int:
    best, least = WAIT, NEVER
    for slot in range(state.plant.parts_used):
        if state.plant.parts[slot].stage == Stage.AWAITS_UNLOADING:
            choice = unload(model, state, slot, NONE)
            if choice != WAIT and _extra_ticks(model, state, choice) < least:
                best, least = choice, _extra_ticks(model, state, choice)
    return best


@inner_kernel
def choose(model: Model, state: LineState, dispatch: Dispatch) -> int:
    """The rule's choice at a decision, or WAIT. Its agents are in `dispatch.allocation.agents`.

    It changes nothing in the state. The choice is meant to take a full batch or load.
    """
    survey(model, state, dispatch)
    choice = most_awaited(model, state, dispatch)
    if choice == WAIT:
        choice = _most_urgent(model, state, dispatch)
    unloading = _nearest_unloading(model, state)
    if unloading != WAIT:
        # It frees a machine, so it goes first, but nobody leaves work that is at hand for it.
        is_at_hand = choice != WAIT and model.tasks[task_of(model, choice)].duty == Duty.OPERATE
        walk = _extra_ticks(model, state, unloading)
        if not (is_at_hand and _extra_ticks(model, state, choice) < walk):
            choice = unloading
    if choice == WAIT and list_legal(state, dispatch.legal):
        choice = dispatch.legal[0]
    if choice == WAIT and not something_is_coming(model, state):
        choice = dispatch.legal[0] if list_work(model, state, dispatch.legal, 0) else WAIT
    if choice == WAIT:
        return next_set_off(model, state, dispatch)
    choose_agents(model, state, choice, dispatch.allocation)
    return choice


@inner_kernel
def _note_events(state: LineState, dispatch: Dispatch) -> None:
    plant = state.plant
    for number in range(max(dispatch.events_seen, plant.logged - len(plant.events)), plant.logged):
        if dispatch.event_count < len(dispatch.events):
            place = number % len(plant.events)
            copy_items(plant.events, place, dispatch.events, dispatch.event_count, 1)
            dispatch.event_count += 1
    dispatch.events_seen = plant.logged


@inner_kernel
def play(model: Model, state: LineState, dispatch: Dispatch, until: int, decisions: int) -> Status:
    """Runs up to that tick, or FOREVER. It stops with DECIDE after so many decisions and waits."""
    while True:
        status = clock.advance(model, state, until)
        _note_events(state, dispatch)
        if status != Status.DECIDE or decisions == 0:
            return status
        decisions -= 1
        choice = choose(model, state, dispatch)
        if choice == WAIT:
            decline(model, state)
        else:
            agents = dispatch.allocation.agents
            start_choice(model, state, choice, agents, dispatch.no_members, FILL_UP)


@bare_kernel
def follow_rule(model_buffer: Array, buffer: State, rule: Array, until: int, decisions: int) -> int:
    """`play`, or with ONLY_CHOOSE `choose`. They share an entry, so they are compiled once."""
    model = view(Model, model_buffer)
    state = view(LineState, buffer)
    dispatch = view(Dispatch, rule)
    if decisions == ONLY_CHOOSE:
        refresh_legal(model, state)
        return choose(model, state, dispatch)
    return play(model, state, dispatch, until, decisions).value

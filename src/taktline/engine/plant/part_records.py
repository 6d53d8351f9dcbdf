"""Gives parts their records and takes them back, and writes down what happens to them."""

from __future__ import annotations

from taktline.compiled import copy_items, inner_kernel
from taktline.engine.plant.stations import unbind
from taktline.engine.plant.tools import return_tools
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE, Model
from taktline.engine.records.plant_state import Event, EventKind, Part, Stage, Verdict
from taktline.engine.records.state import LineState


@inner_kernel
def has_record(state: LineState) -> bool:
    return state.plant.parts_on_floor < len(state.plant.parts)


@inner_kernel
def forget_step(part: Part) -> None:
    part.passed, part.spent, part.setup_left = 0, 0, 0
    part.is_loaded, part.is_member = False, False


@inner_kernel
def new_part(state: LineState, like: Part) -> Part:
    """A copy of a part or a unit in the first free record. It is ready, and in no buffer."""
    plant, slot = state.plant, 0
    while plant.parts[slot].stage != Stage.UNUSED:
        slot += 1
    plant.parts_used = max(plant.parts_used, slot + 1)
    plant.parts_on_floor += 1
    if like.slot == NONE:
        copy_items(plant.units, like.lot, plant.parts, slot, 1)
    else:
        copy_items(plant.parts, like.slot, plant.parts, slot, 1)
    part, lot = plant.parts[slot], plant.lots[like.lot]
    part.stage, part.slot, part.option, part.deadline = Stage.READY, slot, 0, NEVER
    part.station, part.leaves, part.next, part.started, part.worker = NONE, NONE, NONE, NONE, NONE
    part.next_of_lot, lot.first_part = lot.first_part, slot
    forget_step(part)
    return part


@inner_kernel
def next_number(state: LineState, part: Part) -> int:
    order = state.plant.orders[state.plant.lots[part.lot].order]
    order.numbered += 1
    return order.numbered


@inner_kernel
def cancel_bookings(state: LineState, part: Part) -> None:
    for index in range(state.plant.booking_count):
        if state.plant.bookings[index].part == part.slot:
            state.plant.bookings[index].lapses = state.now


@inner_kernel
def take_off_floor(model: Model, state: LineState, part: Part) -> None:
    plant, lot = state.plant, state.plant.lots[part.lot]
    unbind(state, part)
    return_tools(model, state, part, NONE)
    if lot.first_part == part.slot:
        lot.first_part = part.next_of_lot
    else:
        ahead = plant.parts[lot.first_part]
        while ahead.next_of_lot != part.slot:
            ahead = plant.parts[ahead.next_of_lot]
        ahead.next_of_lot = part.next_of_lot
    cancel_bookings(state, part)
    part.stage, part.verdict = Stage.UNUSED, Verdict.GOOD
    plant.parts_on_floor -= 1
    while plant.parts_used and plant.parts[plant.parts_used - 1].stage == Stage.UNUSED:
        plant.parts_used -= 1


@inner_kernel
def log(state: LineState, kind: EventKind, part: Part, quantity: int) -> Event:
    plant, lot = state.plant, state.plant.lots[part.lot]
    event = plant.events[plant.logged % len(plant.events)]
    plant.logged += 1
    event.kind, event.order_id, event.product = kind, plant.orders[lot.order].id, lot.product
    event.number, event.step, event.station = part.number, part.step, part.station
    event.agent, event.origin, event.area = part.worker, part.area, part.area
    event.start, event.end = part.started if kind <= EventKind.TRIP else state.now, state.now
    event.quantity, event.setup, event.other, event.agent_count = quantity, 0, 0, 0
    return event


@inner_kernel
def name_agent(event: Event, agent: int) -> None:
    if event.agent_count < MAX_ROLES:
        event.agents[event.agent_count] = agent
        event.agent_count += 1

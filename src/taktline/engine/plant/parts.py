"""What a part needs before it goes on, and what it takes when it does."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.branches import branch_out, is_taken
from taktline.engine.plant.part_records import new_part, next_number
from taktline.engine.plant.pieces import pieces_of, step_of
from taktline.engine.plant.pieces import product_of as product_of
from taktline.engine.plant.tools import has_tools
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import PARTS_KEPT_FOR_A_LEVEL, Component, Use
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import LineState
from taktline.engine.rules.interpreter import run, store


@inner_kernel
def in_stock(state: LineState, uses: list[Use], pieces: int) -> bool:
    for use in uses:  # noqa: SIM110  (kernels have no generators)
        if state.variables[use.variable] < use.count * pieces:
            return False
    return True


@inner_kernel
def _draw(model: Model, state: LineState, uses: list[Use], pieces: int) -> None:
    for use in uses:
        store(model, state, use.variable, state.variables[use.variable] - use.count * pieces)


@inner_kernel
def may_begin(model: Model, state: LineState, unit: Part) -> bool:
    """Whether a lot's next unit has been released and cleared."""
    plant, lot, pieces = state.plant, state.plant.lots[unit.lot], pieces_of(state, unit)
    if lot.begun + pieces > lot.cleared or plant.orders[lot.order].release > state.now:
        return False
    product = model.plant.products[lot.product]
    has_record = plant.parts_on_floor < len(plant.parts) - PARTS_KEPT_FOR_A_LEVEL * product.levels
    return has_record and in_stock(state, product.uses, pieces)


@inner_kernel
def may_go_on(model: Model, state: LineState, part: Part) -> bool:
    """Whether it waits for a decision. One with a deadline does not: the engine starts that."""
    if not Stage.UNBEGUN <= part.stage <= Stage.QUEUED:
        return False
    if part.stage == Stage.UNBEGUN:
        return may_begin(model, state, part) and product_of(model, state, part).first_steps <= 1
    if part.ready_at > state.now or (part.deadline < NEVER and not state.plant.is_going_on):
        return False
    return state.plant.orders[state.plant.lots[part.lot].order].status == OrderStatus.OPEN


@inner_kernel
def _is_claimed_now(part: Part, index: int, component: Component, moving: bool) -> bool:
    if part.claimed >> index & 1 or component.claim_step > part.step:
        return False
    return component.claimed_before_move or not moving


@inner_kernel
def has_components(model: Model, state: LineState, part: Part, moving: bool) -> bool:
    """Whether those are done that its next step needs, or its move to that step."""
    components = product_of(model, state, part).components
    slot = state.plant.lots[part.lot].first_component
    for index in range(len(components)):
        lot, component = state.plant.lots[slot], components[index]
        if _is_claimed_now(
            part, index, component, moving
        ) and lot.done - lot.taken < component.count * pieces_of(state, part):
            return False
        slot = lot.next
    return True


@inner_kernel
def claim_components(model: Model, state: LineState, part: Part, moving: bool) -> None:
    components = product_of(model, state, part).components
    slot = state.plant.lots[part.lot].first_component
    for index in range(len(components)):
        lot = state.plant.lots[slot]
        if _is_claimed_now(part, index, components[index], moving):
            lot.taken += components[index].count * part.quantity
            part.claimed |= 1 << index
        slot = lot.next


@inner_kernel
def has_materials(model: Model, state: LineState, part: Part) -> bool:
    uses = step_of(model, state, part).uses
    if part.step >= part.drawn and not in_stock(state, uses, pieces_of(state, part)):
        return False
    return has_components(model, state, part, False)


@inner_kernel
def can_begin_step(model: Model, state: LineState, part: Part) -> bool:
    if is_taken(model, state, part, False) or not has_tools(model, state, part, False):
        return False
    guard = step_of(model, state, part).guard
    return has_materials(model, state, part) and (guard == NONE or run(model, state, guard) != 0)


@inner_kernel
def draw_materials(model: Model, state: LineState, part: Part) -> None:
    if part.step >= part.drawn:
        _draw(model, state, step_of(model, state, part).uses, part.quantity)
        part.drawn = part.step + 1


@inner_kernel
def begin_unit(model: Model, state: LineState, unit: Part) -> int:
    """Makes a part of a lot's next unit, and gives its record."""
    pieces, product = pieces_of(state, unit), product_of(model, state, unit)
    part = new_part(state, unit)
    part.quantity, part.number = pieces, next_number(state, unit)
    state.plant.lots[unit.lot].begun += pieces
    _draw(model, state, product.uses, pieces)
    if product.first_steps > 1:
        branch_out(model, state, part)
    return part.slot

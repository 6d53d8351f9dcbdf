"""What a part needs before it goes on, and what it takes when it does."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import PARTS_KEPT_FOR_A_LEVEL, Component, Product, Use
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import LineState
from taktline.engine.rules.interpreter import run, store


@inner_kernel
def product_of(model: Model, state: LineState, part: Part) -> Product:
    return model.plant.products[state.plant.lots[part.lot].product]


@inner_kernel
def _in_stock(state: LineState, uses: list[Use]) -> bool:
    for use in uses:  # noqa: SIM110  (kernels have no generators)
        if state.variables[use.variable] < use.count:
            return False
    return True


@inner_kernel
def _draw(model: Model, state: LineState, uses: list[Use]) -> None:
    for use in uses:
        store(model, state, use.variable, state.variables[use.variable] - use.count)


@inner_kernel
def may_go_on(model: Model, state: LineState, part: Part) -> bool:
    """Whether it waits for a decision. A lot's next unit must have been released and cleared."""
    if not Stage.UNBEGUN <= part.stage <= Stage.QUEUED:
        return False
    plant, lot = state.plant, state.plant.lots[part.lot]
    if part.stage != Stage.UNBEGUN:
        return plant.orders[lot.order].status == OrderStatus.OPEN
    if lot.begun >= lot.cleared or plant.orders[lot.order].release > state.now:
        return False
    product = model.plant.products[lot.product]
    has_record = plant.parts_on_floor < len(plant.parts) - PARTS_KEPT_FOR_A_LEVEL * product.levels
    return has_record and _in_stock(state, product.uses)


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
        if (
            _is_claimed_now(part, index, component, moving)
            and lot.done - lot.taken < component.count
        ):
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
            lot.taken += components[index].count
            part.claimed |= 1 << index
        slot = lot.next


@inner_kernel
def can_begin_step(model: Model, state: LineState, part: Part) -> bool:
    step = product_of(model, state, part).steps[part.step]
    if part.step >= part.drawn and not _in_stock(state, step.uses):
        return False
    if step.guard != NONE and not run(model, state, step.guard):
        return False
    return has_components(model, state, part, False)


@inner_kernel
def draw_materials(model: Model, state: LineState, part: Part) -> None:
    if part.step >= part.drawn:
        _draw(model, state, product_of(model, state, part).steps[part.step].uses)
        part.drawn = part.step + 1


@inner_kernel
def begin_unit(model: Model, state: LineState, unit: Part) -> int:
    """Gives a lot's next unit the first free record, and returns which."""
    plant, slot = state.plant, 0
    while plant.parts[slot].stage != Stage.UNUSED:
        slot += 1
    plant.parts_used = max(plant.parts_used, slot + 1)
    plant.parts_on_floor += 1
    lot = plant.lots[unit.lot]
    order, part = plant.orders[lot.order], plant.parts[slot]
    lot.begun, order.numbered = lot.begun + 1, order.numbered + 1
    part.stage, part.lot, part.number, part.area = Stage.READY, unit.lot, order.numbered, unit.area
    part.step, part.option, part.claimed, part.drawn = 0, 0, 0, 0
    part.station, part.leaves, part.next, part.started, part.worker = NONE, NONE, NONE, NONE, NONE
    _draw(model, state, model.plant.products[lot.product].uses)
    return slot

"""How urgent each rule finds a part's next step. Higher goes first."""

from __future__ import annotations

import math

from taktline.allocation.dispatching.records import Dispatch, Priority
from taktline.compiled import inner_kernel
from taktline.engine.plant.pieces import pieces_of, product_of, route_work, step_work
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_state import Part
from taktline.engine.records.state import LineState

LEAD_FACTOR = 2  # ATC expects a part to wait as long as it is worked on
UNDATED = -1e12  # ATC takes orders without a due date last, by most work remaining
TIE = 1e-5  # a rank or a tick counts this much where it only breaks ties


@inner_kernel
def work_remaining(model: Model, state: LineState, part: Part) -> int:
    """The fewest ticks of work from its next step on, through all that it goes into."""
    steps, lots, slot = product_of(model, state, part).steps, state.plant.lots, part.lot
    ticks, pieces = 0, pieces_of(state, part)
    if part.step < len(steps):
        ticks = route_work(steps[part.step], pieces) + steps[part.step].delay_left
    while lots[slot].parent != NONE:
        parent = lots[lots[slot].parent]
        product, sibling, index = model.plant.products[parent.product], parent.first_component, 0
        while sibling != slot:
            sibling, index = lots[sibling].next, index + 1
        step = product.steps[product.components[index].step]
        ticks += route_work(step, parent.wanted if parent.whole else 1) + step.delay_left
        slot = lots[slot].parent
    return ticks


@inner_kernel
def urgency(model: Model, state: LineState, dispatch: Dispatch, part: Part, extra: int) -> float:
    """`extra` is what it takes beyond the step's least: a walk, a changeover, a slower machine.

    No rule finds a part more urgent for it.
    """
    order = state.plant.orders[state.plant.lots[part.lot].order]
    steps, priority = product_of(model, state, part).steps, dispatch.priority
    ticks, is_whole = extra, state.plant.lots[part.lot].whole
    if part.step < len(steps) and not steps[part.step].is_outside:
        ticks += step_work(steps[part.step], pieces_of(state, part) - part.passed)
    if priority == Priority.SPT:
        return -ticks - TIE * order.rank
    left = work_remaining(model, state, part)
    if priority == Priority.EDD:
        return -order.rank - 1 / (2 + left / (1 + extra))
    if priority == Priority.MWKR:
        return left - extra / (extra + 1.0) * 0.5 - TIE * order.rank
    if order.due == NEVER or order.weight == 0:
        return UNDATED + left - extra
    # The order's other units must come through too.
    others = 0 if is_whole else (order.units_left - 1) * dispatch.mean_step
    slack = max(0, order.due - state.now - LEAD_FACTOR * left - others)
    return math.log(order.weight / (1 + ticks + others)) - slack / dispatch.urgency_ticks

"""The `Objective` in compiled code, for the searches."""

from __future__ import annotations

from taktline.compiled import bare_kernel, inner_kernel, view
from taktline.engine.records.model import NEVER
from taktline.engine.records.plant_state import OrderStatus
from taktline.engine.records.state import LineState, State
from taktline.orders.objective import WEIGHT_SCALE, Objective

# An order that cannot finish counts with this weight, so that its work is done after the others'.
UNFINISHED_WEIGHT = WEIGHT_SCALE // 5

plus_order, rank_of = inner_kernel(Objective.plus), inner_kernel(Objective.rank)


@inner_kernel
def objective_of(state: LineState) -> Objective:
    """What a run is worth that has ended in this state."""
    plant, total, unfinished = state.plant, Objective(0, 0, 0, 0), 0
    for order in plant.orders:
        if order.status == OrderStatus.FINISHED:
            total = plus_order(total, order.ended_at, order.due, order.weight)
        elif order.status == OrderStatus.OPEN:
            unfinished += order.units_left
    # What can be done of the unfinished orders should not be put off either.
    waiting = UNFINISHED_WEIGHT * plant.open_orders * plant.last_progress if unfinished else 0
    return Objective(unfinished, total.tardiness, total.flow + waiting, total.finish)


@bare_kernel
def final_objective(state: State) -> Objective:
    return objective_of(view(LineState, state))


@bare_kernel
def has_due_dates(state: State) -> bool:
    """Whether any open order has one."""
    found = False
    for order in view(LineState, state).plant.orders:
        found |= order.status == OrderStatus.OPEN and order.due < NEVER
    return found

"""What becomes of a part that no job has: it goes on, is done, is sent back or leaves."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import branches
from taktline.engine.plant.calendars import expect
from taktline.engine.plant.part_records import cancel_bookings, forget_step, log, take_off_floor
from taktline.engine.plant.pieces import product_of, step_of
from taktline.engine.plant.stations import is_near, unbind
from taktline.engine.plant.tools import return_tools
from taktline.engine.plant.transfers import end_flow
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_state import EventKind, OrderStatus, Part, Stage, Verdict
from taktline.engine.records.state import LineState
from taktline.engine.rules.interpreter import run, store


@inner_kernel
def _complete(model: Model, state: LineState, part: Part) -> None:
    plant, lot, pieces = state.plant, state.plant.lots[part.lot], part.quantity
    order, product = plant.orders[lot.order], model.plant.products[lot.product]
    log(state, EventKind.DONE, part, pieces)
    take_off_floor(model, state, part)
    lot.done += pieces
    if product.stock != NONE and (product.is_end_product or lot.parent != NONE):
        store(model, state, product.stock, state.variables[product.stock] + pieces)
    if lot.parent == NONE:
        state.products_done += pieces
        order.units_left -= pieces
        if order.units_left == 0:
            order.status, order.ended_at = OrderStatus.FINISHED, state.now
            plant.open_orders -= 1


@inner_kernel
def lose_pieces(state: LineState, part: Part, kind: EventKind, pieces: int) -> None:
    """They no longer count as begun, so others are made in their place."""
    lot = state.plant.lots[part.lot]
    log(state, kind, part, pieces)
    lot.begun, lot.cleared = lot.begun - pieces, lot.cleared - pieces
    lot.promised, part.quantity = max(0, lot.promised - pieces), part.quantity - pieces
    state.plant.needs_allotting = True


@inner_kernel
def settle(model: Model, state: LineState, part: Part) -> None:
    """Carries out the verdict on a part that no job has, for the step before its `step`."""
    lot, product = state.plant.lots[part.lot], product_of(model, state, part)
    if part.verdict == Verdict.GOOD:
        is_made = part.step == len(product.steps) and part.ready_at <= state.now
        if is_made and is_near(model, part, lot.destination):
            _complete(model, state, part)
        return
    part.step = max(0, part.step - 1)
    if part.verdict == Verdict.REWORK:
        log(state, EventKind.REWORK, part, part.quantity)
        if part.stage == Stage.QUEUED:
            unbind(state, part)
        part.stage, part.verdict = Stage.READY, Verdict.GOOD
        part.step, part.flow, part.deadline = product.steps[part.step].back_to, 0, NEVER
        forget_step(part)
        cancel_bookings(state, part)
        return_tools(model, state, part, part.step)
        if product.width > 1:
            branches.send_back(model, state, part)
        return
    if product.width == 1 or not branches.leave_to_twins(model, state, part):
        kind = EventKind.SCRAP if part.verdict == Verdict.SCRAP else EventKind.LEFT
        lose_pieces(state, part, kind, part.quantity)
    take_off_floor(model, state, part)


@inner_kernel
def pass_step(model: Model, state: LineState, part: Part) -> None:
    """All its pieces are through its step, and it lies beside the station."""
    step, is_good = step_of(model, state, part), part.verdict == Verdict.GOOD
    for _ in range(part.quantity if step.effects != NONE else 0):
        run(model, state, step.effects)
    return_tools(model, state, part, part.step)
    part.stage, part.next = Stage.READY, NONE
    forget_step(part)
    if step.wait and is_good:
        part.ready_at = max(part.ready_at, state.now + step.wait)
        expect(state, part.ready_at)
        unbind(state, part)  # a wait holds no machine
    if step.max_wait < NEVER:
        part.deadline = state.now + step.max_wait
    if is_good and product_of(model, state, part).width > 1:
        part.steps_done |= 1 << part.step
        if not branches.branch_out(model, state, part):
            return
    else:
        part.step += 1
    settle(model, state, part)


@inner_kernel
def come_back(model: Model, state: LineState, part: Part) -> None:
    """From an outside step."""
    station = state.plant.stations[part.station]
    station.busy, station.inside = station.busy - 1, station.inside - 1
    station.finished += 1
    part.ready_at = state.plant.last_progress = state.now
    log(state, EventKind.STEP, part, part.quantity - part.passed)
    pass_step(model, state, part)


@inner_kernel
def evict(model: Model, state: LineState, part: Part) -> None:
    """A paused part, and its batch, give up their station and wait before it."""
    station, slot = state.plant.stations[part.station], part.slot
    station.busy -= 1
    if part.setup_left:
        station.family = station.setup_key = NONE
    end_flow(state, part)
    while slot != NONE:
        own = state.plant.parts[slot]
        slot = own.next
        station.inside, station.queued = station.inside - 1, station.queued + 1
        own.stage, own.next, own.setup_left = Stage.QUEUED, NONE, 0
        own.is_loaded, own.is_member = False, False
        return_tools(model, state, own, own.step - 1 if own.step else NONE)
        if own.quantity == 0:
            take_off_floor(model, state, own)
        elif own.verdict != Verdict.GOOD:
            own.step += 1
            settle(model, state, own)

"""Steps in either order or side by side. The records of one part are *twins*, with one number."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.part_records import has_record, new_part, take_off_floor
from taktline.engine.plant.pieces import product_of
from taktline.engine.plant.stations import unbind
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_state import Part, Stage, Verdict
from taktline.engine.records.state import LineState


@inner_kernel
def next_twin(state: LineState, part: Part, after: int) -> int:
    """The record of its first twin after that one, or with NONE of its very first."""
    parts = state.plant.parts
    slot = state.plant.lots[part.lot].first_part if after == NONE else parts[after].next_of_lot
    while slot != NONE and (parts[slot].number != part.number or slot == part.slot):
        slot = parts[slot].next_of_lot
    return slot


@inner_kernel
def is_taken(model: Model, state: LineState, part: Part, moving: bool) -> bool:
    """Whether another step has the part, so that this record cannot move it or work on it."""
    product = product_of(model, state, part)
    slot = NONE if product.width == 1 else next_twin(state, part, NONE)
    while slot != NONE:
        twin = state.plant.parts[slot]
        shares = product.steps[part.step].side_by_side and product.steps[twin.step].side_by_side
        both_wait = twin.stage == Stage.QUEUED and part.stage == Stage.QUEUED
        is_apart = moving or twin.stage == Stage.MOVING or not shares
        if twin.stage > Stage.READY and is_apart and not both_wait:
            return True
        slot = next_twin(state, part, slot)
    return False


@inner_kernel
def tell_twins(model: Model, state: LineState, part: Part) -> None:
    """What holds for the thing itself holds for each of its records."""
    slot = NONE if product_of(model, state, part).width == 1 else next_twin(state, part, NONE)
    while slot != NONE:
        twin = state.plant.parts[slot]
        twin.claimed, twin.steps_done = twin.claimed | part.claimed, part.steps_done
        twin.quantity, twin.ready_at = part.quantity, max(twin.ready_at, part.ready_at)
        twin.passed = min(twin.passed, twin.quantity)
        if twin.stage == Stage.READY:
            twin.area = part.area
            unbind(state, twin)
        slot = next_twin(state, part, slot)


@inner_kernel
def _open_steps(model: Model, state: LineState, part: Part) -> int:
    """The set of steps that could be done next, but for those that a twin stands for."""
    steps, found = product_of(model, state, part).steps, 0
    for index in range(len(steps)):
        found |= int(steps[index].after & ~part.steps_done == 0) << index
    slot = next_twin(state, part, NONE)
    while slot != NONE:
        found &= ~(1 << state.plant.parts[slot].step)
        slot = next_twin(state, part, slot)
    return found & ~part.steps_done


@inner_kernel
def branch_out(model: Model, state: LineState, part: Part) -> bool:
    """Gives the part a record for each step that it could do next. False if this one has gone.

    Where records run out, the steps that got none get theirs when another step ends.
    """
    tell_twins(model, state, part)
    left, count = _open_steps(model, state, part), len(product_of(model, state, part).steps)
    if not left and next_twin(state, part, NONE) != NONE:
        take_off_floor(model, state, part)
        return False
    part.step = count
    for index in range(count):
        if left >> index & 1 and (part.step == count or has_record(state)):
            record = part if part.step == count else new_part(state, part)
            record.step, record.drawn = index, index
    return True


@inner_kernel
def leave_to_twins(model: Model, state: LineState, part: Part) -> bool:
    """For a part that is to go. True if a job still has it, and so carries the verdict out."""
    slot, is_left = next_twin(state, part, NONE), False
    while slot != NONE:
        twin = state.plant.parts[slot]
        slot = next_twin(state, part, slot)
        if twin.stage <= Stage.QUEUED:
            take_off_floor(model, state, twin)
        else:
            twin.verdict, is_left = part.verdict, True
    return is_left


@inner_kernel
def send_back(model: Model, state: LineState, part: Part) -> None:
    """Has the part do its step again, before those that follow from it."""
    steps, slot = product_of(model, state, part).steps, next_twin(state, part, NONE)
    part.steps_done &= ~(1 << part.step)
    while slot != NONE:
        twin = state.plant.parts[slot]
        slot = next_twin(state, part, slot)
        is_void = steps[twin.step].after >> part.step & 1 or twin.step == part.step
        if is_void and twin.stage <= Stage.QUEUED and twin.verdict == Verdict.GOOD:
            take_off_floor(model, state, twin)
    tell_twins(model, state, part)

"""Transfer batches: split off a lot at one step, and merged again at the next.

The batch that begins a step keeps the machine until all behind it have passed, so a lot has one
setup at each step. Those behind have their own machines already, so that wait always ends.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import parts
from taktline.engine.plant.part_records import log, new_part, next_number, take_off_floor
from taktline.engine.plant.pieces import step_of
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_state import EventKind, Part, Stage, Verdict
from taktline.engine.records.state import LineState


@inner_kernel
def _next_of_flow(state: LineState, part: Part, after: int) -> int:
    if part.flow == 0:
        return NONE
    records = state.plant.parts
    slot = state.plant.lots[part.lot].first_part if after == NONE else records[after].next_of_lot
    while slot != NONE and (records[slot].flow != part.flow or slot == part.slot):
        slot = records[slot].next_of_lot
    return slot


@inner_kernel
def has_pieces_behind(model: Model, state: LineState, part: Part) -> bool:
    """Whether more of its lot is still to join it in its step. Each batch goes outside alone."""
    slot = _next_of_flow(state, part, NONE)
    while slot != NONE and state.plant.parts[slot].step > part.step:
        slot = _next_of_flow(state, part, slot)
    return slot != NONE and not step_of(model, state, part).is_outside


@inner_kernel
def must_join(state: LineState, part: Part, station: int, moving: bool) -> bool:
    """Whether another batch has gone ahead to this step, so that this one cannot go there."""
    slot = _next_of_flow(state, part, NONE)
    while slot != NONE:
        other = state.plant.parts[slot]
        if other.step == part.step and Stage.QUEUED <= other.stage <= Stage.PAUSED:
            is_elsewhere = (
                other.station != station and not state.plant.stations[other.station].halted
            )
            if (is_elsewhere and part.stage == Stage.READY) or (
                other.stage > Stage.MOVING and not moving
            ):
                return True
        slot = _next_of_flow(state, part, slot)
    return False


@inner_kernel
def gather(model: Model, state: LineState, part: Part) -> None:
    """Merges into a part at its station all the batches that have come for that step."""
    slot = _next_of_flow(state, part, NONE)
    while slot != NONE:
        batch = state.plant.parts[slot]
        slot = _next_of_flow(state, part, slot)
        is_here = not model.plant.has_transport or batch.area == part.area
        if batch.step != part.step or not (is_here and parts.may_go_on(model, state, batch)):
            continue
        if batch.verdict == Verdict.GOOD and parts.has_materials(model, state, batch):
            parts.claim_components(model, state, batch, False)
            parts.draw_materials(model, state, batch)
            part.quantity, part.passed = part.quantity + batch.quantity, part.passed + batch.passed
            log(state, EventKind.MERGE, batch, batch.quantity).other = part.number
            take_off_floor(model, state, batch)


@inner_kernel
def split_off(state: LineState, part: Part, pieces: int) -> Part:
    """Makes a part of so many of its pieces, with none of them through the step."""
    batch = new_part(state, part)
    batch.number, batch.quantity = next_number(state, part), pieces
    part.quantity -= pieces
    log(state, EventKind.SPLIT, batch, pieces).other = part.number
    return batch


@inner_kernel
def end_flow(state: LineState, part: Part) -> None:
    """Lets the batches of its lot go on each by itself."""
    slot = _next_of_flow(state, part, NONE)
    while slot != NONE:
        following = _next_of_flow(state, part, slot)
        state.plant.parts[slot].flow, slot = 0, following
    part.flow = 0

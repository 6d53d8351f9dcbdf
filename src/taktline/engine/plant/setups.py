"""What it takes to set a station up for a part, and when that would be a waste."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import pins, stations
from taktline.engine.plant.parts import can_begin_step, may_go_on
from taktline.engine.plant.pieces import product_of, step_of
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Mode, RouteStep
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import AgentStatus, LineState
from taktline.engine.rules.bits import lowest_bit


@inner_kernel
def changeover_ticks(model: Model, station: int, before: int, after: int) -> int:
    """From one family to another. From an unknown one, the longest that leads there."""
    spec = model.plant.stations[station]
    if len(spec.changeovers) == 0:
        return 0
    return spec.changeovers[(before + 1) * model.plant.family_count + after]


@inner_kernel
def setup_after(model: Model, family: int, key: int, step: RouteStep, mode: Mode) -> int:
    """For a station that is set up for that family and that key. A bench never is."""
    is_known = key == step.setup_key and model.plant.stations[mode.station].process != NONE
    is_known &= not step.setup_every_lot
    return changeover_ticks(model, mode.station, family, step.family) + mode.setup * (not is_known)


@inner_kernel
def setup_for(model: Model, state: LineState, part: Part, mode: Mode) -> int:
    if part.stage == Stage.PAUSED:
        return part.setup_left
    own = state.plant.stations[mode.station]
    return setup_after(model, own.family, own.setup_key, step_of(model, state, part), mode)


@inner_kernel
def _is_staffed(model: Model, state: LineState, step: RouteStep, mode: Mode) -> bool:
    """Whether someone who can lead it is at work, free or not, if it needs anyone."""
    for crew in mode.crews:
        left, first = crew.eligible, model.tasks[crew.operate_task].roles[0].type.first_agent
        while left:
            agent = state.agents[first + lowest_bit(left)]
            left &= left - 1
            if agent.status != AgentStatus.OUT and agent.leaves_at > state.now:
                return True
    return not (mode.attended or step.load)


@inner_kernel
def _is_coming(model: Model, state: LineState, piece: Part, station: int, within: int) -> bool:
    """Whether the station could take that piece with no setup, now or about so soon."""
    steps = product_of(model, state, piece).steps
    is_in_work = Stage.WORKING <= piece.stage <= Stage.RUNNING
    index = piece.step + is_in_work
    if index >= len(steps) or (is_in_work and state.plant.stations[piece.station].halted):
        return False
    own, step = state.plant.stations[station], steps[index]
    for mode in step.modes:
        if mode.station != station or setup_after(model, own.family, own.setup_key, step, mode):
            continue
        if pins.held_until(state, piece.lot, index):
            return False
        if not pins.may_use(model, state, piece.lot, index, station):
            return False
        if is_in_work:
            return steps[piece.step].work < within
        if piece.stage == Stage.MOVING:
            return piece.station == station
        if may_go_on(model, state, piece) and (
            piece.stage < Stage.QUEUED or piece.station == station
        ):
            is_able = can_begin_step(model, state, piece) and _is_staffed(model, state, step, mode)
            return is_able and stations.has_room(model, state, piece, station)
    return False


@inner_kernel
def breaks_a_run(model: Model, state: LineState, part: Part, station: int, ticks: int) -> bool:
    """Whether that setup would turn away pieces of the last lot, for no more urgent an order."""
    plant, slot = state.plant, state.plant.stations[station].lot
    if slot == NONE or slot >= plant.lots_used or slot == part.lot or part.deadline < NEVER:
        return False
    lot = plant.lots[slot]
    if not lot.in_use or lot.whole or lot.done == lot.wanted:
        return False
    if pins.turn_of(model, state, part.lot, part.step) != NEVER:
        return False
    if plant.orders[plant.lots[part.lot].order].rank < plant.orders[lot.order].rank:
        return False
    piece = plant.units[slot]
    while not _is_coming(model, state, piece, station, ticks):
        slot = lot.first_part if piece.slot == NONE else piece.next_of_lot
        if slot == NONE:
            return False
        piece = plant.parts[slot]
    return True


@inner_kernel
def _takes_lot(model: Model, state: LineState, part: Part, mode: Mode) -> bool:
    """Whether the mode's station is at work on the part's lot in this step, or is about to be."""
    plant, own = state.plant, state.plant.stations[mode.station]
    step, slot = step_of(model, state, part), plant.lots[part.lot].first_part
    is_blocked = own.finished + own.leaving > model.plant.stations[mode.station].after
    if own.halted or is_blocked or own.closes_at <= state.now:
        return False
    if not _is_staffed(model, state, step, mode):
        return False
    if not pins.admits(model, state, part, mode.station, False):
        return False
    if own.lot == part.lot and setup_for(model, state, part, mode) == 0:
        return stations.has_room(model, state, part, mode.station) or own.busy > 0
    while slot != NONE:
        piece = plant.parts[slot]
        if (
            piece.step == part.step
            and piece.stage >= Stage.MOVING
            and piece.station == mode.station
        ):
            return True
        slot = piece.next_of_lot
    return False


@inner_kernel
def spreads_a_run(model: Model, state: LineState, part: Part, option: int, ticks: int) -> bool:
    """Whether the machines that have its lot already would be through before that setup is."""
    lot, step = state.plant.lots[part.lot], step_of(model, state, part)
    if lot.whole or lot.wanted == 1 or part.stage >= Stage.QUEUED or part.deadline < NEVER:
        return False
    if pins.turn_of(model, state, part.lot, part.step) != NEVER:
        return False
    others = 0
    for other in range(len(step.modes)):
        if other != option and _takes_lot(model, state, part, step.modes[other]):
            others += model.plant.stations[step.modes[other].station].batch
    left, slot = lot.wanted - lot.done, lot.first_part
    while others and slot != NONE:
        left -= state.plant.parts[slot].step > part.step
        slot = state.plant.parts[slot].next_of_lot
    return others > 0 and left * step.work <= others * ticks

"""Whether a station has room for a part."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.outages import has_way_through, is_dead_end, is_held_up_ahead
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import Part, Stage, StationState
from taktline.engine.records.state import LineState


@inner_kernel
def _lies_beside(part: Part, station: int) -> bool:
    return part.stage == Stage.READY and part.station == station


@inner_kernel
def free_seats(model: Model, state: LineState, part: Part, station: int) -> int:
    """Gives 0 while a finished part has no place to go, unless that part is to be run again."""
    spec, own = model.plant.stations[station], state.plant.stations[station]
    blocked = own.finished + own.leaving > spec.after and not _lies_beside(part, station)
    return 0 if blocked else spec.seats - own.busy


@inner_kernel
def can_start(model: Model, state: LineState, part: Part, station: int) -> bool:
    if state.plant.stations[station].halted:
        return False
    if part.stage != Stage.PAUSED and free_seats(model, state, part, station) <= 0:
        return False
    is_machine = model.plant.stations[station].process != NONE
    return not is_machine or state.machines[station].ready_at <= state.now


@inner_kernel
def _held(own: StationState) -> int:
    return own.queued + own.inside + own.finished


@inner_kernel
def _keeps_ring_open(model: Model, state: LineState, part: Part, station: int) -> bool:
    """At most one station of a ring is full, so its parts can always move to another."""
    spec = model.plant.stations[station]
    room = spec.before + spec.after + 1 - _held(state.plant.stations[station])
    if room != 1:
        return room > 1
    for index in range(len(model.plant.stations)):
        other = model.plant.stations[index]
        is_full = _held(state.plant.stations[index]) > other.before + other.after
        if is_full and other.ring == spec.ring and index != station and index != part.station:
            return False
    return True


@inner_kernel
def has_room(model: Model, state: LineState, part: Part, station: int) -> bool:
    """Whether the part may be bound to it."""
    spec = model.plant.stations[station]
    if part.stage == Stage.QUEUED and part.station == station:
        return True
    # A part that cannot go on afterwards must not block the station for those that can.
    could_block = _held(state.plant.stations[station]) - _lies_beside(part, station) >= spec.after
    if could_block and is_held_up_ahead(model, state, part):
        return False
    is_trap = model.closures.in_force and is_dead_end(model, state, part, station)
    if is_trap and (could_block or has_way_through(model, state, part)):
        return False
    is_booked = state.plant.stations[station].booked_from < NEVER and part.deadline == NEVER
    if is_booked and min(spec.before, spec.after) < UNLIMITED:
        return False
    if spec.before == UNLIMITED:
        return True
    room = spec.before + spec.batch * free_seats(model, state, part, station)
    if state.plant.stations[station].queued >= room:
        return False
    if spec.ring == NONE or _lies_beside(part, station):
        return True
    return _keeps_ring_open(model, state, part, station)


@inner_kernel
def is_near(model: Model, part: Part, area: int) -> bool:
    """Whether it can be had in that area without a move."""
    return not model.plant.has_transport or part.area == NONE or area == NONE or part.area == area


@inner_kernel
def unbind(state: LineState, part: Part) -> None:
    """Takes a waiting part out of its station's buffer."""
    if part.station != NONE:
        own = state.plant.stations[part.station]
        if part.stage == Stage.READY:
            own.finished -= 1
        else:
            own.queued -= 1
    part.station = NONE

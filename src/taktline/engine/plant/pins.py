"""Keeps the planner's pins, so that no solver can break one.

A station or a person takes the jobs of its *queue* in the order of their pins, and waits for each.
Work that a pinned job needs first has that job's *turn*, so no two queues wait for each other.
"""

from __future__ import annotations

from taktline.compiled import copy_items, inner_kernel
from taktline.engine.plant.branches import next_twin
from taktline.engine.plant.calendars import edge_of
from taktline.engine.plant.outages import any_job_goes_on, is_down_for_long
from taktline.engine.plant.parts import has_components
from taktline.engine.plant.stations import free_seats, has_room
from taktline.engine.plant.tools import has_tools
from taktline.engine.records.model import NEVER, NONE, Model, Task
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import OrderStatus, Part, Pin, PinKind, Stage
from taktline.engine.records.state import AgentStatus, LineState


@inner_kernel
def pieces_begun(model: Model, state: LineState, slot: int, step: int) -> int:
    """Those of the lot that have begun the step. A lot that is made whole begins with its first."""
    lot, record, ahead = state.plant.lots[slot], state.plant.lots[slot].first_part, 0
    branches = model.plant.products[lot.product].width > 1
    while record != NONE:
        part = state.plant.parts[record]
        record = part.next_of_lot
        if part.step == step:
            ahead += part.stage > Stage.MOVING
        elif branches and part.steps_done >> step & 1:
            twin = next_twin(state, part, part.slot)
            ahead += twin == NONE  # so each part counts once
        else:
            ahead += part.step > step and not branches
    if not lot.whole:
        return min(lot.wanted, lot.done + ahead)
    return lot.wanted * (ahead > 0 or lot.done > lot.reached_done * (lot.reached_step == 0))


@inner_kernel
def _is_of(state: LineState, pin: Pin, lot: int, step: int) -> bool:
    return pin.lot == lot and pin.step in (step, NONE) and state.now < pin.ends


@inner_kernel
def _leads_to(model: Model, state: LineState, lot: int, step: int, pin: Pin) -> bool:
    """Whether the pinned job needs that step of that lot, its own included."""
    lots, product = state.plant.lots, model.plant.products[state.plant.lots[pin.lot].product]
    if lot == pin.lot:
        if product.width == 1 or step > pin.step:
            return step <= pin.step
        needed = 1 << pin.step
        for later in range(pin.step, step, -1):
            needed |= product.steps[later].after * (needed >> later & 1)
        return needed >> step & 1 == 1
    if lots[lot].order != lots[pin.lot].order:
        return False
    while lots[lot].parent != NONE and lots[lot].parent != pin.lot:
        lot = lots[lot].parent
    other = lots[pin.lot].first_component
    for component in product.components:
        if other == lot:
            return component.claim_step <= pin.step
        other = lots[other].next
    return False


@inner_kernel
def _pieces_bound(state: LineState, lot: int, step: int, station: int) -> int:
    """The lot's parts that lie at that station for that step, or are on their way. NONE is any."""
    count, slot = 0, state.plant.lots[lot].first_part
    while slot != NONE:
        part = state.plant.parts[slot]
        slot, is_bound = part.next_of_lot, Stage.QUEUED <= part.stage <= Stage.MOVING
        count += is_bound and part.step == step and station in (part.station, NONE)
    return count


@inner_kernel
def turn_of(model: Model, state: LineState, lot: int, step: int) -> int:
    """The first pin in a queue that waits for that step of one more piece of the lot, or NEVER."""
    plant = state.plant
    for index in range(plant.pin_count):
        pin = plant.pins[index]
        is_queued = pin.kind >= PinKind.NEXT and pin.starts <= state.now < pin.ends
        # On a route that branches, the step to which a part has been brought must end first.
        branches = model.plant.products[plant.lots[lot].product].width > 1 and pin.lot == lot
        if is_queued and branches and _pieces_bound(state, lot, step, NONE):
            return index
        if is_queued and _leads_to(model, state, lot, step, pin):
            if pin.lot == lot and pin.step == step:
                return index
            begun = pieces_begun(model, state, lot, step) * plant.lots[pin.lot].wanted
            if begun < min(pin.pieces, plant.lots[pin.lot].wanted) * plant.lots[lot].wanted:
                return index
    return NEVER


@inner_kernel
def held_until(state: LineState, lot: int, step: int) -> int:
    """0 if that step is not held."""
    tick = 0
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind == PinKind.HOLD and _is_of(state, pin, lot, step):
            tick = max(tick, pin.ends)
    return tick


@inner_kernel
def pinned_station(state: LineState, lot: int, step: int) -> int:
    """Where all its pieces must do that step, or NONE."""
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind != PinKind.FROZEN and pin.station != NONE and _is_of(state, pin, lot, step):
            return pin.station
    return NONE


@inner_kernel
def may_use(model: Model, state: LineState, lot: int, step: int, station: int) -> bool:
    """Whether that step may be done there. A freeze does not keep it on a broken machine."""
    pinned, is_frozen = pinned_station(state, lot, step), False
    if pinned != NONE:
        return pinned == station
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind == PinKind.FROZEN and _is_of(state, pin, lot, step):
            if pin.station == station or is_down_for_long(model, state, pin.station):
                return True
            is_frozen = True
    return not is_frozen


@inner_kernel
def own_pin(state: LineState, lot: int, step: int, station: int) -> int:
    """The job's first pin in a queue that lets it begin there, or NONE."""
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        is_there = pin.station in (station, NONE)
        if pin.kind >= PinKind.NEXT and is_there and _is_of(state, pin, lot, step):
            return index
    return NONE


@inner_kernel
def _is_cut_off(model: Model, state: LineState, pin: Pin) -> bool:
    """Whether a step that the job needs has only machines that are down for long."""
    is_any_down = False
    for station in range(len(model.machines)):
        is_any_down |= state.plant.stations[station].halted
    for slot in range(state.plant.lots_used * is_any_down):
        lot = state.plant.lots[slot]
        steps = model.plant.products[lot.product].steps
        for step in range(len(steps) * lot.in_use):
            is_down = _leads_to(model, state, slot, step, pin)
            for mode in steps[step].modes:
                is_down = is_down and (
                    is_down_for_long(model, state, mode.station)
                    or not may_use(model, state, slot, step, mode.station)
                )
            if is_down and pieces_begun(model, state, slot, step) < lot.wanted:
                return True
    return False


@inner_kernel
def _is_shut_in(model: Model, state: LineState, part: Part) -> bool:
    """Whether other parts have the room or the tools for its next step."""
    lot = state.plant.lots[part.lot]
    steps = model.plant.products[lot.product].steps
    if not Stage.UNBEGUN <= part.stage <= Stage.QUEUED or part.step == len(steps):
        return False
    if part.stage == Stage.UNBEGUN and lot.begun >= lot.cleared:
        return False
    for mode in steps[part.step].modes:
        is_free = free_seats(model, state, part, mode.station) > 0
        is_open = is_free or state.plant.stations[mode.station].busy > 0
        is_open = is_open and has_room(model, state, part, mode.station)
        if is_open and may_use(model, state, part.lot, part.step, mode.station):
            return not has_tools(model, state, part, False)
    return True


@inner_kernel
def _is_locked(model: Model, state: LineState, pin: Pin) -> bool:
    """Whether all stands still, since the parts that wait for the job are in its way."""
    plant, is_locked = state.plant, False
    for index in range((plant.parts_used + plant.lots_used) * (not any_job_goes_on(model, state))):
        is_new = index >= plant.parts_used
        part = plant.units[index - plant.parts_used] if is_new else plant.parts[index]
        is_needed = part.stage != Stage.UNUSED and _leads_to(model, state, part.lot, part.step, pin)
        if is_needed and _is_shut_in(model, state, part):
            is_locked = True
        elif part.stage != Stage.UNUSED and part.lot == pin.lot and part.step == pin.step:
            is_at_hand = not is_new or plant.lots[part.lot].begun < plant.lots[part.lot].cleared
            if is_at_hand and has_components(model, state, part, False):
                return False
    return is_locked


@inner_kernel
def _is_awaited(model: Model, state: LineState, pin: Pin, part: Part) -> bool:
    """Whether that part must wait for the pinned job. Nobody waits for one that cannot come."""
    if pin.kind < PinKind.NEXT or not pin.starts <= state.now < pin.ends:
        return False
    if state.plant.orders[state.plant.lots[pin.lot].order].status != OrderStatus.OPEN:
        return False
    is_lost = pin.agent != NONE and state.agents[pin.agent].status == AgentStatus.OUT
    if (is_lost and pin.kind == PinKind.NEXT) or _is_cut_off(model, state, pin):
        return False
    return part.stage == Stage.UNBEGUN or not _is_locked(model, state, pin)


@inner_kernel
def _place_in_queues(model: Model, state: LineState, part: Part, station: int) -> int:
    """Only pins before this one can keep the part from beginning its step there."""
    turn, own = turn_of(model, state, part.lot, part.step), state.plant.pin_count
    if turn != NEVER:
        own = own_pin(state, part.lot, part.step, station)
    is_own = turn != NEVER and _is_of(state, state.plant.pins[turn], part.lot, part.step)
    return own if turn == NEVER or (is_own and own != NONE) else turn


@inner_kernel
def jobs_ahead(model: Model, state: LineState, part: Part, station: int, before: int) -> bool:
    """Whether one of the first so many pins keeps the station from that part."""
    spec, count = model.plant.stations[station], 0
    for index in range(before):
        pin = state.plant.pins[index]
        is_frozen = pin.kind == PinKind.FROZEN
        has_queue = pin.station == station and not (is_frozen and spec.seats == UNLIMITED)
        if has_queue and _is_awaited(model, state, pin, part):
            # Those of one frozen batch go in together.
            count += 1 if is_frozen and before < state.plant.pin_count else spec.batch
            if count >= spec.batch:
                return True
    return False


@inner_kernel
def _has_its_pieces(state: LineState, part: Part, station: int) -> bool:
    """Whether one more piece there might be missed by another station of the job's freeze."""
    here, elsewhere = 0, 0
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind == PinKind.FROZEN and _is_of(state, pin, part.lot, part.step):
            here, elsewhere = here + (pin.station == station), elsewhere + (pin.station != station)
    return here * elsewhere > 0 and _pieces_bound(state, part.lot, part.step, station) >= here


@inner_kernel
def admits(model: Model, state: LineState, part: Part, station: int, moving: bool) -> bool:
    """Whether the part may begin its step there, or be brought there.

    A most wait goes before a hold or a queue. A limited buffer keeps a place for the next job.
    """
    if state.plant.pin_count == 0:
        return True
    if not may_use(model, state, part.lot, part.step, station):
        return False
    if part.deadline < NEVER:
        return True
    if held_until(state, part.lot, part.step):
        return False
    if moving and _has_its_pieces(state, part, station):
        return False
    spec = model.plant.stations[station]
    places = spec.before + spec.batch * free_seats(model, state, part, station)
    if moving and state.plant.stations[station].queued + 1 < places:
        return True
    place = _place_in_queues(model, state, part, station)
    return not jobs_ahead(model, state, part, station, place)


@inner_kernel
def bit_in(model: Model, task: Task, agent: int) -> int:
    """The agent as a set of leaders of that task, which is empty if they are of another type."""
    spec = model.agents[agent]
    return spec.bit if spec.type.index == task.roles[0].type.index else 0


@inner_kernel
def pinned_person(state: LineState, lot: int, step: int) -> int:
    """Who must lead every stretch of that step, or NONE."""
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind == PinKind.ON and pin.agent != NONE and _is_of(state, pin, lot, step):
            return pin.agent
    return NONE


@inner_kernel
def leaders(model: Model, state: LineState, lot: int, step: int, task: Task) -> int:
    """The set of those who may lead that step."""
    person = pinned_person(state, lot, step)
    return -1 if person == NONE or len(task.roles) == 0 else bit_in(model, task, person)


@inner_kernel
def starters(model: Model, state: LineState, part: Part, station: int, task: Task) -> int:
    """The set of those whose queues let them begin the part's step there."""
    if state.plant.pin_count == 0 or len(task.roles) == 0 or part.deadline < NEVER:
        return -1
    found, own = -1, own_pin(state, part.lot, part.step, station)
    if own != NONE and state.plant.pins[own].agent != NONE:
        pin = state.plant.pins[own]
        is_gone = state.agents[pin.agent].status == AgentStatus.OUT
        is_gone |= -edge_of(model, state, pin.agent, state.now) >= pin.ends
        if pin.kind == PinKind.NEXT or not is_gone:
            found = bit_in(model, task, pin.agent)
    is_batch = model.plant.stations[station].batch > 1
    for index in range(_place_in_queues(model, state, part, station)):
        pin = state.plant.pins[index]
        bit = 0 if pin.agent == NONE else found & bit_in(model, task, pin.agent)
        if bit and not (is_batch and pin.station == station):
            found &= ~bit if _is_awaited(model, state, pin, part) else -1
    return found


@inner_kernel
def need_for(state: LineState, agent: int) -> int:
    """The sooner a queue wants the agent, the higher. 0 if none does."""
    for index in range(state.plant.pin_count):
        pin = state.plant.pins[index]
        if pin.kind >= PinKind.NEXT and pin.agent == agent and state.now < pin.ends:
            return state.plant.pin_count - index
    return 0


@inner_kernel
def may_book(model: Model, state: LineState, part: Part, step: int, station: int) -> bool:
    """Whether a later step of the part may be booked there, to keep a most wait."""
    if state.plant.pin_count == 0:
        return True
    if held_until(state, part.lot, step) or not may_use(model, state, part.lot, step, station):
        return False
    turn = min(turn_of(model, state, part.lot, step), turn_of(model, state, part.lot, part.step))
    return turn != NEVER or not jobs_ahead(model, state, part, station, state.plant.pin_count)


@inner_kernel
def note_start(model: Model, state: LineState, part: Part) -> None:
    """Drops the pins that have done their work, now that the part has begun its step."""
    plant, count = state.plant, 0
    if plant.pin_count == 0:
        return
    is_last = pieces_begun(model, state, part.lot, part.step) == plant.lots[part.lot].wanted
    is_counted = False
    for index in range(plant.pin_count):
        pin = plant.pins[index]
        is_own = pin.lot == part.lot and pin.step == part.step and pin.kind != PinKind.ON
        is_spent = state.now >= pin.ends or (is_own and is_last)
        if is_own and pin.kind == PinKind.FROZEN and not is_counted:
            is_counted = pin.station == part.station or is_down_for_long(model, state, pin.station)
            is_spent |= is_counted
        if not is_spent:
            copy_items(plant.pins, index, plant.pins, count, 1)
            count += 1
    plant.pin_count = count

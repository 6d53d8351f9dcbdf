"""What lies ahead of a plant if nothing new is started: who is free when, and what work is left."""

from __future__ import annotations

from enum import IntEnum

from taktline.compiled import Record, inner_kernel
from taktline.engine.loop import clock, dispatch
from taktline.engine.plant.pieces import (
    pieces_of,
    product_of,
    route_work,
    run_left,
    run_ticks,
    step_work,
)
from taktline.engine.plant.staffing import destination, is_near
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import RouteStep
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import AgentStatus, LineState, Status
from taktline.engine.rules.timers import next_tick

MAX_TICKS_VISITED = 200
LATE = 1 << 40  # the ticks until something that is not seen to happen
PARTS = 1000  # of one tick or one part, where a whole number has to hold a share


class Help(IntEnum):
    """Whom a part needs next."""

    NOBODY = 0
    PERSON = 1
    MOVER = 2


class Prospect(Record):
    """A part, or the units of a lot, as it will be when its present job ends."""

    count: int
    pieces: int  # of each
    left: int  # of those, the pieces that have not passed the step
    lot: int
    ready_in: int
    step: int
    option: int  # the mode to which it is bound, or NONE
    area: int
    tail: int  # the work from this step on, that of the products above it too
    slack: int  # ticks to spare before its due date, or LATE
    weight: int
    help: Help
    help_area: int
    help_in: int


class StationOutlook(Record):
    free_in: int
    # Ticks of work, times PARTS. A step with several modes is shared out, most to the quickest.
    load: int  # of every step that is left
    sole: int  # of those that no other station can do
    queue: int  # of each part's next step
    bound: int  # of the parts that are bound to it


class Outlook(Record):
    piece_unit: int  # the mean ticks of a step, for single pieces
    unit: int = 0  # and for the lots that are ordered, if there are any
    next_in: int = 0  # ticks to the next end of a job
    steps_left: int = 0
    flexible_steps: int = 0
    person_work: int = 0
    trips_left: int = 0
    longest_tail: int = 0
    heaviest_load: int = 0  # ticks
    weights: int = 0  # summed over the prospects
    late: int = 0  # prospects with no slack
    pending: int = 0
    prospects: list[Prospect]  # the parts, and then each lot's units
    active: list[int]  # the first `pending` are the prospects that count
    stations: list[StationOutlook]
    agents_free_in: list[int]
    order_work: list[int]


@inner_kernel
def finish_of(outlook: Outlook, station: int) -> int:
    """Ticks until the station is through with all its work."""
    return outlook.stations[station].free_in + outlook.stations[station].load // PARTS


@inner_kernel
def held(step: RouteStep, option: int, pieces: int) -> int:
    """The ticks that so many pieces take in that mode, with no setup."""
    mode = step.modes[option]
    return run_ticks(mode, mode.piece_time, pieces) + step.load + step.unload


@inner_kernel
def tail_of(step: RouteStep, pieces: int) -> int:
    """The least time from the step's start to the route's end."""
    return route_work(step, pieces) + step.delay_left


@inner_kernel
def _unit_of(model: Model, state: LineState, outlook: Outlook) -> int:
    ticks, count, has_lots = 0, 0, False
    for slot in range(state.plant.lots_used):
        lot = state.plant.lots[slot]
        if lot.in_use and lot.done < lot.wanted:
            for step in model.plant.products[lot.product].steps:
                if not step.is_outside:
                    ticks += step_work(step, lot.wanted if lot.whole else 1) + step.modes[0].setup
                    count, has_lots = count + 1, has_lots or lot.whole
    return max(1, ticks // count) if has_lots else outlook.piece_unit


@inner_kernel
def _note_time(model: Model, future: LineState, ticks: int, outlook: Outlook) -> None:
    for slot in range(len(future.plant.parts)):
        prospect, stage = outlook.prospects[slot], future.plant.parts[slot].stage
        is_busy = Stage.MOVING <= stage <= Stage.RUNNING or stage >= Stage.PAUSED
        if prospect.ready_in == LATE and not is_busy:
            prospect.ready_in = ticks
            if ticks:
                outlook.next_in = min(outlook.next_in, ticks)
    for index in range(len(outlook.stations)):
        own = future.plant.stations[index]
        if own.busy < model.plant.stations[index].seats and not own.halted:
            outlook.stations[index].free_in = min(outlook.stations[index].free_in, ticks)
    for agent in future.agents:
        if agent.status == AgentStatus.FREE:
            outlook.agents_free_in[agent.index] = min(outlook.agents_free_in[agent.index], ticks)


@inner_kernel
def _run_ahead(model: Model, future: LineState, outlook: Outlook) -> None:
    now, outlook.next_in = future.now, min(LATE, future.plant.next_release - future.now)
    for prospect in outlook.prospects:
        prospect.ready_in, prospect.count = LATE, 0
    for station in outlook.stations:
        station.free_in, station.load, station.sole, station.queue, station.bound = LATE, 0, 0, 0, 0
    for agent in range(len(outlook.agents_free_in)):
        outlook.agents_free_in[agent] = LATE
    dispatch.decline(model, future)
    for _ in range(MAX_TICKS_VISITED):
        _note_time(model, future, future.now - now, outlook)
        tick, busy = next_tick(future), future.plant.jobs_under_way > 0
        for actor in range(len(future.agents)):
            busy |= future.agents[actor].status == AgentStatus.BUSY
        if tick == NONE or not busy:
            break
        status = clock.advance(model, future, tick)
        if status == Status.DECIDE:
            dispatch.decline(model, future)
        elif status != Status.RUNNING:
            _note_time(model, future, future.now - now, outlook)
            break
    for station in outlook.stations:
        station.free_in = min(station.free_in, future.now - now + outlook.unit)


@inner_kernel
def _work_above(model: Model, state: LineState, slot: int) -> int:
    """What is left to do to the products that a lot goes into, once it is there."""
    work, lot = 0, state.plant.lots[slot]
    while lot.parent != NONE:
        parent = model.plant.products[state.plant.lots[lot.parent].product]
        above = state.plant.lots[lot.parent]
        for component in parent.components:
            if component.product == lot.product and component.step < len(parent.steps):
                work += tail_of(parent.steps[component.step], above.wanted if above.whole else 1)
                break
        lot = above
    return work


@inner_kernel
def _liking(step: RouteStep, option: int, pieces: int) -> float:
    return ((step_work(step, pieces) + 1) / (held(step, option, pieces) + 1)) ** 4


@inner_kernel
def _share_out(
    model: Model, step: RouteStep, own: Prospect, in_lots: bool, is_next: bool, outlook: Outlook
) -> None:
    only, pieces = (own.option, own.left) if is_next else (NONE, own.pieces)
    count, whole = own.count, 0.0
    for option in range(len(step.modes)):
        whole += _liking(step, option, pieces)
    for option in range(len(step.modes)):
        mode = step.modes[option]
        liking = _liking(step, option, pieces)
        share = count * (liking / whole if only == NONE else 1.0 * (option == only))
        spec, station = model.plant.stations[mode.station], outlook.stations[mode.station]
        handling, run = step.load + step.unload, run_ticks(mode, mode.piece_time, pieces)
        setup = mode.setup * in_lots
        ticks = setup + (run if in_lots else run / spec.batch) + handling
        work = int(PARTS * share * ticks / spec.seats)
        station.load += work
        station.sole += work * (only != NONE or len(step.modes) == 1)
        station.queue += work // count * is_next
        station.bound += work * (only != NONE)
        team = 1 + len(mode.crews[0].helpers) if len(mode.crews) else 1
        labour = handling + run * mode.attended + setup * (mode.attended or mode.needs_setter)
        outlook.person_work += int(share * team * labour)
    outlook.steps_left += count
    outlook.flexible_steps += count * (len(step.modes) > 1)


@inner_kernel
def _note_help(
    model: Model, future: LineState, part: Part, own: Prospect, outlook: Outlook
) -> None:
    steps, option = product_of(model, future, part).steps, max(0, own.option)
    own.help, own.help_area, own.help_in = Help.NOBODY, part.area, own.ready_in
    if part.stage >= Stage.PAUSED:
        return
    if part.stage == Stage.AWAITS_UNLOADING:
        own.help = Help.PERSON
    elif not is_near(model, part, destination(model, future, part, option)):
        own.help = Help.MOVER
    elif part.step < len(steps) and (
        steps[part.step].load
        or steps[part.step].modes[option].attended
        or (steps[part.step].modes[option].setup and steps[part.step].modes[option].needs_setter)
    ):
        station = steps[part.step].modes[option].station
        own.help, own.help_area = Help.PERSON, model.plant.stations[station].area
        own.help_in = max(own.ready_in, outlook.stations[station].free_in)


@inner_kernel
def _add_prospect(
    model: Model, future: LineState, part: Part, index: int, count: int, now: int, outlook: Outlook
) -> None:
    own, lot = outlook.prospects[index], future.plant.lots[part.lot]
    order, steps = future.plant.orders[lot.order], product_of(model, future, part).steps
    if count <= 0 or order.status != OrderStatus.OPEN:
        return
    if part.stage == Stage.UNBEGUN:
        own.ready_in = max(0, order.release - now)
    elif part.stage == Stage.PAUSED:
        rest = run_left(future, part, steps[part.step].modes[part.option])
        own.ready_in = future.now - now + part.setup_left + rest
        if model.plant.stations[part.station].seats == 1:
            outlook.stations[part.station].free_in = own.ready_in
    elif part.ready_at > now:
        own.ready_in = max(part.ready_at - now, own.ready_in * (part.stage != Stage.AWAY))
    own.pieces = pieces_of(future, part)
    own.left = max(1, own.pieces - part.passed * (part.stage <= Stage.MOVING))
    own.count, own.lot, own.step, own.area = count, part.lot, part.step, part.area
    own.option = part.option if part.stage == Stage.QUEUED else NONE
    _note_help(model, future, part, own, outlook)
    if part.stage > Stage.QUEUED and part.step < len(steps):
        own.step += part.stage != Stage.MOVING
    if part.stage == Stage.AWAITS_UNLOADING:
        own.ready_in += steps[part.step].unload
        outlook.stations[part.station].free_in = max(1, own.ready_in)
    work = 0
    if own.step < len(steps):
        step = steps[own.step]
        work = tail_of(step, own.pieces) - step_work(step, own.pieces) + step_work(step, own.left)
    own.tail, own.weight = work + _work_above(model, future, part.lot), order.weight
    own.slack = LATE if order.due == NEVER else order.due - now - own.ready_in - own.tail
    for later in range(own.step, len(steps)):
        _share_out(model, steps[later], own, lot.whole, later == own.step, outlook)
    outlook.trips_left += count * (len(steps) - own.step) * model.plant.has_transport
    outlook.order_work[lot.order] += count * work
    outlook.longest_tail = max(outlook.longest_tail, min(own.ready_in, LATE >> 10) + own.tail)
    outlook.weights, outlook.late = outlook.weights + own.weight, outlook.late + (own.slack < 0)
    outlook.active[outlook.pending] = index
    outlook.pending += 1


@inner_kernel
def look_ahead(model: Model, future: LineState, outlook: Outlook) -> None:
    """Runs `future`, a copy of the state, until all that is under way has ended."""
    now, plant = future.now, future.plant
    outlook.unit = _unit_of(model, future, outlook)
    _run_ahead(model, future, outlook)
    outlook.steps_left = outlook.flexible_steps = outlook.person_work = outlook.trips_left = 0
    outlook.weights = outlook.late = outlook.pending = 0
    outlook.longest_tail = outlook.heaviest_load = 1
    for order in range(len(outlook.order_work)):
        outlook.order_work[order] = 0
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        _add_prospect(model, future, part, slot, int(part.stage != Stage.UNUSED), now, outlook)
    for slot in range(plant.lots_used):
        lot = plant.lots[slot]
        count = lot.in_use * (lot.cleared - lot.begun) // pieces_of(future, plant.units[slot])
        _add_prospect(
            model, future, plant.units[slot], len(plant.parts) + slot, count, now, outlook
        )
    for station in range(len(outlook.stations)):
        outlook.heaviest_load = max(outlook.heaviest_load, finish_of(outlook, station))

"""What becomes of the parts of a job as each of its steps ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.calendars import end_with_pauses
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.staffing import is_near, job_of
from taktline.engine.plant.stations import unbind
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import (
    EventKind,
    OrderStatus,
    Part,
    RouteJob,
    Stage,
    Verdict,
)
from taktline.engine.records.state import LineState, ProcessState
from taktline.engine.rules.interpreter import run, store
from taktline.engine.rules.timers import arm, wake_dispatcher


@inner_kernel
def cued_area(job: RouteJob, cue: Cue) -> int:
    return job.origin if cue == Cue.GO_TO_PART else job.area


@inner_kernel
def cued_ticks(job: RouteJob, cue: Cue) -> int:
    if cue == Cue.CHANGE_OVER:
        return job.change_over
    if cue == Cue.RUN:
        return job.run
    return job.load if cue == Cue.LOAD or cue == Cue.TAKE_ON else job.unload


@inner_kernel
def with_pauses(model: Model, state: LineState, process: ProcessState, ticks: int) -> int:
    """How long a step takes from now, if it stops while its person or machine is off shift."""
    job, shift = job_of(model, state, process.index), NONE
    if not job.pausable:
        return ticks
    if process.machine == NONE:
        shift = model.plant.agent_calendars[process.members[0].agent]
    hours = model.plant.stations[job.station].calendar
    job.paused = end_with_pauses(model, state, shift, hours, state.now, ticks) - state.now - ticks
    return ticks + job.paused


@inner_kernel
def _log(state: LineState, kind: EventKind, part: Part, area: int) -> None:
    plant, lot = state.plant, state.plant.lots[part.lot]
    event = plant.events[plant.logged % len(plant.events)]
    plant.logged += 1
    event.kind, event.order_id, event.product = kind, plant.orders[lot.order].id, lot.product
    event.number, event.step, event.station = part.number, part.step, part.station
    event.agent, event.origin, event.area = part.worker, part.area, area
    event.start, event.end = part.started if kind <= EventKind.TRIP else state.now, state.now


@inner_kernel
def take_off_floor(state: LineState, part: Part) -> None:
    plant = state.plant
    unbind(state, part)
    part.stage, part.verdict = Stage.UNUSED, Verdict.GOOD
    plant.parts_on_floor -= 1
    while plant.parts_used and plant.parts[plant.parts_used - 1].stage == Stage.UNUSED:
        plant.parts_used -= 1


@inner_kernel
def _complete(model: Model, state: LineState, part: Part) -> None:
    plant, lot = state.plant, state.plant.lots[part.lot]
    order, product = plant.orders[lot.order], model.plant.products[lot.product]
    _log(state, EventKind.DONE, part, part.area)
    take_off_floor(state, part)
    lot.done += 1
    if product.stock != NONE and (product.is_end_product or lot.parent != NONE):
        store(model, state, product.stock, state.variables[product.stock] + 1)
    if lot.parent == NONE:
        state.products_done, order.units_left = state.products_done + 1, order.units_left - 1
        if order.units_left == 0:
            order.status, order.ended_at = OrderStatus.FINISHED, state.now
            plant.open_orders -= 1


@inner_kernel
def settle(model: Model, state: LineState, part: Part) -> None:
    """Carries out the verdict on a part that no job has, for the step before its `step`."""
    lot, steps = state.plant.lots[part.lot], product_of(model, state, part).steps
    if part.verdict == Verdict.GOOD:
        if part.step == len(steps) and is_near(model, part, lot.destination):
            _complete(model, state, part)
        return
    part.step = max(0, part.step - 1)
    if part.verdict == Verdict.REWORK:
        _log(state, EventKind.REWORK, part, part.area)
        if part.stage == Stage.QUEUED:
            unbind(state, part)
        part.stage, part.step, part.verdict = Stage.READY, steps[part.step].back_to, Verdict.GOOD
        return
    _log(
        state, EventKind.SCRAP if part.verdict == Verdict.SCRAP else EventKind.LEFT, part, part.area
    )
    lot.begun, lot.cleared = lot.begun - 1, lot.cleared - 1
    state.plant.needs_allotting = True
    take_off_floor(state, part)


@inner_kernel
def _end_job(model: Model, state: LineState, job: RouteJob) -> None:
    job.first, job.count = NONE, 0
    state.plant.jobs_under_way -= 1
    state.plant.last_progress = state.now
    wake_dispatcher(model, state)


@inner_kernel
def _end_operation(model: Model, state: LineState, job: RouteJob) -> None:
    station, slot = state.plant.stations[job.station], job.first
    station.busy, station.inside = station.busy - 1, station.inside - job.count
    station.finished += job.count
    while slot != NONE:
        part = state.plant.parts[slot]
        slot, effects = part.next, product_of(model, state, part).steps[part.step].effects
        _log(state, EventKind.STEP, part, part.area)
        if effects != NONE:
            run(model, state, effects)
        part.stage, part.step, part.next = Stage.READY, part.step + 1, NONE
        settle(model, state, part)
    _end_job(model, state, job)


@inner_kernel
def _end_trip(model: Model, state: LineState, job: RouteJob) -> None:
    slot = job.first
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next
        _log(state, EventKind.TRIP, part, job.area)
        part.area, part.next = job.area, NONE
        part.stage = Stage.READY if part.station == NONE else Stage.QUEUED
        settle(model, state, part)
    _end_job(model, state, job)


@inner_kernel
def set_stage(state: LineState, job: RouteJob, stage: Stage) -> None:
    slot = job.first
    while slot != NONE:
        state.plant.parts[slot].stage = stage
        slot = state.plant.parts[slot].next


@inner_kernel
def hand_parts_over(giver: RouteJob, taker: RouteJob) -> None:
    taker.first, taker.count, taker.station = giver.first, giver.count, giver.station
    taker.area, taker.run, taker.unload = giver.area, giver.run, giver.unload
    taker.change_over, taker.load, taker.attended, taker.pausable = 0, 0, False, giver.pausable
    giver.first, giver.count, giver.run, giver.unload = NONE, 0, 0, 0


@inner_kernel
def set_running(model: Model, state: LineState, job: RouteJob) -> None:
    """The machine, whose job this is, takes it up in this tick."""
    set_stage(state, job, Stage.RUNNING)
    arm(state, state.processes[model.plant.stations[job.station].process].actor, state.now)


@inner_kernel
def is_loaded(model: Model, state: LineState, process: ProcessState) -> bool:
    first = job_of(model, state, process.index).first
    return first != NONE and state.plant.parts[first].stage == Stage.RUNNING


@inner_kernel
def _note_start(model: Model, state: LineState, process: ProcessState, job: RouteJob) -> None:
    slot = job.first
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next
        if part.started == NONE:
            part.started = state.now
        if process.machine == NONE:
            part.worker = process.members[0].agent
        if part.leaves != NONE:
            state.plant.stations[part.leaves].leaving -= 1
            part.leaves = NONE
            wake_dispatcher(model, state)


@inner_kernel
def end_cued_step(model: Model, state: LineState, process: ProcessState, cue: Cue) -> None:
    job = job_of(model, state, process.index)
    job.paused = 0
    if job.first == NONE:
        return
    if cue == Cue.CHANGE_OVER:
        family = product_of(model, state, state.plant.parts[job.first]).family
        state.plant.stations[job.station].family = family
    if cue == Cue.CHANGE_OVER or cue == Cue.TAKE_ON:
        _note_start(model, state, process, job)
    elif cue == Cue.HAND_OVER:
        _end_trip(model, state, job)
    elif cue == Cue.LOAD and not job.attended:
        machine_job = job_of(model, state, model.plant.stations[job.station].process)
        hand_parts_over(job, machine_job)
        set_running(model, state, machine_job)
    elif cue == Cue.RUN and process.machine != NONE and job.unload:
        set_stage(state, job, Stage.AWAITS_UNLOADING)
        state.plant.jobs_under_way -= 1
        state.plant.last_progress = state.now
        wake_dispatcher(model, state)
    elif cue == Cue.UNLOAD or (cue == Cue.RUN and process.machine != NONE):
        _end_operation(model, state, job)


@inner_kernel
def drop_load(model: Model, state: LineState, process: ProcessState, area: int) -> None:
    """Parts stay with an agent who fails on the way, so a stand-in fetches them from there."""
    job = job_of(model, state, process.index)
    if job.first == NONE or state.plant.parts[job.first].started == NONE:
        return
    job.origin, slot = area, job.first
    while slot != NONE:
        state.plant.parts[slot].area = area
        slot = state.plant.parts[slot].next
    process.step, process.repeats_left = model.processes[process.index].jobs[0].first_step, 1
    process.members[0].goal = area

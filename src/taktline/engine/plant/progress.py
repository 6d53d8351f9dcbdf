"""What becomes of the parts of a job as each of its steps ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import part_records as records
from taktline.engine.plant.branches import tell_twins
from taktline.engine.plant.fates import lose_pieces, pass_step, settle
from taktline.engine.plant.pieces import piece_time_of, step_of
from taktline.engine.plant.staffing import job_of
from taktline.engine.plant.stretches import is_last, keep_run
from taktline.engine.plant.transfers import split_off
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE, Model
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import Event, EventKind, Part, RouteJob, Stage, Verdict
from taktline.engine.records.state import LineState, Phase, ProcessState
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
def _end_job(model: Model, state: LineState, job: RouteJob) -> None:
    job.first, job.count = NONE, 0
    state.plant.jobs_under_way -= 1
    state.plant.last_progress = state.now
    wake_dispatcher(model, state)


@inner_kernel
def _log_work(model: Model, state: LineState, kind: EventKind, part: Part, job: RouteJob) -> Event:
    event = records.log(state, kind, part, part.quantity if kind == EventKind.TRIP else job.pieces)
    event.setup = job.set_up
    for place in range(job.team_size):
        records.name_agent(event, job.team[place])
    if model.plant.products[state.plant.lots[part.lot].product].has_tools:
        for tool in state.agents:
            if tool.holder == part.slot:
                records.name_agent(event, tool.index)
    return event


@inner_kernel
def leave_station(model: Model, state: LineState, part: Part) -> None:
    """The part is through its step, and so is any batch that it leads."""
    station, slot = state.plant.stations[part.station], part.slot
    station.busy -= 1
    while slot != NONE:
        own = state.plant.parts[slot]
        slot = own.next
        station.inside, station.finished = station.inside - 1, station.finished + 1
        if own.quantity:
            pass_step(model, state, own)
        else:
            own.stage = Stage.READY
            records.take_off_floor(model, state, own)


@inner_kernel
def _pause(model: Model, state: LineState, job: RouteJob) -> None:
    part = state.plant.parts[job.first]
    set_stage(state, job, Stage.PAUSED)
    records.cancel_bookings(state, part)
    if part.passed >= step_of(model, state, part).transfer and records.has_record(state):
        part.flow = part.flow if part.flow else part.number
        batch = split_off(state, part, part.passed)
        part.passed, batch.station = 0, part.station
        state.plant.stations[part.station].finished += 1
        pass_step(model, state, batch)


@inner_kernel
def end_stretch(model: Model, state: LineState, job: RouteJob) -> None:
    part, slot = state.plant.parts[job.first], job.first
    is_unloaded = job.unload > 0 or step_of(model, state, part).unload == 0
    is_over = is_unloaded and not part.setup_left and is_last(model, state, part, job.pieces)
    is_over |= part.verdict != Verdict.GOOD and job.count == 1
    while slot != NONE:
        own = state.plant.parts[slot]
        slot, own.is_member = own.next, slot != job.first
        if own.started != NONE:
            _log_work(model, state, EventKind.STEP if is_over else EventKind.STRETCH, own, job)
    part.passed, part.spent = part.passed + job.pieces - job.scrap, job.spent
    if job.scrap:
        lose_pieces(state, part, EventKind.SCRAP, job.scrap)
        tell_twins(model, state, part)
    if is_over:
        leave_station(model, state, part)
    else:
        _pause(model, state, job)
    _end_job(model, state, job)


@inner_kernel
def interrupt(model: Model, state: LineState, process: ProcessState) -> None:
    """Keeps what a job has done when someone drops out. Live, only a report counts pieces."""
    job, cue = job_of(model, state, process.index), model.steps[process.step].cue
    part, timing, done = state.plant.parts[job.first], state.actors[process.actor], job.run
    if cue <= Cue.RUN:
        is_seen = cue == Cue.RUN and process.phase == Phase.TIMED and not state.plant.endless
        passed = min(1.0, (state.now - timing.started) / max(1, timing.due - timing.started))
        done = min(job.run - 1, int(job.run * passed)) if is_seen else 0
    mode = step_of(model, state, part).modes[part.option]
    piece_time = piece_time_of(model, mode, process.task, process.members[0].agent)
    keep_run(model, state, job, piece_time, done)
    job.ends = NEVER


@inner_kernel
def _end_trip(model: Model, state: LineState, job: RouteJob) -> None:
    slot = job.first
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next
        _log_work(model, state, EventKind.TRIP, part, job).area = job.area
        part.area, part.next = job.area, NONE
        part.stage = Stage.READY if part.station == NONE else Stage.QUEUED
        tell_twins(model, state, part)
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
    taker.change_over, taker.load, taker.attended, taker.may_stop = 0, 0, False, False
    taker.pieces, taker.scrap, taker.spent = giver.pieces, giver.scrap, giver.spent
    taker.set_up, taker.ends, taker.team_size = giver.set_up, giver.ends, giver.team_size
    for place in range(giver.team_size):
        taker.team[place] = giver.team[place]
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
def _note_team(process: ProcessState, job: RouteJob) -> None:
    for member in process.members:
        is_new = member.agent != NONE and job.team_size < MAX_ROLES
        for place in range(job.team_size):
            is_new &= job.team[place] != member.agent
        if is_new:
            job.team[job.team_size] = member.agent
            job.team_size += 1


@inner_kernel
def _note_setup(model: Model, state: LineState, process: ProcessState, job: RouteJob) -> None:
    part, station = state.plant.parts[job.first], state.plant.stations[job.station]
    if job.change_over:
        job.set_up = state.now - state.actors[process.actor].started
    part.setup_left = max(0, part.setup_left - job.change_over)
    if part.setup_left == 0:
        step = step_of(model, state, part)
        station.family, station.setup_key = step.family, step.setup_key


@inner_kernel
def _note_start(model: Model, state: LineState, process: ProcessState, job: RouteJob) -> None:
    slot = job.first
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next
        if part.started == NONE:
            part.started = state.now
        if process.machine == NONE:
            part.worker, part.posts = process.members[0].agent, 0
            for member in process.members:
                part.posts |= model.plant.posts[member.agent] if member.agent != NONE else 0
        if part.leaves != NONE:
            state.plant.stations[part.leaves].leaving -= 1
            part.leaves = NONE
            wake_dispatcher(model, state)


@inner_kernel
def end_cued_step(model: Model, state: LineState, process: ProcessState, cue: Cue) -> None:
    job = job_of(model, state, process.index)
    if job.first == NONE:
        return
    if cue == Cue.CHANGE_OVER:
        _note_setup(model, state, process, job)
    if cue == Cue.LOAD:
        state.plant.parts[job.first].is_loaded |= job.load > 0
    if cue > Cue.GO_TO_STATION:
        _note_team(process, job)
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
        end_stretch(model, state, job)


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
    for member in process.members:
        member.goal = area if member.goal != NONE else NONE

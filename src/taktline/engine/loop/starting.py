"""Starts any choice. Route work binds its parts, a station and its agents."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.dispatch import idle_process, note_decision, start_task
from taktline.engine.plant import bookings, parts, pins, progress, staffing, stretches
from taktline.engine.plant.branches import tell_twins
from taktline.engine.plant.calendars import expect
from taktline.engine.plant.choices import (
    choice_of,
    option_of,
    part_of,
    part_subject,
    subject_of,
    task_of,
    unit_subject,
)
from taktline.engine.plant.pieces import piece_time_of, run_ticks, step_of
from taktline.engine.plant.setups import setup_for
from taktline.engine.plant.stations import unbind
from taktline.engine.plant.tools import take_tools
from taktline.engine.plant.transfers import gather
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty, Mode
from taktline.engine.records.plant_state import Part, RouteJob, Stage, Verdict
from taktline.engine.records.state import LineState

FILL_UP = -1  # in place of a number of choices to batch


@inner_kernel
def _mode(model: Model, state: LineState, part: Part, option: int) -> Mode:
    return step_of(model, state, part).modes[option]


@inner_kernel
def _bind(model: Model, state: LineState, choice: int, moving: bool) -> int:
    """Binds the subject to the mode's station, if it has a step left. Returns its record."""
    subject = subject_of(model, choice)
    slot = parts.begin_unit(model, state, part_of(state, subject)) if subject & 1 else subject >> 1
    part = state.plant.parts[slot]
    if model.tasks[task_of(model, choice)].duty == Duty.CARRY and part.stage == Stage.READY:
        part.leaves = part.station
        if part.leaves != NONE:
            state.plant.stations[part.leaves].leaving += 1
    unbind(state, part)
    part.stage, part.option = Stage.QUEUED, option_of(model, choice)
    part.started, part.worker, part.posts = NONE, NONE, 0
    if part.step < len(parts.product_of(model, state, part).steps):
        part.station = _mode(model, state, part, part.option).station
        state.plant.stations[part.station].queued += 1
        parts.claim_components(model, state, part, moving)
        take_tools(model, state, part, moving)
        tell_twins(model, state, part)
    return slot


@inner_kernel
def _add(model: Model, state: LineState, job: RouteJob, choice: int, agent: int) -> int:
    task = task_of(model, choice)
    moving = model.tasks[task].duty == Duty.CARRY
    slot = _bind(model, state, choice, moving)
    part, last = state.plant.parts[slot], job.first
    while last != NONE and state.plant.parts[last].next != NONE:
        last = state.plant.parts[last].next
    if last == NONE:
        job.first = slot
    else:
        state.plant.parts[last].next = slot
    job.count, job.origin = job.count + 1, part.area
    job.area = staffing.destination(model, state, part, part.option)
    if moving:
        part.stage = Stage.MOVING
        job.load += model.plant.take_on_ticks
        job.unload += model.plant.hand_over_ticks
        return slot
    own = state.plant.stations[part.station]
    own.queued, own.inside, own.lot = own.queued - 1, own.inside + 1, part.lot
    part.setup_left = setup_for(model, state, part, _mode(model, state, part, part.option))
    part.stage, part.area, part.deadline = Stage.WORKING, job.area, NEVER
    pins.note_start(model, state, part)
    parts.draw_materials(model, state, part)
    gather(model, state, part)
    _measure(model, state, job, task, agent)
    return slot


@inner_kernel
def _measure(model: Model, state: LineState, job: RouteJob, task: int, agent: int) -> None:
    """Gives the job all the work that its parts have left of their step."""
    first = state.plant.parts[job.first]
    step, mode = step_of(model, state, first), _mode(model, state, first, first.option)
    piece_time, slot = piece_time_of(model, mode, task, agent), first.next
    work = stretches.work_of(model, state, first, mode, piece_time, first.setup_left)
    job.change_over, job.load, job.run, job.unload = work
    job.pieces, job.spent = stretches.most_pieces(state, first, step, mode), 0
    job.station, job.attended = first.station, mode.attended
    is_team = len(model.tasks[task].roles) > 1
    job.may_stop = step.pausable or is_team or state.plant.lots[first.lot].whole
    while slot != NONE:
        part = state.plant.parts[slot]
        slot, step = part.next, step_of(model, state, part)
        run = run_ticks(
            mode, piece_time_of(model, step.modes[part.option], task, agent), job.pieces
        )
        job.load = job.load + step.load * (not first.is_loaded)
        job.unload = job.unload + step.unload
        job.run = max(job.run, run - first.spent)


@inner_kernel
def _can_join(
    model: Model, state: LineState, job: RouteJob, task: int, subject: int, option: int, agent: int,
    hours: stretches.Hours,
) -> bool:  # fmt: skip
    bit = staffing.NOBODY_NEEDED if agent == NONE else model.agents[agent].bit
    if not staffing.able_agents(model, state, task, subject, option) & bit:
        return False
    part, first = part_of(state, subject), state.plant.parts[job.first]
    if model.tasks[task].duty == Duty.CARRY:
        if part.area != job.origin or staffing.destination(model, state, part, option) != job.area:
            return False
        spec, count = model.tasks[task], job.count + 1
        return staffing.trip_fits(model, state, spec, agent, job.origin, job.area, count)
    step = step_of(model, state, part)
    mode, own = step.modes[option], _mode(model, state, first, first.option)
    if mode.station != job.station or mode.batch_class != own.batch_class:
        return False
    person = pins.pinned_person(state, part.lot, part.step)
    if person not in (NONE, pins.pinned_person(state, first.lot, first.step)):
        return False  # a batch goes on, and is unloaded, by its first part's pin
    run = max(job.run, run_ticks(mode, piece_time_of(model, mode, task, agent), 1))
    work = (job.change_over, job.load + step.load, run, job.unload + step.unload)
    if step.max_wait < NEVER:
        # Each part of the batch has been booked for the end that the first one had.
        if step.load or step.unload or run > job.run or job.ends == NEVER:
            return False
    elif state.plant.stations[job.station].booked_from == NEVER:
        work = stretches.least_work(model, step, work, run)
    return stretches.fits(model, state, agent, mode, hours, work)


@inner_kernel
def _book_ahead(model: Model, state: LineState, job: RouteJob, part: Part) -> bool:
    """False if the job would end a step whose most wait cannot be kept."""
    is_free = step_of(model, state, part).max_wait == NEVER or part.verdict != Verdict.GOOD
    if is_free or job.ends == NEVER or bookings.first_booking(state, part, part.step + 1) != NONE:
        return True
    return bookings.book(model, state, part, part.option, job.ends, 0, True)


@inner_kernel
def _fit(
    model: Model, state: LineState, job: RouteJob, task: int, agent: int, hours: stretches.Hours
) -> None:
    """Cuts the job to its hours, and books what must follow. If that fails, it stops short."""
    part = state.plant.parts[job.first]
    step, mode = step_of(model, state, part), _mode(model, state, part, part.option)
    for held in range(2):
        stretches.cut(model, state, job, task, agent, hours, held)
        work = (job.change_over, job.load, job.run, job.unload)
        job.frees_at, job.ends = stretches.times_of(model, state, agent, mode, hours[0], work)
        is_unloaded = step.unload == 0 or (job.attended and job.unload > 0)
        if not (is_unloaded and stretches.is_last(model, state, part, job.pieces)):
            job.ends = NEVER
        can_stop = job.pieces > mode.batch or (step.pausable and job.run > 1)
        if _book_ahead(model, state, job, part) or not can_stop:
            return


@inner_kernel
def _best_to_batch(
    model: Model, state: LineState, job: RouteJob, task: int, agent: int, hours: stretches.Hours
) -> int:
    """Picks from the most urgent order, and prefers a part that has begun. NONE if none fits."""
    plant, best, least = state.plant, NONE, NEVER
    for index in range(plant.parts_used + plant.lots_used):
        is_new = index >= plant.parts_used
        subject = unit_subject(index - plant.parts_used) if is_new else part_subject(index)
        part = part_of(state, subject)
        if not parts.may_go_on(model, state, part):
            continue
        rank = plant.orders[plant.lots[part.lot].order].rank + is_new * len(plant.orders)
        rank -= len(plant.orders) * (part.deadline < NEVER)
        for option in range(model.plant.options):
            if rank < least and _can_join(model, state, job, task, subject, option, agent, hours):
                best, least = choice_of(model, task, subject, option), rank
    return best


@inner_kernel
def _fill_batch(
    model: Model, state: LineState, job: RouteJob, task: int, agent: int, hours: stretches.Hours,
    batched: list[int], count: int,
) -> None:  # fmt: skip
    room = model.plant.holds if job.station == NONE else model.plant.stations[job.station].batch
    for index in range(room - 1 if count == FILL_UP else count):
        other = (
            _best_to_batch(model, state, job, task, agent, hours)
            if count == FILL_UP
            else batched[index]
        )
        if other < 0 or job.count == room:
            return
        subject, option = subject_of(model, other), option_of(model, other)
        is_alike = task_of(model, other) == task
        if is_alike and _can_join(model, state, job, task, subject, option, agent, hours):
            slot = _add(model, state, job, other, agent)
            if job.station != NONE:
                _book_ahead(model, state, job, state.plant.parts[slot])


@inner_kernel
def _clear(job: RouteJob) -> None:
    job.first, job.count, job.station, job.origin, job.area = NONE, 0, NONE, NONE, NONE
    job.change_over, job.load, job.run, job.unload, job.set_up = 0, 0, 0, 0, 0
    job.attended, job.may_stop, job.eligible = False, False, -1
    job.pieces, job.scrap, job.spent, job.team_size = 0, 0, 0, 0
    job.frees_at, job.ends = NEVER, NEVER


@inner_kernel
def _take_up(model: Model, state: LineState, job: RouteJob, part: Part) -> None:
    """A paused part has its station already, and its batch is still linked to it."""
    job.first, job.origin, job.area, slot = part.slot, part.area, part.area, part.slot
    while slot != NONE:
        own = state.plant.parts[slot]
        slot, job.count = own.next, job.count + 1
        own.stage, own.started = Stage.WORKING, NONE


@inner_kernel
def _start_work(
    model: Model, state: LineState, job: RouteJob, choice: int, agents: list[int],
    batched: list[int], count: int,
) -> None:  # fmt: skip
    """A step, or a move, with all that joins it."""
    task, part = task_of(model, choice), part_of(state, subject_of(model, choice))
    roles, is_move = len(model.tasks[task].roles), model.tasks[task].duty == Duty.CARRY
    agent, hours, is_resumed = agents[0] if roles else NONE, (0, 0, 0), part.stage == Stage.PAUSED
    staffing.want(model, state, task, agents, roles)
    if not is_move:
        mode = _mode(model, state, part, option_of(model, choice))
        begins, stays, closes = staffing.hours_of(model, state, part, mode, task, agent)
        for role in range(roles):
            stays = min(stays, state.agents[agents[role]].free_until)
        hours = (begins, stays, closes)
        job.eligible = staffing.operators(model, state, part, mode, task)
    if is_resumed:
        _take_up(model, state, job, part)
        _measure(model, state, job, task, agent)
    else:
        part = state.plant.parts[_add(model, state, job, choice, agent)]
    is_alone = not is_move and (is_resumed or state.plant.lots[part.lot].whole)
    is_booked = not is_move and step_of(model, state, part).max_wait < NEVER
    if is_booked:
        _fit(model, state, job, task, agent, hours)
    if not is_alone:
        _fill_batch(model, state, job, task, agent, hours, batched, count)
    if not is_move:
        state.plant.stations[job.station].busy += not is_resumed
        if not is_booked and state.plant.has_hours:
            _fit(model, state, job, task, agent, hours)
    staffing.want(model, state, task, agents, 0)


@inner_kernel
def _send_out(model: Model, state: LineState, choice: int) -> None:
    part = state.plant.parts[_bind(model, state, choice, False)]
    station, ticks = state.plant.stations[part.station], _mode(model, state, part, 0).ticks
    station.queued, station.inside = station.queued - 1, station.inside + 1
    station.busy += 1
    parts.draw_materials(model, state, part)
    part.stage, part.started, part.deadline = Stage.AWAY, state.now, NEVER
    part.ready_at, part.area = state.now + ticks, model.plant.stations[part.station].area
    pins.note_start(model, state, part)
    expect(state, part.ready_at)
    state.plant.awaited += state.plant.endless
    is_bound = step_of(model, state, part).max_wait < NEVER
    if is_bound and bookings.first_booking(state, part, part.step + 1) == NONE:
        bookings.book(model, state, part, 0, part.ready_at, 0, True)


@inner_kernel
def _start_unloading(
    model: Model, state: LineState, job: RouteJob, choice: int, agent: int
) -> None:
    part = part_of(state, subject_of(model, choice))
    machine = model.plant.stations[part.station].process
    mode = _mode(model, state, part, part.option)
    progress.hand_parts_over(staffing.job_of(model, state, machine), job)
    job.run, job.eligible = 0, staffing.unloaders(model, state, part, task_of(model, choice))
    progress.set_stage(state, job, Stage.WORKING)
    if len(state.plant.bookings):
        ticks = staffing.trip_ticks(model, agent, state.agents[agent].area, job.area)
        ticks += stretches.handling_ticks(
            model, state, agent, mode.fatigue_rate, job.unload, 0, 0, 0
        )
        job.frees_at = job.ends = state.now + ticks
        _book_ahead(model, state, job, part)


@inner_kernel
def start_choice(
    model: Model, state: LineState, choice: int, agents: list[int], batched: list[int], count: int
) -> int:
    """Starts a legal choice with the first `count` of `batched`, and says how many fitted."""
    index, subject = task_of(model, choice), subject_of(model, choice)
    task, plant = model.tasks[index], state.plant
    if task.duty == Duty.GUARDED:
        start_task(model, state, task, agents)
        return 0
    if task.duty == Duty.PASS:
        part = plant.parts[_bind(model, state, choice, True)]
        part.area = model.plant.stations[part.station].area
        note_decision(model, state)
        return 0
    if len(task.roles):
        process = idle_process(state, task).index
    else:
        station = _mode(model, state, part_of(state, subject), option_of(model, choice)).station
        process = model.plant.stations[station].process
    if process == NONE:
        _send_out(model, state, choice)
        note_decision(model, state)
        return 0
    job, taken = staffing.job_of(model, state, process), 0
    _clear(job)
    if task.duty == Duty.SET_OFF:
        job.area = subject
    elif task.duty == Duty.UNLOAD:
        _start_unloading(model, state, job, choice, agents[0])
    else:
        _start_work(model, state, job, choice, agents, batched, count)
        taken = job.count - 1
    plant.jobs_under_way += task.duty != Duty.SET_OFF
    if len(task.roles):
        start_task(model, state, task, agents)
    else:
        progress.set_running(model, state, job)
        note_decision(model, state)
    return taken

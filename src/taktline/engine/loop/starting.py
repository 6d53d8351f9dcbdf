"""Starts any choice. Route work binds its parts, a station and its agents."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.dispatch import idle_process, note_decision, start_task
from taktline.engine.plant import parts, progress, staffing
from taktline.engine.plant.choices import (
    choice_of,
    option_of,
    part_of,
    part_subject,
    subject_of,
    task_of,
    unit_subject,
)
from taktline.engine.plant.stations import unbind
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty, Mode
from taktline.engine.records.plant_state import Part, RouteJob, Stage
from taktline.engine.records.state import LineState

FILL_UP = -1  # in place of a number of choices to batch


@inner_kernel
def _mode(model: Model, state: LineState, part: Part, option: int) -> Mode:
    return parts.product_of(model, state, part).steps[part.step].modes[option]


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
    part.started, part.worker = NONE, NONE
    if part.step < len(parts.product_of(model, state, part).steps):
        part.station = _mode(model, state, part, part.option).station
        state.plant.stations[part.station].queued += 1
        parts.claim_components(model, state, part, moving)
    return slot


@inner_kernel
def _add(model: Model, state: LineState, job: RouteJob, choice: int, agent: int) -> None:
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
        return
    step = parts.product_of(model, state, part).steps[part.step]
    mode = step.modes[part.option]
    job.change_over = staffing.changeover_for(model, state, part, part.station)
    job.eligible &= staffing.operators(model, state, part, mode, task)
    job.station, job.attended, job.pausable = part.station, mode.attended, step.pausable
    job.load, job.unload = job.load + step.load, job.unload + step.unload
    job.run = max(job.run, staffing.run_ticks(model, mode, task, agent))
    part.stage, part.area = Stage.WORKING, job.area
    parts.draw_materials(model, state, part)


@inner_kernel
def _can_join(
    model: Model, state: LineState, job: RouteJob, task: int, subject: int, option: int, agent: int
) -> bool:
    bit = staffing.NOBODY_NEEDED if agent == NONE else model.agents[agent].bit
    if not staffing.able_agents(model, state, task, subject, option) & bit:
        return False
    part, first = part_of(state, subject), state.plant.parts[job.first]
    if model.tasks[task].duty == Duty.CARRY:
        if part.area != job.origin or staffing.destination(model, state, part, option) != job.area:
            return False
        return staffing.trip_fits(model, state, agent, job.origin, job.area, job.count + 1)
    step = parts.product_of(model, state, part).steps[part.step]
    mode = step.modes[option]
    if mode.station != job.station:
        return False
    if mode.batch_class != _mode(model, state, first, first.option).batch_class:
        return False
    load, unload = job.load + step.load, job.unload + step.unload
    run = max(job.run, staffing.run_ticks(model, mode, task, agent))
    return staffing.operation_fits(
        model, state, agent, mode, job.pausable, job.change_over, load, run, unload
    )


@inner_kernel
def _best_to_batch(model: Model, state: LineState, job: RouteJob, task: int, agent: int) -> int:
    """Picks from the most urgent order, and prefers a part that has begun. NONE if none fits."""
    plant, best, least = state.plant, NONE, NEVER
    for index in range(plant.parts_used + plant.lots_used):
        is_new = index >= plant.parts_used
        subject = unit_subject(index - plant.parts_used) if is_new else part_subject(index)
        part = part_of(state, subject)
        if not parts.may_go_on(model, state, part):
            continue
        rank = plant.orders[plant.lots[part.lot].order].rank + is_new * len(plant.orders)
        for option in range(model.plant.options):
            if rank < least and _can_join(model, state, job, task, subject, option, agent):
                best, least = choice_of(model, task, subject, option), rank
    return best


@inner_kernel
def _fill_batch(
    model: Model,
    state: LineState,
    job: RouteJob,
    task: int,
    agent: int,
    batched: list[int],
    count: int,
) -> None:
    room = model.plant.holds if job.station == NONE else model.plant.stations[job.station].batch
    for index in range(room - 1 if count == FILL_UP else count):
        other = (
            _best_to_batch(model, state, job, task, agent) if count == FILL_UP else batched[index]
        )
        if other < 0 or job.count == room:
            return
        subject, option = subject_of(model, other), option_of(model, other)
        is_alike = task_of(model, other) == task
        if is_alike and _can_join(model, state, job, task, subject, option, agent):
            _add(model, state, job, other, agent)


@inner_kernel
def _clear(job: RouteJob) -> None:
    job.first, job.count, job.station, job.origin, job.area = NONE, 0, NONE, NONE, NONE
    job.change_over, job.load, job.run, job.unload, job.paused = 0, 0, 0, 0, 0
    job.attended, job.pausable, job.eligible = False, False, -1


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
        agent, process = agents[0], idle_process(state, task).index
    else:
        station = _mode(model, state, part_of(state, subject), option_of(model, choice)).station
        agent, process = NONE, model.plant.stations[station].process
    job, taken = staffing.job_of(model, state, process), 0
    _clear(job)
    if task.duty == Duty.SET_OFF:
        job.area = subject
    elif task.duty == Duty.UNLOAD:
        part = part_of(state, subject)
        machine = model.plant.stations[part.station].process
        progress.hand_parts_over(staffing.job_of(model, state, machine), job)
        job.run, job.pausable = 0, False
        job.eligible = staffing.unloaders(model, state, part, index)
        progress.set_stage(state, job, Stage.WORKING)
    else:
        _add(model, state, job, choice, agent)
        _fill_batch(model, state, job, index, agent, batched, count)
        taken = job.count - 1
    if task.duty == Duty.OPERATE:
        own = plant.stations[job.station]
        own.busy += 1
        own.queued -= job.count
        own.inside += job.count
    plant.jobs_under_way += task.duty != Duty.SET_OFF
    if agent == NONE:
        progress.set_running(model, state, job)
        note_decision(model, state)
    else:
        start_task(model, state, task, agents)
    return taken

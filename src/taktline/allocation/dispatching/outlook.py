"""What each station has before it, and when the jobs that are under way will end."""

from __future__ import annotations

from taktline.allocation.dispatching.records import Dispatch
from taktline.compiled import inner_kernel
from taktline.engine.plant.outages import any_job_goes_on, is_stalled
from taktline.engine.plant.parts import has_components
from taktline.engine.plant.pieces import product_of, route_work, run_left, step_of
from taktline.engine.plant.staffing import is_near
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_model import Cue, Mode, RouteStep
from taktline.engine.records.plant_state import OrderStatus, Part, RouteJob, Stage
from taktline.engine.records.state import LineState, Phase
from taktline.engine.rules.agents import travel_ticks
from taktline.engine.rules.closures import opens_for_team

URGENCY_STEPS = 3  # ATC's look-ahead, in mean steps of a mean order


@inner_kernel
def step_ticks(state: LineState, part: Part, step: RouteStep, mode: Mode) -> int:
    """What the part still takes in that mode, with no setup."""
    return step.load + run_left(state, part, mode) + step.unload


@inner_kernel
def carrying_ticks(model: Model, origin: int, area: int) -> int:
    """By the quickest type of mover, once it is there. It is a week if all are cut off."""
    plant, least = model.plant, NEVER
    if not plant.has_transport or origin == area or min(origin, area) == NONE:
        return 0
    for mover in plant.movers:
        if mover.carry_task != NONE:
            task = model.tasks[mover.carry_task]
            ticks = travel_ticks(model, task.roles[0].type, origin, area)
            is_cut_off = model.closures.in_force and opens_for_team(task, origin, area) == NEVER
            least = min(least, plant.week_ticks if is_cut_off else ticks)
    return plant.take_on_ticks + least + plant.hand_over_ticks


@inner_kernel
def job_ends(model: Model, state: LineState, index: int) -> int:
    """About when its parts are handed over, or have run and are ready to be unloaded."""
    job: RouteJob = state.plant.jobs[index]
    process = state.processes[model.plant.first_process + index]
    if process.phase == Phase.IDLE:
        is_over = state.plant.parts[job.first].stage == Stage.AWAITS_UNLOADING
        begins = max(state.now, state.machines[process.machine].ready_at)
        return state.now if is_over else begins + job.change_over + job.run
    cue, actor = model.steps[process.step].cue, process.actor
    if process.phase == Phase.GATHERING and process.members[0].agent != NONE:
        actor = process.members[0].agent
    tick = max(state.now, state.actors[actor].due)
    if job.station == NONE:
        if cue == Cue.GO_TO_PART or cue == Cue.TAKE_ON:
            return tick + carrying_ticks(model, job.origin, job.area)
        return tick + job.unload * (cue == Cue.GO_TO_STATION)
    tick += job.change_over * (cue < Cue.CHANGE_OVER) + job.load * (cue < Cue.LOAD)
    return tick + job.run * (cue < Cue.RUN)


@inner_kernel
def _expect(model: Model, dispatch: Dispatch, step: RouteStep, origin: int, tick: int) -> None:
    """A part is ready for that step in that area at that tick."""
    for mode in step.modes:
        spec, outlook = model.plant.stations[mode.station], dispatch.outlooks[mode.station]
        if spec.batch > 1:
            arrives = tick + carrying_ticks(model, origin, spec.area)
            outlook.next_arrival = min(outlook.next_arrival, arrives)


@inner_kernel
def _note_job(model: Model, state: LineState, dispatch: Dispatch, index: int) -> None:
    job, ends = state.plant.jobs[index], job_ends(model, state, index)
    part = state.plant.parts[job.first]
    if is_stalled(model, state, index):
        if job.station != NONE and model.plant.stations[job.station].seats == 1:
            dispatch.outlooks[job.station].free_at = state.now + MAX_DURATION
    elif job.station != NONE:
        outlook, steps = dispatch.outlooks[job.station], product_of(model, state, part).steps
        ends += (
            max(0, run_left(state, part, steps[part.step].modes[part.option]) - job.run)
            * state.plant.lots[part.lot].whole
        )
        outlook.free_at = max(outlook.free_at, ends + job.unload)
        if part.step + 1 < len(steps) and part.stage != Stage.AWAITS_UNLOADING:
            _expect(model, dispatch, steps[part.step + 1], job.area, ends + job.unload)
    elif part.station != NONE:
        outlook = dispatch.outlooks[part.station]
        outlook.next_arrival = min(outlook.next_arrival, ends)


@inner_kernel
def _note_waiting(model: Model, state: LineState, dispatch: Dispatch, part: Part) -> None:
    order = state.plant.orders[state.plant.lots[part.lot].order]
    product = product_of(model, state, part)
    if (
        order.status != OrderStatus.OPEN
        or part.step == len(product.steps)
        or part.ready_at > state.now
    ):
        return
    dispatch.open_parts += 1
    if len(product.components) and not has_components(model, state, part, False):
        return
    step, is_bound = product.steps[part.step], part.stage != Stage.READY
    for option in range(len(step.modes)):
        if is_bound and option != part.option:
            continue
        mode = step.modes[option]
        outlook, ticks = dispatch.outlooks[mode.station], step_ticks(state, part, step, mode)
        outlook.backlog += ticks if is_bound else ticks // len(step.modes)
        outlook.waiting, outlook.ranks = outlook.waiting + 1, outlook.ranks + order.rank
        outlook.bound += is_bound
        if part.stage != Stage.MOVING:
            outlook.at_hand += is_near(model, part, model.plant.stations[mode.station].area)


@inner_kernel
def survey(model: Model, state: LineState, dispatch: Dispatch) -> None:
    """Fills in all that the rule needs to know of the plant as a whole."""
    plant, units = state.plant, 0
    dispatch.patient = dispatch.may_wait and any_job_goes_on(model, state)
    dispatch.can_carry, dispatch.open_parts = False, 0
    for mover in model.plant.movers:
        if mover.carry_task != NONE:
            own_type = model.tasks[mover.carry_task].roles[0].type
            dispatch.can_carry |= state.agent_sets[own_type.index].free != 0
    for order in plant.orders:
        units += order.units_left * (order.status == OrderStatus.OPEN)
    for slot in range(plant.lots_used if model.plant.goes_on else 0):
        lot, steps = plant.lots[slot], model.plant.products[plant.lots[slot].product].steps
        if lot.whole and lot.parent == NONE and plant.orders[lot.order].status == OrderStatus.OPEN:
            # A lot counts as so many mean pieces as its mean step takes.
            left = lot.wanted - lot.done
            units += (
                route_work(steps[0], left) // (len(steps) * dispatch.mean_step) * (left > 0) - left
            )
    mean_order = max(1.0, units / max(1, plant.open_orders))
    dispatch.urgency_ticks = int(URGENCY_STEPS * dispatch.mean_step * mean_order)
    for outlook in dispatch.outlooks:
        outlook.free_at, outlook.backlog, outlook.next_arrival = state.now, 0, NEVER
        outlook.waiting, outlook.ranks, outlook.bound, outlook.at_hand = 0, 0, 0, 0
    for index in range(len(plant.jobs)):
        if plant.jobs[index].first != NONE:
            _note_job(model, state, dispatch, index)
    for slot in range(plant.parts_used):
        if Stage.READY <= plant.parts[slot].stage <= Stage.MOVING:
            _note_waiting(model, state, dispatch, plant.parts[slot])
        elif plant.parts[slot].stage == Stage.PAUSED:
            part, step = plant.parts[slot], step_of(model, state, plant.parts[slot])
            ticks = step_ticks(state, part, step, step.modes[part.option])
            dispatch.outlooks[part.station].free_at = state.now + ticks

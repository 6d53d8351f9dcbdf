"""Whether a choice of route work could start now, and who could do it before they leave."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import stations
from taktline.engine.plant.calendars import next_wake, open_until
from taktline.engine.plant.choices import option_of, part_of, subject_exists, subject_of, task_of
from taktline.engine.plant.outages import any_job_goes_on
from taktline.engine.plant.parts import can_begin_step, has_components, may_go_on, product_of
from taktline.engine.records.model import NEVER, NONE, Model, Task
from taktline.engine.records.plant_model import UNLIMITED, Duty, Mode
from taktline.engine.records.plant_state import Part, RouteJob, Stage
from taktline.engine.records.state import LineState
from taktline.engine.rules.agents import travel_ticks
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.crews import candidates
from taktline.engine.rules.fatigue import ticks_with_rests
from taktline.engine.rules.timers import paced

NOBODY_NEEDED = 1  # in place of a set of agents


@inner_kernel
def job_of(model: Model, state: LineState, process: int) -> RouteJob:
    return state.plant.jobs[process - model.plant.first_process]


@inner_kernel
def trip_ticks(model: Model, agent: int, origin: int, area: int) -> int:
    spec = model.agents[agent]
    if origin == area or area == NONE:
        return 0
    return spec.type.reaction_ticks + paced(spec, travel_ticks(model, spec.type, origin, area))


@inner_kernel
def handling_ticks(
    model: Model, state: LineState, agent: int, rate: int, a: int, b: int, c: int, d: int
) -> int:
    """What the agent takes over up to four steps in a row, at its pace and with its rests."""
    spec = model.agents[agent]
    steps = (paced(spec, a), paced(spec, b), paced(spec, c), paced(spec, d))
    if len(state.fatigue):
        return ticks_with_rests(model, state, agent, rate, steps)
    return steps[0] + steps[1] + steps[2] + steps[3]


@inner_kernel
def is_near(model: Model, part: Part, area: int) -> bool:
    """Whether it can be had in that area without a move."""
    return not model.plant.has_transport or part.area == NONE or area == NONE or part.area == area


@inner_kernel
def destination(model: Model, state: LineState, part: Part, option: int) -> int:
    """The area of that mode of its next step, or of its last move."""
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return state.plant.lots[part.lot].destination
    return model.plant.stations[steps[part.step].modes[option].station].area


@inner_kernel
def changeover_for(model: Model, state: LineState, part: Part, station: int) -> int:
    before, after = state.plant.stations[station].family, product_of(model, state, part).family
    return stations.changeover_ticks(model, station, before, after)


@inner_kernel
def run_ticks(model: Model, mode: Mode, task: int, agent: int) -> int:
    for crew in mode.crews:
        if crew.operate_task == task and len(crew.ticks):
            return crew.ticks[agent - model.agents[agent].type.first_agent]
    return mode.ticks


@inner_kernel
def operation_fits(
    model: Model, state: LineState, agent: int, mode: Mode, pausable: bool,
    change_over: int, load: int, run: int, unload: int,
) -> bool:  # fmt: skip
    """Whether it ends, or can pause, before the person leaves and the machine's shift ends."""
    station = model.plant.stations[mode.station]
    closes = open_until(state, station.calendar)
    if agent == NONE:
        return state.now + (1 if pausable else max(1, change_over + run)) <= closes
    person, rate = state.agents[agent], mode.fatigue_rate
    arrives = state.now + trip_ticks(model, agent, person.area, station.area)
    if pausable:
        return arrives < min(closes, person.leaves_at)
    tends, unloads, run = (run, unload, 0) if mode.attended else (0, 0, run)
    leaves = arrives + handling_ticks(model, state, agent, rate, change_over, load, tends, unloads)
    return leaves <= person.leaves_at and max(state.now + 1, leaves + run) <= closes


@inner_kernel
def trip_fits(
    model: Model, state: LineState, agent: int, origin: int, area: int, parts: int
) -> bool:
    plant, mover = model.plant, state.agents[agent]
    if mover.leaves_at == NEVER:
        return True
    ticks = trip_ticks(model, agent, mover.area, origin) + trip_ticks(model, agent, origin, area)
    load, unload = parts * plant.take_on_ticks, parts * plant.hand_over_ticks
    ticks += handling_ticks(model, state, agent, model.fatigue.handling_rate, load, unload, 0, 0)
    return state.now + ticks <= mover.leaves_at


@inner_kernel
def operators(model: Model, state: LineState, part: Part, mode: Mode, task: int) -> int:
    """The people with the skills, free or not. Only the run task can give NOBODY_NEEDED."""
    change_over = changeover_for(model, state, part, mode.station)
    sets_up = change_over > 0 and model.plant.stations[mode.station].needs_setter
    if not (sets_up or mode.attended or product_of(model, state, part).steps[part.step].load):
        return NOBODY_NEEDED if task == model.plant.run_task else 0
    for crew in mode.crews:
        if crew.operate_task == task:
            return crew.setters if sets_up else crew.eligible
    return 0


@inner_kernel
def unloaders(model: Model, state: LineState, part: Part, task: int) -> int:
    for crew in product_of(model, state, part).steps[part.step].modes[part.option].crews:
        if crew.unload_task == task:
            return crew.eligible
    return 0


@inner_kernel
def _free(state: LineState, task: Task) -> int:
    """Who could take the task's first role, if it has an idle copy and any carrier it needs."""
    if state.variables[task.running_variable] >= task.copies:
        return 0
    if task.carrier_role != NONE and not candidates(state, task, task.carrier_role):
        return 0
    return candidates(state, task, 0)


@inner_kernel
def _able_to_operate(model: Model, state: LineState, task: int, part: Part, option: int) -> int:
    step = product_of(model, state, part).steps[part.step]
    mode, spec = step.modes[option], model.tasks[task]
    if not stations.can_start(model, state, part, mode.station):
        return 0
    left = operators(model, state, part, mode, task)
    if len(spec.roles):
        left &= _free(state, spec)
    if not left or not is_near(model, part, model.plant.stations[mode.station].area):
        return 0
    if not stations.has_room(model, state, part, mode.station):
        return 0
    if not can_begin_step(model, state, part):
        return 0
    if len(state.plant.calendars) == 0:
        return left
    found, change_over = 0, changeover_for(model, state, part, mode.station)
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        agent = spec.roles[0].type.first_agent + bit if len(spec.roles) else NONE
        run = run_ticks(model, mode, task, agent)
        if operation_fits(
            model, state, agent, mode, step.pausable, change_over, step.load, run, step.unload
        ):
            found |= 1 << bit
    return found


@inner_kernel
def _may_move(model: Model, state: LineState, part: Part, option: int) -> bool:
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return True
    station = steps[part.step].modes[option].station
    # A part that has been brought to a station is taken elsewhere only if that one is down.
    if part.stage == Stage.QUEUED and not state.plant.stations[part.station].halted:
        return False
    if part.stage == Stage.QUEUED and state.plant.stations[station].halted:
        return False
    return stations.has_room(model, state, part, station) and has_components(
        model, state, part, True
    )


@inner_kernel
def _in_time(
    model: Model, state: LineState, task: Task, left: int, origin: int, area: int, parts: int
) -> int:
    if len(state.plant.calendars) == 0:
        return left
    found = 0
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        if trip_fits(model, state, task.roles[0].type.first_agent + bit, origin, area, parts):
            found |= 1 << bit
    return found


@inner_kernel
def _able_to_unload(model: Model, state: LineState, task: int, slot: int) -> int:
    part, spec = state.plant.parts[slot], model.tasks[task]
    if part.stage != Stage.AWAITS_UNLOADING:
        return 0
    job = job_of(model, state, model.plant.stations[part.station].process)
    left = unloaders(model, state, part, task) & _free(state, spec) if job.first == slot else 0
    found, rate = 0, product_of(model, state, part).steps[part.step].modes[part.option].fatigue_rate
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        agent = state.agents[spec.roles[0].type.first_agent + bit]
        ticks = trip_ticks(model, agent.index, agent.area, job.area)
        ticks += handling_ticks(model, state, agent.index, rate, job.unload, 0, 0, 0)
        if state.now + ticks <= agent.leaves_at:
            found |= 1 << bit
    return found


@inner_kernel
def work_is_coming(model: Model, state: LineState) -> bool:
    """Setting off does not count, so agents cannot keep a stuck plant alive by roaming."""
    return next_wake(model, state) != NEVER or any_job_goes_on(model, state)


@inner_kernel
def _able_to_set_off(model: Model, state: LineState, task: int, area: int) -> int:
    spec, left = model.tasks[task], 0
    for mover in model.plant.movers:
        if mover.set_off_task == task and area < model.area_count and mover.areas[area]:
            left = _free(state, spec) if work_is_coming(model, state) else 0
    found = 0
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        agent = state.agents[spec.roles[0].type.first_agent + bit]
        ticks = trip_ticks(model, agent.index, agent.area, area)
        if 0 < ticks <= agent.leaves_at - state.now:
            found |= 1 << bit
    return found


@inner_kernel
def able_agents(model: Model, state: LineState, task: int, subject: int, option: int) -> int:
    """Who could take the first role of this route work now, as a set. 0 if it is not legal."""
    spec = model.tasks[task]
    if spec.duty == Duty.SET_OFF:
        return _able_to_set_off(model, state, task, subject)
    if not subject_exists(state, subject):
        return 0
    if spec.duty == Duty.UNLOAD:
        return 0 if subject & 1 else _able_to_unload(model, state, task, subject >> 1)
    part = part_of(state, subject)
    if not may_go_on(model, state, part):
        return 0
    steps = product_of(model, state, part).steps
    is_made = part.step == len(steps)
    if option >= (1 if is_made else len(steps[part.step].modes)):
        return 0
    if spec.duty == Duty.OPERATE:
        return 0 if is_made else _able_to_operate(model, state, task, part, option)
    area = destination(model, state, part, option)
    if is_near(model, part, area) != (spec.duty == Duty.PASS):
        return 0
    if spec.duty == Duty.CARRY:
        left = _free(state, spec)
        if not left or not _may_move(model, state, part, option):
            return 0
        return _in_time(model, state, spec, left, part.area, area, 1)
    if is_made or part.stage != Stage.READY or part.station == NONE:
        return 0
    frees_room = model.plant.stations[part.station].after != UNLIMITED
    return NOBODY_NEEDED if frees_room and _may_move(model, state, part, option) else 0


@inner_kernel
def choice_candidates(model: Model, state: LineState, choice: int, role: int) -> int:
    """As `candidates`, for any choice. With no roles, role 0 says whether it is legal."""
    task = task_of(model, choice)
    if model.tasks[task].duty == Duty.GUARDED or role > 0:
        return candidates(state, model.tasks[task], role)
    return able_agents(model, state, task, subject_of(model, choice), option_of(model, choice))


@inner_kernel
def first_stop(model: Model, state: LineState, choice: int, role: int) -> int:
    """The area to which the role goes first."""
    task, subject = model.tasks[task_of(model, choice)], subject_of(model, choice)
    if task.duty == Duty.GUARDED:
        return task.roles[role].first_area
    if task.duty == Duty.SET_OFF:
        return subject
    part = part_of(state, subject)
    if task.duty == Duty.OPERATE:
        return destination(model, state, part, option_of(model, choice))
    return part.area

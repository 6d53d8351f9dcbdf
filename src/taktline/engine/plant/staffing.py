"""Whether a choice of route work could start now, and who could do it before they leave."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import bookings, pins, setups, stations, stretches, teams
from taktline.engine.plant.branches import is_taken
from taktline.engine.plant.calendars import next_wake
from taktline.engine.plant.choices import option_of, part_of, subject_exists, subject_of, task_of
from taktline.engine.plant.outages import any_job_goes_on
from taktline.engine.plant.parts import can_begin_step, has_components, may_go_on
from taktline.engine.plant.pieces import piece_time_of, product_of, run_ticks, step_of
from taktline.engine.plant.stations import is_near as is_near
from taktline.engine.plant.stretches import Hours
from taktline.engine.plant.stretches import handling_ticks as handling_ticks
from taktline.engine.plant.teams import trip_ticks as trip_ticks
from taktline.engine.plant.tools import has_tools
from taktline.engine.plant.transfers import must_join
from taktline.engine.records.model import NEVER, NONE, Model, Task
from taktline.engine.records.plant_model import UNLIMITED, Duty, Mode
from taktline.engine.records.plant_state import Part, RouteJob, Stage, Verdict
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.crews import candidates

NOBODY_NEEDED = 1  # in place of a set of agents


@inner_kernel
def job_of(model: Model, state: LineState, process: int) -> RouteJob:
    return state.plant.jobs[process - model.plant.first_process]


@inner_kernel
def destination(model: Model, state: LineState, part: Part, option: int) -> int:
    """The area of that mode of its next step, or of its last move."""
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return state.plant.lots[part.lot].destination
    return model.plant.stations[steps[part.step].modes[option].station].area


@inner_kernel
def helpers_of(model: Model, mode: Mode, task: int) -> list[int]:
    for crew in mode.crews:
        if crew.operate_task == task:
            return crew.helpers
    return model.plant.no_helpers


@inner_kernel
def hours_of(
    model: Model, state: LineState, part: Part, mode: Mode, task: int, agent: int
) -> Hours:
    """For work that this agent leads. It begins when the last who might help has come."""
    own, area = state.plant.stations[mode.station], model.plant.stations[mode.station].area
    closes = own.closes_at if part.stage == Stage.PAUSED else min(own.closes_at, own.booked_from)
    if agent == NONE:
        return state.now, NEVER, closes
    helpers, leader = helpers_of(model, mode, task), state.agents[agent]
    walk = teams.longest_trip(model, state, model.tasks[task], helpers, NONE, area)
    walk = max(walk, trip_ticks(model, agent, leader.area, area))
    return state.now + walk, leader.free_until, closes


@inner_kernel
def trip_fits(
    model: Model, state: LineState, task: Task, agent: int, origin: int, area: int, parts: int
) -> bool:
    """Whether that agent, and a team if the move takes one, would be done in time."""
    plant, mover, none = model.plant, state.agents[agent], model.plant.no_helpers
    if not state.plant.has_hours:
        return len(task.roles) == 1 or teams.has_team(state, task, none, model.agents[agent].bit, 0)
    ticks = max(
        trip_ticks(model, agent, mover.area, origin),
        teams.longest_trip(model, state, task, none, NONE, origin),
    ) + max(
        trip_ticks(model, agent, origin, area),
        teams.longest_trip(model, state, task, none, origin, area),
    )
    load, unload = parts * plant.take_on_ticks, parts * plant.hand_over_ticks
    ticks += handling_ticks(model, state, agent, model.fatigue.handling_rate, load, unload, 0, 0)
    ends = state.now + ticks
    return ends <= mover.free_until and teams.has_team(
        state, task, none, model.agents[agent].bit, ends
    )


@inner_kernel
def operators(model: Model, state: LineState, part: Part, mode: Mode, task: int) -> int:
    """Those with the skills to lead, free or not. Only the run task can give NOBODY_NEEDED."""
    sets_up = mode.needs_setter and setups.setup_for(model, state, part, mode) > 0
    loads = step_of(model, state, part).load > 0 and not part.is_loaded
    if not (sets_up or mode.attended or loads):
        return NOBODY_NEEDED if task == model.plant.run_task else 0
    for crew in mode.crews:
        if crew.operate_task == task:
            pinned = pins.leaders(model, state, part.lot, part.step, model.tasks[task])
            return (crew.setters if sets_up else crew.eligible) & pinned
    return 0


@inner_kernel
def unloaders(model: Model, state: LineState, part: Part, task: int) -> int:
    for crew in product_of(model, state, part).steps[part.step].modes[part.option].crews:
        if crew.unload_task == task:
            pinned = pins.leaders(model, state, part.lot, part.step, model.tasks[task])
            return crew.eligible & pinned
    return 0


@inner_kernel
def _free(state: LineState, task: Task) -> int:
    """Who could take the task's first role, if it has an idle copy and any carrier it needs."""
    if state.variables[task.running_variable] >= task.copies:
        return 0
    if task.carrier_role != NONE and not candidates(state, task, task.carrier_role):
        return 0
    wanted = state.plant.matching.wanted[0]
    return candidates(state, task, 0) & (wanted if wanted else -1)


@inner_kernel
def _may_enter(model: Model, state: LineState, part: Part, option: int, moving: bool) -> bool:
    """Whether the part may be bound to the station of that mode."""
    mode = step_of(model, state, part).modes[option]
    if not stations.has_room(model, state, part, mode.station):
        return False
    if part.flow and must_join(state, part, mode.station, moving):
        return False
    if not pins.admits(model, state, part, mode.station, moving):
        return False
    setup = setups.setup_for(model, state, part, mode)
    return setup == 0 or not setups.spreads_a_run(model, state, part, option, setup)


@inner_kernel
def _can_lead(
    model: Model, state: LineState, task: int, part: Part, option: int, agent: int, setup: int
) -> bool:
    """Whether a stretch fits in the hours, with a full team, and can keep its most wait."""
    step, spec = step_of(model, state, part), model.tasks[task]
    mode, piece_time = step.modes[option], piece_time_of(model, step.modes[option], task, agent)
    hours = hours_of(model, state, part, mode, task, agent)
    work = least = stretches.work_of(model, state, part, mode, piece_time, setup)
    is_last = stretches.is_last(model, state, part, stretches.most_pieces(state, part, step, mode))
    frees_station = is_last and (mode.attended or not step.unload)
    own = state.plant.stations[mode.station]
    if own.booked_from == NEVER or part.stage == Stage.PAUSED:
        least = stretches.least_work(model, step, work, run_ticks(mode, piece_time, 1))
    elif not frees_station or (
        model.plant.stations[mode.station].has_setups and own.setup_key != step.setup_key
    ):
        return False  # the booking counts on the station as it is
    if not stretches.fits(model, state, agent, mode, hours, least):
        return False
    if len(spec.roles) > 1:
        until = stretches.times_of(model, state, agent, mode, hours[0], least)[0]
        if not teams.has_team(
            state, spec, helpers_of(model, mode, task), model.agents[agent].bit, until
        ):
            return False
    if step.max_wait == NEVER or part.deadline < NEVER:
        return True
    if not (frees_station and stretches.fits(model, state, agent, mode, hours, work)):
        return part.stage == Stage.PAUSED or not bookings.could_lock(model, state, part)
    ends, early = stretches.times_of(model, state, agent, mode, hours[0], work)[1], 0
    if len(spec.roles) > 1:
        area = model.plant.stations[mode.station].area
        early = hours[0] - state.now - trip_ticks(model, agent, state.agents[agent].area, area)
    return bookings.book(model, state, part, option, ends, early, False)


@inner_kernel
def _able_to_operate(model: Model, state: LineState, task: int, part: Part, option: int) -> int:
    step = step_of(model, state, part)
    mode, spec = step.modes[option], model.tasks[task]
    if not stations.can_start(model, state, part, mode.station):
        return 0
    left = operators(model, state, part, mode, task)
    if len(spec.roles):
        left &= _free(state, spec)
    if not left:
        return 0
    setup = setups.setup_for(model, state, part, mode)
    if part.stage != Stage.PAUSED and not (
        is_near(model, part, model.plant.stations[mode.station].area)
        and _may_enter(model, state, part, option, False)
        and can_begin_step(model, state, part)
        and not (setup and setups.breaks_a_run(model, state, part, mode.station, setup))
    ):
        return 0
    if part.stage != Stage.PAUSED:
        left &= pins.starters(model, state, part, mode.station, spec)
    if len(spec.roles) > 1:
        if not teams.has_team(state, spec, helpers_of(model, mode, task), left, 0):
            return 0
    elif not state.plant.has_hours:
        return left
    found = 0
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        agent = spec.roles[0].type.first_agent + bit if len(spec.roles) else NONE
        found |= int(_can_lead(model, state, task, part, option, agent, setup)) << bit
    return found


@inner_kernel
def _may_move(model: Model, state: LineState, part: Part, option: int) -> bool:
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return True
    station = steps[part.step].modes[option].station
    # A part that has been brought to a station is taken elsewhere only if it cannot stay there.
    if part.stage == Stage.QUEUED:
        gains = state.plant.stations[part.station].halted > state.plant.stations[station].halted
        if not gains and pins.may_use(model, state, part.lot, part.step, part.station):
            return False
    if is_taken(model, state, part, True) or not has_tools(model, state, part, True):
        return False
    return _may_enter(model, state, part, option, True) and has_components(model, state, part, True)


@inner_kernel
def _in_time(
    model: Model, state: LineState, task: Task, left: int, origin: int, area: int, parts: int
) -> int:
    if len(task.roles) == 1 + (task.carrier_role != NONE) and not state.plant.has_hours:
        return left
    found = 0
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        if trip_fits(model, state, task, task.roles[0].type.first_agent + bit, origin, area, parts):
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
        ends, is_bound = state.now + ticks, step_of(model, state, part).max_wait < NEVER
        if ends <= agent.free_until and not (
            is_bound
            and part.verdict == Verdict.GOOD
            and not bookings.book(model, state, part, part.option, ends, 0, False)
        ):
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
        if 0 < ticks <= agent.free_until - state.now:
            found |= 1 << bit
    return found


@inner_kernel
def _note_stops(model: Model, state: LineState, task: int, subject: int, option: int) -> None:
    """Has `candidates` give only those who can get through with this route work."""
    plant, duty = state.plant, model.tasks[task].duty
    if duty == Duty.SET_OFF:
        plant.first_stop = subject if subject < model.area_count else NONE
    elif subject_exists(state, subject) and part_of(state, subject).stage != Stage.UNUSED:
        part, area = part_of(state, subject), NONE
        steps = product_of(model, state, part).steps
        if part.step == len(steps) or option < len(steps[part.step].modes):
            area = destination(model, state, part, option)
        plant.first_stop = area if duty == Duty.OPERATE else part.area
        plant.second_stop = area if duty == Duty.CARRY else NONE


@inner_kernel
def able_agents(model: Model, state: LineState, task: int, subject: int, option: int) -> int:
    """Who could take the first role of this route work now, as a set. 0 if it is not legal."""
    if model.closures.in_force:
        _note_stops(model, state, task, subject, option)
    found = _able_agents(model, state, task, subject, option)
    state.plant.first_stop = state.plant.second_stop = NONE
    return found


@inner_kernel
def _able_agents(model: Model, state: LineState, task: int, subject: int, option: int) -> int:
    spec = model.tasks[task]
    if spec.duty == Duty.SET_OFF:
        return _able_to_set_off(model, state, task, subject)
    if not subject_exists(state, subject):
        return 0
    if spec.duty == Duty.UNLOAD:
        return 0 if subject & 1 else _able_to_unload(model, state, task, subject >> 1)
    part = part_of(state, subject)
    is_resumed = part.stage == Stage.PAUSED and state.plant.is_going_on and option == part.option
    if not (may_go_on(model, state, part) or (is_resumed and spec.duty == Duty.OPERATE)):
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
    if model.tasks[task].duty == Duty.GUARDED:
        return candidates(state, model.tasks[task], role)
    if role == 0:
        return able_agents(model, state, task, subject_of(model, choice), option_of(model, choice))
    if model.closures.in_force:
        _note_stops(model, state, task, subject_of(model, choice), option_of(model, choice))
    found = candidates(state, model.tasks[task], role)
    state.plant.first_stop = state.plant.second_stop = NONE
    return found


@inner_kernel
def want(model: Model, state: LineState, task: int, agents: list[int], roles: int) -> None:
    """Has staffing consider only these agents in the first so many roles. 0 lifts that again."""
    for role in range(len(model.tasks[task].roles)):
        is_named = role < roles and agents[role] != NONE
        state.plant.matching.wanted[role] = model.agents[agents[role]].bit if is_named else 0


@inner_kernel
def leaves_a_team(model: Model, state: LineState, choice: int, agents: list[int]) -> bool:
    """Whether route work could start with these agents, and others for the roles with NONE."""
    task, subject = task_of(model, choice), subject_of(model, choice)
    want(model, state, task, agents, len(agents))
    found = able_agents(model, state, task, subject, option_of(model, choice))
    want(model, state, task, agents, 0)
    return found != 0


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

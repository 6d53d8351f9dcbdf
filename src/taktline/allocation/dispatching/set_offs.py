"""Sends free agents ahead to where the jobs that are under way will want them."""

from __future__ import annotations

from taktline.allocation.dispatching.outlook import job_ends
from taktline.allocation.dispatching.records import WAIT, Dispatch, Need
from taktline.compiled import inner_kernel
from taktline.engine.plant.choices import choice_of
from taktline.engine.plant.outages import is_stalled
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.staffing import able_agents, choice_candidates, job_of, trip_ticks
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Mode, RouteStep
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import AgentStatus, LineState
from taktline.engine.rules.bits import lowest_bit

EVERYONE = -1


@inner_kernel
def _add(dispatch: Dispatch, tick: int, area: int, task: int, eligible: int) -> None:
    if area != NONE and dispatch.need_count < len(dispatch.needs):
        need = dispatch.needs[dispatch.need_count]
        need.tick, need.area, need.task, need.eligible = tick, area, task, eligible
        dispatch.need_count += 1


@inner_kernel
def _want_person(model: Model, state: LineState, dispatch: Dispatch, tick: int, mode: Mode) -> None:
    if state.plant.stations[mode.station].halted:
        return
    for mover in model.plant.movers:
        own_type = model.tasks[mover.set_off_task].roles[0].type.index
        for crew in mode.crews:
            if mover.operates and model.tasks[crew.operate_task].roles[0].type.index == own_type:
                area = model.plant.stations[mode.station].area
                _add(dispatch, tick, area, mover.set_off_task, crew.eligible)
                return


@inner_kernel
def _want_mover(model: Model, dispatch: Dispatch, tick: int, area: int) -> None:
    task = NONE
    for mover in model.plant.movers:
        if mover.carry_task != NONE and (task == NONE or not mover.operates):
            task = mover.set_off_task
    if task != NONE:
        _add(dispatch, tick, area, task, EVERYONE)


@inner_kernel
def _want_for_step(
    model: Model, state: LineState, dispatch: Dispatch, tick: int, area: int, step: RouteStep
) -> None:
    """A part will be ready for the step in that area."""
    for mode in step.modes:
        if not model.plant.has_transport or model.plant.stations[mode.station].area == area:
            if mode.attended or step.load:
                _want_person(
                    model, state, dispatch, max(tick, dispatch.outlooks[mode.station].free_at), mode
                )
            return
    _want_mover(model, dispatch, tick, area)


@inner_kernel
def _list_needs(model: Model, state: LineState, dispatch: Dispatch, index: int) -> None:
    job, ends = state.plant.jobs[index], job_ends(model, state, index)
    part = state.plant.parts[job.first]
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return
    step = steps[part.step]
    mode = step.modes[part.option]
    outlook, loads = dispatch.outlooks[mode.station], mode.attended or step.load > 0
    if part.stage == Stage.MOVING:
        if loads and state.plant.stations[mode.station].busy == 0:
            _want_person(model, state, dispatch, ends, mode)
        return
    if not mode.attended and (step.unload or (loads and outlook.at_hand)):
        _want_person(model, state, dispatch, ends, mode)
    if part.step + 1 < len(steps):
        _want_for_step(model, state, dispatch, ends + job.unload, job.area, steps[part.step + 1])
    elif state.plant.lots[part.lot].destination not in (NONE, job.area):
        _want_mover(model, dispatch, ends + job.unload, job.area)


@inner_kernel
def _meet(model: Model, state: LineState, dispatch: Dispatch, need: Need) -> int:
    """Reserves the nearest agent. Gives that agent if it has to set off, and otherwise NONE."""
    role = model.tasks[need.task].roles[0]
    left = role.eligible & need.eligible & ~dispatch.reserved[role.type.index]
    best, least = NONE, NEVER
    while left:
        agent = state.agents[role.type.first_agent + lowest_bit(left)]
        left &= left - 1
        ticks = NEVER
        if agent.status == AgentStatus.FREE:
            ticks = trip_ticks(model, agent.index, agent.area, need.area)
        elif agent.process >= model.plant.first_process:
            ticks = 0 if job_of(model, state, agent.process).area == need.area else NEVER
        wins_tie = best != NONE and ticks == least and agent.worked < state.agents[best].worked
        if (ticks < least or wins_tie) and agent.free_until > max(need.tick, state.now + ticks):
            best, least = agent.index, ticks
    if best != NONE:
        dispatch.reserved[role.type.index] |= model.agents[best].bit
    return best if least > 0 else NONE


@inner_kernel
def _staff(model: Model, state: LineState, dispatch: Dispatch, need: Need, agent: int) -> bool:
    """A robot sets off only with a carrier that stands beside it."""
    task, crew = model.tasks[need.task], dispatch.allocation.agents
    if not able_agents(model, state, need.task, need.area, 0) & model.agents[agent].bit:
        return False
    crew[0], role = agent, task.carrier_role
    choice = choice_of(model, need.task, need.area, 0)
    left = 0 if role == NONE else choice_candidates(model, state, choice, role)
    while left:
        crew[role] = task.roles[role].type.first_agent + lowest_bit(left)
        left &= left - 1
        if state.agents[crew[role]].area == state.agents[agent].area:
            return True
    return role == NONE


@inner_kernel
def next_set_off(model: Model, state: LineState, dispatch: Dispatch) -> int:
    """Needs are met in the order of their times, so nobody is sent to and fro."""
    dispatch.need_count, unclaimed = 0, 0
    for index in range(len(dispatch.reserved)):
        dispatch.reserved[index] = 0
    for mover in model.plant.movers:
        unclaimed |= state.agent_sets[model.tasks[mover.set_off_task].roles[0].type.index].free
    for index in range(len(state.plant.jobs) if unclaimed else 0):
        if state.plant.jobs[index].first != NONE and not is_stalled(model, state, index):
            _list_needs(model, state, dispatch, index)
    for _ in range(dispatch.need_count):
        need = dispatch.needs[0]
        for index in range(1, dispatch.need_count):
            if dispatch.needs[index].tick < need.tick:
                need = dispatch.needs[index]
        own_type = model.tasks[need.task].roles[0].type.index
        if state.agent_sets[own_type].free & ~dispatch.reserved[own_type]:
            agent = _meet(model, state, dispatch, need)
            if agent != NONE and _staff(model, state, dispatch, need, agent):
                return choice_of(model, need.task, need.area, 0)
        need.tick = NEVER
    return WAIT

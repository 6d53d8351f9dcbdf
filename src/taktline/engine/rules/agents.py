"""What one agent does: joining and leaving a task, travelling, and handling a carrier."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, AgentType, Model
from taktline.engine.records.state import (
    AgentState,
    AgentStatus,
    Errand,
    LineState,
    Phase,
    ProcessState,
)
from taktline.engine.rules import fatigue
from taktline.engine.rules.closures import is_cut_off, wait_and_way
from taktline.engine.rules.timers import arm, begin_activity, disarm, paced, wake_dispatcher


@inner_kernel
def set_status(model: Model, state: LineState, agent: AgentState, status: AgentStatus) -> None:
    """Sets the status, and keeps the type's sets of free and parked agents in step with it."""
    spec = model.agents[agent.index]
    sets = state.agent_sets[spec.type.index]
    sets.free = (sets.free & ~spec.bit) | (spec.bit if status == AgentStatus.FREE else 0)
    sets.parked = (sets.parked & ~spec.bit) | (spec.bit if status == AgentStatus.PARKED else 0)
    agent.status = status


@inner_kernel
def enlist(
    model: Model, state: LineState, agent: AgentState, process: ProcessState, role: int
) -> None:
    set_status(model, state, agent, AgentStatus.BUSY)
    agent.process, agent.role = process.index, role
    process.members[role].agent = agent.index


@inner_kernel
def release(model: Model, state: LineState, agent: AgentState, status: AgentStatus) -> None:
    """Takes the agent off its task. One that asked to leave goes out of service instead."""
    state.processes[agent.process].members[agent.role].agent = NONE
    agent.process, agent.role = NONE, 0
    if agent.leaving:
        status, agent.leaving = AgentStatus.OUT, False
        expect_back(state, agent)
    set_status(model, state, agent, status)
    wake_dispatcher(model, state)


@inner_kernel
def expect_back(state: LineState, agent: AgentState) -> None:
    """Off the floor, an agent that is out comes back by itself when it is expected to."""
    back_at = state.actors[agent.index].back_at
    if back_at != NONE and not state.on_floor:
        arm(state, agent.index, max(back_at, state.now + 1))


@inner_kernel
def travel_ticks(model: Model, mover: AgentType, origin: int, area: int) -> int:
    if origin == NONE or area == NONE or len(mover.travel_ticks) == 0:
        return 0
    return mover.travel_ticks[origin * model.area_count + area]


@inner_kernel
def _begin(model: Model, state: LineState, agent: AgentState, errand: Errand, area: int) -> None:
    spec = model.agents[agent.index]
    if errand == Errand.PICKING_UP:
        ticks = spec.type.pick_up_ticks
    elif errand == Errand.PUTTING_DOWN:
        ticks = spec.type.put_down_ticks
    else:
        wait, way = 0, travel_ticks(model, spec.type, agent.area, area)
        if model.closures.in_force and len(spec.type.opens_at) and min(agent.area, area) != NONE:
            wait, way = wait_and_way(spec.type, agent.area, area, state.now)
        state.moving_ticks += paced(spec, way)
        ticks = wait + paced(spec, way) + spec.type.reaction_ticks
        if len(state.fatigue):
            fatigue.begin_walk(model, state, agent.index)
    agent.errand, agent.heading_to = errand, area
    begin_activity(state, agent.index, ticks, True)
    if model.closures.in_force and is_cut_off(state, agent):
        disarm(state, agent.index)


@inner_kernel
def carrier_of(model: Model, state: LineState, process: ProcessState) -> AgentState:
    """The task must be running, and must have a carrier."""
    return state.agents[process.members[model.tasks[process.task].carrier_role].agent]


@inner_kernel
def next_errand(model: Model, state: LineState, agent: AgentState, just_did: Errand) -> None:
    """Starts whatever brings the agent closer to where, and with what, its task wants it."""
    process = state.processes[agent.process]
    active = process.phase != Phase.SUSPENDED
    wants_load = active and process.holding and agent.role == model.tasks[process.task].puller_role
    goal = process.members[agent.role].goal
    # A trip to where it stands still takes its reaction time, unless it has just made that trip.
    has_travelled = just_did == Errand.TRAVELLING or just_did == Errand.PUTTING_DOWN
    if wants_load and agent.load == NONE:
        area = carrier_of(model, state, process).area
        arrived = just_did == Errand.APPROACHING and area == agent.area
        _begin(model, state, agent, Errand.PICKING_UP if arrived else Errand.APPROACHING, area)
    elif active and goal != NONE and not (has_travelled and goal == agent.area):
        _begin(model, state, agent, Errand.TRAVELLING, goal)
    elif agent.load != NONE and not wants_load:
        _begin(model, state, agent, Errand.PUTTING_DOWN, agent.area)


@inner_kernel
def all_standing(state: LineState, process: ProcessState) -> bool:
    for member in process.members:
        if member.agent != NONE and state.agents[member.agent].errand != Errand.STANDING:
            return False
    return True


@inner_kernel
def place(state: LineState, agent: AgentState, area: int) -> None:
    """Puts the agent, and what it pulls, in an area."""
    agent.area = area
    if agent.load != NONE:
        state.agents[agent.load].area = area


@inner_kernel
def agent_due(model: Model, state: LineState, agent: AgentState) -> None:
    """The agent has finished its errand, or its absence."""
    if agent.status == AgentStatus.OUT:
        set_status(model, state, agent, AgentStatus.FREE)
        wake_dispatcher(model, state)
        return
    process, did = state.processes[agent.process], agent.errand
    if did == Errand.PICKING_UP:
        agent.load = carrier_of(model, state, process).index
    elif did == Errand.PUTTING_DOWN:
        agent.load = NONE
    else:
        place(state, agent, agent.heading_to)
    agent.errand = Errand.STANDING
    if len(state.fatigue):
        fatigue.begin_rest(model, state, agent.index)
    next_errand(model, state, agent, did)
    if process.phase == Phase.SUSPENDED:
        wake_dispatcher(model, state)
    elif all_standing(state, process):
        arm(state, process.actor, state.now)

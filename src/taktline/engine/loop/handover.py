"""Takes an agent out of its task, and hands the task on as soon as others can take it."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.processes import end_job
from taktline.engine.plant.progress import cued_area, drop_load, end_stretch, interrupt
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import NEVER, NONE, Model, StepKind
from taktline.engine.records.plant_model import Cue, Duty
from taktline.engine.records.state import (
    AgentState,
    AgentStatus,
    Errand,
    LineState,
    Phase,
    ProcessState,
)
from taktline.engine.rules import fatigue
from taktline.engine.rules.agents import (
    all_standing,
    carrier_of,
    enlist,
    expect_back,
    next_errand,
    release,
    set_status,
    travel_ticks,
)
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.closures import opens_at
from taktline.engine.rules.crews import available, staying
from taktline.engine.rules.timers import arm, cancel_activity, wake_dispatcher


@inner_kernel
def _may_stop(model: Model, state: LineState, process: ProcessState) -> bool:
    if process.index < model.plant.first_process:
        return False
    job = job_of(model, state, process.index)
    return job.may_stop and job.first != NONE


@inner_kernel
def withdraw(model: Model, state: LineState, agent: AgentState, at_once: bool) -> None:
    """Takes the agent out of service, now or after its task. Its load stays in its area."""
    if agent.process == NONE and agent.holder == NONE:
        cancel_activity(state, agent.index)
        set_status(model, state, agent, AgentStatus.OUT)
        expect_back(state, agent)
        wake_dispatcher(model, state)
        return
    agent.leaving = True
    if not at_once or agent.process == NONE:
        return
    process = state.processes[agent.process]
    if process.phase != Phase.SUSPENDED and _may_stop(model, state, process):
        interrupt(model, state, process)
    if len(state.fatigue):
        fatigue.end_step(model, state, process)
        fatigue.begin_rest(model, state, agent.index)
    cancel_activity(state, agent.index)
    agent.errand, agent.load = Errand.STANDING, NONE
    release(model, state, agent, AgentStatus.OUT)
    task = model.tasks[process.task]
    if task.duty == Duty.CARRY and task.carrier_role == NONE:
        drop_load(model, state, process, agent.area)
    if process.phase != Phase.SUSPENDED:
        cancel_activity(state, process.actor)
        process.phase, process.watch = Phase.SUSPENDED, NONE
        state.suspended_tasks += 1


@inner_kernel
def rest_opens_at(
    model: Model, state: LineState, process: ProcessState, agent: int, role: int
) -> int:
    """From when that agent, with nothing in hand, can make all the trips that the role has left."""
    task, area, tick = model.tasks[process.task], state.agents[agent].area, 0
    mover, goal, index = task.roles[role].type, process.members[role].goal, process.step
    if role == task.puller_role and process.holding:
        lies = carrier_of(model, state, process).area
        tick, area = opens_at(mover, area, lies), lies
    while True:
        if goal != NONE:
            tick, area = max(tick, opens_at(mover, area, goal)), goal
        step, goal = model.steps[index], NONE
        if step.kind == StepKind.END:
            return tick
        if step.kind == StepKind.GO and step.roles >> role & 1:
            goal = step.area
            if step.cue != Cue.NONE:
                goal = cued_area(job_of(model, state, process.index), step.cue)
        index += 1


@inner_kernel
def _stand_ins(model: Model, state: LineState, process: ProcessState, role: int) -> int:
    task = model.tasks[process.task]
    free = available(state, task, role)
    left = free if model.closures.in_force else 0
    while left:
        agent = task.roles[role].type.first_agent + lowest_bit(left)
        left &= left - 1
        if rest_opens_at(model, state, process, agent, role) > state.now:
            free &= ~model.agents[agent].bit
    if task.duty == Duty.GUARDED or role > 0:
        return free
    job = job_of(model, state, process.index)
    ticks = job.change_over + job.load + (job.run + job.unload if job.attended else 0)
    if task.duty != Duty.OPERATE:
        ticks = job.load + job.unload
    first_agent = task.roles[0].type.first_agent
    return staying(state, first_agent, free & job.eligible, max(ticks, 1))


@inner_kernel
def _can_fill(model: Model, state: LineState, process: ProcessState) -> bool:
    task = model.tasks[process.task]
    carrier = NONE if task.carrier_role == NONE else process.members[task.carrier_role].agent
    if carrier != NONE and state.agents[carrier].leaving:  # a prediction's mark for a stranded one
        return False
    for role in range(len(task.roles)):
        if process.members[role].agent != NONE:
            continue
        left = _stand_ins(model, state, process, role)
        for earlier in range(role):
            rival = task.roles[earlier].type.index == task.roles[role].type.index
            if rival and process.members[earlier].agent == NONE:
                left &= left - 1
        if left == 0:
            return False
    return True


@inner_kernel
def _nearest_stand_in(model: Model, state: LineState, process: ProcessState, role: int) -> int:
    task, area = model.tasks[process.task], process.members[role].goal
    if role == task.puller_role and process.holding:
        area = carrier_of(model, state, process).area
    mover, best, least = task.roles[role].type, NONE, NEVER
    left = _stand_ins(model, state, process, role)
    while left:
        agent = mover.first_agent + lowest_bit(left)
        left &= left - 1
        ticks = travel_ticks(model, mover, state.agents[agent].area, area)
        if ticks < least:
            best, least = agent, ticks
    return best


@inner_kernel
def _resume(model: Model, state: LineState, process: ProcessState) -> None:
    # Catching up with a step that only moves agents is the same as doing it.
    only_moves = model.steps[process.step].sends_agents
    process.phase = Phase.GATHERING if only_moves else Phase.CATCHING_UP
    state.suspended_tasks -= 1
    for role in range(len(process.members)):
        member, just_did = process.members[role], Errand.TRAVELLING
        if member.agent == NONE:
            stand_in = state.agents[_nearest_stand_in(model, state, process, role)]
            enlist(model, state, stand_in, process, role)
            just_did = Errand.STANDING
        if state.agents[member.agent].errand == Errand.STANDING:
            next_errand(model, state, state.agents[member.agent], just_did)
    if all_standing(state, process):
        arm(state, process.actor, state.now)


@inner_kernel
def _dismiss_idle(model: Model, state: LineState, process: ProcessState) -> None:
    """Only its carrier stays with a waiting task, so two of them cannot block each other."""
    for role in range(len(process.members)):
        if process.members[role].agent == NONE or role == model.tasks[process.task].carrier_role:
            continue
        agent = state.agents[process.members[role].agent]
        if agent.errand == Errand.STANDING:
            next_errand(model, state, agent, Errand.TRAVELLING)
        if agent.errand == Errand.STANDING:
            release(model, state, agent, AgentStatus.FREE)


@inner_kernel
def _has_lost_its_parts(model: Model, state: LineState, process: ProcessState) -> bool:
    """Whether a correction has left a team with nothing to do."""
    task = model.tasks[process.task]
    is_team = task.duty == Duty.OPERATE and len(task.roles) > 1
    return is_team and job_of(model, state, process.index).first == NONE


@inner_kernel
def _call_off(model: Model, state: LineState, process: ProcessState) -> None:
    """Pauses the part once the rest of its team stands still. Anyone may then go on with it."""
    _dismiss_idle(model, state, process)
    for member in process.members:
        if member.agent != NONE:
            return
    state.suspended_tasks, process.repeats_left = state.suspended_tasks - 1, 0
    if job_of(model, state, process.index).first != NONE:
        end_stretch(model, state, job_of(model, state, process.index))
    end_job(model, state, process)


@inner_kernel
def hand_on(model: Model, state: LineState) -> None:
    """Resumes each suspended task that can be fully staffed."""
    for process in state.processes:
        if process.phase != Phase.SUSPENDED:
            continue
        if _may_stop(model, state, process) or _has_lost_its_parts(model, state, process):
            _call_off(model, state, process)
        elif _can_fill(model, state, process):
            _resume(model, state, process)
        else:
            _dismiss_idle(model, state, process)

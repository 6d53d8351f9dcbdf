"""Takes a task or a machine's operation through its steps. Effects apply only as a step ends."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant import progress
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import ANY_GUARD, NONE, Kind, Model, Step, StepKind
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.state import AgentStatus, Errand, LineState, Phase, ProcessState
from taktline.engine.rules import fatigue
from taktline.engine.rules.agents import all_standing, carrier_of, next_errand, release
from taktline.engine.rules.gantries import X, Y, Z, aim, leg_moves
from taktline.engine.rules.interpreter import run, store
from taktline.engine.rules.timers import arm, begin_activity, paced, wake, wake_dispatcher

MAX_REPEATS = 10**6


@inner_kernel
def _count_busy(model: Model, state: LineState, process: ProcessState, change: int) -> None:
    variable = model.processes[process.index].busy_variable
    store(model, state, variable, state.variables[variable] + change)


@inner_kernel
def _aim_gantry(model: Model, state: LineState, machine: int, x: int, y: int, z: int) -> None:
    spec = model.machines[machine]
    aim(state.machines[machine], spec.gantry_speed, state.now, x, y, z)
    store(model, state, spec.legs_variable, state.variables[spec.legs_variable] ^ 1)


@inner_kernel
def _send_agents(model: Model, state: LineState, process: ProcessState, step: Step) -> None:
    sets_goal = step.kind == StepKind.GO or step.kind == StepKind.PICK_UP
    just_did = Errand.STANDING if step.kind == StepKind.GO else Errand.TRAVELLING
    area = step.area
    if step.cue != Cue.NONE:
        area = progress.cued_area(job_of(model, state, process.index), step.cue)
    for role in range(len(process.members)):
        if not step.roles >> role & 1:
            continue
        member = process.members[role]
        if role == model.tasks[process.task].puller_role:
            process.holding = sets_goal
        if sets_goal:
            member.goal = area
        # On routes, a person who is there just begins. A robot may have given way, so it is sent.
        is_there = step.cue != Cue.NONE and model.agents[member.agent].type.kind == Kind.HUMAN
        did = Errand.TRAVELLING if is_there else just_did
        next_errand(model, state, state.agents[member.agent], did)


@inner_kernel
def _condition_holds(model: Model, state: LineState, process: ProcessState, code: int) -> bool:
    state.read_moving_axis = False
    holds = run(model, state, code) != 0
    if state.read_moving_axis and not holds:
        wake(state, process.actor, state.now + 1)
    return holds


@inner_kernel
def _refuse(model: Model, state: LineState, process: ProcessState, ticks: int) -> None:
    """Stops the line. A state that is restored tries the step again, as its file may be mended."""
    state.refused, state.refused_ticks = process.index, ticks
    process.phase = Phase.CATCHING_UP
    begin_activity(state, process.actor, 1, False)
    wake_dispatcher(model, state)


@inner_kernel
def _exhausts(model: Model, state: LineState, process: ProcessState, ticks: int) -> bool:
    """Whether the work that has just begun takes someone past the fatigue limit."""
    for role in range(len(process.members)):
        if model.fatigue.steps[process.step].roles >> role & 1:
            person = state.fatigue[process.members[role].agent]
            if (
                person.rate > 0
                and fatigue.level_at(person, state.now + ticks) > model.fatigue.limit
            ):
                return True
    return False


@inner_kernel
def _begin_step(model: Model, state: LineState, process: ProcessState, step: Step) -> bool:
    """Starts the step. True if it is over at once."""
    if step.sends_agents:
        process.phase = Phase.GATHERING
        _send_agents(model, state, process, step)
        return all_standing(state, process)
    if step.kind == StepKind.UNTIL:
        if _condition_holds(model, state, process, step.value):
            return True
        process.phase, process.watch = Phase.WATCHING, process.step
        return False
    ticks = 0
    if step.kind == StepKind.MOVE:
        machine = process.machine
        _aim_gantry(model, state, machine, step.target[X], step.target[Y], step.target[Z])
        # It spends a tick at its target.
        ticks = leg_moves(state.machines[machine], model.machines[machine].gantry_speed) + 1
    elif step.cue != Cue.NONE:
        ticks = progress.cued_ticks(job_of(model, state, process.index), step.cue)
    elif step.value != NONE:
        ticks = run(model, state, step.value)
    if ticks == 0:
        return True
    if ticks < 0:
        _refuse(model, state, process, ticks)
        return False
    if step.working_role != NONE:
        ticks = paced(model.agents[process.members[step.working_role].agent], ticks)
        if len(state.fatigue):
            rest = fatigue.rest_before_step(model, state, process, ticks)
            if rest:
                process.phase = Phase.CATCHING_UP
                begin_activity(state, process.actor, rest, False)
                return False
            ticks = fatigue.begin_step(model, state, process, ticks)
            if step.cue == Cue.NONE and _exhausts(model, state, process, ticks):
                fatigue.end_step(model, state, process)
                _refuse(model, state, process, ticks)
                return False
    if step.cue != Cue.NONE:
        for member in process.members:
            state.agents[member.agent].worked += ticks
    process.phase = Phase.TIMED
    begin_activity(state, process.actor, ticks, step.kind != StepKind.WAIT)
    return False


@inner_kernel
def end_job(model: Model, state: LineState, process: ProcessState) -> None:
    process.phase, process.step = Phase.IDLE, NONE
    _count_busy(model, state, process, -1)
    if process.machine == NONE:
        process.holding = False
        for member in process.members:
            member.goal = NONE
            if member.agent != NONE:
                release(model, state, state.agents[member.agent], AgentStatus.FREE)
        return
    machine, spec = state.machines[process.machine], model.machines[process.machine]
    if spec.gantry_speed:
        _aim_gantry(model, state, process.machine, 0, 0, 0)
    machine.ready_at = max(machine.ready_at, state.now + spec.rest_ticks)
    arm(state, process.actor, machine.ready_at)


@inner_kernel
def _repeats_of(model: Model, state: LineState, step: Step) -> int:
    if step.condition != NONE and not run(model, state, step.condition):
        return 0
    if step.repeat != NONE:
        return max(0, min(MAX_REPEATS, run(model, state, step.repeat)))
    return 1


@inner_kernel
def _proceed(model: Model, state: LineState, process: ProcessState, step_is_over: bool) -> None:
    """Goes through steps until one takes time or the job ends."""
    process.watch = NONE
    while True:
        step = model.steps[process.step]
        if step_is_over:
            if len(state.fatigue):
                fatigue.end_step(model, state, process)
            if step.effects != NONE:
                run(model, state, step.effects)
            if step.cue != Cue.NONE:
                progress.end_cued_step(model, state, process, step.cue)
            if step.kind == StepKind.PARK:
                release(model, state, carrier_of(model, state, process), AgentStatus.PARKED)
                process.repeats_left = 1
            process.repeats_left -= 1
        elif step.kind == StepKind.END:
            end_job(model, state, process)
            return
        elif process.repeats_left == 0:
            process.repeats_left = _repeats_of(model, state, step)
        step_is_over = process.repeats_left > 0
        if not step_is_over:
            process.step += 1
        elif not _begin_step(model, state, process, step):
            return


@inner_kernel
def begin_job(model: Model, state: LineState, process: ProcessState, index: int) -> None:
    job = model.processes[process.index].jobs[index]
    process.job, process.step, process.watch = index, job.first_step, NONE
    _count_busy(model, state, process, 1)
    if job.start_effects != NONE:
        run(model, state, job.start_effects)
    _proceed(model, state, process, False)


@inner_kernel
def _look_for_work(model: Model, state: LineState, process: ProcessState) -> None:
    machine, jobs = state.machines[process.machine], model.processes[process.index].jobs
    if state.now < machine.ready_at:
        arm(state, process.actor, machine.ready_at)
        return
    if model.machines[process.machine].on_routes:
        state.plant.stations[process.machine].halted = False
        wake_dispatcher(model, state)
        if progress.is_loaded(model, state, process):
            begin_job(model, state, process, 0)
        return
    state.read_moving_axis = False
    for index in range(len(jobs)):
        if run(model, state, jobs[index].guard):
            # One start a tick, so that an operation that takes no time cannot stop the clock.
            machine.ready_at = state.now + 1
            begin_job(model, state, process, index)
            return
    process.watch = ANY_GUARD
    if state.read_moving_axis:
        arm(state, process.actor, state.now + 1)


@inner_kernel
def process_due(model: Model, state: LineState, process: ProcessState) -> None:
    if process.phase == Phase.IDLE:
        _look_for_work(model, state, process)
    else:
        # A condition is tested afresh, and work that was interrupted starts again.
        step_is_over = process.phase == Phase.GATHERING or process.phase == Phase.TIMED
        _proceed(model, state, process, step_is_over)

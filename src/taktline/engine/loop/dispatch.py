"""Which tasks are legal, who could do them, and what starting or declining one does."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.processes import begin_job
from taktline.engine.plant.calendars import next_wake
from taktline.engine.plant.chances import next_chance
from taktline.engine.plant.choices import task_of
from taktline.engine.plant.listing import any_route_choice, list_route_choices
from taktline.engine.plant.staffing import choice_candidates, leaves_a_team
from taktline.engine.records.model import NEVER, NONE, WORD_BITS, Model, Task
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import AgentStatus, LineState, Phase, ProcessState
from taktline.engine.rules.agents import enlist
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.closures import is_cut_off
from taktline.engine.rules.crews import candidates
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.timers import another_is_armed, arm, disarm


@inner_kernel
def _can_staff(state: LineState, task: Task) -> bool:
    if state.variables[task.running_variable] >= task.copies:
        return False
    for role in range(len(task.roles)):
        left = candidates(state, task, role)
        for _ in range(task.roles[role].rank):
            left &= left - 1
        if left == 0:
            return False
    return True


@inner_kernel
def refresh_legal(model: Model, state: LineState) -> bool:
    """Brings the set of legal tasks up to date, testing only guards whose inputs have changed."""
    any_legal, first_task = False, 0
    for sets in state.task_sets:
        stale, opened = sets.stale, sets.open & ~sets.stale
        while stale:
            bit = lowest_bit(stale)
            stale &= stale - 1
            opened |= int(run(model, state, model.tasks[first_task + bit].guard) != 0) << bit
        sets.stale, sets.open, legal = 0, opened, 0
        while opened:
            bit = lowest_bit(opened)
            opened &= opened - 1
            if _can_staff(state, model.tasks[first_task + bit]):
                legal |= 1 << bit
        sets.legal = legal
        any_legal |= legal != 0
        first_task += WORD_BITS
    return any_legal or (len(state.plant.stations) > 0 and any_route_choice(model, state))


@inner_kernel
def list_legal(state: LineState, out: list[int]) -> int:
    """Writes the tasks that were legal at the last decision point, and returns how many."""
    count, first_task = 0, 0
    for sets in state.task_sets:
        legal = sets.legal
        while legal:
            out[count] = first_task + lowest_bit(legal)
            legal &= legal - 1
            count += 1
        first_task += WORD_BITS
    return count


@inner_kernel
def list_choices(model: Model, state: LineState, out: list[int]) -> int:
    """The legal tasks, and then as much of a plant's route work as `out` has room for."""
    count = list_legal(state, out)
    return list_route_choices(model, state, out, count) if len(state.plant.stations) else count


@inner_kernel
def can_take(model: Model, state: LineState, choice: int, agents: list[int]) -> bool:
    """Whether these agents, one for each role, are distinct and could all start the choice."""
    task = model.tasks[task_of(model, choice)]
    if len(task.roles) == 0:
        return choice_candidates(model, state, choice, 0) != 0
    for role in range(len(task.roles)):
        if not 0 <= agents[role] < len(model.agents):
            return False
        agent = model.agents[agents[role]]
        if agent.type.index != task.roles[role].type.index:
            return False
        if not choice_candidates(model, state, choice, role) & agent.bit:
            return False
        for earlier in range(role):
            if agents[earlier] == agents[role]:
                return False
    is_team = task.duty != Duty.GUARDED and len(task.roles) > 1
    return not is_team or leaves_a_team(model, state, choice, agents)


@inner_kernel
def idle_process(state: LineState, task: Task) -> ProcessState:
    process = state.processes[task.first_process]
    while process.phase != Phase.IDLE:
        process = state.processes[process.index + 1]
    return process


@inner_kernel
def note_decision(model: Model, state: LineState) -> None:
    state.declined = False
    state.scanned_to = model.dispatcher
    state.next_decision = state.now + model.decision_gap
    arm(state, model.dispatcher, state.next_decision)


@inner_kernel
def start_task(model: Model, state: LineState, task: Task, agents: list[int]) -> None:
    """Starts a legal task. Machines see its claims in the next tick."""
    process = idle_process(state, task)
    for role in range(len(task.roles)):
        enlist(model, state, state.agents[agents[role]], process, role)
    state.decisions += task.duty == Duty.GUARDED  # route work cannot go in circles
    note_decision(model, state)
    begin_job(model, state, process, 0)


@inner_kernel
def something_is_coming(model: Model, state: LineState) -> bool:
    """Whether anything but a decision is still to happen, so that waiting makes sense."""
    if another_is_armed(state, model.dispatcher) or next_wake(model, state) != NEVER:
        return True
    if not state.on_floor:
        return False
    if state.plant.awaited and state.plant.open_orders:
        return True
    for process in state.processes:
        if state.actors[process.actor].serial:
            return True
    for agent in state.agents:
        if state.actors[agent.index].serial and not is_cut_off(state, agent):
            return True
        if agent.status == AgentStatus.OUT and state.actors[agent.index].back_at != NONE:
            return True
    for machine in state.machines:  # noqa: SIM110  (kernels have no generators)
        if machine.down_since != NONE:
            return True
    return False


@inner_kernel
def rest_dispatcher(model: Model, state: LineState) -> None:
    """Lets the dispatcher sleep until time alone may allow work, or something else wakes it."""
    tick = next_wake(model, state)
    if tick == NEVER:
        disarm(state, model.dispatcher)
    else:
        arm(state, model.dispatcher, min(tick, next_chance(model, state)))


@inner_kernel
def decline(model: Model, state: LineState) -> None:
    """Starts nothing. The next decision comes when a variable changes or an agent is freed."""
    state.declined = True
    rest_dispatcher(model, state)

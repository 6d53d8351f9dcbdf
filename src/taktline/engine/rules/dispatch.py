"""Which tasks are legal, who could do them, and what starting or declining one does."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.model import NONE, WORD_BITS, Model, Task
from taktline.engine.rules.agents import enlist
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.interpreter import run
from taktline.engine.rules.processes import begin_job
from taktline.engine.rules.timers import another_is_armed, arm, disarm
from taktline.engine.state import AgentStatus, LineState, Phase


@inner_kernel
def candidates(state: LineState, task: Task, role: int) -> int:
    """The agents that could take the role now, as bits."""
    need = task.roles[role]
    sets = state.agent_sets[need.type.index]
    if task.parked_at == NONE or role != task.carrier_role:
        return sets.free & need.eligible
    found, parked = 0, sets.parked & need.eligible
    while parked:
        bit = lowest_bit(parked)
        parked &= parked - 1
        if state.agents[need.type.first_agent + bit].area == task.parked_at:
            found |= 1 << bit
    return found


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
    return any_legal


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
def can_take(model: Model, state: LineState, task: Task, agents: list[int]) -> bool:
    """Whether these agents, one for each role, are distinct and could all start the task."""
    for role in range(len(task.roles)):
        if not 0 <= agents[role] < len(model.agents):
            return False
        agent = model.agents[agents[role]]
        if agent.type.index != task.roles[role].type.index:
            return False
        if not candidates(state, task, role) & agent.bit:
            return False
        for earlier in range(role):
            if agents[earlier] == agents[role]:
                return False
    return True


@inner_kernel
def start_task(model: Model, state: LineState, task: Task, agents: list[int]) -> None:
    """Starts a legal task. Machines see its claims in the next tick."""
    process = state.processes[task.first_process]
    while process.phase != Phase.IDLE:
        process = state.processes[process.index + 1]
    for role in range(len(task.roles)):
        enlist(model, state, state.agents[agents[role]], process, role)
    state.decisions += 1
    state.declined = False
    state.scanned_to = model.dispatcher
    state.next_decision = state.now + model.decision_gap
    arm(state, model.dispatcher, state.next_decision)
    begin_job(model, state, process, 0)


@inner_kernel
def something_is_coming(model: Model, state: LineState) -> bool:
    """Whether anything but a decision is still to happen, so that waiting makes sense."""
    if another_is_armed(state, model.dispatcher):
        return True
    if not state.on_floor:
        return False
    for actor in state.actors:
        if actor.serial:
            return True
    for agent in state.agents:
        if agent.status == AgentStatus.OUT and state.actors[agent.index].back_at != NONE:
            return True
    for machine in state.machines:  # noqa: SIM110  (kernels have no generators)
        if machine.down_since != NONE:
            return True
    return False


@inner_kernel
def decline(model: Model, state: LineState) -> None:
    """Starts nothing. The next decision comes when a variable changes or an agent is freed."""
    state.declined = True
    disarm(state, model.dispatcher)

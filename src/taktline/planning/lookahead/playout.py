"""Plays an order to its end along a guide: a plan that need not fit the state any more.

The guide orders the tasks that are legal, and holds back those that should wait. What comes out is
always an exact plan, so one routine serves for replay, for repair and for every edit.
"""

from __future__ import annotations

from taktline.allocation.randomness import chance, random_below
from taktline.allocation.rules import choose_agents
from taktline.compiled import Array, copy_whole, inner_kernel
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE
from taktline.engine.records.state import Status
from taktline.engine.rules.bits import is_open
from taktline.engine.rules.timers import FOREVER
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.route_work import choice_for, list_tasks, start_move
from taktline.planning.lookahead.workspace import Style, Workspace

UNPLANNED = 1 << 40  # added to a rank, it sorts after every move of the guide


@inner_kernel
def _link_guide(work: Workspace) -> None:
    """Chains the moves of each task, and the turns of each agent."""
    playout = work.playout
    for task in range(len(playout.next_move_of_task)):
        playout.next_move_of_task[task] = NONE
    for agent in range(len(playout.next_turn_of_agent)):
        playout.next_turn_of_agent[agent] = NONE
    for place in range(work.guide.length - 1, -1, -1):
        move, entry = work.guide.moves[place], playout.entries[place]
        entry.used, entry.held_by_time, entry.held_by_queue = False, False, False
        entry.next_move_of_task = playout.next_move_of_task[move.task]
        playout.next_move_of_task[move.task] = place
        for role in range(len(work.model.tasks[move.task].roles)):
            entry.next_turn_of_agent[role] = playout.next_turn_of_agent[move.agents[role]]
            playout.next_turn_of_agent[move.agents[role]] = place * MAX_ROLES + role


@inner_kernel
def _rivals_move(work: Workspace, task: int) -> int:
    """The guide's next move that wants what this task would claim now."""
    found = NONE
    for rival in work.profiles[task].rivals:
        place = work.playout.next_move_of_task[rival]
        if place != NONE and (found == NONE or place < found) and is_open(work.state, rival):
            found = place
    return found


@inner_kernel
def _staff(work: Workspace, task_index: int, place: int) -> bool:
    """Fills the allocation's agents. True if the guide has overruled the allocator."""
    task, crew = work.model.tasks[task_index], work.allocation.agents
    choice = choice_for(work, task_index)
    choose_agents(work.model, work.state, choice, work.allocation)
    if place == NONE or not work.may_pick:
        return False
    move, overruled = work.guide.moves[place], False
    if work.playout.style == Style.LOOSE and not move.picked:
        return False
    for role in range(len(task.roles)):
        offered, wanted = crew[role], move.agents[role]
        if wanted == offered:
            continue
        crew[role] = wanted
        for other in range(role + 1, len(task.roles)):
            if crew[other] == wanted:
                crew[other] = offered
        if dispatch.can_take(work.model, work.state, choice, crew):
            overruled = True
        else:
            crew[role] = offered
    return overruled


@inner_kernel
def _owed_elsewhere(work: Workspace, agent: int, place: int) -> bool:
    """Whether the guide gives the agent an earlier move, that is not too overdue to wait for."""
    playout = work.playout
    overdue = work.state.now - max(playout.drift, 0) - playout.slack
    while 0 <= playout.next_turn_of_agent[agent] < place * MAX_ROLES:
        turn = playout.next_turn_of_agent[agent]
        entry = playout.entries[turn // MAX_ROLES]
        if not entry.used and work.guide.moves[turn // MAX_ROLES].tick >= overdue:
            return True
        playout.next_turn_of_agent[agent] = entry.next_turn_of_agent[turn % MAX_ROLES]
    return False


@inner_kernel
def _holds_back(work: Workspace, task: int, place: int) -> bool:
    guide, playout, now = work.guide, work.playout, work.state.now
    exact = playout.style == Style.EXACT
    if place == NONE:
        if exact and guide.length > 0 and now <= guide.moves[guide.length - 1].tick:
            return True
        return work.profiles[task].is_idle or _rivals_move(work, task) != NONE
    move = guide.moves[place]
    if exact:
        return now < move.tick
    if move.timed and not playout.ignores_timed and now < move.tick + min(playout.drift, 0):
        playout.entries[place].held_by_time = True
        return True
    if playout.style == Style.STRICT or (move.queued and not playout.ignores_queued):
        _staff(work, task, place)
        for role in range(len(work.model.tasks[task].roles)):
            if _owed_elsewhere(work, work.allocation.agents[role], place):
                playout.entries[place].held_by_queue = True
                return True
    return False


@inner_kernel
def _choose(work: Workspace, count: int) -> int:
    """The legal task that is first in the guide and not held back, or NONE to wait."""
    playout = work.playout
    if playout.noise and count and chance(work.random, playout.noise):
        task = work.legal[random_below(work.random, count)]
        overrules = random_below(work.random, tuning.RANDOM_CHOICES_PER_OVERRULE) == 0
        if overrules or not _holds_back(work, task, playout.next_move_of_task[task]):
            return task
    ready, ready_key, first, first_key = NONE, NEVER, NONE, NEVER
    for index in range(count):
        task = work.legal[index]
        place = playout.next_move_of_task[task]
        key = UNPLANNED + work.trial_ranks[task] if place == NONE else place
        if place == NONE and work.profiles[task].is_idle:
            key += UNPLANNED
        if key < first_key:
            first, first_key = task, key
        if key < ready_key and not _holds_back(work, task, place):
            ready, ready_key = task, key
    if ready != NONE:
        return ready
    return NONE if work.may_wait and dispatch.something_is_coming(work.model, work.state) else first


@inner_kernel
def _record(work: Workspace, task: int, decision: int) -> None:
    """Staffs the task, adds it to the trial and strikes it, or its rival, from the guide."""
    playout, made = work.playout, work.trial.moves[work.trial.length]
    place = playout.next_move_of_task[task]
    made.tick, made.task = work.state.now, task
    made.choice, made.decision = choice_for(work, task), decision
    made.timed, made.queued, made.picked = False, False, _staff(work, task, place)
    for role in range(MAX_ROLES):
        made.agents[role] = work.allocation.agents[role]
    work.trial.length += 1
    if place == NONE:
        place = _rivals_move(work, task)
    if place == NONE:
        return
    move, entry = work.guide.moves[place], playout.entries[place]
    if playout.style == Style.EXACT:
        made.timed, made.queued, made.picked = move.timed, move.queued, move.picked
    else:
        made.timed, made.queued = entry.held_by_time, entry.held_by_queue
    entry.used = True
    playout.next_move_of_task[move.task] = entry.next_move_of_task
    playout.drift = made.tick - move.tick


@inner_kernel
def play(work: Workspace, rule: Array | None) -> Status:
    """Plays from the cursor into `trial`. Returns the engine's status: DECIDE if out of room."""
    model, state = work.model, work.state
    copy_whole(work.cursor, state, work.state_size)
    _link_guide(work)
    work.trial.length, work.playout.drift = work.place, 0
    waits_left, decision = tuning.MAX_WAITS, work.decision
    while True:
        status = clock.advance(model, state, FOREVER)
        if status != Status.DECIDE or work.trial.length >= tuning.MAX_MOVES:
            return status
        task = _choose(work, list_tasks(work, state, rule))
        if task != NONE:
            _record(work, task, decision)
            start_move(work, state, work.trial.moves[work.trial.length - 1], rule)
            waits_left = tuning.MAX_WAITS
        elif waits_left:
            dispatch.decline(model, state)
            waits_left -= 1
        else:
            return Status.STUCK
        decision += 1

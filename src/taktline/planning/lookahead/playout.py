"""Plays an order to its end along a guide: a plan that need not fit the state any more.

The guide orders the tasks that are legal, and holds back those that should wait. What comes out is
always an exact plan, so one routine serves for replay, for repair and for every edit.
"""

from __future__ import annotations

from taktline.allocation import rules
from taktline.allocation.chance import roll
from taktline.compiled import inner_kernel
from taktline.engine import clock, dispatch
from taktline.engine import layout as at
from taktline.planning.lookahead import layout as ly
from taktline.planning.lookahead.layout import Workspace
from taktline.planning.lookahead.moves import copy_cells, first_rival, is_open, role_count

UNPLANNED = 1 << 40  # added to a rank, it sorts after every move of the guide


@inner_kernel
def _link_guide(work: Workspace) -> None:
    for task in range(work.tables[at.TASK_COUNT]):
        work.next_of_task[task] = at.NONE
    for agent in range(work.tables[at.AGENT_COUNT]):
        work.next_of_agent[agent] = at.NONE
    guide = work.guide
    for move in range(guide[ly.TOP] - ly.MOVE_SIZE, 0, -ly.MOVE_SIZE):
        task = guide[move + ly.TASK]
        work.links[move + ly.TASK] = work.next_of_task[task]
        work.next_of_task[task] = move
        for cell in range(move + ly.AGENTS, move + ly.AGENTS + role_count(work.tables, task)):
            work.links[cell] = work.next_of_agent[guide[cell]]
            work.next_of_agent[guide[cell]] = cell


@inner_kernel
def _rivals_move(work: Workspace, task: int) -> int:
    """The guide's next move that wants what this task would claim now."""
    found, entry = at.NONE, first_rival(work.traits, task)
    while work.traits[entry] != at.NONE:
        move = work.next_of_task[work.traits[entry]]
        sooner = move != at.NONE and (found == at.NONE or move < found)
        if sooner and is_open(work.tables, work.state, work.traits[entry]):
            found = move
        entry += 1
    return found


@inner_kernel
def _staff(work: Workspace, task: int, move: int) -> bool:
    """Fills `crew`. True if the guide has overruled the allocator."""
    tables, notes, crew = work.tables, work.notes, work.crew
    rules.choose_agents(tables, work.state, task, notes[ly.ALLOCATOR], work.dice, crew)
    if move == at.NONE or not notes[ly.MAY_PICK]:
        return False
    if notes[ly.STYLE] == ly.LOOSE and not work.guide[move + ly.MARKS] & ly.PICKED:
        return False
    overruled = False
    for role in range(role_count(tables, task)):
        offered = crew[role]
        crew[role] = work.guide[move + ly.AGENTS + role]
        if crew[role] == offered:
            continue
        for other in range(role + 1, role_count(tables, task)):
            if crew[other] == crew[role]:
                crew[other] = offered
        if dispatch.can_take(tables, work.state, task, crew):
            overruled = True
        else:
            crew[role] = offered
    return overruled


@inner_kernel
def _owed_elsewhere(work: Workspace, agent: int, move: int) -> bool:
    """Whether the guide gives the agent an earlier move, for which there is still hope."""
    overdue = work.state[at.NOW] - max(work.notes[ly.DRIFT], 0) - work.notes[ly.SLACK]
    while work.next_of_agent[agent] != at.NONE and work.next_of_agent[agent] < move:
        cell = work.next_of_agent[agent]
        earlier = cell - (cell - ly.PLAN_HEADER) % ly.MOVE_SIZE
        if not work.guide[earlier + ly.MARKS] & ly.USED and work.guide[earlier] >= overdue:
            return True
        work.next_of_agent[agent] = work.links[cell]
    return False


@inner_kernel
def _holds_back(work: Workspace, task: int, move: int) -> bool:
    guide, notes, now = work.guide, work.notes, work.state[at.NOW]
    if move == at.NONE:
        last = guide[ly.TOP] - ly.MOVE_SIZE
        if notes[ly.STYLE] == ly.EXACT and last > 0 and now <= guide[last + ly.TICK]:
            return True
        return _rivals_move(work, task) != at.NONE
    if notes[ly.STYLE] == ly.EXACT:
        return now < guide[move + ly.TICK]
    marks = guide[move + ly.MARKS] & ~notes[ly.IGNORED_MARKS]
    if marks & ly.TIMED and now < guide[move + ly.TICK] + min(notes[ly.DRIFT], 0):
        guide[move + ly.MARKS] |= ly.HELD_BY_TIME
        return True
    if notes[ly.STYLE] == ly.STRICT or marks & ly.QUEUED:
        _staff(work, task, move)
        for role in range(role_count(work.tables, task)):
            if _owed_elsewhere(work, work.crew[role], move):
                guide[move + ly.MARKS] |= ly.HELD_BY_QUEUE
                return True
    return False


@inner_kernel
def _choose(work: Workspace) -> int:
    """The legal task that is first in the guide and not held back, or NONE to wait."""
    count = dispatch.list_legal(work.tables, work.state, work.legal)
    if work.notes[ly.NOISE] and roll(work.dice, 100) < work.notes[ly.NOISE]:
        task = work.legal[roll(work.dice, count)]
        if roll(work.dice, 4) == 0 or not _holds_back(work, task, work.next_of_task[task]):
            return task
    ready, ready_key, first, first_key = at.NONE, at.NEVER, at.NONE, at.NEVER
    for index in range(count):
        task = work.legal[index]
        move = work.next_of_task[task]
        key = UNPLANNED + work.trial_ranks[task] if move == at.NONE else move
        if key < first_key:
            first, first_key = task, key
        if key < ready_key and not _holds_back(work, task, move):
            ready, ready_key = task, key
    if ready != at.NONE:
        return ready
    may_wait = work.notes[ly.MAY_WAIT] and dispatch.something_is_coming(work.tables, work.state)
    return at.NONE if may_wait else first


@inner_kernel
def _record(work: Workspace, task: int) -> None:
    """Staffs the task, adds it to the trial and strikes it, or its rival, from the guide."""
    guide, trial, move = work.guide, work.trial, work.next_of_task[task]
    marks = ly.PICKED if _staff(work, task, move) else 0
    if move == at.NONE:
        move = _rivals_move(work, task)
    if move != at.NONE:
        old = guide[move + ly.MARKS]
        marks |= ly.TIMED if old & ly.HELD_BY_TIME else 0
        marks |= ly.QUEUED if old & ly.HELD_BY_QUEUE else 0
        marks = old if work.notes[ly.STYLE] == ly.EXACT else marks
        guide[move + ly.MARKS] |= ly.USED
        work.next_of_task[guide[move + ly.TASK]] = work.links[move + ly.TASK]
        work.notes[ly.DRIFT] = work.state[at.NOW] - guide[move + ly.TICK]
    top = trial[ly.TOP]
    trial[top + ly.TICK], trial[top + ly.TASK] = work.state[at.NOW], task
    trial[top + ly.MARKS] = marks
    copy_cells(work.crew, 0, trial, top + ly.AGENTS, at.MAX_ROLES)
    trial[ly.TOP] += ly.MOVE_SIZE


@inner_kernel
def play(work: Workspace) -> int:
    """Plays from the cursor into `trial`. Returns the engine's status: DECIDE if out of room."""
    tables, state = work.tables, work.state
    copy_cells(work.cursor, 0, state, 0, work.notes[ly.STATE_SIZE])
    _link_guide(work)
    work.trial[ly.TOP], work.notes[ly.DRIFT] = work.notes[ly.PLACE], 0
    waits_left = ly.MAX_WAITS
    while True:
        status = clock.advance(tables, state, clock.FOREVER)
        if status != at.DECIDE or work.trial[ly.TOP] >= ly.MAX_MOVES * ly.MOVE_SIZE:
            return status
        task = _choose(work)
        if task != at.NONE:
            _record(work, task)
            dispatch.start_task(tables, state, task, work.crew)
            waits_left = ly.MAX_WAITS
        elif waits_left:
            dispatch.decline(tables, state)
            waits_left -= 1
        else:
            return at.STUCK

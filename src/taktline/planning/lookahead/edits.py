"""Changes to a guide. They need not be feasible: the playout makes the best of them.

Moves are given by their place in the guide. The first is the one at the cursor.
"""

from __future__ import annotations

from taktline.allocation.randomness import any_scale, chance, random_below, random_bit
from taktline.compiled import copy_items, inner_kernel
from taktline.engine.records.model import NONE, Model
from taktline.engine.rules.bits import is_open
from taktline.engine.rules.crews import candidates
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.workspace import Edit, PlannedMove, TaskProfile, Workspace


@inner_kernel
def ticks_left(work: Workspace) -> int:
    """From the root to the end of the current plan."""
    return max(1, work.current.end - work.root.now)


@inner_kernel
def _shift(work: Workspace, place: int, new_place: int) -> None:
    """Takes a move to another place, past the moves between."""
    moves = work.guide.moves
    copy_items(moves, place, work.spare, 0, 1)
    if new_place > place:
        copy_items(moves, place + 1, moves, place, new_place - place)
    else:
        copy_items(moves, new_place, moves, new_place + 1, place - new_place)
    copy_items(work.spare, 0, moves, new_place, 1)


@inner_kernel
def _clear_marks(move: PlannedMove) -> None:
    move.timed, move.queued, move.picked = False, False, False


@inner_kernel
def _give_task(work: Workspace, move: PlannedMove, task: int) -> None:
    """Makes it a move of this task, with agents that at least are of the right types."""
    move.task, move.picked = task, False
    roles = work.model.tasks[task].roles
    for index in range(len(roles)):
        role = roles[index]
        move.agents[index] = role.type.first_agent + random_bit(work.random, role.eligible)


@inner_kernel
def _has_rival(profile: TaskProfile, task: int) -> bool:
    for rival in profile.rivals:  # noqa: SIM110  (kernels have no generators)
        if rival == task:
            return True
    return False


@inner_kernel
def _share_an_agent(model: Model, move: PlannedMove, other: PlannedMove) -> bool:
    for role in range(len(model.tasks[move.task].roles)):
        for other_role in range(len(model.tasks[other.task].roles)):
            if move.agents[role] == other.agents[other_role]:
                return True
    return False


@inner_kernel
def promote(work: Workspace, task: int) -> None:
    """Starts a task at the cursor: its own next move, one in place of a rival's, or one more."""
    guide, own, rival = work.guide, NONE, NONE
    for place in range(guide.length):
        other = guide.moves[place].task
        if other == task:
            own = place
            break
        if rival == NONE and _has_rival(work.profiles[task], other):
            rival = place if is_open(work.cursor, other) else NONE
    if own != NONE and not chance(work.random, tuning.EXTRA_MOVE_PERCENT):
        place = own
    elif rival != NONE:
        place = rival
        _give_task(work, guide.moves[place], task)
    else:
        place = guide.length
        guide.length += 1
        _give_task(work, guide.moves[place], task)
    guide.moves[place].tick = work.cursor.now
    _clear_marks(guide.moves[place])
    _shift(work, place, 0)


@inner_kernel
def _demote(work: Workspace, place: int) -> bool:
    """Lets the next move or two of the same agents go first."""
    moves, new_place = work.guide.moves, place
    for later in range(place + 1, work.guide.length):
        if _share_an_agent(work.model, moves[place], moves[later]):
            new_place = later
            if chance(work.random, tuning.DEMOTE_STOP_PERCENT):
                break
    if new_place == place:
        return False
    moves[new_place].timed = False
    moves[place].queued, moves[place].tick = True, moves[new_place].tick
    _shift(work, place, new_place)
    return True


@inner_kernel
def _delay(work: Workspace, place: int) -> None:
    move, new_place = work.guide.moves[place], place
    move.timed = True
    move.tick += any_scale(work.random, ticks_left(work) // tuning.DELAYS_PER_SPAN)
    while new_place + 1 < work.guide.length and work.guide.moves[new_place + 1].tick < move.tick:
        new_place += 1
    _shift(work, place, new_place)


@inner_kernel
def _switch(work: Workspace, place: int) -> bool:
    """Gives the move to a rival task, more often to one that is less work."""
    moves = work.guide.moves
    old = moves[place].task
    rivals = work.profiles[old].rivals
    if len(rivals) == 0:
        return False
    new = rivals[random_below(work.random, len(rivals))]
    other = rivals[random_below(work.random, len(rivals))]
    if work.profiles[other].work < work.profiles[new].work:
        new = other
    _give_task(work, moves[place], new)
    if chance(work.random, tuning.SWITCH_ALL_PERCENT):
        for later in range(place + 1, work.guide.length):
            move = moves[later]
            if move.task == old or move.task == new:
                _give_task(work, move, new if move.task == old else old)
    return True


@inner_kernel
def _recrew(work: Workspace, place: int) -> bool:
    """Gives one role to another agent, who at the cursor must be free."""
    move = work.guide.moves[place]
    task = work.model.tasks[move.task]
    if len(task.roles) == 0:  # route work that needs nobody
        return False
    role = random_below(work.random, len(task.roles))
    first = task.roles[role].type.first_agent
    others = candidates(work.cursor, task, role) if place == 0 else task.roles[role].eligible
    others &= ~(1 << move.agents[role] - first)
    if others == 0:
        return False
    move.agents[role], move.picked = first + random_bit(work.random, others), True
    return True


@inner_kernel
def edit_move(work: Workspace, edit: int, place: int) -> bool:
    """False if the edit does not apply. One that only works at the cursor clears the marks."""
    if edit == Edit.DEMOTE:
        return _demote(work, place)
    if edit == Edit.SWITCH:
        return _switch(work, place)
    if edit == Edit.RECREW:
        return work.may_pick and _recrew(work, place)
    if edit == Edit.DELAY:
        _delay(work, place)
        return work.may_wait
    if edit == Edit.DROP:
        work.guide.length -= 1
        _shift(work, place, work.guide.length)
    else:
        _clear_marks(work.guide.moves[place])
    return True


@inner_kernel
def rerank(work: Workspace) -> None:
    """Drops the guide for a priority list in which a task or two have new places."""
    tasks = len(work.model.tasks)
    work.guide.length = 0
    for _ in range(any_scale(work.random, tuning.MOST_RERANKED)):
        rank = random_below(work.random, tasks * tuning.RANK_GAP)
        work.trial_ranks[random_below(work.random, tasks)] = rank

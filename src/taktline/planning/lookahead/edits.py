"""Changes to a guide. They need not be feasible: the playout makes the best of them."""

from __future__ import annotations

from taktline.allocation.chance import roll
from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.dispatch import candidates, first_agent
from taktline.engine.memory import Cells, lowest_bit, role_entry, task_entry
from taktline.planning.lookahead import layout as ly
from taktline.planning.lookahead.layout import Workspace
from taktline.planning.lookahead.moves import (
    any_scale,
    chance,
    first_rival,
    is_open,
    role_count,
    span,
)


@inner_kernel
def _shift(guide: Cells, move: int, place: int) -> None:
    """Takes the move to another place, past the moves between."""
    step = ly.MOVE_SIZE if place > move else -ly.MOVE_SIZE
    for here in range(move, place, step):
        for cell in range(here, here + ly.MOVE_SIZE):
            guide[cell], guide[cell + step] = guide[cell + step], guide[cell]


@inner_kernel
def _random_bit(dice: Cells, bits: int) -> int:
    seen, chosen = 0, 0
    while bits:
        seen += 1
        if roll(dice, seen) == 0:
            chosen = lowest_bit(bits)
        bits &= bits - 1
    return chosen


@inner_kernel
def _give_task(work: Workspace, move: int, task: int) -> None:
    """Makes it a move of this task, with agents that at least are of the right types."""
    tables, guide, row = work.tables, work.guide, task_entry(work.tables, task)
    guide[move + ly.TASK] = task
    guide[move + ly.MARKS] &= ~ly.PICKED
    for role in range(role_count(tables, task)):
        bit = _random_bit(work.dice, tables[role_entry(tables, row, role) + at.ELIGIBLE])
        guide[move + ly.AGENTS + role] = first_agent(tables, row, role) + bit


@inner_kernel
def _are_rivals(traits: Cells, task: int, other: int) -> bool:
    entry = first_rival(traits, task)
    while traits[entry] != at.NONE and traits[entry] != other:
        entry += 1
    return traits[entry] == other


@inner_kernel
def _share_an_agent(work: Workspace, move: int, other: int) -> bool:
    guide = work.guide
    for role in range(role_count(work.tables, guide[move + ly.TASK])):
        for other_role in range(role_count(work.tables, guide[other + ly.TASK])):
            if guide[move + ly.AGENTS + role] == guide[other + ly.AGENTS + other_role]:
                return True
    return False


@inner_kernel
def promote(work: Workspace, task: int) -> None:
    """Starts a task at the cursor: its own next move, one in place of a rival's, or one more."""
    guide, own, rival = work.guide, at.NONE, at.NONE
    for move in range(ly.PLAN_HEADER, guide[ly.TOP], ly.MOVE_SIZE):
        other = guide[move + ly.TASK]
        if other == task:
            own = move
            break
        if rival == at.NONE and _are_rivals(work.traits, task, other):
            rival = move if is_open(work.tables, work.cursor, other) else at.NONE
    if own != at.NONE and not chance(work.dice, 20):
        move = own
    elif rival != at.NONE:
        move = rival
        _give_task(work, move, task)
    else:
        move = guide[ly.TOP]
        guide[ly.TOP] += ly.MOVE_SIZE
        _give_task(work, move, task)
    guide[move + ly.TICK], guide[move + ly.MARKS] = work.cursor[at.NOW], 0
    _shift(guide, move, ly.PLAN_HEADER)


@inner_kernel
def _demote(work: Workspace, move: int) -> bool:
    """Lets the next move or two of the same agents go first."""
    guide, place = work.guide, move
    for other in range(move + ly.MOVE_SIZE, guide[ly.TOP], ly.MOVE_SIZE):
        if _share_an_agent(work, move, other):
            place = other
            if chance(work.dice, 70):
                break
    if place == move:
        return False
    guide[place + ly.MARKS] &= ~ly.TIMED
    guide[move + ly.MARKS] |= ly.QUEUED
    guide[move + ly.TICK] = guide[place + ly.TICK]
    _shift(guide, move, place)
    return True


@inner_kernel
def _postpone(guide: Cells, move: int, ticks: int) -> None:
    tick, place = guide[move + ly.TICK] + ticks, move
    while place + ly.MOVE_SIZE < guide[ly.TOP] and guide[place + ly.MOVE_SIZE + ly.TICK] < tick:
        place += ly.MOVE_SIZE
    guide[move + ly.TICK] = tick
    _shift(guide, move, place)


@inner_kernel
def _switch(work: Workspace, move: int) -> bool:
    """Gives the move to a rival task, more often to one that is less work."""
    traits, first = work.traits, first_rival(work.traits, work.guide[move + ly.TASK])
    count = 0
    while traits[first + count] != at.NONE:
        count += 1
    if count == 0:
        return False
    task, other = traits[first + roll(work.dice, count)], traits[first + roll(work.dice, count)]
    if traits[other * ly.TRAIT_SIZE + ly.WORK] < traits[task * ly.TRAIT_SIZE + ly.WORK]:
        task = other
    old = work.guide[move + ly.TASK]
    _give_task(work, move, task)
    if chance(work.dice, 30):  # two stations that take turns must both change step
        for later in range(move + ly.MOVE_SIZE, work.guide[ly.TOP], ly.MOVE_SIZE):
            if work.guide[later + ly.TASK] in (old, task):
                _give_task(work, later, old + task - work.guide[later + ly.TASK])
    return True


@inner_kernel
def _recrew(work: Workspace, move: int) -> bool:
    """Gives one role to another agent, who at the cursor must be free."""
    tables, task = work.tables, work.guide[move + ly.TASK]
    row, role = task_entry(tables, task), roll(work.dice, role_count(tables, task))
    cell, first = move + ly.AGENTS + role, first_agent(tables, row, role)
    others = tables[role_entry(tables, row, role) + at.ELIGIBLE]
    if move == ly.PLAN_HEADER:
        others = candidates(tables, work.cursor, row, role)
    others &= ~(1 << work.guide[cell] - first)
    if others == 0:
        return False
    work.guide[cell] = first + _random_bit(work.dice, others)
    work.guide[move + ly.MARKS] |= ly.PICKED
    return True


@inner_kernel
def edit_move(work: Workspace, edit: int, move: int) -> bool:
    """False if the edit does not apply. An edit that needs the cursor frees the move instead."""
    guide = work.guide
    if edit == ly.DEMOTE:
        return _demote(work, move)
    if edit == ly.SWITCH:
        return _switch(work, move)
    if edit == ly.RECREW:
        return work.notes[ly.MAY_PICK] != 0 and _recrew(work, move)
    if edit == ly.DELAY:
        guide[move + ly.MARKS] |= ly.TIMED
        _postpone(guide, move, any_scale(work.dice, span(work) // 5))
        return work.notes[ly.MAY_WAIT] != 0
    if edit == ly.DROP:
        guide[ly.TOP] -= ly.MOVE_SIZE
        _shift(guide, move, guide[ly.TOP])
        return True
    guide[move + ly.MARKS] = 0
    return True


@inner_kernel
def rerank(work: Workspace) -> None:
    """Drops the guide for a priority list in which a task or two have new places."""
    tasks = work.tables[at.TASK_COUNT]
    work.guide[ly.TOP] = ly.PLAN_HEADER
    for _ in range(any_scale(work.dice, 4)):
        work.trial_ranks[roll(work.dice, tasks)] = roll(work.dice, tasks * ly.RANK_GAP)

"""Simulated annealing over whole plans.

A cursor walks along the current plan, and edits are tried where it stands. What lies behind it
never changes, so a playout costs only the rest of the order and needs one saved state.
"""

from __future__ import annotations

import math

from taktline.allocation.chance import roll
from taktline.compiled import bare_kernel, inner_kernel
from taktline.engine import clock, dispatch
from taktline.engine import layout as at
from taktline.engine.memory import Cells, cells
from taktline.planning.lookahead import layout as ly
from taktline.planning.lookahead.edits import edit_move, promote, rerank
from taktline.planning.lookahead.layout import Workspace
from taktline.planning.lookahead.moves import any_scale, chance, copy_cells, span
from taktline.planning.lookahead.playout import play

HOPELESS = 1 << 61  # about the cost of a plan that strands the order
# A tick of makespan costs 1000. These smooth the plateaus between two makespans.
MEAN_START_COST, WORK_PER_AGENT_COST = 500, 1000
TRIES_PER_MOVE, KICK_TRIES, MIN_STALE = 2, 12, 64
# Percentages: of waits that get a try, of playouts that keep every agent's order of moves, of
# those that let go of one kind of waiting, and of edits that another follows.
WAITS_TRIED, STRICT_PLAYOUTS, IMPATIENT_PLAYOUTS, FURTHER_EDITS = 30, 45, 45, 40


@inner_kernel
def _moves_ahead(work: Workspace) -> int:
    return (work.current[ly.TOP] - work.notes[ly.PLACE]) // ly.MOVE_SIZE


@inner_kernel
def _move_is_due(work: Workspace) -> bool:
    tick = work.current[work.notes[ly.PLACE] + ly.TICK]
    return _moves_ahead(work) > 0 and tick <= work.cursor[at.NOW]


@inner_kernel
def _rewind(work: Workspace) -> None:
    copy_cells(work.root, 0, work.cursor, 0, work.notes[ly.STATE_SIZE])
    work.notes[ly.PLACE] = ly.PLAN_HEADER


@inner_kernel
def _step_cursor(work: Workspace) -> None:
    """Goes to the current plan's next decision point, or back to the root after the last."""
    tables, cursor, place = work.tables, work.cursor, work.notes[ly.PLACE]
    if _move_is_due(work):
        copy_cells(work.current, place + ly.AGENTS, work.crew, 0, at.MAX_ROLES)
        dispatch.start_task(tables, cursor, work.current[place + ly.TASK], work.crew)
        work.notes[ly.PLACE] += ly.MOVE_SIZE
    else:
        dispatch.decline(tables, cursor)
    if _moves_ahead(work) == 0 or clock.advance(tables, cursor, clock.FOREVER) != at.DECIDE:
        _rewind(work)


@inner_kernel
def _seek(work: Workspace) -> None:
    """Moves the cursor on once its place has had its tries."""
    notes = work.notes
    while notes[ly.TRIES_LEFT] <= 0:
        _step_cursor(work)
        if notes[ly.PLACE] < min(notes[ly.FROZEN], work.current[ly.TOP] - ly.MOVE_SIZE):
            continue
        if work.current[ly.OUTCOME] == ly.STRANDS:  # the cause is most often near the end
            notes[ly.TRIES_LEFT] = roll(work.dice, _moves_ahead(work) + 1) < 6
        elif _move_is_due(work):
            notes[ly.TRIES_LEFT] = TRIES_PER_MOVE
        else:
            notes[ly.TRIES_LEFT] = chance(work.dice, WAITS_TRIED)
    notes[ly.TRIES_LEFT] -= 1


@inner_kernel
def _kick_if_stale(work: Workspace) -> None:
    """Forces another opening on the best plan, and keeps it while the rest is fitted to it.

    The opening is all that a decision commits to, and a better one seldom looks so at first.
    """
    notes, best = work.notes, work.best
    moves = (best[ly.TOP] - ly.PLAN_HEADER) // ly.MOVE_SIZE
    notes[ly.STALE] += 1
    if notes[ly.STALE] >= MIN_STALE + moves * moves and best[ly.OUTCOME] != ly.STRANDS:
        copy_cells(best, 0, work.current, 0, best[ly.TOP])
        _rewind(work)
        notes[ly.STALE], notes[ly.FROZEN] = 0, 0
        notes[ly.KICKING], notes[ly.TRIES_LEFT] = 1, KICK_TRIES


@inner_kernel
def _load_guide(work: Workspace, what: int) -> None:
    source = work.kept if what in (ly.REPLAY, ly.REPAIR) else work.current
    size = 0 if what == ly.RULE else source[ly.TOP] - work.notes[ly.PLACE]
    copy_cells(source, work.notes[ly.PLACE], work.guide, ly.PLAN_HEADER, size)
    work.guide[ly.TOP] = ly.PLAN_HEADER + size
    copy_cells(work.ranks, 0, work.trial_ranks, 0, work.tables[at.TASK_COUNT])
    notes, dice = work.notes, work.dice
    notes[ly.STYLE] = ly.STRICT if chance(dice, STRICT_PLAYOUTS) else ly.LOOSE
    notes[ly.SLACK] = any_scale(dice, span(work) // 15) - 1
    notes[ly.IGNORED_MARKS] = ly.TIMED if chance(dice, IMPATIENT_PLAYOUTS) else 0
    notes[ly.IGNORED_MARKS] |= ly.QUEUED if chance(dice, IMPATIENT_PLAYOUTS) else 0
    notes[ly.NOISE] = 0
    if what == ly.REPLAY:
        notes[ly.STYLE] = ly.EXACT


@inner_kernel
def _draw_edit(work: Workspace) -> int:
    left, edit = roll(work.dice, 100), 0
    while left >= ly.EDIT_PERCENTS[edit]:
        left -= ly.EDIT_PERCENTS[edit]
        edit += 1
    return edit


@inner_kernel
def _edit_at_cursor(work: Workspace, edit: int) -> bool:
    """False if it would change nothing."""
    due = _move_is_due(work)
    if edit == ly.PROMOTE:
        count = dispatch.list_legal(work.tables, work.cursor, work.legal)
        task = work.legal[roll(work.dice, count)]
        if due and task == work.guide[ly.PLAN_HEADER + ly.TASK]:
            return False
        promote(work, task)
    elif edit == ly.RERANK:
        rerank(work)
    elif edit == ly.SCATTER:
        work.notes[ly.NOISE] = 4 * any_scale(work.dice, 30)
    else:
        return due and edit_move(work, edit, ly.PLAN_HEADER)
    return True


@inner_kernel
def _edit(work: Workspace) -> int:
    """One edit at the cursor and sometimes more after it, since gains often need two."""
    while True:
        _load_guide(work, ly.ANNEAL)
        edit = ly.PROMOTE if work.notes[ly.KICKING] and chance(work.dice, 70) else _draw_edit(work)
        if _edit_at_cursor(work, edit):
            break
    while chance(work.dice, FURTHER_EDITS):
        moves = (work.guide[ly.TOP] - ly.PLAN_HEADER) // ly.MOVE_SIZE
        if moves > 1:
            move = ly.PLAN_HEADER + ly.MOVE_SIZE * min(any_scale(work.dice, moves), moves - 1)
            edit_move(work, _draw_edit(work), move)
    return edit


@inner_kernel
def _assess(work: Workspace, status: int) -> None:
    """Fills in the trial's header. Among equal finishes, early starts and little work win."""
    trial, state, began = work.trial, work.state, work.root[at.NOW]
    moves = max(1, (trial[ly.TOP] - ly.PLAN_HEADER) // ly.MOVE_SIZE)
    made = state[at.PRODUCTS_DONE] - work.root[at.PRODUCTS_DONE]
    wanted = clock.ordered_products(work.tables, state) - work.root[at.PRODUCTS_DONE]
    ticks = float(state[at.NOW] - began)
    if status == at.FINISHED:
        trial[ly.OUTCOME] = ly.FINISHES
    elif status == at.DECIDE and made > 0:
        trial[ly.OUTCOME], ticks = ly.OPEN, ticks * wanted / made
    else:
        trial[ly.OUTCOME], trial[ly.END] = ly.STRANDS, state[at.NOW]
        trial[ly.COST] = HOPELESS - (made << 32)
        return
    starts, load = 0.0, 0.0
    for move in range(ly.PLAN_HEADER, trial[ly.TOP], ly.MOVE_SIZE):
        plan = work.current if move < work.notes[ly.PLACE] else trial
        starts += plan[move + ly.TICK] - began
        load += work.traits[plan[move + ly.TASK] * ly.TRAIT_SIZE + ly.WORK]
    load /= work.tables[at.AGENT_COUNT]
    extra = MEAN_START_COST * starts / moves + WORK_PER_AGENT_COST * load
    trial[ly.END] = began + int(min(ticks, clock.FOREVER))
    trial[ly.COST] = int(min(1000 * ticks + extra, HOPELESS / 2))


@inner_kernel
def _take_trial(work: Workspace, plan: Cells) -> None:
    place = work.notes[ly.PLACE]
    copy_cells(work.current, 0, plan, 0, place)
    copy_cells(work.trial, 0, plan, 0, ly.PLAN_HEADER)
    copy_cells(work.trial, place, plan, place, work.trial[ly.TOP] - place)


@inner_kernel
def _opens_differently(work: Workspace) -> bool:
    """Whether the trial's first move has another task or leading agent than the current plan's."""
    trial, current, move = work.trial, work.current, work.notes[ly.PLACE]
    other_task = trial[move + ly.TASK] != current[move + ly.TASK]
    other_agent = trial[move + ly.AGENTS] != current[move + ly.AGENTS]
    return trial[ly.TOP] > move and (other_task or other_agent)


@inner_kernel
def _judge(work: Workspace) -> bool:
    """Keeps the trial if it is the best so far. True if it becomes the current plan."""
    trial, best, notes = work.trial, work.best, work.notes
    alive = trial[ly.OUTCOME] != ly.STRANDS
    opening = trial if notes[ly.PLACE] == ly.PLAN_HEADER else work.current
    if alive and opening[ly.PLAN_HEADER + ly.TICK] == work.root[at.NOW]:
        task = opening[ly.PLAN_HEADER + ly.TASK]
        work.finish_after[task] = min(work.finish_after[task], trial[ly.END])
    ends_differ = alive and best[ly.OUTCOME] != ly.STRANDS and trial[ly.END] != best[ly.END]
    measure = ly.END if ends_differ else ly.COST
    if trial[measure] < best[measure]:
        if ends_differ:
            notes[ly.STALE] = 0
        _take_trial(work, best)
    tolerance = -notes[ly.HEAT] * math.log((1 + roll(work.dice, 1 << 20)) / (1 << 20))
    if notes[ly.KICKING] and alive and _opens_differently(work):
        notes[ly.KICKING], notes[ly.TRIES_LEFT] = 0, 0
        notes[ly.FROZEN] = notes[ly.PLACE] + ly.MOVE_SIZE
    elif trial[ly.COST] - work.current[ly.COST] > tolerance:
        return False
    _take_trial(work, work.current)
    return True


@bare_kernel
def attempt(arrays: Workspace, what: int, task: int, playouts: int) -> None:
    """Runs playouts of one kind. All but ANNEAL start at the root; PROBE starts `task` there."""
    work = Workspace(
        cells(arrays.tables), cells(arrays.traits), cells(arrays.notes), cells(arrays.dice),
        cells(arrays.root), cells(arrays.cursor), cells(arrays.state), cells(arrays.kept),
        cells(arrays.best), cells(arrays.current), cells(arrays.guide), cells(arrays.trial),
        cells(arrays.links), cells(arrays.next_of_task), cells(arrays.next_of_agent),
        cells(arrays.ranks), cells(arrays.trial_ranks), cells(arrays.finish_after),
        cells(arrays.legal), cells(arrays.crew),
    )  # fmt: skip
    for _ in range(playouts):
        edit = what
        if what == ly.ANNEAL:
            _kick_if_stale(work)
            _seek(work)
            edit = _edit(work)
        else:
            _rewind(work)
            _load_guide(work, what)
        if what == ly.PROBE:
            promote(work, task)
        _assess(work, play(work))
        if _judge(work) and edit == ly.RERANK:
            copy_cells(work.trial_ranks, 0, work.ranks, 0, work.tables[at.TASK_COUNT])

"""Simulated annealing over whole plans.

A cursor walks along the current plan, and edits are tried where it stands. What lies behind it
never changes, so a playout costs only the rest of the order and needs one saved state.
"""

from __future__ import annotations

from taktline.allocation.randomness import any_scale, chance, random_below
from taktline.compiled import Array, bare_kernel, copy_items, copy_whole, inner_kernel, view
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.state import Status
from taktline.engine.rules.timers import FOREVER
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.acceptance import accept, assess, copy_plan
from taktline.planning.lookahead.edits import edit_move, promote, rerank, ticks_left
from taktline.planning.lookahead.playout import play
from taktline.planning.lookahead.route_work import list_tasks, start_move
from taktline.planning.lookahead.workspace import Attempt, Edit, Outcome, Plan, Style, Workspace


@inner_kernel
def _move_is_due(work: Workspace) -> bool:
    current = work.current
    return work.place < current.length and current.moves[work.place].decision == work.decision


@inner_kernel
def _rewind(work: Workspace) -> None:
    copy_whole(work.root, work.cursor, work.state_size)
    work.place = work.decision = 0


@inner_kernel
def _step_cursor(work: Workspace, rule: Array | None) -> None:
    """Goes to the current plan's next decision point, or back to the root after the last."""
    model, cursor = work.model, work.cursor
    if _move_is_due(work):
        start_move(work, cursor, work.current.moves[work.place], rule)
        work.place += 1
    else:
        dispatch.decline(model, cursor)
    work.decision += 1
    if work.place == work.current.length or clock.advance(model, cursor, FOREVER) != Status.DECIDE:
        _rewind(work)


@inner_kernel
def _seek(work: Workspace, rule: Array | None) -> None:
    """Moves the cursor on once its place has had its tries."""
    while work.tries_left <= 0:
        _step_cursor(work, rule)
        if work.place < min(work.frozen_moves, work.current.length - 1):
            continue
        if work.current.outcome == Outcome.STRANDS:  # the cause is most often near the end
            ahead = work.current.length - work.place
            work.tries_left = int(random_below(work.random, ahead + 1) < tuning.LAST_MOVES_BLAMED)
        elif _move_is_due(work):
            work.tries_left = tuning.TRIES_PER_MOVE
        else:
            work.tries_left = int(chance(work.random, tuning.WAIT_TRIED_PERCENT))
    work.tries_left -= 1


@inner_kernel
def _kick_if_stale(work: Workspace) -> None:
    """Forces another opening on the best plan, and keeps it while the rest is fitted to it.

    The opening is all that a decision commits to, and a better one seldom looks so at first.
    """
    best = work.best
    work.stale_playouts += 1
    stale = work.stale_playouts >= tuning.MIN_STALE_PLAYOUTS + best.length * best.length
    if stale and best.outcome != Outcome.STRANDS:
        copy_plan(best, work.current, 0)
        _rewind(work)
        work.stale_playouts, work.frozen_moves = 0, 0
        work.kicking, work.tries_left = True, tuning.KICK_TRIES


@inner_kernel
def _load_guide(work: Workspace, source: Plan) -> None:
    """Copies the plan from the cursor on, and draws how the playout is to follow it."""
    work.guide.length = source.length - work.place
    copy_items(source.moves, work.place, work.guide.moves, 0, work.guide.length)
    copy_items(work.ranks, 0, work.trial_ranks, 0, len(work.ranks))
    playout, random = work.playout, work.random
    playout.style = Style.STRICT if chance(random, tuning.STRICT_PERCENT) else Style.LOOSE
    playout.slack = any_scale(random, ticks_left(work) // tuning.SLACKS_PER_SPAN) - 1
    playout.ignores_timed = chance(random, tuning.IMPATIENT_PERCENT)
    playout.ignores_queued = chance(random, tuning.IMPATIENT_PERCENT)
    playout.noise = 0


@inner_kernel
def _draw_edit(work: Workspace) -> int:
    left, edit = random_below(work.random, 100), 0
    while left >= tuning.EDIT_PERCENTS[edit]:
        left -= tuning.EDIT_PERCENTS[edit]
        edit += 1
    return edit


@inner_kernel
def _edit_at_cursor(work: Workspace, edit: int, rule: Array | None) -> bool:
    """False if it would change nothing."""
    due = _move_is_due(work)
    if edit == Edit.PROMOTE:
        count = list_tasks(work, work.cursor, rule)
        task = work.legal[random_below(work.random, count)]
        if count == 0 or (due and task == work.guide.moves[0].task):
            return False
        promote(work, task)
    elif edit == Edit.RERANK:
        rerank(work)
    elif edit == Edit.SCATTER:
        steps = any_scale(work.random, tuning.MOST_NOISE_STEPS)
        work.playout.noise = tuning.NOISE_STEP_PERCENT * steps
    else:
        return due and edit_move(work, edit, 0)
    return True


@inner_kernel
def _edit(work: Workspace, rule: Array | None) -> int:
    """One edit at the cursor, which it returns, and sometimes more after it."""
    while True:
        _load_guide(work, work.current)
        kicks = work.kicking and chance(work.random, tuning.KICK_PROMOTE_PERCENT)
        edit = Edit.PROMOTE.value if kicks else _draw_edit(work)
        if _edit_at_cursor(work, edit, rule):
            break
    while chance(work.random, tuning.FURTHER_EDIT_PERCENT):
        if work.guide.length > 1:
            place = min(any_scale(work.random, work.guide.length), work.guide.length - 1)
            edit_move(work, _draw_edit(work), place)
    return edit


@inner_kernel
def _guide_from_root(work: Workspace, what: int, task: int) -> None:
    _rewind(work)
    _load_guide(work, work.current if what == Attempt.PROBE else work.offered)
    if what == Attempt.REPLAY:
        work.playout.style = Style.EXACT
    elif what == Attempt.RULE:
        work.guide.length = 0
    elif what == Attempt.PROBE:
        promote(work, task)


@bare_kernel
def attempt(workspace: Array, rule: Array | None, what: int, task: int, playouts: int) -> None:
    """Runs playouts of one kind of `Attempt`. The task is that of a PROBE."""
    work = view(Workspace, workspace)
    for _ in range(playouts):
        reranked = False
        if what == Attempt.ANNEAL:
            _kick_if_stale(work)
            _seek(work, rule)
            reranked = _edit(work, rule) == Edit.RERANK
        else:
            _guide_from_root(work, what, task)
        assess(work, play(work, rule), rule)
        if accept(work) and reranked:
            copy_items(work.trial_ranks, 0, work.ranks, 0, len(work.ranks))

"""Where everything lies in the flat arrays of a search."""

from __future__ import annotations

from typing import Any, NamedTuple

from taktline.engine.layout import MAX_ROLES

# A plan is a header and then its moves in order. TOP is the address after the last move.
TOP, OUTCOME, END, COST, PLAN_HEADER = range(5)
# Outcomes, best first. An OPEN plan was still delivering when it ran out of room.
FINISHES, OPEN, STRANDS = range(3)
MAX_MOVES = 8192
MAX_WAITS = 10_000  # in a row; a machine that cycles for ever must not keep a playout waiting

TICK, TASK, MARKS, AGENTS = range(4)
MOVE_SIZE = AGENTS + MAX_ROLES
# Why a move was made as it was, so that it can be made in the same spirit when the timing shifts.
TIMED = 1  # it waited for its tick
QUEUED = 2  # it waited for an earlier move of one of its agents
PICKED = 4  # its agents are not the allocator's
# Only while a plan is being followed.
HELD_BY_TIME, HELD_BY_QUEUE, USED = 8, 16, 32

# What the search knows of a task. RIVALS is the address of a list that ends with NONE.
WORK, RIVALS, TRAIT_SIZE = range(3)
RANK_GAP = 1024  # between the first ranks of two tasks

# How a playout treats its guide.
EXACT, STRICT, LOOSE = range(3)

# What one playout tries. The first group are edits of the current plan.
(
    PROMOTE, DEMOTE, DELAY, SWITCH, RECREW, DROP, RERANK, SCATTER,
    REPLAY, REPAIR, RULE, PROBE, ANNEAL,
) = range(13)  # fmt: skip
EDIT_PERCENTS = (28, 12, 8, 22, 9, 2, 10, 9)

# The single cells of a search. Costs and HEAT are in thousandths of a tick.
(
    STATE_SIZE, ALLOCATOR, MAY_WAIT, MAY_PICK, HEAT,  # set from Python
    PLACE, TRIES_LEFT,  # of the cursor: the address of its next move, and edits to try there
    STYLE, SLACK, NOISE, IGNORED_MARKS, DRIFT,  # of one playout
    STALE, KICKING, FROZEN,  # playouts since a gain or a kick; edits start at address FROZEN
    NOTES_SIZE,
) = range(16)  # fmt: skip


class Workspace(NamedTuple):
    """Arrays in Python, and pointers to their cells inside kernels."""

    tables: Any
    traits: Any
    notes: Any
    dice: Any
    # States: where the search starts, a point along the current plan, and a playout's own.
    root: Any
    cursor: Any
    state: Any
    # Plans. A playout follows `guide`, an edited copy of `kept` or `current`, and writes `trial`.
    kept: Any
    best: Any
    current: Any
    guide: Any
    trial: Any
    # Shaped like the guide: the next move of the same task, and of each of the same agents.
    links: Any
    next_of_task: Any
    next_of_agent: Any
    # By task, lowest first, for what the guide does not cover.
    ranks: Any
    trial_ranks: Any
    finish_after: Any  # by task: the earliest finish seen after starting it at the root
    legal: Any
    crew: Any

"""The shortest finish from a state without voluntary waits, by a memoised exhaustive search."""

from __future__ import annotations

import numpy as np

from taktline.allocation.chance import new_dice
from taktline.allocation.rules import choose_agents
from taktline.compiled import bare_kernel, inner_kernel
from taktline.engine import Engine, State, clock, dispatch
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.engine.memory import Cells, cells
from taktline.learning.fingerprint import fingerprint, fingerprint_recipe

DEAD_END = 1 << 40  # the ticks to a finish that never comes
GAVE_UP = -1
MAX_DEPTH = 400
_PROBES = 8

# What the search keeps for each level of its stack. The legal tasks follow.
_KEY, _BEST, _TRIED, _COUNT, _LEGAL = range(5)
# The counters of one search.
_ALLOWANCE, _DICE, _AGENTS = range(3)


class ExactSearch:
    """For one crew and one allocation rule. What it has solved is reused from state to state."""

    def __init__(
        self, engine: Engine, rule: int, memo_bits: int = 22, merge_twins: bool = False
    ) -> None:
        self._engine, self._rule = engine, rule
        self._recipe = fingerprint_recipe(engine, merge_twins)
        self._memo = np.zeros((1 << memo_bits, 2), np.int64)
        self._stack = np.empty((MAX_DEPTH, engine.program.state_size), np.int64)
        self._levels = np.empty((MAX_DEPTH, _LEGAL + len(engine.task_names)), np.int64)
        self.expanded = 0

    def task_costs(self, state: State, allowance: int = at.NEVER) -> Array | None:
        """Ticks to the best finish after each legal task, or None past `allowance` new states."""
        costs = np.full(len(self._engine.task_names), DEAD_END, np.int64)
        work = np.zeros(_AGENTS + at.MAX_ROLES, np.int64)
        work[_ALLOWANCE], work[_DICE] = allowance, new_dice(0)[0]
        self._stack[0] = state
        arrays = (self._recipe, self._memo, self._stack, self._levels, work, costs)
        solved = _search(self._engine.tables, self._rule, *arrays)
        self.expanded += allowance - int(work[_ALLOWANCE])
        return costs if solved else None


@inner_kernel
def _slot_of(memo: Cells, size: int, key: int) -> int:
    """Where the key is, or where it may go. A crowded memo forgets an older state."""
    home = (key >> 8) & (size - 1)
    for probe in range(_PROBES):
        slot = 2 * ((home + probe) & (size - 1))
        if memo[slot] == key or memo[slot] == 0:
            return slot
    return 2 * home


@inner_kernel
def start_and_advance(
    tables: Cells, state: Cells, task: int, rule: int, dice: Cells, agents: Cells
) -> int:
    choose_agents(tables, state, task, rule, dice, agents)
    dispatch.start_task(tables, state, task, agents)
    return clock.advance(tables, state, clock.FOREVER)


@bare_kernel
def _search(
    table_array: Array,
    rule: int,
    recipe: Array,
    memo_array: Array,
    stack: Array,
    levels: Array,
    work: Array,
    costs: Array,
) -> bool:
    tables, memo = cells(table_array), cells(memo_array)
    dice, agents = cells(work[_DICE:]), cells(work[_AGENTS:])
    levels[0, _BEST], levels[0, _TRIED] = DEAD_END, 0
    levels[0, _COUNT] = dispatch.list_legal(tables, cells(stack[0]), cells(levels[0, _LEGAL:]))
    depth = 0
    while True:
        level = cells(levels[depth])
        if level[_TRIED] == level[_COUNT]:
            if depth == 0:
                return True
            slot = _slot_of(memo, len(memo_array), level[_KEY])
            memo[slot], memo[slot + 1] = level[_KEY], level[_BEST]
            rest = level[_BEST]
            depth -= 1
        else:
            if depth + 1 == len(stack) or work[_ALLOWANCE] <= 0:
                return False
            parent, child = cells(stack[depth]), cells(stack[depth + 1])
            for cell in range(stack.shape[1]):
                child[cell] = parent[cell]
            below, legal = cells(levels[depth + 1]), cells(levels[depth + 1, _LEGAL:])
            legal[0], count, status = level[_LEGAL + level[_TRIED]], 1, at.DECIDE
            while status == at.DECIDE and count == 1:
                status = start_and_advance(tables, child, legal[0], rule, dice, agents)
                count = dispatch.list_legal(tables, child, legal)
            rest = 0 if status == at.FINISHED else DEAD_END
            if status == at.DECIDE:
                key = fingerprint(tables, child, cells(recipe))
                slot = _slot_of(memo, len(memo_array), key)
                if memo[slot] != key:
                    below[_KEY], below[_BEST], below[_TRIED], below[_COUNT] = (
                        key,
                        DEAD_END,
                        0,
                        count,
                    )
                    work[_ALLOWANCE] -= 1
                    depth += 1
                    continue
                rest = memo[slot + 1]
        level = cells(levels[depth])
        cost = min(DEAD_END, rest + stack[depth + 1, at.NOW] - stack[depth, at.NOW])
        if depth == 0:
            costs[level[_LEGAL + level[_TRIED]]] = cost
        level[_BEST] = min(level[_BEST], cost)
        level[_TRIED] += 1

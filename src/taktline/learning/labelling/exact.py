"""The shortest finish from a state without voluntary waits, by a memoised exhaustive search."""

from __future__ import annotations

import numpy as np

from taktline.allocation.playout import start_and_advance
from taktline.allocation.randomness import seeded
from taktline.allocation.rules import Allocation, Rule, new_allocation
from taktline.compiled import Array, Record, bare_kernel, copy_whole, inner_kernel, pack, view
from taktline.engine import Engine, State, Status
from taktline.engine.loop import dispatch
from taktline.engine.records.model import NEVER, Model
from taktline.engine.records.state import LineState
from taktline.learning.labelling.fingerprint import Recipe, fingerprint, fingerprint_recipe

DEAD_END = 1 << 40  # the ticks to a finish that never comes
MAX_DEPTH = 400
MAX_FORCED = 2000  # moves in a row that make no product, after which the line goes in circles
_PROBES = 8
_KEY, _TICKS = range(2)  # the columns of the memo


class Level(Record):
    """A state on the search's stack, at which there is a choice."""

    key: int = 0
    best: int = 0  # ticks to the soonest finish after the tasks tried so far
    tried: int = 0
    count: int = 0
    legal: list[int]


class Stack(Record):
    allowance: int = 0  # how many more new states may be expanded
    allocation: Allocation
    recipe: Recipe
    levels: list[Level]


class ExactSearch:
    """For one crew and one allocation rule. What it has solved is reused from state to state."""

    def __init__(
        self, engine: Engine, rule: Rule, memo_bits: int = 22, merge_twins: bool = False
    ) -> None:
        self._engine = engine
        self._memo = np.zeros((1 << memo_bits, 2), np.int64)
        self._states = np.tile(engine.blank, (MAX_DEPTH, 1))
        levels = [Level(legal=[0] * len(engine.task_names)) for _ in range(MAX_DEPTH)]
        recipe = fingerprint_recipe(engine, merge_twins)
        self._stack = pack(Stack(allocation=new_allocation(rule), recipe=recipe, levels=levels))
        self._first_bits = seeded(0).bits
        self.expanded = 0

    def task_costs(self, state: State, allowance: int = NEVER) -> Array | None:
        """Ticks to the best finish after each legal task, or None past `allowance` new states."""
        costs = np.full(len(self._engine.task_names), DEAD_END, np.int64)
        stack = view(Stack, self._stack)
        stack.allowance, stack.allocation.random.bits = allowance, self._first_bits
        self._states[0] = state
        solved = _search(self._engine.model_buffer, self._stack, self._states, self._memo, costs)
        self.expanded += allowance - stack.allowance
        return costs if solved else None


@inner_kernel
def _slot_of(memo: Array, key: int) -> int:
    """Where the key is, or where it may go. A crowded memo forgets an older state."""
    mask = len(memo) - 1
    for probe in range(_PROBES):
        slot = ((key >> 8) + probe) & mask
        if memo[slot, _KEY] == key or memo[slot, _KEY] == 0:
            return slot
    return (key >> 8) & mask


@inner_kernel
def _play_to_a_choice(
    model: Model, state: LineState, task: int, allocation: Allocation, level: Level
) -> Status:
    """Starts the task, and then each one that is the only legal task. Lists the next choice."""
    made, forced = state.products_done, 0
    while forced < MAX_FORCED:
        status = start_and_advance(model, state, task, allocation)
        level.count = dispatch.list_legal(state, level.legal)
        if status != Status.DECIDE or level.count != 1:
            return status
        task, forced = level.legal[0], 0 if state.products_done > made else forced + 1
        made = max(made, state.products_done)
    return Status.STUCK


@bare_kernel
def _search(
    model_buffer: Array, stack_buffer: Array, states: State, memo: Array, costs: Array
) -> bool:
    model, stack, depth = view(Model, model_buffer), view(Stack, stack_buffer), 0
    level = stack.levels[0]
    level.best, level.tried = DEAD_END, 0
    level.count = dispatch.list_legal(view(LineState, states[0]), level.legal)
    while True:
        level = stack.levels[depth]
        if level.tried == level.count:
            if depth == 0:
                return True
            slot, rest = _slot_of(memo, level.key), level.best
            memo[slot, _KEY], memo[slot, _TICKS] = level.key, rest
            depth -= 1
        else:
            if depth + 1 == len(states) or stack.allowance <= 0:
                return False
            child, below = view(LineState, states[depth + 1]), stack.levels[depth + 1]
            copy_whole(view(LineState, states[depth]), child, states.shape[1])
            task = level.legal[level.tried]
            status = _play_to_a_choice(model, child, task, stack.allocation, below)
            rest = 0 if status == Status.FINISHED else DEAD_END
            if status == Status.DECIDE:
                key = fingerprint(model, child, stack.recipe)
                slot = _slot_of(memo, key)
                if memo[slot, _KEY] != key:
                    below.key, below.best, below.tried = key, DEAD_END, 0
                    stack.allowance -= 1
                    depth += 1
                    continue
                rest = memo[slot, _TICKS]
        level = stack.levels[depth]
        ticks = view(LineState, states[depth + 1]).now - view(LineState, states[depth]).now
        cost = min(DEAD_END, rest + ticks)
        if depth == 0:
            costs[level.legal[level.tried]] = cost
        level.best = min(level.best, cost)
        level.tried += 1

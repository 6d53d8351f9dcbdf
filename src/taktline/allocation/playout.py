"""Whole orders under a priority list, in compiled code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from taktline.allocation.allocator import RULES
from taktline.allocation.chance import new_dice
from taktline.allocation.rules import choose_agents
from taktline.compiled import bare_kernel
from taktline.engine import Engine, State, clock, dispatch
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.engine.memory import cells


def play_out(
    engine: Engine, states: State, order: Sequence[int] | None = None, allocator: str = "sap"
) -> Array:
    """Runs each row of `states` to its end, in place. Returns makespans, with -1 where stuck."""
    tasks = len(engine.task_names)
    ranks = np.argsort(order) if order else np.arange(tasks)
    makespans = np.empty(len(states), np.int64)
    scratch = np.empty(tasks + at.MAX_ROLES, np.int64)
    _play_out(engine.tables, states, ranks, RULES[allocator], new_dice(0), scratch, makespans)
    return makespans


@bare_kernel
def _play_out(
    table_array: Array, states: Array, ranks: Array, rule: int, dice: Array, work: Array, out: Array
) -> None:
    tables, legal, agents = cells(table_array), cells(work), cells(work[len(ranks) :])
    for index in range(len(states)):
        state = cells(states[index])
        status = clock.advance(tables, state, clock.FOREVER)
        while status == at.DECIDE:
            count = dispatch.list_legal(tables, state, legal)
            task = legal[0]
            for place in range(1, count):
                if ranks[legal[place]] < ranks[task]:
                    task = legal[place]
            choose_agents(tables, state, task, rule, cells(dice), agents)
            dispatch.start_task(tables, state, task, agents)
            status = clock.advance(tables, state, clock.FOREVER)
        out[index] = state[at.NOW] if status == at.FINISHED else at.NONE

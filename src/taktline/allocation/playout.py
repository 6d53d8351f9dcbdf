"""Whole orders under a priority list, in compiled code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from taktline.allocation.allocator import rule_named
from taktline.allocation.rules import Allocation, choose_agents, new_allocation
from taktline.compiled import Array, as_list, bare_kernel, inner_kernel, pack, view
from taktline.engine import Engine, State, Status
from taktline.engine.loop import clock, dispatch
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.state import LineState
from taktline.engine.rules.timers import FOREVER


def play_out(
    engine: Engine,
    states: State,
    order: Sequence[int] | None = None,
    allocator: str = "sap",
    most_decisions: int = NEVER,
) -> Array:
    """Runs each row of `states` in place. Returns makespans, with -1 where it does not finish."""
    tasks = len(engine.task_names)
    ranks = np.argsort(order) if order else np.arange(tasks)
    makespans, legal = np.empty(len(states), np.int64), np.empty(tasks, np.int64)
    allocation = pack(new_allocation(rule_named(allocator)))
    _play_out(engine.model_buffer, states, ranks, allocation, legal, most_decisions, makespans)
    return makespans


def decision_limit(usual: float) -> int:
    """Far beyond an order's usual decisions. A task that is always first can repeat for ever."""
    return int(4 * usual) + 100


@inner_kernel
def start_and_advance(model: Model, state: LineState, task: int, allocation: Allocation) -> Status:
    """Staffs a legal task by the rule, starts it, and runs to the next decision."""
    choose_agents(model, state, task, allocation)
    dispatch.start_task(model, state, model.tasks[task], allocation.agents)
    return clock.advance(model, state, FOREVER)


@bare_kernel
def _play_out(
    model_buffer: Array,
    states: State,
    ranks: Array,
    allocation: Array,
    legal: Array,
    most_decisions: int,
    out: Array,
) -> None:
    model = view(Model, model_buffer)
    for index in range(len(states)):
        state = view(LineState, states[index])
        status, left = clock.advance(model, state, FOREVER), most_decisions
        while status == Status.DECIDE and left:
            left -= 1
            count = dispatch.list_legal(state, as_list(legal))
            task = legal[0]
            for place in range(1, count):
                if ranks[legal[place]] < ranks[task]:
                    task = legal[place]
            status = start_and_advance(model, state, task, view(Allocation, allocation))
        out[index] = state.now if status == Status.FINISHED else NONE

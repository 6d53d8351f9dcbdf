"""Estimates tasks' costs by playouts under tuned priority lists, where exact search is too dear."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.allocation.playout import decision_limit, play_out
from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.learning.labelling.exact import DEAD_END
from taktline.planning.policy.episodes import Episodes

LISTS = 4
TRIALS_PER_TASK = 10
MAX_TRIALS = 300


def tune_lists(
    engine: Engine,
    starts: State,
    allocator: str,
    usual_decisions: float,
    generator: np.random.Generator,
) -> Array:
    """A few different good orders of the tasks, each from its own hill climb."""
    most = _most_decisions(engine, starts, usual_decisions)

    def mean_makespan(order: list[int]) -> float:
        makespans = play_out(engine, starts.copy(), order, allocator, most)
        return float(np.where(makespans < 0, DEAD_END, makespans).mean())

    tasks, found = len(engine.task_names), []
    for _ in range(LISTS):
        best = generator.permutation(tasks).tolist()
        least = mean_makespan(best)
        for source, goal in generator.integers(
            tasks, size=(min(MAX_TRIALS, TRIALS_PER_TASK * tasks), 2)
        ):
            trial = best.copy()
            trial.insert(goal, trial.pop(source))
            if (makespan := mean_makespan(trial)) <= least:
                best, least = trial, makespan
        found.append(best)
    return np.array(found)


def playout_costs(
    engine: Engine,
    states: State,
    legal: NDArray[np.bool_],
    lists: Array,
    allocator: str,
    usual_decisions: float,
) -> Array:
    """For each state and legal task, the mean ticks to the end over the lists that get there."""
    rows, tasks = np.nonzero(legal)
    children, most = states[rows], _most_decisions(engine, states, usual_decisions)
    Episodes([(engine, children)], allocator).step(tasks.copy())
    ends = np.stack(
        [play_out(engine, children.copy(), order, allocator, most) for order in lists.tolist()]
    )
    finishes = (ends >= 0).sum(0)
    ticks = np.maximum(ends, 0).sum(0) // np.maximum(finishes, 1) - states[rows, engine.cells.now]
    costs = np.full(legal.shape, DEAD_END)
    costs[rows, tasks] = np.where(finishes > 0, ticks, DEAD_END)
    return costs


def _most_decisions(engine: Engine, states: State, usual_for_a_product: float) -> int:
    products = states[:, engine.variable_cell("products")].max(initial=1)
    return decision_limit(usual_for_a_product * products)

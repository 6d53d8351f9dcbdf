"""What a line's tasks, machines and agents usually do, measured once in random play.

Guards and durations are expressions, so the file alone does not say how long a task takes, how
often it runs, or how much is left to do after it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.errors import InputError
from taktline.planning.policy.episodes import Episodes
from taktline.planning.policy.general.guards import previews
from taktline.planning.policy.general.guards.slack import Slack, measure_slack
from taktline.planning.policy.general.scenes import Numbers

ORDERS = 96
ACTORS = 2400  # summed over the orders, so a large line gets fewer of them
FEWEST_ORDERS = 6
SMALLEST_ORDER, LARGEST_ORDER = 6, 50
MAX_DECISIONS = 1500  # of one order
SAMPLES = 256
RIDGE = 0.3


@dataclass(frozen=True)
class Survey:
    unit: int  # the mean ticks of a task
    durations: Numbers  # by task
    starts: Numbers  # by task, for each product
    heads: Numbers  # by task: the earliest tick at which it started
    tails: Numbers  # by task: the least time from its last start to the end of an order
    batches: Numbers  # by task: the most stock that it took
    machine_loads: Numbers  # shares of the time
    type_loads: Numbers
    remaining: Numbers  # times `Counts.of(states)`, it gives how often each task has yet to start
    slack: Slack


class Counts:
    """The order's size, stocks, flags and running tasks, in which the work left is about linear."""

    def __init__(self, engine: Engine) -> None:
        factory = engine.factory
        named = {name: flag for name, flag in factory.flags.items() if isinstance(flag, list)}
        plain = ["products", *factory.stocks, *(factory.flags.keys() - named.keys())]
        self._cells = sorted(map(engine.variable_cell, plain))
        self._cells += [
            engine.cells.variables[task.running_variable] for task in engine.model.tasks
        ]
        states = [(name, value) for name, flag in named.items() for value in range(1, len(flag))]
        self._flag_cells = [engine.variable_cell(name) for name, _ in states]
        self._flag_values = np.array([value for _, value in states])

    def of(self, states: State) -> Numbers:
        flags = states[:, self._flag_cells] == self._flag_values
        return np.hstack([np.ones((len(states), 1)), states[:, self._cells], flags])


def survey(engine: Engine, needs: Numbers) -> Survey:
    """`needs` holds how many agents of each type each task takes."""
    generator, task_count = np.random.default_rng(0), len(engine.task_names)
    count = max(FEWEST_ORDERS, min(ORDERS, ACTORS // len(engine.cells.actors)))
    largest = min(LARGEST_ORDER, max(SMALLEST_ORDER, engine.factory.order.products))
    smallest = min(largest // 2, engine.factory.order.products)  # its stocks may make no more
    sizes = generator.integers(smallest, largest, size=count, endpoint=True)
    starts = np.stack([_start(engine, size, generator) for size in sizes.tolist()])
    sizes = starts[:, engine.variable_cell("products")]
    tasks, ticks, finished = _play(engine, starts.copy(), generator)
    kept = finished if finished.any() else np.ones(count, np.bool_)
    tasks, ticks, sizes = tasks[:, kept], ticks[:, kept], sizes[kept]
    steps, orders = np.nonzero(tasks >= 0)
    chosen, at = tasks[steps, orders], ticks[steps, orders]
    heads, tails = np.full((2, task_count), np.inf)
    np.minimum.at(heads, chosen, at)
    np.minimum.at(tails, chosen, ticks[-1, orders] - at)
    runs = np.bincount(chosen, minlength=task_count)

    # Each task's first start is sampled, so that a rare one has a duration too.
    picks = generator.permutation(len(steps))
    picks = np.union1d(picks[:SAMPLES], picks[np.unique(chosen[picks], return_index=True)[1]])
    steps, orders, chosen = steps[picks], orders[picks], chosen[picks]
    states = _replay(engine, starts[kept], tasks, steps, orders)
    gaps = ticks[steps + 1, orders] - ticks[steps, orders]
    seen = previews.preview(engine, states, np.arange(len(states)), chosen, gaps)
    ends = seen.facts[:, previews.ENDS]
    ended = ends < previews.LATE
    totals = np.bincount(chosen, ends * ended, task_count)
    durations = totals / np.maximum(1, np.bincount(chosen, ended, task_count))
    batches = np.ones(task_count)
    np.maximum.at(batches, chosen, seen.facts[:, previews.TAKEN])

    left = np.zeros((len(states), task_count))
    for row, step, order in zip(left, steps, orders, strict=True):
        row[:] = np.bincount(tasks[step:, order] + 1, minlength=task_count + 1)[1:]
    crew = np.maximum(1, list(engine.counts.values()))
    return Survey(
        unit=max(1, round(float(durations @ runs / max(1, runs.sum())))),
        durations=durations,
        starts=runs / sizes.sum(),
        heads=np.where(runs > 0, heads, 0),
        tails=np.where(runs > 0, tails, 0),
        batches=batches,
        machine_loads=seen.machines[..., 0].sum(0) / max(1, gaps.sum()),
        type_loads=(durations * runs) @ needs / crew / max(1, ticks[-1].sum()),
        remaining=_fit(Counts(engine).of(states), left),
        slack=measure_slack(
            engine, starts[kept][np.argsort(-sizes)], runs.sum() / len(sizes), generator
        ),
    )


def _start(engine: Engine, size: int, generator: np.random.Generator) -> State:
    start = engine.draw_start(generator)
    try:
        return engine.reset(start, size)
    except InputError:  # a stock's start need not make sense for every size
        return engine.reset(start)


def _play(
    engine: Engine, states: State, generator: np.random.Generator
) -> tuple[Array, Array, Numbers]:
    """By step and order, the task started (or -1) and the tick. Then which orders finished."""
    orders = Episodes([(engine, states)])
    tasks, ticks = [], [orders.now.copy()]
    for _ in range(MAX_DECISIONS):
        tasks.append(np.where(orders.open, orders.random_tasks(generator), -1))
        orders.step(tasks[-1])
        ticks.append(orders.now.copy())
        if not orders.open.any():
            break
    return np.array(tasks), np.array(ticks), orders.finished


def _replay(engine: Engine, states: State, tasks: Array, steps: Array, orders: Array) -> State:
    """The states of those orders before those steps."""
    playing, found = Episodes([(engine, states)]), states[orders]
    for step in range(steps.max(initial=-1) + 1):
        found[steps == step] = states[orders[steps == step]]
        playing.step(tasks[step].copy())
    return found


def _fit(inputs: Numbers, wanted: Numbers) -> Numbers:
    """Ridge regression, in the form whose cost follows the samples and not the line's size."""
    gram = inputs @ inputs.T
    ridge = max(RIDGE, 1e-12 * gram.max(initial=0))
    return np.asarray(inputs.T @ np.linalg.solve(gram + ridge * np.eye(len(inputs)), wanted))

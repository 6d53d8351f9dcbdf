"""Searches the tasks with guards of a file that also has routes, which the graph cannot hold.

It is the search that a file with only guards gets, with a dispatching rule for the route work.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from taktline.compiled import Array, cells_of, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State, Status
from taktline.engine.records.plant_model import Duty
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.plans import Entry, Plan
from taktline.planning.critical_path.replayer import SLICE_SECONDS, Replay, Replayer
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import Move, PlannerOptions
from taktline.planning.task_orders import task_order


class TaskSearch:
    def __init__(self, engine: Engine, options: PlannerOptions, replayer: Replayer) -> None:
        self._engine, self._replayer = engine, replayer
        self._search = Search(engine, options.allocator, options.wait)
        self._rule_orders = [task_order(engine.factory, rule) for rule in ("mwkr", "spt")]

    def reset(self, seed: int) -> None:
        self._search.reset(seed)

    def improve(
        self, state: State, source: Replay, starts: Sequence[Sequence[Move]], budget: Budget
    ) -> Iterator[Replay | None]:
        """Searches from the best of `starts`. Yields what it finds, and None between slices."""
        if self._engine.advance(state.copy()) != Status.DECIDE:
            return
        is_task = _entries(source.trace)[1]
        share = max(pacing.LEAST_TASK_SHARE, int(is_task.sum()) / max(1, len(is_task)))
        until = budget.used + min(share, pacing.MOST_TASK_SHARE) * (
            pacing.SEARCH_SHARE - budget.used
        )
        counted = self._search.playouts = 0
        for _ in self._steps(state, starts, budget, until):
            self._replayer.playouts += self._search.playouts - counted
            counted = self._search.playouts
            yield None
        found = self._replayer.by_rule(state, source.rule, self._search.script())
        yield from found.slices()
        yield found
        # The graph may have done better with the route work than the rule does.
        plan = self._with_tasks(source.trace, found.trace)
        for loose in (False, True):
            played = self._replayer.by_plan(state, plan, source.rule, loose)
            yield from played.slices()
            yield played

    def _steps(
        self, state: State, starts: Sequence[Sequence[Move]], budget: Budget, until: float
    ) -> Iterator[None]:
        search, began = self._search, budget.used
        search.resume(state)
        for order in self._rule_orders:
            yield
            search.try_priorities(order)
        for moves in filter(None, starts):
            yield
            search.suggest(moves, keep_reasons=True)
            for _ in range(tuning.REPAIRS):
                yield
                search.repair()
        yield
        a_slice = budget.share_of(SLICE_SECONDS, pacing.PLAYOUTS_OF_A_SLICE)
        while (used := budget.used) < until:
            affordable = min(a_slice, until - used) * search.playouts / max(used - began, 1e-9)
            cooling = (tuning.COLD / tuning.HOT) ** (used / until)
            search.anneal(int(affordable) + 1, tuning.HOT * cooling)
            yield

    def _with_tasks(self, routes: Array, tasks: Array) -> Array:
        """The route work of one plan, and the tasks with guards of another."""
        (own, is_own_task), (other, is_task) = _entries(routes), _entries(tasks)
        buffer = routes.copy()
        plan = view(Plan, buffer)
        rows = np.concatenate([own[~is_own_task], other[is_task]])[: len(plan.entries)]
        cells_of(plan.entries)[: rows.size], plan.count = rows.ravel(), len(rows)
        return buffer


def _entries(buffer: Array) -> tuple[Array, np.ndarray]:
    """A row for each entry of a plan, and which of them are tasks with guards."""
    plan = view(Plan, buffer)
    rows = cells_of(plan.entries).reshape(len(plan.entries), -1)[: plan.count]
    return rows, columns(plan.entries, Entry, "duty")[0, : plan.count] == Duty.GUARDED

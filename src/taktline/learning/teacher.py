"""Plays training orders, and labels each choice in them with what every legal task would cost."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from taktline.allocation import RULES
from taktline.engine import Engine, State
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.learning import priority_lists
from taktline.learning.curriculum import Curriculum
from taktline.learning.exact import DEAD_END, ExactSearch
from taktline.learning.features import Observations
from taktline.learning.orders import LEAVE, WAIT, Group
from taktline.learning.scoring import Scorer, best_legal
from taktline.learning.settings import Preset
from taktline.learning.tensor_files import Arrays

MAX_SEARCHED = 400_000  # states under one start
MAX_RESEARCHED = 2000  # under a later state, which the memo nearly always covers
SOLVED_PER_FAILURE = 20  # below this, exact search is given up for good
MAX_WALKS = 128
WHIM = 3  # the spread of a detour's likings for tasks, in units of its noise
MAX_DETOUR = 4  # orders' worth of decisions, waits included
TUNING_STARTS = 8
MAX_REGRET = 8  # time units
DEAD_END_REGRET = 16
VALUE_SCALE = 4  # time units for each product that is left


class Teacher:
    """Costs are exact where a search can afford it, and otherwise estimated by playouts."""

    def __init__(self, curriculum: Curriculum, preset: Preset, tallies: dict[str, int]) -> None:
        self._curriculum, self._preset, self._tallies = curriculum, preset, tallies
        self.lists: Array = np.empty((0, curriculum.layout.task_count), np.int64)

    def lessons(
        self, quota: int, score: Scorer, generator: np.random.Generator
    ) -> Iterator[Arrays]:
        """Records of about that many decisions, shared equally among the crews."""
        curriculum = self._curriculum
        walks = max(1, round(quota / len(curriculum.engines) / curriculum.choices_per_order))
        for engine, observer in zip(curriculum.engines, curriculum.observers, strict=True):
            search = ExactSearch(engine, RULES[self._preset.allocator], 20, merge_twins=True)
            starts = self._solved_starts(engine, search, walks, generator)
            if len(starts):
                yield self._walk(Group(engine, observer, starts), search, score, generator)

    @property
    def _exact(self) -> bool:
        return (
            self._tallies["starts_solved"] >= SOLVED_PER_FAILURE * self._tallies["starts_too_big"]
        )

    def _detours(self, engine: Engine, count: int, generator: np.random.Generator) -> State:
        """New orders, most of them some way in, each after its own whims about tasks and waits.

        That leaves a line in states that good play never meets, but other order sizes and real
        floors do.
        """
        curriculum = self._curriculum
        states = curriculum.starts(engine, count, generator)
        orders = curriculum.orders([Group(engine, None, states)], generator)
        tasks_left = generator.integers(round(curriculum.decisions_per_order), size=count)
        tasks_left *= generator.random(count) < self._preset.search.detours
        whims = generator.normal(0, WHIM, (count, curriculum.layout.task_count + 1))
        may_wait = np.ones(count, np.bool_)
        for _ in range(round(MAX_DETOUR * curriculum.decisions_per_order)):
            options = np.column_stack([orders.legal, may_wait])
            choice = best_legal(whims + generator.gumbel(size=whims.shape), options)
            waiting, before = choice == curriculum.layout.task_count, orders.now.copy()
            orders.step(np.where(tasks_left > 0, np.where(waiting, WAIT, choice), LEAVE))
            tasks_left -= ~waiting
            may_wait = ~waiting | (orders.now > before)
        return states[orders.open]

    def _solved_starts(
        self, engine: Engine, search: ExactSearch, walks: int, generator: np.random.Generator
    ) -> State:
        """A start that took long to solve is played many times, since its states are then free."""
        candidates, chosen = self._detours(engine, 2 * walks, generator), list[int]()
        effort = self._preset.search.effort * self._curriculum.choices_per_order
        for index, state in enumerate(candidates):
            if len(chosen) >= walks:
                break
            before = search.expanded
            costs = search.task_costs(state, MAX_SEARCHED) if self._exact else None
            if costs is None:
                self._tallies["starts_too_big"] += self._exact
                chosen.append(index)
            elif costs.min() < DEAD_END:
                self._tallies["starts_solved"] += 1
                chosen += [index] * min(MAX_WALKS, 1 + int((search.expanded - before) / effort))
        return candidates[chosen]

    def _walk(
        self, group: Group, search: ExactSearch, score: Scorer, generator: np.random.Generator
    ) -> Arrays:
        """Follows the network, with some random tasks, but never into a dead end."""
        curriculum = self._curriculum
        orders = curriculum.orders([group], generator)
        known: set[bytes] = set()
        records = []
        while not records or orders.open.any():
            tasks, choosing = orders.legal.argmax(1), orders.legal.sum(1) > 1
            states, legal = group.states[choosing], orders.legal[choosing]
            observations = orders.observe(choosing, curriculum.size)
            costs = self._costs(group.engine, search, states, legal, generator)
            records.append(self._records(group.engine, states, observations, costs, known))
            if len(states):
                wild = generator.random((len(states), 1)) < self._preset.epsilon
                scores = np.where(wild, generator.random(legal.shape), score(observations))
                viable = costs < DEAD_END
                tasks[choosing] = best_legal(scores, viable | (legal & ~viable.any(1)[:, None]))
            orders.step(tasks)
        return {name: np.concatenate([part[name] for part in records]) for name in records[0]}

    def _costs(
        self,
        engine: Engine,
        search: ExactSearch,
        states: State,
        legal: NDArray[np.bool_],
        generator: np.random.Generator,
    ) -> Array:
        costs, unsolved = np.empty(legal.shape, np.int64), []
        for index, state in enumerate(states):
            exact = search.task_costs(state, MAX_RESEARCHED) if self._exact else None
            if exact is None:
                unsolved.append(index)
            else:
                costs[index] = exact
        if unsolved:
            allocator = self._preset.allocator
            if not len(self.lists):
                middle = self._curriculum.engines[len(self._curriculum.engines) * 2 // 3]
                starts = self._curriculum.starts(middle, TUNING_STARTS, generator)
                self.lists = priority_lists.tune_lists(middle, starts, allocator, generator)
            costs[unsolved] = priority_lists.playout_costs(
                engine, states[unsolved], legal[unsolved], self.lists, allocator
            )
        return costs

    def _records(
        self, engine: Engine, states: State, seen: Observations, costs: Array, known: set[bytes]
    ) -> Arrays:
        """Leaves out repeats, and states in which the choice makes no difference."""
        unit, best = self._curriculum.encoding.time_unit, costs.min(1)
        regrets = np.minimum((costs - best[:, None]) / unit, MAX_REGRET)
        regrets[costs == DEAD_END] = DEAD_END_REGRET
        keep = (best < DEAD_END) & (self._curriculum.layout.legal(seen) & (regrets > 0)).any(1)
        for index in np.flatnonzero(keep):
            key = seen[index].tobytes()
            keep[index] = key not in known
            known.add(key)
        left = (
            states[:, engine.program.addresses.variables["products"]] - states[:, at.PRODUCTS_DONE]
        )
        return {
            "observation": seen[keep],
            "regret": regrets[keep].astype(np.float32),
            "value": (-best / (left * unit * VALUE_SCALE))[keep].astype(np.float32),
        }

"""Plays training orders, and labels each choice in them with what every legal task would cost."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from taktline.allocation import RULES
from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.learning.curriculum import Curriculum
from taktline.learning.episodes import Flags, best_legal
from taktline.learning.labelling.exact import DEAD_END, ExactSearch
from taktline.learning.labelling.priority_lists import playout_costs, tune_lists
from taktline.learning.labelling.unusual_states import unusual_states
from taktline.learning.settings import Preset
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.scoring import Scorer
from taktline.planning.policy.tensor_files import Arrays

MAX_SEARCHED = 400_000  # states under one start
MAX_RESEARCHED = 2000  # under a later state, which the memo nearly always covers
MEMO_BITS = 20
PLAYOUT_DECISIONS = 2000  # the most that a state's playouts may take, on average
MAX_WALKS = 128
TUNING_STARTS = 8
MAX_REGRET = 8  # time units
DEAD_END_REGRET = 16
VALUE_SCALE = 4  # time units for each product that is left

# From states and their legal tasks to ticks until the end. A row of dead ends teaches nothing.
Labeller = Callable[[State, Flags], Array]


class Teacher:
    """Costs are exact where a search can afford it, and otherwise estimated by playouts."""

    def __init__(self, curriculum: Curriculum, preset: Preset) -> None:
        self._curriculum, self._preset = curriculum, preset
        self.lists: Array = np.empty((0, curriculum.layout.task_count), np.int64)

    def choose_method(self, generator: np.random.Generator) -> None:
        """Tunes priority lists for playouts, unless exact search solves the largest order."""
        curriculum = self._curriculum
        for engine in curriculum.engines:
            state = engine.reset(engine.draw_start(generator), curriculum.products[1])
            engine.advance(state)
            if self._search_for(engine).task_costs(state, MAX_SEARCHED) is None:
                typical = curriculum.engines[len(curriculum.engines) * 2 // 3]
                starts = curriculum.starts(typical, TUNING_STARTS, generator)
                allocator, usual = self._preset.allocator, curriculum.decisions_per_product
                self.lists = tune_lists(typical, starts, allocator, usual, generator)
                return

    def lessons(
        self, quota: int, score: Scorer, generator: np.random.Generator
    ) -> Iterator[Arrays]:
        """Records from about that many decisions, shared equally among the crews."""
        curriculum = self._curriculum
        walks = max(1, round(quota / len(curriculum.engines) / curriculum.choices_per_order))
        for engine in curriculum.engines:
            candidates = self._starts(engine, 2 * walks, generator)
            if len(self.lists):
                starts, label = candidates[:walks], partial(self._estimate, engine, generator)
            else:
                search = self._search_for(engine)
                starts, label = self._solve(search, candidates, walks), partial(exact_costs, search)
            if len(starts):
                yield self._walk(engine, starts, label, score, generator)

    def _search_for(self, engine: Engine) -> ExactSearch:
        """Its memo lasts one stage, so that a run that is resumed gets the same answers."""
        return ExactSearch(engine, RULES[self._preset.allocator], MEMO_BITS, merge_twins=True)

    def _starts(self, engine: Engine, count: int, generator: np.random.Generator) -> State:
        """New orders and unusual states of orders under way, shuffled."""
        curriculum, unusual = self._curriculum, int(count * self._preset.search.unusual_starts)
        states = curriculum.starts(engine, max(1, count - unusual), generator)
        states = states[curriculum.episodes([(engine, states)], generator).open]
        if unusual:
            states = np.concatenate(
                [states, unusual_states(curriculum, engine, unusual, generator)]
            )
        return generator.permutation(states)

    def _solve(self, search: ExactSearch, candidates: State, walks: int) -> State:
        """A start that took long to solve is played many times, since its states are then free."""
        effort, chosen = self._preset.search.effort * self._curriculum.choices_per_order, []
        for index, state in enumerate(candidates):
            before = search.expanded
            costs = search.task_costs(state, 2 * MAX_SEARCHED)
            share = 1 + int((search.expanded - before) / effort)
            if costs is not None and costs.min() < DEAD_END:
                chosen += [index] * min(share, MAX_WALKS)
                walks -= 1
            walks -= share - 1
            if walks <= 0:
                break
        return candidates[chosen]

    def _estimate(
        self, engine: Engine, generator: np.random.Generator, states: State, legal: Flags
    ) -> Array:
        """Where playouts are long and many, only a share of the states gets any."""
        work = legal.sum(1) * len(self.lists) * self._curriculum.decisions_per_order / 2
        wanted = legal & (generator.random(len(states)) * work < PLAYOUT_DECISIONS)[:, None]
        allocator, usual = self._preset.allocator, self._curriculum.decisions_per_product
        return playout_costs(engine, states, wanted, self.lists, allocator, usual)

    def _walk(
        self,
        engine: Engine,
        starts: State,
        label: Labeller,
        score: Scorer,
        generator: np.random.Generator,
    ) -> Arrays:
        """Follows the network, with some random tasks, but never into a dead end.

        It plays `starts` in place.
        """
        curriculum = self._curriculum
        orders = curriculum.episodes([(engine, starts)], generator)
        known: set[bytes] = set()
        records: list[Arrays] = []
        while not records or orders.open.any():
            tasks, choosing = orders.legal.argmax(1), orders.legal.sum(1) > 1
            states, legal = starts[choosing], orders.legal[choosing]
            observations = orders.observe(choosing, curriculum.size)
            costs = label(states, legal)
            records.append(self._records(engine, states, observations, costs, known))
            if len(states):
                wild = generator.random((len(states), 1)) < self._preset.epsilon
                scores = np.where(wild, generator.random(legal.shape), score(observations))
                viable = costs < DEAD_END
                tasks[choosing] = best_legal(
                    scores, viable | (legal & ~viable.any(1, keepdims=True))
                )
            orders.step(tasks)
        return {name: np.concatenate([part[name] for part in records]) for name in records[0]}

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
        left = states[:, engine.variable_cell("products")] - states[:, engine.cells.products_done]
        return {
            "observation": seen[keep],
            "regret": regrets[keep].astype(np.float32),
            "value": (-best / (left * unit * VALUE_SCALE))[keep].astype(np.float32),
        }


def exact_costs(search: ExactSearch, states: State, legal: Flags) -> Array:
    costs = np.full(legal.shape, DEAD_END)
    for row, state in zip(costs, states, strict=True):
        if (found := search.task_costs(state, MAX_RESEARCHED)) is not None:
            row[:] = found
    return costs

"""Labels the decisions of a line: by exact search where that is cheap, and else by playouts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from taktline.allocation import RULES
from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.learning.episodes import TrainingEpisodes, best_legal
from taktline.learning.general.lessons import Lesson, empty_lesson, lesson_of
from taktline.learning.labelling.exact import DEAD_END, ExactSearch
from taktline.learning.labelling.priority_lists import playout_costs, tune_lists
from taktline.learning.labelling.teacher import Labeller, exact_costs
from taktline.planning.policy.general.guards.describer import GuardDescriber
from taktline.planning.policy.general.scenes import Numbers, by_decision

WALKS = 24  # in a lesson
STRAYING = 0.25  # the share of moves that are made at random, so that mistakes are met too


class LineTeacher:
    """Exact search gives up on a start after `searched` states."""

    def __init__(self, engine: Engine, allocator: str, searched: int) -> None:
        self.engine, self._allocator, self._searched = engine, allocator, searched

    @cached_property
    def _describer(self) -> GuardDescriber:
        return GuardDescriber(self.engine)

    def lesson(self, starts: Sequence[State], generator: np.random.Generator) -> Lesson:
        """Labels the decisions of episodes that mostly take the best move."""
        states = np.repeat(np.stack(starts), WALKS // len(starts), 0)
        met = list(self._walk(states, generator))
        if not met:
            return empty_lesson("line")
        states, legal, costs = map(np.concatenate, zip(*met, strict=True))
        units = costs[legal] / self._describer.unit
        dealt = by_decision(units, np.nonzero(legal)[0], len(legal), np.nan)
        return lesson_of(self._describer.describe(states, legal), dealt)

    def _walk(
        self, states: State, generator: np.random.Generator
    ) -> Iterator[tuple[State, Numbers, Array]]:
        usual = self._describer.decisions_per_product
        orders = TrainingEpisodes([(self.engine, states)], self._allocator, 0, usual)
        if not orders.open.any():
            return
        starts = {state.tobytes(): state for state in states[orders.open]}
        label = self._labeller(np.stack(list(starts.values())), generator)
        salt = generator.integers(2**62, size=states.shape[1])
        while orders.open.any():
            tasks, choosing = orders.legal.argmax(1), orders.legal.sum(1) > 1
            if choosing.any():
                legal = orders.legal[choosing]
                _, first, twins = np.unique(states[choosing] @ salt, True, True)
                distinct = states[choosing][first]
                costs = label(distinct, legal[first])
                yield distinct, legal[first], costs
                costs = costs[twins]
                strays = (generator.random((len(costs), 1)) < STRAYING) & (costs < DEAD_END)
                liking = np.where(strays, 0, -costs) + generator.random(costs.shape)
                tasks[choosing] = best_legal(liking, legal)
            orders.step(tasks)

    def _labeller(self, starts: State, generator: np.random.Generator) -> Labeller:
        engine, memo_bits = self.engine, (len(starts) * self._searched).bit_length() + 1
        search = ExactSearch(engine, RULES[self._allocator], memo_bits, merge_twins=True)
        if all(search.task_costs(start, self._searched) is not None for start in starts):
            return partial(exact_costs, search)
        allocator, usual = self._allocator, self._describer.decisions_per_product
        lists = tune_lists(engine, starts, allocator, usual, generator)
        return lambda states, legal: playout_costs(engine, states, legal, lists, allocator, usual)

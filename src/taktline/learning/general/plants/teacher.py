"""Labels the decisions of a plant by playing each of a few choices out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from taktline.allocation import RULES, Allocator
from taktline.allocation.rules import new_allocation
from taktline.compiled import Array, pack
from taktline.engine import Engine, State, Status
from taktline.learning.general.lessons import Lesson, empty_lesson, lesson_of
from taktline.learning.general.plants import playouts
from taktline.learning.general.plants.describer import MAX_LISTED, Offers, PlantDescriber
from taktline.learning.general.plants.playouts import Floats
from taktline.learning.general.scenes import stacked
from taktline.learning.orders import WAIT

WALKS = 2  # from each start
TRIED = 6  # choices of one decision
PLAYOUTS = 2  # of each, whose weights differ
JITTER = 0.4  # the spread of the logarithms of those weights
TUNING_ROUNDS, TUNING_TRIALS, TUNING_SPREAD = 3, 16, 0.8
IDLING_COST = 0.03  # in mean steps, so that waiting has to gain something
MAX_DECISIONS = 2000  # of a walk


class PlantTeacher:
    def __init__(self, engine: Engine, allocator: str) -> None:
        self.engine, self._allocator = engine, allocator
        self._describer = PlantDescriber(engine, allocator)
        self._legal = np.zeros(len(engine.task_names) + MAX_LISTED, np.int64)

    def lesson(self, starts: Sequence[State], generator: np.random.Generator) -> Lesson:
        """From walks that take the best of the choices tried."""
        met: list[tuple[Offers, Floats]] = []
        for start in starts:
            self._allocation = pack(new_allocation(RULES[self._allocator]))
            weights = self._tuned_weights(start, generator)
            for _ in range(WALKS):
                met += self._walk(start.copy(), weights, generator)
        if not met:
            return empty_lesson("plant")
        costs = stacked([costs[None] for _, costs in met], np.nan)
        return lesson_of(self._describer.describe([offers for offers, _ in met]), costs)

    def _costs(self, state: State, firsts: Array, weights: Floats) -> Floats:
        costs, unit = np.zeros((len(firsts), len(weights))), self._describer.unit
        scratch = (self._allocation, self._legal, costs)
        model = self.engine.model_buffer
        playouts.playout_costs(model, state, state.copy(), firsts, weights, unit, *scratch)
        return costs / unit

    def _tuned_weights(self, start: State, generator: np.random.Generator) -> Floats:
        """Each round centres on the best quarter of its trials, so one lucky run counts little."""
        weights = playouts.USUAL_WEIGHTS
        for _ in range(TUNING_ROUNDS):
            shifts = generator.normal(0, TUNING_SPREAD, (TUNING_TRIALS, len(weights)))
            costs = self._costs(start, np.array([playouts.NO_CHOICE]), weights * np.exp(shifts))[0]
            weights = weights * np.exp(shifts[np.argsort(costs)[: TUNING_TRIALS // 4]].mean(0))
        return weights

    def _walk(
        self, state: State, weights: Floats, generator: np.random.Generator
    ) -> Iterator[tuple[Offers, Floats]]:
        engine, allocator = self.engine, Allocator(self.engine, self._allocator)
        for _ in range(MAX_DECISIONS):
            if engine.advance(state) != Status.DECIDE:
                return
            offers = self._describer.offers(state)
            choices, choice = offers.choices, int(offers.choices[0])
            if len(choices) > 1:
                tried = np.argsort(generator.random(len(choices)) * (choices != WAIT))[:TRIED]
                jitter = np.exp(generator.normal(0, JITTER, (PLAYOUTS, len(weights))))
                costs = np.full(len(choices), np.nan)
                costs[tried] = self._costs(state, choices[tried], weights * jitter).mean(1)
                costs += IDLING_COST * (choices == WAIT)
                yield offers, costs
                choice = int(choices[tried[costs[tried].argmin()]])
            if choice != WAIT:
                engine.start(state, choice, allocator.allocate(state, choice))
            elif engine.can_wait(state):
                engine.wait(state)
            else:
                return

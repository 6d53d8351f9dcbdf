"""Labels the decisions of a plant by playing each of a few choices out under a rule."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from taktline.allocation import Allocator
from taktline.allocation.dispatching import DISPATCHING_RULES, Dispatcher
from taktline.compiled import Array, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NEVER
from taktline.engine.records.plant_state import OrderState, OrderStatus
from taktline.engine.records.state import LineState
from taktline.learning.general.lessons import Lesson, empty_lesson, lesson_of
from taktline.planning.policy.episodes import WAIT
from taktline.planning.policy.general.routes.describer import Offers, RouteDescriber
from taktline.planning.policy.general.scenes import Numbers, stacked

RULE = "atc"  # the best of the four on generated plants
TRIED = 4  # choices of one decision
WALKS = 2  # from each start
STRAYING = 0.12  # the share of a walk's moves that are not the rule's
MAX_DECISIONS = 2000  # of a walk

# What the orders cost, in ticks.
STUCK_COST = 1e12
FLOW_WEIGHT = 0.25  # of their mean end, which tells apart plans that end together
LATENESS_WEIGHT = 3.0  # of their mean weighted lateness
DUE_MAKESPAN_WEIGHT = 0.1  # of the makespan, where they have due dates
DEPARTURE_COST = 0.02  # in mean steps, of any choice but the rule's, so that noise leads to none


def _cost_of(state: State) -> float:
    line = view(LineState, state)
    status, *terms = columns(line.plant.orders, OrderState, "status", "due", "weight", "ended_at")
    due, weight, end = (values[status == OrderStatus.FINISHED.value] for values in terms)
    lateness = np.maximum(0, end - due) @ weight / max(1, weight.sum())
    makespan = line.now * (DUE_MAKESPAN_WEIGHT if (due < NEVER).any() else 1)
    return float(makespan + FLOW_WEIGHT * end.mean() + LATENESS_WEIGHT * lateness)


class PlantTeacher:
    def __init__(self, engine: Engine, allocator: str) -> None:
        self.engine, self._allocator_name = engine, allocator
        self._describer = RouteDescriber(engine, allocator)
        self._rule = Dispatcher(engine, RULE, allocator)

    def lesson(self, starts: Sequence[State], generator: np.random.Generator) -> Lesson:
        """A walk that took the best playout would keep to lucky runs, and bias the next labels."""
        met: list[tuple[Offers, Numbers]] = []
        self._allocator = Allocator(self.engine, self._allocator_name)
        self._rule.reset(0)
        for start in [*starts] * WALKS:
            met += self._walk(start.copy(), generator)
        if not met:
            return empty_lesson("plant")
        costs = stacked([costs[None] for _, costs in met], np.nan)
        return lesson_of(self._describer.describe([offers for offers, _ in met]), costs)

    def _make(self, state: State, choice: int) -> bool:
        """False if it is a wait for nothing."""
        if choice != WAIT:
            self.engine.start(state, choice, self._allocator.allocate(state, choice))
        elif self.engine.can_wait(state):
            self.engine.wait(state)
        else:
            return False
        return True

    def _cost_after(self, state: State, choice: int) -> float:
        """What the orders cost if the rule goes on after that choice."""
        after = state.copy()
        ends = self._make(after, choice) and self._rule.play(after) == Status.FINISHED
        return _cost_of(after) if ends else STUCK_COST

    def _walk(
        self, state: State, generator: np.random.Generator
    ) -> Iterator[tuple[Offers, Numbers]]:
        for _ in range(MAX_DECISIONS):
            if self.engine.advance(state) != Status.DECIDE:
                return
            offers = self._describer.offers(state)
            choices, choice = offers.choices, int(offers.choices[0])
            if len(choices) > 1:
                tried, costs = _worth_trying(offers, generator), np.full(len(choices), np.nan)
                costs[tried] = [self._cost_after(state, each) for each in choices[tried].tolist()]
                costs /= offers.unit
                costs[tried[1:]] += DEPARTURE_COST
                yield offers, costs
                choice = int(choices[tried[int(generator.random() < STRAYING)]])
            if not self._make(state, choice):
                return


def _worth_trying(offers: Offers, generator: np.random.Generator) -> Array:
    """The rule's own choice first. Then those of the other rules are likelier than the rest."""
    by_rule = offers.by_rule
    liking = 2 * by_rule[:, list(DISPATCHING_RULES).index(RULE)] + 0.3 * by_rule.any(1)
    return np.argsort(-liking - generator.random(len(liking)))[:TRIED]

"""The planner's latest predictions, and whether they can still be believed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from taktline.control.records import FactoryState, OrderBoard, OrderPrediction, Plan
from taktline.orders import Order

# The planner repeats them every second, or less often if they take long to make.
LEAST_PATIENCE_SECONDS, MOST_PATIENCE_SECONDS = 15.0, 60.0
_MISSED_REPEATS = 3


class Forecasts:
    """A prediction is stale once the planner falls silent, or what it assumed has changed."""

    def __init__(self, is_plant: bool, clock: Callable[[], float]) -> None:
        self._is_plant, self._clock = is_plant, clock
        self._plan: Plan | None = None
        self._predictions, self._by_order = Plan(), dict[int, OrderPrediction]()
        self._heard, self._patience = clock(), LEAST_PATIENCE_SECONDS
        self._state = self._changed = FactoryState()  # the latest, and the first with its outages
        self._terms: dict[int, tuple[object, int]] = {}  # by order, with the revision that set them

    def see_state(self, state: FactoryState) -> None:
        if self._assumptions(state) != self._assumptions(self._state):
            self._changed, self._plan = state, None
        self._state = state

    def see_board(self, board: OrderBoard) -> None:
        terms = {}
        for order in board.orders:
            new, old = _terms(order), self._terms.get(order.id)
            terms[order.id] = old if old and old[0] == new else (new, board.revision)
        self._terms = terms

    def see_plan(self, plan: Plan) -> None:
        if plan.tick >= self._changed.tick:
            self._plan = plan
            self._note_heard()

    def see_predictions(self, predictions: Plan) -> None:
        self._by_order = {each.order_id: each for each in predictions.orders}
        self._predictions = predictions
        self._note_heard()

    @property
    def plan(self) -> Plan | None:
        """For a line's order under way."""
        plan, order = self._plan, self._state.order
        if not (plan and plan.order_id == order.id and order.under_way and self._is_recent):
            return None
        return replace(plan, predicted_finish=-1) if order.status == "paused" else plan

    @property
    def predictions(self) -> Plan:
        """For the plan's steps, which promise nothing. Take a finish from `of_order`."""
        return self._predictions if self._is_recent else Plan()

    def of_order(self, order_id: int) -> OrderPrediction | None:
        revision, own = self._predictions.revision, self._by_order.get(order_id)
        since = max(self._changed.revision, self._terms.get(order_id, (None, 0))[1])
        return own if self._is_recent and revision >= since else None

    @property
    def _is_recent(self) -> bool:
        return self._clock() - self._heard < self._patience and not self._state.halted

    def _note_heard(self) -> None:
        gap, self._heard = self._clock() - self._heard, self._clock()
        wanted = max(LEAST_PATIENCE_SECONDS, _MISSED_REPEATS * gap)
        self._patience = min(wanted, MOST_PATIENCE_SECONDS)

    def _assumptions(self, state: FactoryState) -> object:
        held = [(a.name, a.until) for a in (*state.agents, *state.machines) if a.holds]
        order = state.order
        return held if self._is_plant else (held, order.id, order.status, order.products)


def _terms(order: Order) -> object:
    quantities = [(item.product, item.quantity) for item in order.items]
    return quantities, order.status == "paused", order.release, bool(order.lacks)

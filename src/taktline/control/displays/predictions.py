"""The planner's latest plan, and whether its predictions can still be believed."""

from __future__ import annotations

from collections.abc import Callable

from taktline.control.records import FactoryState, OrderBoard, OrderPrediction, Plan
from taktline.orders import Order

# The planner repeats its plan every second, or less often if it takes long to make.
LEAST_PATIENCE_SECONDS, MOST_PATIENCE_SECONDS = 15.0, 60.0
_MISSED_REPEATS = 3


class Predictions:
    """A prediction is stale once the planner falls silent, or what it assumed has changed."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._state = clock, FactoryState()
        self._plan, self._by_order = Plan(), dict[int, OrderPrediction]()
        self._heard, self._patience = clock(), LEAST_PATIENCE_SECONDS
        self._outages_revision = 0  # at which the outages, the dated facts or the pins last changed
        self._facts = OrderBoard().facts
        self._pins: set[str] = set()
        self._terms: dict[int, tuple[object, int]] = {}  # by order, with the revision that set them

    def see_state(self, state: FactoryState) -> None:
        if _outages(state) != _outages(self._state):
            self._outages_revision = state.revision
        self._state = state

    def see_board(self, board: OrderBoard) -> None:
        if list(board.facts) != list(self._facts):
            self._facts, self._outages_revision = board.facts, board.revision
        if (pins := {each.pin.id for each in board.pins}) != self._pins:
            self._pins, self._outages_revision = pins, board.revision
        terms = {}
        for order in board.orders:
            new, old = _terms(order), self._terms.get(order.id)
            terms[order.id] = old if old and old[0] == new else (new, board.revision)
        self._terms = terms

    def see_plan(self, plan: Plan) -> None:
        self._by_order, self._plan = {each.order_id: each for each in plan.orders}, plan
        gap, self._heard = self._clock() - self._heard, self._clock()
        wanted = max(LEAST_PATIENCE_SECONDS, _MISSED_REPEATS * gap)
        self._patience = min(wanted, MOST_PATIENCE_SECONDS)

    @property
    def plan(self) -> Plan:
        """Its steps may be a little out of date. Take an order's finish from `of_order`."""
        return self._plan if self._is_recent else Plan()

    def of_order(self, order: Order) -> OrderPrediction | None:
        revision, own = self._plan.revision, self._by_order.get(order.id)
        since = max(self._outages_revision, self._terms.get(order.id, (None, 0))[1])
        return own if order.is_open and self._is_recent and revision >= since else None

    @property
    def _is_recent(self) -> bool:
        return self._clock() - self._heard < self._patience and not self._state.halted


def _outages(state: FactoryState) -> object:
    held = [(actor.name, actor.until) for actor in (*state.agents, *state.machines) if actor.holds]
    return held, list(state.closures), state.stand_clear


def _terms(order: Order) -> object:
    return (
        order.items,
        order.status == "paused",
        order.release,
        bool(order.lacks),
        order.awaits_until,
    )

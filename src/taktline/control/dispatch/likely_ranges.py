"""Keeps each open order's likely range of finishes, which takes far longer than a prediction."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from taktline.control.dispatch.published import with_orders
from taktline.control.records import FactoryState, OrderPrediction, Plan
from taktline.orders import Order
from taktline.planning.prediction.finish_ranges import FinishRange
from taktline.planning.prediction.intents import Steps

SHARE = 0.2  # of one core, at most
LEAST_SECONDS = 5.0  # between the beginnings of two searches

Ranges = dict[int, FinishRange]
Search = Steps[Ranges]


class LikelyRanges:
    """A range is shown for as long as the predicted finish stays near the one that it came with."""

    def __init__(self, find: Callable[[FactoryState], Search]) -> None:
        self._find = find
        self._search: Search | None = None
        self._finishes: dict[int, int] = {}  # the latest that were predicted, by order
        self._finishes_at_start: dict[int, int] = {}  # of the search
        self._known: dict[int, tuple[FinishRange, int]] = {}  # with the finish of that time
        self._revision = -1  # of the state that was last searched from
        self._tick_at_start = self._tick_of_known = 0
        self._turn_at = self._begin_at = 0.0

    def take_turn(self, state: FactoryState, now: float) -> list[float]:
        """Does a little work, if it is time to. Gives the time of its next turn, if it has one."""
        if not (state.has_open_orders and self._finishes):
            self._search = None
            return []
        if self._search is None:
            if state.revision == self._revision:
                return []
            self._turn_at = max(self._turn_at, self._begin_at)
        if now >= self._turn_at:
            began = time.thread_time()
            self._search_on(state, now)
            self._turn_at = now + (time.thread_time() - began) / SHARE
        return [self._turn_at]

    def added_to(self, plan: Plan, state: FactoryState, admitted: int | None) -> Plan:
        """`state` is what it was made from, and `admitted` the order that had the floor alone.

        Such an order is planned so tightly that most runs fall behind, and those that wait for it
        are late with it. So their finishes are moved to the middle of the rehearsals.
        """
        self._finishes = {own.order_id: own.finish for own in plan.orders if own.finish >= 0}
        if self._finishes.keys().isdisjoint(self._finishes_at_start):
            self._search = None  # all of its orders have ended
        orders = [self._with_range(own, plan.tick) for own in plan.orders]
        if admitted:
            terms = {order.id: order for order in (state.order, *state.queue)}
            orders = [self._typical(own, terms.get(own.order_id), plan.tick) for own in orders]
        return with_orders(plan, orders, plan.order_id)

    def _typical(self, own: OrderPrediction, order: Order | None, tick: int) -> OrderPrediction:
        """The less work is left, the less can be lost."""
        if own.likely_from < 0 or order is None:
            return own
        (_, middle, _), finish_then = self._known[own.order_id]
        left = min(1.0, (own.finish - tick) / max(1, finish_then - self._tick_of_known))
        finish = own.finish + round(left * (middle - finish_then))
        finish = min(max(finish, own.likely_from), own.likely_until)
        return replace(own, finish=finish, late_by=order.tardiness(finish))

    def _with_range(self, own: OrderPrediction, tick: int) -> OrderPrediction:
        if own.finish < 0 or own.order_id not in self._known:
            return own
        (earliest, _, latest), finish_then = self._known[own.order_id]
        if latest < tick or abs(own.finish - finish_then) > latest - earliest:
            return own
        return replace(own, likely_from=max(earliest, tick), likely_until=latest)

    def _search_on(self, state: FactoryState, now: float) -> None:
        if self._search is None:
            self._search, self._revision = self._find(state), state.revision
            self._finishes_at_start, self._begin_at = self._finishes, now + LEAST_SECONDS
            self._tick_at_start = state.tick
        try:
            next(self._search)
        except StopIteration as end:
            then, self._search = self._finishes_at_start, None
            self._tick_of_known = self._tick_at_start
            self._known = {key: (own, then[key]) for key, own in end.value.items() if key in then}

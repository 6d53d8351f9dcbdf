"""Compares the plant as it is with a changed one, so that a search's luck is no part of the result.

The live plan is one side. The other needs a search, which would gain something even with no change.
So the unchanged plant gets the same effort, as a control, and a change's *effect* is measured from
that. Of the plans for the changed plant, the one with the least effort is shown, unless more effort
brings out a clearly better effect.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from taktline.compiled import view
from taktline.engine import Engine, State
from taktline.engine.records.state import LineState
from taktline.orders import Objective, Order
from taktline.planning.compiled_objective import has_due_dates
from taktline.planning.prediction.intents import Intent, Intents, Steps, result_of
from taktline.planning.prediction.predictor import Predictor
from taktline.planning.prediction.results import Comparison, Delay, OrderPrediction, Quote

LUCK = 0.01  # of a cost. A search's effect counts only if it is better by more than this


@dataclass(frozen=True)
class Side:
    """A plant in some state, and what plans and predicts it."""

    predictor: Predictor
    intents: Intents
    state: State


@dataclass(frozen=True)
class _Outcome:
    orders: list[OrderPrediction]
    rank: tuple[float, ...]


@dataclass(frozen=True)
class _Result:
    control: _Outcome
    changed: _Outcome
    expect: Callable[[], None] = lambda: None

    def has_better_effect(self, other: _Result, luck: float) -> bool:
        """In the first cost in which luck cannot explain the difference."""
        ranks = (each.rank for own in (self, other) for each in (own.control, own.changed))
        for control, changed, other_control, other_changed in zip(*ranks, strict=True):
            gain = (other_changed - other_control) - (changed - control)
            if abs(gain) > luck * max(changed, other_changed):
                return gain > 0
        return False


def quote(engine: Engine, state: State, order: Order, rule: str = "atc") -> Quote:
    """What submitting the order now would do. Raises `InputError` where submitting it would."""
    live = Side(Predictor(engine, rule), Intents(rule), state)
    return quote_in(result_of(compare(live, engine.book.submit(state.copy(), order))))


def quote_in(made: Comparison) -> Quote:
    """Of a comparison whose only change is one more order."""
    after, delays = {each.order_id: each for each in made.changed}, []
    for before in made.as_is:
        then = after.pop(before.order_id)
        if before.finish is not None and (then.finish is None or then.finish > before.finish):
            by = None if then.finish is None else then.finish - before.finish
            delays.append(Delay(then.order_id, then.order, by, then.finish, then.late_by))
    delays.sort(key=lambda d: (d.by is not None, -min(d.late_by, d.by or 0), -(d.by or 0)))
    (own,) = after.values()
    return Quote(made.tick, replace(own, order_id=0), delays)


def compare(live: Side, changed: State, larger: Side | None = None) -> Steps[Comparison]:
    """`changed` is a state of the live engine. With more agents, `larger` has that and them."""
    same_crew = replace(live, state=changed)
    tried, intent = larger or same_crew, (yield from live.intents.now(live.state))
    as_is = yield from _play(live, intent)
    shown = _Result(as_is, (yield from _play(same_crew, intent)))
    has_new_orders = len(shown.changed.orders) > len(as_is.orders)
    efforts = yield from live.intents.efforts(live.state, tried.intents, tried.state)
    for effort in efforts:
        control = yield from _play(live, effort.control)
        result = _Result(control, (yield from _play(tried, effort.changed)), effort.expect)
        # A new order is a small part of the cost, and yet its finish is what was asked for.
        if result.changed.rank < shown.changed.rank and (
            has_new_orders or result.has_better_effect(shown, LUCK * effort.has_luck)
        ):
            shown = result
    if larger and not efforts:  # a rule would use the new agents, for better or worse
        intent = yield from larger.intents.now(larger.state)
        shown = _Result(as_is, (yield from _play(larger, intent)))
    shown.expect()
    now = view(LineState, changed).now
    return Comparison(now, as_is.orders, shown.control.orders, shown.changed.orders)


def _play(side: Side, intent: Intent) -> Steps[_Outcome]:
    orders = yield from side.predictor.orders(side.state, intent)
    line, cost = view(LineState, side.state), Objective()
    records = {record.id: record for record in line.plant.orders}
    for order in orders:
        if order.finish is None:
            cost = cost._replace(unfinished=cost.unfinished + 1)
        else:
            record = records[order.order_id]
            cost = cost.plus(order.finish - line.now, record.due - line.now, record.weight)
    return _Outcome(orders, cost.rank(has_due_dates(side.state))[:-1])  # the last only breaks ties

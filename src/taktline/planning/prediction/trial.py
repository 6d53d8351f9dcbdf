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


@dataclass(frozen=True)
class Side:
    """A plant in some state, and what plans and predicts it."""

    predictor: Predictor
    intents: Intents
    state: State


@dataclass(frozen=True)
class _Outcome:
    side: Side
    intent: Intent
    orders: list[OrderPrediction]
    costs: tuple[float, ...]  # the most important first
    scales: tuple[float, ...]  # of each cost: the lead times that go into it


@dataclass(frozen=True)
class _Result:
    control: _Outcome
    changed: _Outcome
    expect: Callable[[], None] = lambda: None

    @property
    def effects(self) -> list[float]:
        return [a - b for a, b in zip(self.changed.costs, self.control.costs, strict=True)]

    def has_better_effect(self, other: _Result, luck: float) -> bool:
        """In the first cost in which luck cannot explain the difference."""
        effects = zip(self.effects, other.effects, other.changed.scales, strict=True)
        return next(
            (own < its for own, its, scale in effects if abs(own - its) > luck * scale), False
        )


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
    as_is = yield from _judge(live, intent)
    shown = _Result(as_is, (yield from _judge(same_crew, intent)))
    has_new_orders = len(shown.changed.orders) > len(as_is.orders)
    efforts = yield from live.intents.efforts(live.state, tried.intents, tried.state)
    for effort in efforts:
        control = _better(as_is, (yield from _judge(live, effort.control)))
        result = _Result(control, (yield from _judge(tried, effort.changed)), effort.expect)
        # A new order is a small part of the cost, and yet its finish is what was asked for.
        if result.changed.costs < shown.changed.costs and (
            has_new_orders or result.has_better_effect(shown, effort.luck)
        ):
            shown = result
    if larger and not efforts:  # a rule would use the new agents, for better or worse
        intent = yield from larger.intents.now(larger.state)
        shown = _Result(as_is, (yield from _judge(larger, intent)))
    shown.expect()
    board = yield from _with_rejects(as_is)
    replanned = board if shown.control is as_is else (yield from _with_rejects(shown.control))
    replanned = _better(board, replanned)  # or a change would get the credit for avoiding a loss
    made = yield from _with_rejects(shown.changed)
    return Comparison(view(LineState, changed).now, board.orders, replanned.orders, made.orders)


def _better(first: _Outcome, second: _Outcome) -> _Outcome:
    return second if second.costs < first.costs else first


def _judge(side: Side, intent: Intent, rejects: bool = False) -> Steps[_Outcome]:
    """The planner judges without rejects, which shuffle any two plans in different ways."""
    orders = yield from side.predictor.orders(side.state, replace(intent, counts_rejects=rejects))
    line, cost, of_late = view(LineState, side.state), Objective(), 0
    records = {record.id: record for record in line.plant.orders}
    for order in orders:
        if order.finish is None:
            cost = cost._replace(unfinished=cost.unfinished + 1)
        else:
            record, lead = records[order.order_id], order.finish - line.now
            cost = cost.plus(lead, record.due - line.now, record.weight)
            of_late += lead * record.weight * bool(order.late_by)
    finish = 0 if has_due_dates(side.state) else cost.finish
    costs = cost.unfinished, cost.tardiness, finish, cost.flow
    return _Outcome(side, intent, orders, costs, (0, of_late, finish, cost.flow))


def _with_rejects(judged: _Outcome) -> Steps[_Outcome]:
    if not judged.side.predictor.has_rejects:
        return judged
    return (yield from _judge(judged.side, judged.intent, rejects=True))

"""Puts the whole plan together, from a live prediction or from a simulation."""

from __future__ import annotations

from collections.abc import Sequence

from taktline.control.records import OrderPrediction, WholePlan, unix_ns_of
from taktline.control.whole_plan.dispatch_lists import dispatch_lists
from taktline.control.whole_plan.loads import day_loads
from taktline.control.whole_plan.shortfalls import shortfalls
from taktline.engine import Engine, PartEvent, Span, State
from taktline.planning.prediction.intents import Steps


def whole_plan(
    engine: Engine,
    first: State,
    last: State,
    events: Sequence[PartEvent],
    spans: Sequence[Span],
    predictions: Sequence[OrderPrediction],
) -> Steps[WholePlan]:
    """The events and spans lead from the first state to the last."""
    factory = engine.factory
    lists = yield from dispatch_lists(engine, events, spans)
    loads = day_loads(engine, first, spans)
    yield
    return WholePlan(
        factory=factory.name,
        tick=engine.now(first),
        tick_ns=round(factory.tick_seconds * 1e9),
        began_at_ns=unix_ns_of(engine.plant.began_at(first)),
        zone=factory.calendar.zone,
        orders=[order for order in engine.book.orders(first) if order.is_open],
        predictions=predictions,
        lists=lists,
        loads=loads,
        shortfalls=(yield from shortfalls(engine, first, last)),
    )

"""The material that orders lack or wait for, and when they would need it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from taktline.control.records import Shortfall
from taktline.engine import Engine, PartEvent, State
from taktline.planning.prediction.intents import Steps
from taktline.planning.prediction.playout import Trace
from taktline.planning.prediction.predictor import Predictor

_Draws = dict[tuple[int, int], list[tuple[int, int]]]  # by order and stock: ticks and grains


def shortfalls(engine: Engine, first: State, last: State) -> Steps[list[Shortfall]]:
    """Of a plan from one state to the other. Only its end shows what scrap has used up."""
    book, plant = engine.book, engine.plant
    gaps = [gap for gap in book.gaps(first) if gap.comes_at is not None]
    gaps += [gap for gap in book.gaps(last) if gap.comes_at is None]
    if not gaps:
        return []
    # The plan itself holds these orders back, so it cannot say when they would draw the material.
    supplied = engine.forecast(first)
    for stock in {gap.stock for gap in gaps}:
        measure = plant.measures[stock]
        book.count(supplied, measure.stock, measure.amount(measure.most // 2))
    trace = Trace(engine, supplied, records=False)
    yield from Predictor(engine).predict(supplied, trace=trace)
    draws, now = _draws(engine, trace.events), engine.now(first)
    names = {order.id: order.name for order in book.orders(last)}
    found = []
    for gap in sorted(gaps, key=lambda gap: (gap.comes_at is not None, -(gap.comes_at or 0))):
        # An order's last pieces are the ones that go without.
        own, left, needed_at = draws[gap.order_id, gap.stock], gap.grains, -1
        while own and left > 0:
            tick, grains = own.pop()
            own += [(tick, grains - left)] * (grains > left)
            left, needed_at = left - grains, max(now, tick)
        measure, comes_at = plant.measures[gap.stock], -1 if gap.comes_at is None else gap.comes_at
        what = (measure.stock, measure.amount(gap.grains), measure.unit)
        found.append(Shortfall(*what, gap.order_id, names[gap.order_id], needed_at, comes_at))
    return sorted(found, key=lambda each: (each.stock, each.needed_at < 0, each.needed_at))


def _draws(engine: Engine, events: Iterable[PartEvent]) -> _Draws:
    """A part takes its product's materials as it begins, and a step's as that begins."""
    products = dict(zip(engine.plant.names.products, engine.plant.model.products, strict=True))
    draws: _Draws = defaultdict(list)
    began: dict[tuple[str, int], int] = {}  # by part and step
    for e in sorted(events, key=lambda event: event.start - event.setup):
        product = products[e.product]
        if e.kind in ("step", "stretch"):
            uses = [*product.steps[e.step_index].uses, *(product.uses if e.step_index == 0 else ())]
        elif e.kind == "done" and not product.steps:  # a kit
            uses = list(product.uses)
        else:
            continue
        tick = began.setdefault((e.part, e.step_index), e.start - e.setup)
        for use in uses if e.quantity else ():
            draws[e.order_id, use.variable].append((tick, use.count * e.quantity))
    for own in draws.values():
        own.sort()
    return draws

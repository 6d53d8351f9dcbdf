"""Turns predictions, what-ifs and quotes into the published records, which have no None."""

from __future__ import annotations

from dataclasses import replace

from taktline.compiled import view
from taktline.control import records
from taktline.engine import Span, State
from taktline.engine.records.model import NEVER
from taktline.engine.records.state import LineState
from taktline.orders.objective import WEIGHT_SCALE
from taktline.planning.prediction import results

_NONE = -1


def plan_record(made: results.Prediction, state: records.FactoryState) -> records.Plan:
    lists = [
        records.WorkList(station, [_step(step) for step in steps])
        for station, steps in made.work_lists.items()
    ]
    orders, spans = [_order(order) for order in made.orders], [_span(s) for s in made.spans]
    plan = records.Plan(tick=made.tick, spans=spans, revision=state.revision, work_lists=lists)
    return with_orders(plan, orders, state.order.id)


def with_orders(
    plan: records.Plan, orders: list[records.OrderPrediction], under_way: int
) -> records.Plan:
    """The order with the id `under_way` is also named in the plan's own fields, if it is open."""
    own = next((each for each in orders if each.order_id == under_way), records.OrderPrediction())
    headline = replace(plan, order_id=own.order_id, predicted_finish=own.finish, why=own.why)
    return replace(headline, orders=orders)


def quote_record(made: results.Quote) -> records.Quote:
    delays = [
        records.Delay(d.order_id, d.order, _tick(d.by), _tick(d.finish), d.late_by)
        for d in made.delays
    ]
    return records.Quote(made.tick, _order(made.prediction), delays)


def compared_orders(made: results.Comparison, changed: State) -> list[records.ComparedOrder]:
    terms = {record.id: record for record in view(LineState, changed).plant.orders}
    as_is, replanned = ({o.order_id: _order(o) for o in s} for s in (made.as_is, made.replanned))
    rows, none = [], records.OrderPrediction()
    for order in made.changed:
        number, own = order.order_id, terms[order.order_id]
        due = (False, 0) if own.due == NEVER else (True, own.due)
        sides = as_is.get(number, none), replanned.get(number, none), _order(order)
        is_new, weight = number not in as_is, own.weight / WEIGHT_SCALE
        rows.append(records.ComparedOrder(order.order, is_new, *due, weight, *sides))
    return rows


def _tick(tick: int | None) -> int:
    return _NONE if tick is None else tick


def _order(order: results.OrderPrediction) -> records.OrderPrediction:
    cause = order.cause or results.Cause("", "", "")
    return records.OrderPrediction(
        order_id=order.order_id,
        finish=_tick(order.finish),
        late_by=order.late_by,
        cause=cause.kind,
        held_by=cause.name,
        why=cause.why,
    )


def _step(step: results.ComingStep) -> records.PlannedStep:
    what = (step.order_id, step.order, step.product, step.part, step.step)
    work = (step.quantity, step.setup, step.team)
    return records.PlannedStep(*what, step.agent or "", step.start, step.end, *work)


def _span(span: Span) -> records.Span:
    plain = (span.actor, span.job or "", span.doing, span.start, span.end)
    if not span.parts:
        return records.Span(*plain)
    part = span.parts[0]
    product = part.product if part.name else ""  # guarded work has no parts
    work = (sum(each.quantity for each in span.parts if each.name), span.team)
    return records.Span(*plain, part.order_id, part.order, product, part.step, *work)

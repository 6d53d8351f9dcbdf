"""Turns a plant's journal into a result like that of a simulation."""

from __future__ import annotations

from datetime import datetime

from taktline.choice_codes import without_code
from taktline.control.journal.history import History
from taktline.control.plant_records import BoardOrder, OrderSpan
from taktline.engine import PartEvent, PartRef, Span
from taktline.orders import Order
from taktline.sim.outcome import Decision, Outcome

_MOST_ORDERS = 10**6


def plant_outcome(history: History, began_at: datetime) -> Outcome:
    """It is finished if every order is, but for those that were cancelled."""
    orders = history.board_orders(_MOST_ORDERS)[::-1]
    names = {order.id: order.name for order in orders}
    items = [item for order in orders if order.status != "cancelled" for item in order.items]
    spans = [_span(span) for span in history.order_spans()]
    finished = not any(order.is_open for order in orders)
    ends = [order.ended_at for order in orders] if finished else [span.end for span in spans]
    return Outcome(
        finished=finished,
        ended_at=max(ends, default=0),
        products=sum(item.quantity for item in items),
        products_done=sum(item.done for item in items),
        decisions=[
            Decision(d.tick, without_code(d.assignment.decision.task), 0, (*d.assignment.agents,))
            for d in history.decisions(None)
        ],
        spans=spans,
        orders=[_order(order) for order in orders],
        operations=[
            PartEvent(
                *(o.kind, o.order_id, names.get(o.order_id, ""), o.product, o.part, o.step, 0),
                *(o.station or None, o.agent or None, None, None, o.start, o.end),
            )
            for o in history.operations()
        ],
        began_at=began_at,
    )


def _span(span: OrderSpan) -> Span:
    parts = (PartRef("", span.order_id, span.order, span.product, span.step),) * bool(span.order_id)
    return Span(span.actor, span.job or None, span.doing, span.start, span.end, parts)


def _order(order: BoardOrder) -> Order:
    return Order(
        id=order.id,
        name=order.name,
        status=order.status,
        items={item.product: item.quantity for item in order.items},
        done={item.product: item.done for item in order.items},
        release=order.release,
        due=order.due if order.has_due else None,
        weight=order.weight,
        progress=order.progress,
        began_at=order.release,
        ended_at=None if order.is_open else order.ended_at,
        lacks={each.stock: each.count for each in order.lacks},
    )

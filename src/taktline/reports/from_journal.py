"""Turns a journal into a result like that of a simulation, and into Gantt charts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from taktline.choice_codes import without_code
from taktline.control.journal.history import History
from taktline.engine import PartEvent, PartRef, Span
from taktline.factory import Factory
from taktline.orders import Order
from taktline.reports.text import columns
from taktline.sim.episode import Decision, Outcome

_CHART_WIDTH = 64
_MARKS = dict.fromkeys(("setup", "work", "pick_up", "put_down"), "#")
_MARKS |= {"move": "=", "out": "x", "down": "x"}


def outcome_of(history: History, factory: Factory, order_id: int | None = None) -> Outcome:
    """Covers all the journal's orders, or one, whose ticks then count from its beginning."""
    orders = [o for o in history.orders()[::-1] if order_id in (None, o.id)]
    by_id, clock = defaultdict(Order, {order.id: order for order in orders}), history.clock()
    first = (orders[0].began_at or 0) if order_id else 0
    wanted = [order for order in orders if order.status != "cancelled"] or orders
    outcome = Outcome(
        finished=all(order.status == "finished" for order in wanted),
        products=sum(order.products for order in wanted),
        products_done=sum(order.products_done for order in wanted),
        orders=orders if order_id is None else [],
        began_at=clock.date(first),
        tick_seconds=factory.tick_seconds,
        is_dated=bool(clock.began_at_ns and orders and orders[0].began_at is not None),
    )
    numbers = {name: number for number, name in enumerate(factory.tasks, 1)}
    for decided in history.decisions(order_id):
        task, agents = decided.assignment.decision.task, tuple(decided.assignment.agents)
        if task == without_code(task):  # a task, and not a step of a route
            numbers.setdefault(task, len(numbers) + 1)  # the file may have lost it since
        decision = Decision(decided.tick - first, without_code(task), numbers.get(task, 0), agents)
        outcome.decisions.append(decision)
    for s in history.spans(order_id):
        product = s.product or next(iter(by_id[s.order_id].items), "") if s.order_id else ""
        part = PartRef("", s.order_id, s.order, product, s.step, quantity=s.quantity or 1)
        work = ((part,) * bool(s.job and s.order_id), tuple(s.team))
        span = Span(s.actor, s.job or None, s.doing, s.start - first, s.end - first, *work)
        outcome.spans.append(span)
    for o in history.operations(order_id):
        what = (o.kind, o.order_id, by_id[o.order_id].name, o.product, o.part, o.step, 0)
        where = (o.station or None, o.agent or None, None, None)
        lot = (o.quantity, o.setup, o.agents, o.other)
        outcome.operations.append(PartEvent(*what, *where, o.start - first, o.end - first, *lot))
    ends = [order.ticks if order_id else order.ended_at or 0 for order in orders]
    is_over = not any(order.is_open for order in orders)
    outcome.ended_at = max(ends if is_over else [s.end for s in outcome.spans], default=0)
    return outcome


def save_chart(factory: Factory, actors: Sequence[str], outcome: Outcome, path: Path) -> None:
    from taktline.reports.gantt import save_gantt

    agents = [name for name in actors if name not in factory.machines]
    made = f"{outcome.products_done} of {outcome.products} products"
    title = f"{factory.name}: {made} in {outcome.ended_at} ticks"
    save_gantt(factory, agents, outcome, path, title)


def text_chart(actors: Sequence[str], outcome: Outcome) -> list[str]:
    """A Gantt chart for a terminal."""
    rows = {name: [" "] * _CHART_WIDTH for name in actors}
    for column in range(_CHART_WIDTH):
        tick = (column + 0.5) * outcome.ended_at / _CHART_WIDTH
        for span in outcome.spans:
            if span.start <= tick < span.end and span.actor in rows:  # an update may drop one
                rows[span.actor][column] = _MARKS.get(span.doing, ".")
    bars = [(name, f"|{''.join(marks)}|") for name, marks in rows.items()]
    key = "# work   = travel   . waiting   x out of service"
    return columns([*bars, ("", key)], "<<")

"""Turns an order of the journal into a result, a schedule and Gantt charts."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from taktline.choice_codes import without_code
from taktline.control.journal.history import History
from taktline.control.records import Order
from taktline.control.shop_state import PlantShop
from taktline.engine import Span
from taktline.engine.plant.views import PartRef
from taktline.factory import Factory
from taktline.reports.text import columns
from taktline.sim.episode import Decision, Outcome

_CHART_WIDTH = 64
_MARKS = {"work": "#", "pick_up": "#", "put_down": "#", "move": "=", "out": "x", "down": "x"}


def outcome_of(history: History, order_id: int, factory: Factory) -> Outcome:
    order = history.order(order_id)
    assert order, "the caller names an order of this journal"
    if (shop := history.shop()) and shop.plant and history.board_order(order_id):
        return _outcome_in_plant(history, order, shop.plant)
    numbers = {name: number for number, name in enumerate(factory.tasks, 1)}
    outcome = Outcome(order.status == "finished", order.ticks, order.products, order.products_done)
    for decided in history.decisions(order_id):
        decision, agents = decided.assignment.decision, tuple(decided.assignment.agents)
        numbers.setdefault(decision.task, len(numbers) + 1)  # the file may have lost it since
        outcome.decisions.append(
            Decision(decided.tick, decision.task, numbers[decision.task], agents)
        )
    outcome.spans = [
        Span(s.actor, s.job or None, s.doing, s.start, s.end) for s in history.spans(order_id)
    ]
    return outcome


def _outcome_in_plant(history: History, order: Order, plant: PlantShop) -> Outcome:
    """Its ticks count from the order's first work."""
    spans = history.order_spans(0, order.id)
    first = min((span.start for span in spans), default=0)
    ticks = max((span.end for span in spans), default=0) - first
    outcome = Outcome(order.status == "finished", ticks, order.products, order.products_done)
    outcome.began_at, outcome.is_dated = plant.date(first), True
    for decided in history.decisions(order.id):
        task, agents = decided.assignment.decision.task, tuple(decided.assignment.agents)
        outcome.decisions.append(Decision(decided.tick - first, without_code(task), 0, agents))
    for s in spans:
        part = PartRef("", s.order_id, s.order, s.product, s.step)
        outcome.spans.append(Span(s.actor, s.job, s.doing, s.start - first, s.end - first, (part,)))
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
            if span.start <= tick < span.end:
                rows[span.actor][column] = _MARKS.get(span.doing, ".")
    bars = [(name, f"|{''.join(marks)}|") for name, marks in rows.items()]
    key = "# work   = travel   . waiting   x out of service"
    return columns([*bars, ("", key)], "<<")

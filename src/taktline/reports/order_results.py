"""The orders and operations of a run, as text and as tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from datetime import UTC, timedelta

from taktline.factory import Factory
from taktline.reports.text import CELL_DATE, columns, counted, csv_text, duration, with_times
from taktline.sim.outcome import Outcome

_MOST_EXPLAINED = 20

Clock = Callable[[int | None], str]


def clock_of(factory: Factory, outcome: Outcome, dates: str = CELL_DATE) -> Clock:
    """Words for a tick: its date if the run has a real one, and else the time since the start."""
    began, dated = outcome.began_at, outcome.is_dated

    def words(tick: int | None) -> str:
        if tick is None:
            return "-"
        seconds = tick * factory.tick_seconds
        if began is None or not (dated or factory.shifts):
            return "-" * (tick < 0) + duration(abs(seconds))
        moment = (began.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(began.tzinfo)
        if dated:
            return moment.strftime(dates)
        weeks = (moment.date() - began.date()).days // 7
        return f"{moment:%a %H:%M}" + f" of week {weeks + 1}" * (weeks > 0)

    return words


def describe_orders(factory: Factory, outcome: Outcome) -> list[str]:
    when = clock_of(factory, outcome, "%a %Y-%m-%d %H:%M")
    rows = [("order", "products", "due", "finished", "late by")]
    for order in outcome.orders:
        items = ", ".join(f"{count} {name}" for name, count in order.items.items())
        late = duration(order.late_by * factory.tick_seconds) if order.late_by else ""
        finished = "cancelled" if order.status == "cancelled" else when(order.finished_at)
        rows.append((order.name, items, when(order.due), finished, late))
    lines = columns(rows, "<<>>>")
    explained = [order for order in outcome.orders if order.id in outcome.causes]
    explained.sort(
        key=lambda order: (order.late_by is not None, -order.weight * (order.late_by or 0))
    )
    for order in explained[:_MOST_EXPLAINED]:
        verdict = "is late" if order.late_by else "is unfinished"
        lines.append(f"Order {order.name} {verdict}. {outcome.causes[order.id].why}")
    if len(explained) > _MOST_EXPLAINED:
        lines.append(f"--json says what holds the other {len(explained) - _MOST_EXPLAINED}.")
    lines += describe_work(factory, outcome)
    kinds = Counter[str]()
    for event in outcome.operations:
        kinds[event.kind] += event.quantity
    if kinds["scrap"] or kinds["rework"]:
        lines.append(f"Rejects: {kinds['scrap']} scrapped, {kinds['rework']} reworked.")
    if outcome.finished and any(order.due is not None for order in outcome.orders):
        late_orders = sum(bool(order.late_by) for order in outcome.orders)
        tardiness = f"Weighted tardiness: {outcome.weighted_tardiness} ticks."
        lines.append(f"Late: {late_orders} of {len(outcome.orders)}. {tardiness}")
    return lines


def describe_work(factory: Factory, outcome: Outcome) -> list[str]:
    """How many operations and setups it took. Without lots or setups there is nothing to tell."""
    steps = outcome.steps
    setups, is_open = 0, set[tuple[str, str]]()  # a setup that a break has cut is still one
    for step in steps:
        setups += step.setup > 0 and (step.part, step.step) not in is_open
        is_open.discard((step.part, step.step))
        if step.setup and not step.quantity:
            is_open.add((step.part, step.step))
    if not setups and all(step.quantity <= 1 for step in steps):
        return []
    operations = len({(step.order, step.product, step.step) for step in steps})
    pieces = f"{outcome.products_done:,} piece{'s' * (outcome.products_done != 1)}"
    hours = duration(sum(step.setup for step in steps) * factory.tick_seconds)
    made = f"Made {pieces} in {counted(operations, 'operation')}, with {counted(setups, 'setup')}"
    return [made + f" of {hours} in all" * bool(setups) + "."]


def operations_csv(outcome: Outcome, clock: Clock) -> str:
    header = ("order", "product", "part", "step", "machine", "worker", "start", "end")
    rows = outcome.operation_rows()
    table = [header, *([row[name] for name in header] for row in rows)]
    more = [
        ("quantity", "setup", "agents"),
        *((row["quantity"], row["setup"], "; ".join(row["agents"])) for row in rows),
    ]
    timed = with_times(table, clock, "start", "end")
    return csv_text((*row, *rest) for row, rest in zip(timed, more, strict=True))

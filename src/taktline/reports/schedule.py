"""A run's outcome as text and as files."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from taktline.control.records import OrderPrediction, WholePlan
from taktline.control.whole_plan.making import whole_plan
from taktline.engine import Engine, Span, State
from taktline.factory import Factory
from taktline.planning.prediction.intents import result_of
from taktline.reports.order_results import Clock, clock_of, describe_orders, operations_csv
from taktline.reports.plan_sheets import plan_report
from taktline.reports.text import columns, csv_text, duration, with_times
from taktline.sim.episode import Outcome
from taktline.textfiles import write_atomically


def describe(factory: Factory, outcome: Outcome, planner: str) -> list[str]:
    lines = [*_task_lines(factory, outcome), *describe_orders(factory, outcome)]
    lines += ["", f"{headline(factory, outcome)}, planned by {planner}."]
    if factory.fatigue and outcome.peak_fatigue:
        peaks = ", ".join(f"{name} {peak:.2f}" for name, peak in outcome.peak_fatigue.items())
        lines.append(f"Highest fatigue, against a limit of {factory.fatigue.limit}: {peaks}.")
    return [*lines, *_bound_lines(factory, outcome), *outcome.why_stuck]


def _task_lines(factory: Factory, outcome: Outcome) -> list[str]:
    """When the file's own tasks began. For several orders, that would bury their table."""
    starts = (each for each in outcome.decisions if each.task in factory.tasks)
    rows = [(each.t, each.task, ", ".join(each.agents)) for each in starts]
    if not rows or len(outcome.orders) > 1:
        return []
    return [*columns([("tick", "task", "agents"), *rows], "><<"), ""]


def _bound_lines(factory: Factory, outcome: Outcome) -> list[str]:
    bound = outcome.lower_bound
    if bound is None:
        return []
    label = "Lower bound without disturbances" if factory.disturbances else "Lower bound"
    text = f"{label}: no plan ends before tick {bound.makespan}"
    if bound.weighted_tardiness:
        text += f", or has a weighted tardiness below {bound.weighted_tardiness} ticks"
    return [f"{text}."]


def headline(factory: Factory, outcome: Outcome) -> str:
    if not outcome.finished:
        done = f"{outcome.products_done} of {outcome.products} products"
        return f"{factory.name}: stuck at tick {outcome.ended_at} with {done}"
    products = f"{outcome.products} product{'s' * (outcome.products != 1)}"
    clock = duration(outcome.ended_at * factory.tick_seconds)
    return f"{factory.name}: {products} in {outcome.ended_at} ticks ({clock})"


def _runs_joined(spans: Sequence[Span]) -> list[Span]:
    """The table names no teams, so a machine's loading and its run alone are one row."""
    joined: list[Span] = []
    loadings: dict[Span, int] = {}  # each as the start of the span that would go on from it
    for span in spans:
        if (place := loadings.pop(replace(span, end=0), None)) is not None:
            joined[place] = replace(joined[place], end=span.end)
            continue
        if span.team and span.doing == "work" and span.actor not in span.team:
            loadings[replace(span, start=span.end, end=0, team=())] = len(joined)
        joined.append(span)
    return joined


def spans_csv(spans: Sequence[Span], clock: Clock) -> str:
    """A batch or a load lists the order, product and step of each of its parts."""
    of_parts = ("order", "product", "step")

    def row(span: Span) -> tuple[object, ...]:
        listed = (dict.fromkeys(getattr(part, key) for part in span.parts) for key in of_parts)
        return span.actor, span.job or "", span.doing, span.start, span.end, *map("; ".join, listed)

    table = [("actor", "job", "doing", "start", "end", *of_parts), *map(row, _runs_joined(spans))]
    return csv_text(with_times(table, clock, "start", "end"))


def write_tables(folder: Path, factory: Factory, outcome: Outcome) -> None:
    clock = clock_of(factory, outcome)
    write_atomically(folder / "schedule.csv", spans_csv(outcome.spans, clock))
    if outcome.operations:
        write_atomically(folder / "operations.csv", operations_csv(outcome, clock))


def simulated_plan(engine: Engine, first: State, outcome: Outcome) -> WholePlan:
    """Of a run that was recorded, and began in that state."""
    assert outcome.state is not None
    finishes = [
        OrderPrediction(
            order.id,
            -1 if order.finished_at is None else order.finished_at,
            late_by=order.late_by or 0,
            why=outcome.causes[order.id].why if order.id in outcome.causes else "",
        )
        for order in outcome.orders
    ]
    run = (first, outcome.state, outcome.operations, outcome.spans)
    return result_of(whole_plan(engine, *run, finishes))


def write_results(folder: Path, engine: Engine, first: State, outcome: Outcome) -> None:
    from taktline.reports.gantt import save_gantt
    from taktline.reports.workbook import workbook_bytes

    factory = engine.factory
    write_atomically(folder / "result.json", json.dumps(outcome.as_json(), indent=1) + "\n")
    report = plan_report(simulated_plan(engine, first, outcome), outcome.is_dated)
    write_atomically(folder / "plan.xlsx", workbook_bytes(report))
    write_tables(folder, factory, outcome)
    title = headline(factory, outcome)
    save_gantt(factory, engine.agent_names, outcome, folder / "gantt.png", title)

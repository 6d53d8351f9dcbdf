"""Many orders' outcomes as a table by order size and crew."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from taktline.factory import Factory
from taktline.reports.text import columns
from taktline.sim.episode import Outcome
from taktline.sim.evaluation import summarise
from taktline.sim.starts import Scenario


def describe(
    factory: Factory, scenarios: Sequence[Scenario], outcomes: Sequence[Outcome], planner: str
) -> list[str]:
    types = [name for name, spec in factory.agents.items() if spec.mobile]
    groups: dict[tuple[int, ...], list[Outcome]] = defaultdict(list)
    for scenario, outcome in zip(scenarios, outcomes, strict=True):
        groups[scenario.products, *(scenario.counts[name] for name in types)].append(outcome)
    runs = "runs" if scenarios[0].orders else "orders"
    header = ("products", *types, runs, "finished", "mean makespan")
    rows = [(*key, *_figures(group)) for key, group in sorted(groups.items())]
    count, share, mean = _figures(outcomes)
    lines = [
        *columns([header, *rows], ">" * len(header)),
        "",
        f"{planner}: {share} of {count} {runs} finished, in a mean of {mean} ticks. "
        f"A decision took {summarise(outcomes)['decision_ms_p99']:.2f} ms at p99.",
    ]
    if summarise(outcomes).get("on_time_share") is not None:
        lines += ["", *_lateness([outcome for outcome in outcomes if outcome.finished])]
    for number, outcome in enumerate(outcomes, 1):
        if not outcome.finished:
            return [*lines, f"Run {number} was the first to get stuck:", *outcome.why_stuck]
    return lines


def _lateness(outcomes: Sequence[Outcome]) -> list[str]:
    """How late each order was over all runs. Only those that are ever late get a row."""
    rows = []
    for runs in zip(*(outcome.orders for outcome in outcomes), strict=True):
        if any(late := [order.late_by or 0 for order in runs]):
            on_time = f"{fmean(not ticks for ticks in late):.0%}"
            rows.append((runs[0].name, on_time, f"{fmean(late):.1f}", max(late)))
    summary = summarise(outcomes)
    return [
        *(
            columns([("order", "on time", "mean ticks late", "at worst"), *rows], "<>>>")
            * bool(rows)
        ),
        f"{summary['on_time_share']:.0%} of the orders were on time. The mean weighted tardiness "
        f"was {summary['mean_weighted_tardiness']:.1f} ticks.",
    ]


def _figures(outcomes: Sequence[Outcome]) -> tuple[int, str, str]:
    summary = summarise(outcomes)
    mean = summary["mean_makespan"]
    return len(outcomes), f"{summary['success_rate']:.1%}", "-" if mean is None else f"{mean:.1f}"

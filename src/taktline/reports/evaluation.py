"""Many orders' outcomes as a table by order size and crew."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from taktline.factory import Factory
from taktline.reports.text import columns
from taktline.simulation.episode import Outcome
from taktline.simulation.evaluation import summarise
from taktline.simulation.starts import Scenario


def describe(
    factory: Factory, scenarios: Sequence[Scenario], outcomes: Sequence[Outcome], planner: str
) -> list[str]:
    types = [name for name, spec in factory.agents.items() if spec.mobile]
    groups: dict[tuple[int, ...], list[Outcome]] = defaultdict(list)
    for scenario, outcome in zip(scenarios, outcomes, strict=True):
        groups[scenario.products, *(scenario.counts[name] for name in types)].append(outcome)
    header = ("products", *types, "orders", "finished", "mean makespan")
    rows = [(*key, *_figures(group)) for key, group in sorted(groups.items())]
    count, share, mean = _figures(outcomes)
    lines = [
        *columns([header, *rows], ">" * len(header)),
        "",
        f"{planner}: {share} of {count} orders finished, in a mean of {mean} ticks. "
        f"A decision took {summarise(outcomes)['decision_ms_p99']:.2f} ms at p99.",
    ]
    for number, outcome in enumerate(outcomes, 1):
        if not outcome.finished:
            return [*lines, f"Run {number} was the first to get stuck:", *outcome.why_stuck]
    return lines


def _figures(outcomes: Sequence[Outcome]) -> tuple[int, str, str]:
    summary = summarise(outcomes)
    mean = summary["mean_makespan"]
    return len(outcomes), f"{summary['success_rate']:.1%}", "-" if mean is None else f"{mean:.1f}"

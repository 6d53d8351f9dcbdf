"""Crew comparisons as a table, as JSON and as a plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from pathlib import Path
from statistics import median_low
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from taktline.analysis.limits import Limit
from taktline.analysis.staffing import (
    WORTHWHILE_GAIN,
    Crew,
    CrewResult,
    Interval,
    cheaper_rival,
    recommended,
)
from taktline.factory import Factory
from taktline.factory.structure import first_type
from taktline.reports.figures import COLOURS, figure_file
from taktline.reports.text import columns

Limits = Mapping[Crew, Limit | None]

_WIDE_RANGE = 20  # times the middle crew's cost
_NOT_IN_JSON = ("task_shares", "setup_shares", "trip_delays", "runs")


def describe(factory: Factory, results: Sequence[CrewResult], limits: Limits) -> list[str]:
    has_dues = _has_dues(results)
    header = ("people", "robots", "finished", "makespan", *["tardiness"] * has_dues)
    header += ("people busy", "robots busy", "bottleneck")
    rows = [
        (
            *result.crew,
            f"{result.success_rate:.0%}",
            _figure(result.mean_makespan, result.makespan_interval),
            *[_figure(result.mean_weighted_tardiness, result.tardiness_interval)] * has_dues,
            *(f"{share:.0%}" for share in _shares(factory, result)),
            _short_name(result, limits[result.crew]),
        )
        for result in results
    ]
    lines = [*columns([header, *rows], ">" * (len(header) - 1) + "<"), ""]
    if any(result.makespan_interval for result in results):
        lines.append(
            "Times are in ticks. ± is the 95% interval of a mean; more --episodes narrow it."
        )
    if (best := recommended(results)) is None:
        return [*lines, "No crew finished every order. `taktline check` says why."]
    lines.append(
        f"Use {_crew_words(best.crew)}: {_cost_words(best)}, within {WORTHWHILE_GAIN:.0%} of the "
        f"{'best' if has_dues else 'fastest'} crew here."
    )
    if rival := cheaper_rival(results, best):
        lines.append(
            f"{_crew_words(rival.crew)} may do as well: the gap could be chance. "
            "More --episodes would tell."
        )
    return [*lines, _proof(best, limits[best.crew])]


def as_json(result: CrewResult, limit: Limit | None) -> dict[str, Any]:
    found = {key: it for key, it in vars(result).items() if key not in _NOT_IN_JSON}
    proof = limit and {
        "kind": limit.cause.kind,
        "name": limit.cause.name,
        "what": limit.cause.what,
        "change": limit.cause.change,
        "humans": limit.eased.humans,
        "robots": limit.eased.robots,
        "mean_makespan": limit.eased.mean_makespan,
        "mean_weighted_tardiness": limit.eased.mean_weighted_tardiness,
        "gain": limit.gain,
    }
    name = limit.cause.name if limit else _short_name(result, None)
    return found | {"bottleneck": name, "limit": proof}


def save_plot(factory: Factory, results: Sequence[CrewResult], path: Path) -> None:
    has_dues, best = _has_dues(results), recommended(results)
    # The crew's size that varies goes along the bottom.
    by_robots = len({result.humans for result in results}) == 1 < len(results)
    across = int(by_robots)
    with figure_file(path, 11, 3.8) as figure:
        panels = figure.subplots(1, 3)
        able = sorted(
            (it for it in results if it.mean_makespan is not None), key=lambda r: r.crew[::-1]
        )
        lines = groupby(able, key=lambda result: result.crew[1 - across])
        for (size, group), colour, mark in zip(lines, cycle(COLOURS[::2]), cycle("os^Dvx")):
            crews = list(group)
            sizes, style = [it.crew[across] for it in crews], {"marker": mark, "c": colour}
            label = (
                _count(size, "person", "people") if by_robots else _count(size, "robot", "robots")
            )
            costs, spreads = zip(*(_cost(result, has_dues) for result in crews), strict=True)
            panels[0].errorbar(sizes, costs, spreads, capsize=3, label=label, **style)
            for axes, shares in zip(
                panels[1:], zip(*(_shares(factory, it) for it in crews), strict=True), strict=True
            ):
                axes.plot(sizes, shares, **style)
        first = "Weighted tardiness, ticks" if has_dues else "Makespan, ticks"
        for axes, title in zip(panels, (first, "People busy", "Robots busy"), strict=True):
            axes.set_title(title, loc="left")
            axes.set_xlabel("robots" if by_robots else "people")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in panels[1:]:
            axes.set_ylim(0, 1.05)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        if best:
            heights = (_cost(best, has_dues)[0], *_shares(factory, best))
            for axes, height in zip(panels, heights, strict=True):
                _ring(axes, best.crew[across], height)
        if able:
            _fit_scale(panels[0], [_cost(result, has_dues)[0] for result in able])
            panels[0].legend()
        advice = f". Use {_crew_words(best.crew)}" if best else ""
        figure.suptitle(f"{factory.name}: crews compared{advice}", weight="bold")


def _fit_scale(axes: Axes, costs: Sequence[float]) -> None:
    """A crew that works into the next shift would flatten all the others on an even scale."""
    if max(costs) > _WIDE_RANGE * max(median_low(costs), 1):
        axes.set_yscale("symlog", linthresh=10)
        axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set_ylim(bottom=0)


def _ring(axes: Axes, x: float, y: float) -> None:
    axes.plot(
        x, y, "o", ms=16, mfc="none", mec="black", mew=1.8, label="recommended", clip_on=False
    )


def _proof(result: CrewResult, limit: Limit | None) -> str:
    if limit is None and (result.makespan_interval or result.tardiness_interval):
        return (
            f"Nothing that was eased gains more than {WORTHWHILE_GAIN:.0%} and more than chance "
            "gives. More --episodes may show a smaller limit."
        )
    if limit is None:
        return (
            f"Nothing that was eased gains more than {WORTHWHILE_GAIN:.0%}. What is left is the "
            "work's own chain of steps and trips."
        )
    is_joint = limit.eased.crew != result.crew and limit.cause.kind not in ("people", "robots")
    also = f" and {_crew_words(limit.eased.crew)}" * is_joint
    return (
        f"Its bottleneck is {limit.cause.what}. With {limit.cause.change}{also}: "
        f"{_cost_words(limit.eased)}, which is {limit.gain:.0%} less."
    )


def _short_name(result: CrewResult, limit: Limit | None) -> str:
    if limit is None:
        return "none" if result.finishes else "cannot finish"
    is_plain = limit.cause.kind in ("people", "robots", "equipment", "machine")
    return limit.cause.name if is_plain else f"{limit.cause.name} ({limit.cause.kind})"


def _has_dues(results: Sequence[CrewResult]) -> bool:
    return any(result.mean_weighted_tardiness is not None for result in results)


def _cost(result: CrewResult, has_dues: bool) -> tuple[float, float]:
    """The mean tardiness or makespan, and the half-width of its interval."""
    mean = (result.mean_weighted_tardiness if has_dues else result.mean_makespan) or 0
    interval = result.tardiness_interval if has_dues else result.makespan_interval
    return mean, interval[1] - mean if interval else 0


def _cost_words(result: CrewResult) -> str:
    ticks, late = f"{result.mean_makespan:.0f} ticks", result.mean_weighted_tardiness
    if late is None:
        return ticks
    return f"{ticks} with {f'a weighted tardiness of {late:.0f}' if late else 'no order late'}"


def _figure(mean: float | None, interval: Interval | None) -> str:
    if mean is None:
        return "-"
    return f"{mean:.1f}" + (f" ± {interval[1] - mean:.1f}" if interval else "")


def _crew_words(crew: Crew) -> str:
    return f"{_count(crew[0], 'person', 'people')} and {_count(crew[1], 'robot', 'robots')}"


def _count(number: int, one: str, several: str) -> str:
    return f"{number} {one if number == 1 else several}"


def _shares(factory: Factory, result: CrewResult) -> tuple[float, float]:
    people, robots = first_type(factory, "human"), first_type(factory, "robot")
    return result.utilisation.get(people or "", 0.0), result.utilisation.get(robots or "", 0.0)

"""Crew comparisons as a table and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle, groupby
from pathlib import Path

from matplotlib.ticker import MaxNLocator, PercentFormatter

from taktline.analysis.staffing import WORTHWHILE_GAIN, CrewResult, recommended
from taktline.factory import Factory
from taktline.factory.structure import first_type
from taktline.reports.figures import COLOURS, figure_file
from taktline.reports.text import columns


def describe(factory: Factory, results: Sequence[CrewResult], limits: Sequence[str]) -> list[str]:
    """`limits` names each crew's bottleneck."""
    header = (
        "people",
        "robots",
        "finished",
        "makespan",
        "people busy",
        "robots busy",
        "bottleneck",
    )
    rows = [
        (
            result.humans,
            result.robots,
            f"{result.success_rate:.0%}",
            "-" if result.mean_makespan is None else f"{result.mean_makespan:.1f}",
            *(f"{share:.0%}" for share in _shares(factory, result)),
            limit,
        )
        for result, limit in zip(results, limits, strict=True)
    ]
    lines = [*columns([header, *rows], ">>>>>><"), ""]
    best = recommended(results)
    if best is None:
        return [*lines, "No crew finished every order. `taktline check` says why."]
    limit = limits[results.index(best)]
    return [
        *lines,
        f"Use {best.humans} {'person' if best.humans == 1 else 'people'} and {best.robots} "
        f"robot{'s' * (best.robots != 1)}: {best.cost:.0f} ticks, within {WORTHWHILE_GAIN:.0%} of "
        "the fastest crew here.",
        f"Its bottleneck is '{limit}', busy {best.utilisation[limit]:.0%} of the time.",
    ]


def save_plot(factory: Factory, results: Sequence[CrewResult], path: Path) -> None:
    with figure_file(path, 11, 3.8) as figure:
        panels = figure.subplots(1, 3)
        fleets = groupby(sorted(results, key=lambda r: r.robots), key=lambda r: r.robots)
        for (robots, group), colour, mark in zip(fleets, cycle(COLOURS[::2]), cycle("os^Dvx")):
            crews = [result for result in group if result.mean_makespan is not None]
            series = zip(*((r.mean_makespan, *_shares(factory, r)) for r in crews), strict=True)
            for axes, values in zip(panels, series, strict=False):
                label = f"{robots} robot{'s' * (robots != 1)}"
                axes.plot([r.humans for r in crews], values, marker=mark, c=colour, label=label)
        for axes, title in zip(
            panels, ("Makespan, ticks", "People busy", "Robots busy"), strict=True
        ):
            axes.set_title(title, loc="left")
            axes.set_xlabel("people")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in panels[1:]:
            axes.set_ylim(0, 1.02)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        if panels[0].lines:
            panels[0].legend()
        figure.suptitle(f"{factory.name}: crews compared", weight="bold")


def _shares(factory: Factory, result: CrewResult) -> tuple[float, float]:
    people, robots = first_type(factory, "human"), first_type(factory, "robot")
    return result.utilisation.get(people or "", 0.0), result.utilisation.get(robots or "", 0.0)

"""Gantt charts. A task is told by its number as well as its colour."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from taktline.factory import Factory
from taktline.reports.figures import COLOURS, figure_file

if TYPE_CHECKING:
    from taktline.engine import Span

_BAR = 0.7
_LEGEND_COLUMNS = 5
_MOST_IN_LEGEND = 40
_MACHINE: dict[str, Any] = {"facecolor": "#6b7280"}
_WAITING: dict[str, Any] = {"facecolor": "#e0e3e8"}
_ABSENT: dict[str, Any] = {"facecolor": "white", "hatch": "////", "edgecolor": "#b91c1c"}


def save_gantt(
    factory: Factory, agents: Sequence[str], spans: Sequence[Span], path: Path, title: str
) -> None:
    """Writes a chart with a row for each agent and each machine."""
    legend = gantt_legend(factory, spans)
    rows = len(agents) + len(factory.machines) + len(legend) / _LEGEND_COLUMNS
    with figure_file(path, 13, min(60, 1.4 + 0.28 * rows)) as figure:
        draw_gantt(figure.subplots(), factory, agents, spans, title)
        figure.legend(handles=legend, loc="outside lower center", ncols=_LEGEND_COLUMNS)


def gantt_legend(factory: Factory, spans: Sequence[Span] = ()) -> list[Patch]:
    tasks = [
        Patch(facecolor=_colour(index), label=f"{index + 1} {name}")
        for index, name in enumerate(_tasks(factory, spans)[:_MOST_IN_LEGEND])
    ]
    return [
        *tasks,
        Patch(facecolor=_colour(0), alpha=0.4, label="pale: travel or waiting"),
        Patch(label="machine at work", **_MACHINE),
        Patch(label="machine waiting, carrier parked", **_WAITING),
        Patch(label="out of service", linewidth=0, **_ABSENT),
    ]


def draw_gantt(
    axes: Axes, factory: Factory, agents: Sequence[str], spans: Sequence[Span], title: str
) -> None:
    rows = {name: row for row, name in enumerate([*agents, *factory.machines])}
    numbers = {name: index for index, name in enumerate(_tasks(factory, spans))}
    end = max((span.end for span in spans), default=1)
    bars: dict[tuple[str, str | None, str], list[tuple[int, int]]] = defaultdict(list)
    for span in spans:
        bars[span.actor, span.job, span.doing].append((span.start, span.end - span.start))
    for (actor, job, doing), stretches in bars.items():
        task = None if actor in factory.machines else numbers.get(job or "")
        band = (rows[actor] - _BAR / 2, _BAR)
        axes.broken_barh(stretches, band, linewidth=0, **_style(task, doing))
    for actor, job, start, stop in _whole_tasks(spans, set(agents)):
        axes.plot([start, start], [rows[actor] - _BAR / 2, rows[actor] + _BAR / 2], "w", lw=0.8)
        if stop - start > end / 90:
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
            where = ((start + stop) / 2, rows[actor])
            axes.text(*where, str(numbers[job] + 1), ha="center", va="center", size=7, bbox=box)
    axes.set_yticks(list(rows.values()), list(rows))
    axes.set(xlim=(0, end), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel(f"ticks of {factory.tick_seconds:g} s")
    axes.set_title(title, loc="left", weight="bold")


def _tasks(factory: Factory, spans: Sequence[Span]) -> list[str]:
    """The file's own, then any that an edit took away after they ran."""
    ran = (span.job for span in spans if span.job and span.actor not in factory.machines)
    return list(dict.fromkeys([*factory.tasks, *ran]))


def _colour(task: int) -> str:
    return COLOURS[task % len(COLOURS)]


def _style(task: int | None, doing: str) -> dict[str, Any]:
    if doing in ("out", "down"):
        return _ABSENT
    if task is None:
        return _MACHINE if doing == "work" else _WAITING
    return {"facecolor": _colour(task), "alpha": 0.4 if doing in ("move", "wait") else 1.0}


def _whole_tasks(spans: Sequence[Span], agents: set[str]) -> list[tuple[str, str, int, int]]:
    """Joins an agent's touching spans of one task."""
    joined: list[tuple[str, str, int, int]] = []
    for span in sorted(spans, key=lambda span: (span.actor, span.start)):
        if span.actor not in agents or span.job is None:
            continue
        continues = joined and (*joined[-1][:2], joined[-1][3]) == (
            span.actor,
            span.job,
            span.start,
        )
        start = joined.pop()[2] if continues else span.start
        joined.append((span.actor, span.job, start, span.end))
    return joined

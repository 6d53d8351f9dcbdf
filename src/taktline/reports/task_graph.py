"""Draws which task or machine operation leads to which."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from statistics import fmean

from taktline.factory import Factory, structure
from taktline.factory.flows import enabling_links
from taktline.reports.figures import figure_file
from taktline.yamlfiles import Key

_TASK = {"boxstyle": "round,pad=0.45", "facecolor": "#dbeafe", "edgecolor": "#332288"}
_OPERATION = {"boxstyle": "square,pad=0.45", "facecolor": "#eef0f3", "edgecolor": "#6b7280"}


def save_task_graph(factory: Factory, path: Path) -> None:
    links = enabling_links(factory)
    rows = _rows([key for key, _ in structure.jobs(factory)], list(links))
    widest = max(map(len, rows))
    places = {
        key: ((column + 0.5) / len(row), -depth)
        for depth, row in enumerate(rows)
        for column, key in enumerate(row)
    }
    with figure_file(path, min(60, max(7, 2.0 * widest)), min(60, 1 + 0.9 * len(rows))) as figure:
        axes = figure.subplots()
        axes.set(xlim=(0, 1), ylim=(0.5 - len(rows), 0.5))
        axes.set_axis_off()
        axes.set_title(f"{factory.name}: tasks (round) and machine operations (square)", loc="left")
        boxes = {
            key: axes.text(
                *place,
                _label(factory, key),
                ha="center",
                va="center",
                size=8,
                bbox=_TASK if key[0] == "tasks" else _OPERATION,
            ).get_bbox_patch()
            for key, place in places.items()
        }
        for source, target in links:
            drop = places[source][1] - places[target][1]
            arrow = {
                "arrowstyle": "-|>",
                "color": "#6b7280",
                "linestyle": "-" if drop > 0 else "--",
                "connectionstyle": f"arc3,rad={0 if drop == 1 else 0.2}",
                "patchA": boxes[source],
                "patchB": boxes[target],
            }
            axes.annotate("", places[target], places[source], arrowprops=arrow, zorder=2)


def _label(factory: Factory, key: Key) -> str:
    if key[0] == "tasks":
        return f"{key[1]}\n{', '.join(factory.tasks[str(key[1])].needs)}"
    return f"{key[1]}\n{key[-1]}"


def _rows(jobs: list[Key], links: list[tuple[Key, Key]]) -> list[list[Key]]:
    """Jobs by their depth, each under those that lead to it. A loop is cut where it closes."""
    before: dict[Key, list[Key]] = {job: [] for job in jobs}
    for source, target in links:
        before[target].append(source)
    while True:
        try:
            order = list(TopologicalSorter(before).static_order())
            break
        except CycleError as error:
            loop = error.args[1]
            before[loop[-1]].remove(loop[-2])
    depths: dict[Key, int] = {}
    for job in order:
        depths[job] = 1 + max((depths[source] for source in before[job]), default=-1)
    rows: list[list[Key]] = [[] for _ in range(1 + max(depths.values()))]
    for job in jobs:
        # A job that nothing leads to stands just above its first use.
        uses = [] if before[job] else [depths[other] - 1 for other in jobs if job in before[other]]
        rows[min(uses, default=depths[job])].append(job)
    across: dict[Key, float] = {}
    for row in rows:
        row.sort(key=lambda job: fmean([across[source] for source in before[job]] or [0.5]))
        across |= {job: (column + 0.5) / len(row) for column, job in enumerate(row)}
    return rows

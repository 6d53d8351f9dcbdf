"""The paper's figures: learning curves, makespan by crew and by order size, and its case study."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.reports.figures import COLOURS, figure_file
from taktline.reports.gantt import draw_gantt, gantt_legend
from taktline.reports.paper_tables import Results, crew_names
from taktline.reproduction.paper import Paper
from taktline.reproduction.sweep import OURS, Sweep
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario

_MARKERS = "osD^v<>P"
_OPTIMUM = "optimum, index"
_CURVES = (
    ("validation", "makespan", "Validation makespan"),
    ("validation", "progress", "Validation progress"),
    ("training", "return", "Training return"),
)


def save_figures(paper: Paper, results: Results, sweep: Sweep) -> None:
    folder = sweep.folder
    _learning_curves(paper, results, folder / "learning_curves.png")
    crews, sizes = crew_names(paper), [str(size) for size in paper.sizes]
    _beside_paper(paper, results, "makespan_by_crew", crews, "crew", folder / "crews.png")
    _beside_paper(paper, results, "makespan_by_size", sizes, "products", folder / "order_sizes.png")
    _case_study(paper, sweep, folder / "case_study.png")


def _style(names: Sequence[str], name: str) -> dict[str, Any]:
    if name in (OURS, _OPTIMUM):
        dashes = "-" if name == OURS else ":"
        return {"label": name, "color": "black", "linestyle": dashes, "linewidth": 1.8}
    index = names.index(name)
    look = {"color": COLOURS[index], "marker": _MARKERS[index], "markersize": 3.5}
    return {"label": name, "linewidth": 1.1} | look


def _learning_curves(paper: Paper, results: Results, path: Path) -> None:
    """Lines are means over seeds, and bands run from the lowest seed to the highest."""
    with figure_file(path, 13, 7) as figure:
        methods = list(paper.methods)
        groups = (
            paper.buffer_study,
            [name for name in methods if name not in paper.buffer_study[:2]],
        )
        for row, names in zip(figure.subplots(2, len(_CURVES)), groups, strict=True):
            for axes, (stage, reading, title) in zip(row, _CURVES, strict=True):
                for name in names:
                    histories = [trial.history for trial in results[name]]
                    _curve(axes, histories, stage, reading, _style(methods, name))
                axes.set(title=title, xlabel="updates")
            row[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))


def _curve(
    axes: Axes, histories: list[list[Any]], stage: str, reading: str, style: dict[str, Any]
) -> None:
    updates = [entry["updates"] for entry in histories[0]]
    values = np.array([[entry[stage].get(reading, np.nan) for entry in run] for run in histories])
    axes.plot(updates, values.mean(0), **style)
    axes.fill_between(updates, values.min(0), values.max(0), color=style["color"], alpha=0.1, lw=0)


def _beside_paper(
    paper: Paper, results: Results, measure: str, columns: list[str], label: str, path: Path
) -> None:
    names = list(paper.methods)
    with figure_file(path, 13, 4.6) as figure:
        ours, theirs = figure.subplots(1, 2, sharey=True)
        for name in (*names, OURS, _OPTIMUM):
            means = np.mean([trial.scores[measure] for trial in results[name]], 0)
            ours.plot(columns, means, **_style(names, name))
            if published := getattr(paper, measure).get(name):
                theirs.plot(columns, published, **_style(names, name))
        ours.set(title="Taktline", xlabel=label, ylabel="mean makespan in ticks")
        theirs.set(title="The paper", xlabel=label)
        _legend_below(figure, ours.get_lines(), len(names) + 2)


def _legend_below(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)


def _case_study(paper: Paper, sweep: Sweep, path: Path) -> None:
    """The first seed's policies, from the start of the paper's Figure 17."""
    factory, study = load_factory(paper.factory), paper.case_study
    counts = {name: len(places) for name, places in study.start.items()}
    engine = Engine(factory, counts=counts)
    scenario, outcomes = Scenario(factory.order.products, counts, study.start), {}
    for name in study.methods:
        options = PlannerOptions(
            "ebq", sweep.run_folder(paper.methods[name], 0), device="cpu", guard=False
        )
        outcomes[name] = run_episode(engine, make_planner(engine, options), scenario, record=True)
    latest = max(outcome.ended_at for outcome in outcomes.values())
    rows = len(engine.crew) + len(factory.machines)
    with figure_file(path, 18, len(outcomes) * (0.8 + 0.42 * rows)) as figure:
        charts = figure.subplots(len(outcomes))
        for axes, (name, outcome) in zip(charts, outcomes.items(), strict=True):
            ending = "finished" if outcome.finished else "stuck"
            title = f"{name}: {ending} at tick {outcome.ended_at}"
            inches = (17 * outcome.ended_at / max(latest, 1), 0.42)
            draw_gantt(axes, factory, engine.agent_names, outcome, title, inches)
            axes.set_xlim(0, latest)
        _legend_below(figure, gantt_legend(), 3)

"""The paper's Tables 5 to 8 in Markdown, with its own figures beside ours."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import numpy as np

from taktline.reproduction.intervals import difference_interval, mean_interval
from taktline.reproduction.paper import Paper
from taktline.reproduction.sweep import BASELINES, OURS, Trial

Results = Mapping[str, Sequence[Trial]]

_MEASURES = {
    "makespan_by_crew": "makespan",
    "makespan_by_size": "makespan, 1-10 products",
    "distance_by_crew": "distance",
}


def seed_means(trials: Sequence[Trial], measure: str) -> list[float]:
    return [fmean(trial.scores[measure]) for trial in trials]


def crew_names(paper: Paper) -> list[str]:
    return [f"H{humans}R{robots}" for humans, robots in paper.crews]


def tables(paper: Paper, results: Results) -> str:
    crews, sizes = crew_names(paper), [str(size) for size in paper.sizes]
    methods = [*paper.methods, OURS, *BASELINES]

    def table(measure: str, names: Iterable[str], columns: Sequence[str]) -> str:
        return _scores_table(paper, results, measure, names, columns)

    sections = {
        "Table 5: training time": _training_table(paper, results),
        "Table 6: makespan by crew": table("makespan_by_crew", methods, crews),
        "Table 7: makespan by order size": table("makespan_by_size", methods, sizes),
        "Table 7: percentage of orders finished": table("success_by_size", methods, sizes),
        "Table 8: makespan by allocator": table("makespan_by_crew", paper.allocators, crews),
        "Table 8: distance by allocator": table("distance_by_crew", paper.allocators, crews),
        "The paper's rankings": _claims_table(paper, results),
    }
    return "\n".join(f"## {title}\n\n{body}\n" for title, body in sections.items())


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def _with_interval(mean: float, half_width: float | None, sign: str = "") -> str:
    return f"{mean:{sign}.1f}" + ("" if half_width is None else f" ± {half_width:.1f}")


def _training_table(paper: Paper, results: Results) -> str:
    rows = []
    for name in (*paper.methods, OURS):
        ends = [trial.history[-1] for trial in results[name]]
        seconds = _with_interval(*mean_interval([end["cpu_seconds"] for end in ends]))
        episodes = fmean(end["training"].get("episodes", 0) for end in ends)
        played = f"{episodes:,.0f}" if episodes else ""
        hours = paper.training_hours.get(name, "")
        rows.append((name, f"{ends[0]['updates']:,}", played, seconds, hours))
    return _markdown(("Method", "Updates", "Episodes", "CPU seconds", "Paper, hours"), rows)


def _scores_table(
    paper: Paper, results: Results, measure: str, names: Iterable[str], columns: Sequence[str]
) -> str:
    """A cell gives our mean over seeds, and then the paper's figure in brackets."""
    is_share, rows = measure.startswith("success"), []
    scale = 100 if is_share else 1

    def shown(value: float, digits: int = 0) -> float:
        """100% means every order."""
        return min(value, 100 - 10.0**-digits) if is_share and value < 100 - 1e-9 else value

    for name in names:
        ours = scale * np.array([trial.scores[measure] for trial in results[name]])
        if ours.size == 0:
            continue
        cells = [f"{shown(value):.0f}" for value in ours.mean(0)]
        theirs = scale * np.array(getattr(paper, measure).get(name, []))
        for index, value in enumerate(theirs):
            cells[index] += f" ({value:.0f})"
        means = ours.mean(1).tolist()
        seeds = ", ".join(f"{shown(mean):.0f}" for mean in means) if len(means) > 1 else ""
        published = f"{theirs.mean():.1f}" if theirs.size else ""
        mean, half_width = mean_interval(means)
        rows.append((name, _with_interval(shown(mean, 1), half_width), published, seeds, *cells))
    return _markdown(("Method", "Mean", "Paper", "Seeds", *columns), rows)


def _claims_table(paper: Paper, results: Results) -> str:
    rows = []
    for measure, lower, higher in paper.claims:
        gap, half_width = difference_interval(
            seed_means(results[lower], measure), seed_means(results[higher], measure)
        )
        published = getattr(paper, measure)
        theirs = fmean(published[lower]) - fmean(published[higher])
        if half_width is not None and abs(gap) > half_width:
            verdict = "holds" if gap < 0 else "reversed"
        else:
            verdict = f"{'same' if gap < 0 else 'other'} way, within noise"
        ours = _with_interval(gap, half_width, "+")
        rows.append((f"{lower} < {higher}", _MEASURES[measure], f"{theirs:+.1f}", ours, verdict))
    return _markdown(("Claim", "Measure", "Paper's gap", "Our gap", "Verdict"), rows)

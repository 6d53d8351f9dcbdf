"""`taktline reproduce`: the paper's tables and figures."""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.train import resumable
from taktline.textfiles import write_atomically


def command(
    out: Annotated[
        Path | None,
        typer.Option(help="Where runs and results go. The default is runs/reproduction[-quick]."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A trial of a few minutes, too short to rank methods.")
    ] = False,
    seeds: Annotated[
        int | None, typer.Option(min=1, max=100, help="How many: 3, or 2 with --quick.")
    ] = None,
    updates: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="Every method's budget.")
    ] = None,
    device: options.Device = "auto",
    workers: options.WorkerCount = None,
    ray: options.RayAddress = None,
    as_json: options.Json = False,
) -> None:
    """Train and test every method of the paper, and write its tables and figures."""
    from taktline.reports.paper_figures import save_figures
    from taktline.reports.paper_tables import seed_means, tables
    from taktline.reproduction import sweep as reproduction
    from taktline.reproduction.paper import load_paper
    from taktline.sim.workers import Workers

    folder = out or Path("runs", "reproduction-quick" if quick else "reproduction")
    sweep = reproduction.Sweep(folder, seeds or (2 if quick else 3), updates, quick, device)
    jobs, results = reproduction.jobs_of(sweep), defaultdict(list)
    print(f"Running {len(jobs)} jobs in {folder}.", file=sys.stderr)
    with resumable():
        for index, trials in enumerate(Workers(workers, ray).map(reproduction.run_job, jobs)):
            for row, trial in trials.items():
                results[row].append(trial)
            job = jobs[index]
            mean = seed_means([trials[job.name]], "makespan_by_crew")[0]
            name = (
                job.name if job.name in reproduction.BASELINES else f"{job.name}, seed {job.seed}"
            )
            print(f"{index + 1:3}/{len(jobs)}  {name}: mean makespan {mean:.1f}", file=sys.stderr)

    paper = load_paper()
    text = tables(paper, results)
    write_atomically(folder / "tables.md", text)
    save_figures(paper, results, sweep)
    scores = {name: [trial.scores for trial in runs] for name, runs in results.items()}
    lines = [text, f"The tables and figures are in {folder}."]
    options.show(as_json, {"folder": str(folder), "scores": scores}, lines)

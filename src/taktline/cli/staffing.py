"""`taktline staffing`: how many workers and robots the work needs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options


def command(
    factory_name: options.FactoryName,
    planner: options.PlannerChoice,
    humans: Annotated[
        int | None, typer.Option(min=0, max=62, help="Try up to this many people; 4 by default.")
    ] = None,
    robots: Annotated[
        int | None, typer.Option(min=0, max=62, help="Try up to this many robots; 3 by default.")
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Runs for each crew.")] = 4,
    out: Annotated[Path | None, typer.Option(help="For the plot; runs/FACTORY by default.")] = None,
    products: options.Products = None,
    orders: options.OrdersFile = None,
    seed: options.Seed = 0,
    playouts: options.Playouts = 200,
    as_json: options.Json = False,
) -> None:
    """Compare crew sizes, and name the bottleneck."""
    from taktline.analysis.limits import find_limit
    from taktline.analysis.staffing import Study, crews_to_try, recommended
    from taktline.cli.progress import tracked
    from taktline.cli.scenarios import scenario_of
    from taktline.factory import load_factory
    from taktline.reports import staffing as report

    factory = load_factory(factory_name)
    work = scenario_of(factory, options.Work(products, orders), seed)
    chosen = replace(planner.chosen(), playouts=playouts)
    study = Study(factory, chosen, work, range(seed, seed + episodes))
    crews = crews_to_try(factory, humans, robots)
    table = [study.result(crew) for crew in tracked(crews, len(crews), "Crews")]
    best, plot = recommended(table), (out or Path("runs", factory.name)) / "staffing.png"
    limits = {
        result.crew: find_limit(study, result.crew, thorough=result is best)
        for result in tracked(table, len(table), "Bottlenecks")
    }
    rows = {result.crew: report.as_json(result, limits[result.crew]) for result in table}
    summary = {"crews": [*rows.values()], "recommended": best and rows[best.crew]}
    options.show(as_json, summary, report.describe(factory, table, limits))
    report.save_plot(factory, table, plot)
    typer.echo(f"Wrote {plot}.", err=as_json)
    if best is None:
        raise typer.Exit(options.EXIT_UNFINISHED)

"""`taktline staffing`: how many workers and robots an order needs."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options


def command(
    factory_name: options.FactoryName,
    humans: Annotated[int, typer.Option(min=0, max=62, help="Try up to this many people.")] = 4,
    robots: Annotated[int, typer.Option(min=0, max=62, help="Try up to this many robots.")] = 3,
    episodes: Annotated[int, typer.Option(min=1, help="Orders for each crew.")] = 3,
    out: Annotated[Path | None, typer.Option(help="For the plot; runs/FACTORY by default.")] = None,
    products: options.Products = None,
    seed: options.Seed = 0,
    planner: Annotated[str, typer.Option(help="Lookahead suits any crew.")] = "lookahead",
    policy: options.Policy = None,
    allocator: options.AllocatorName = None,
    playouts: options.Playouts = 200,
    as_json: options.Json = False,
) -> None:
    """Compare crew sizes, and name the bottleneck."""
    from taktline.analysis import staffing
    from taktline.cli.progress import tracked
    from taktline.factory import load_factory
    from taktline.planning import PlannerOptions
    from taktline.reports.staffing import describe, save_plot

    factory = load_factory(factory_name)
    chosen = PlannerOptions(planner, policy, allocator, playouts=playouts)
    shown, crews = staffing.crews_to_try(factory, humans, robots)
    seeds = range(seed, seed + episodes)
    results = {
        crew: staffing.try_crew(factory, chosen, crew, products, seeds)
        for crew in tracked(crews, len(crews), "Crews")
    }
    table = [results[crew] for crew in shown]
    limits = [staffing.bottleneck(factory, results, crew) for crew in shown]
    best, plot = staffing.recommended(table), (out or Path("runs", factory.name)) / "staffing.png"
    if as_json:
        rows = [vars(r) | {"bottleneck": limit} for r, limit in zip(table, limits, strict=True)]
        options.print_json({"crews": rows, "recommended": best and rows[table.index(best)]})
    else:
        print("\n".join(describe(factory, table, limits)))
    save_plot(factory, table, plot)
    typer.echo(f"Wrote {plot}.", err=as_json)
    if best is None:
        raise typer.Exit(options.EXIT_UNFINISHED)

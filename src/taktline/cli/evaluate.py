"""`taktline evaluate`: many orders, summed up."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError


def command(
    work: options.Work,
    planning: options.Planning,
    factory_name: options.FactoryName,
    starts: Annotated[
        Path | None,
        typer.Option(help="A CSV file with the order size and start slots of each run."),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="How many, without --starts.")] = 100,
    seed: options.Seed = 0,
    workers: options.WorkerCount = None,
    ray: options.RayAddress = None,
    as_json: options.Json = False,
) -> None:
    """Run many orders and report their mean makespan."""
    from taktline.cli.progress import tracked
    from taktline.cli.scenarios import with_orders
    from taktline.factory import load_factory
    from taktline.reports.evaluation import describe
    from taktline.sim.evaluation import summarise
    from taktline.sim.spread import spread_scenarios
    from taktline.sim.starts import draw_scenario, read_starts
    from taktline.sim.workers import Workers

    factory = load_factory(factory_name)
    crew = work.humans, work.robots
    if starts is None:
        seeds = range(seed, seed + episodes)
        scenarios = [draw_scenario(factory, each, work.products, *crew) for each in seeds]
    elif crew == (None, None):
        scenarios = read_starts(starts, factory, seed, work.products)
    else:
        raise InputError(f"{starts}: its rows set the crew. Leave out --humans and --robots.")
    scenarios = with_orders(scenarios, factory, work)
    chosen = planning.chosen()
    running = spread_scenarios(factory, chosen, scenarios, Workers(workers, ray))
    outcomes = list(tracked(running, len(scenarios), "Runs"))
    runs = [outcome.as_json() for outcome in outcomes]
    result = {"planner": chosen.planner} | summarise(outcomes) | {"runs": runs}
    options.show(as_json, result, describe(factory, scenarios, outcomes, chosen.planner))
    if not all(outcome.finished for outcome in outcomes):
        raise typer.Exit(options.EXIT_UNFINISHED)

"""`taktline evaluate`: many orders, summed up."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError


def command(
    factory_name: options.FactoryName,
    starts: Annotated[
        Path | None,
        typer.Option(help="A CSV file with the order size and start slots of each run."),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="How many, without --starts.")] = 100,
    products: options.Products = None,
    orders: options.OrdersFile = None,
    humans: options.Humans = None,
    robots: options.Robots = None,
    seed: options.Seed = 0,
    planner: options.PlannerName = None,
    policy: options.Policy = None,
    allocator: options.AllocatorName = None,
    device: options.Device = "auto",
    guard: options.Guard = True,
    budget_ms: options.BudgetMs = 100.0,
    playouts: options.Playouts = None,
    wait: options.Wait = True,
    workers: options.WorkerCount = None,
    ray: options.RayAddress = None,
    as_json: options.Json = False,
) -> None:
    """Run many orders and report their mean makespan."""
    from taktline.cli.notes import notes_shown
    from taktline.cli.progress import tracked
    from taktline.cli.scenarios import with_orders
    from taktline.factory import load_factory
    from taktline.planning import PlannerOptions
    from taktline.planning.registry import default_planner
    from taktline.reports.evaluation import describe
    from taktline.sim.evaluation import summarise
    from taktline.sim.spread import spread_scenarios
    from taktline.sim.starts import draw_scenario, read_starts
    from taktline.sim.workers import Workers

    factory = load_factory(factory_name)
    if starts is None:
        seeds = range(seed, seed + episodes)
        scenarios = [draw_scenario(factory, each, products, humans, robots) for each in seeds]
    elif humans is None and robots is None:
        with notes_shown():
            scenarios = read_starts(starts, factory, seed, products)
    else:
        raise InputError(f"{starts}: its rows set the crew. Leave out --humans and --robots.")
    if orders:
        book = with_orders(scenarios[0], factory, orders, products)
        scenarios = [
            replace(book, counts=it.counts, start=it.start, seed=it.seed) for it in scenarios
        ]
    name = planner or default_planner(policy)
    chosen = PlannerOptions(name, policy, allocator, device, guard, budget_ms, playouts, wait)
    running = spread_scenarios(factory, chosen, scenarios, Workers(workers, ray))
    outcomes = list(tracked(running, len(scenarios), "Runs"))
    if as_json:
        runs = [outcome.as_json() for outcome in outcomes]
        options.print_json({"planner": name} | summarise(outcomes) | {"runs": runs})
    else:
        print("\n".join(describe(factory, scenarios, outcomes, name)))
    if not all(outcome.finished for outcome in outcomes):
        raise typer.Exit(options.EXIT_UNFINISHED)

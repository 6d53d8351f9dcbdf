"""`taktline simulate`: one order, or a table of them, in process."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options


def command(
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None, typer.Option(help="Write schedule.csv, result.json and gantt.png here.")
    ] = None,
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
    as_json: options.Json = False,
) -> None:
    """Run one order, or a table of orders, in process, with no ROS."""
    from taktline.factory import load_factory

    factory = load_factory(factory_name)  # before the slow imports, so a bad file is told at once

    from taktline.cli.scenarios import with_orders
    from taktline.engine import Engine
    from taktline.planning import PlannerOptions, make_planner
    from taktline.planning.bounds import lower_bound
    from taktline.planning.registry import default_planner
    from taktline.reports import schedule
    from taktline.sim.episode import run_episode, solid_robots
    from taktline.sim.starts import draw_scenario

    scenario = draw_scenario(factory, seed, products, humans, robots)
    scenario = with_orders(scenario, factory, orders, products)
    engine = Engine(factory, counts=scenario.counts)
    name = planner or default_planner(policy)
    chosen = PlannerOptions(name, policy, allocator, device, guard, budget_ms, playouts, wait)
    planning, record = make_planner(engine, chosen), out is not None
    outcome = run_episode(engine, planning, scenario, allocator, record=record, explain=True)
    if outcome.finished:
        outcome.lower_bound = lower_bound(
            engine, scenario.first_state(engine), solid_robots(engine)
        )
    if out is not None:
        schedule.write_results(out, engine, outcome)
    if as_json:
        options.print_json({"planner": name} | outcome.as_json())
    else:
        print("\n".join(schedule.describe(factory, outcome, name)))
        print(f"Wrote {out}/." if out else "Add --out DIR for the schedule and a Gantt chart.")
    if not outcome.finished:
        raise typer.Exit(options.EXIT_UNFINISHED)

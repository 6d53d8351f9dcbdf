"""`taktline simulate`: one order, or a table of them, in process."""

from __future__ import annotations

from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError

_SECONDS = "About how long lookahead plans in all, in place of --budget-ms."


def command(
    work: options.Work,
    planning: options.Planning,
    factory_name: options.FactoryName,
    out: options.Results = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    seconds: Annotated[float | None, typer.Option(min=0, help=_SECONDS)] = None,
) -> None:
    """Run one order, or a table of orders, in process, with no ROS."""
    from taktline.factory import load_factory

    if seconds is not None and (planning.playouts or not seconds < 1e9):
        raise InputError("--seconds takes a number of seconds, and does not go with --playouts.")
    factory = load_factory(factory_name)  # before the slow imports, so a bad file is told at once

    from taktline.cli.scenarios import scenario_of
    from taktline.engine import Engine
    from taktline.planning import make_planner
    from taktline.planning.bounds import lower_bound
    from taktline.reports import schedule
    from taktline.sim.episode import run_episode, solid_robots

    scenario, chosen = scenario_of(factory, work, seed), planning.chosen()
    engine = Engine(factory, counts=scenario.counts)
    planner, name, record = make_planner(engine, chosen), chosen.planner, out is not None
    outcome = run_episode(
        engine, planner, scenario, chosen.allocator, record=record, explain=True, seconds=seconds
    )
    if outcome.finished:
        outcome.lower_bound = lower_bound(
            engine, scenario.first_state(engine), solid_robots(engine)
        )
    if out is not None:
        schedule.write_results(out, engine, scenario.first_state(engine), outcome)
    end = f"Wrote {out}/." if out else "Add --out DIR for the plan's workbook and a Gantt chart."
    lines = [*schedule.describe(factory, outcome, name), end]
    options.show(as_json, {"planner": name} | outcome.as_json(), lines)
    if not outcome.finished:
        raise typer.Exit(options.EXIT_UNFINISHED)

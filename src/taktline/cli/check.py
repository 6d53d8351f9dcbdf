"""`taktline check`: validates a factory and draws it."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError


@contextmanager
def _without_map_warnings() -> Iterator[None]:
    """They are among the findings, and would otherwise be printed twice."""
    log = logging.getLogger("taktline.routing.graphs.graph")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def command(
    work: options.Work,
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None, typer.Option(help="For the pictures; runs/FACTORY by default.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find what is wrong with a factory, and draw its floor and its routes or tasks."""
    from taktline.factory import load_factory
    from taktline.factory.routes import steps
    from taktline.factory.structure import jobs

    factory = load_factory(factory_name)

    from taktline.analysis.inspection import inspect
    from taktline.cli.scenarios import scenario_of
    from taktline.reports.floor import save_floor
    from taktline.reports.route_chart import save_route_chart
    from taktline.reports.task_graph import save_task_graph

    scenario = scenario_of(factory, work, 0, any_day=True)
    with _without_map_warnings():
        findings = inspect(factory, scenario)
    for warning in findings.warnings:
        typer.echo(f"warning: {warning}", err=True)

    folder = out or Path("runs", factory.name)
    pictures = []
    if any(steps(factory)):
        pictures.append(folder / "routes.png")
        save_route_chart(factory, pictures[-1])
    if any(jobs(factory)):
        pictures.append(folder / "tasks.png")
        save_task_graph(factory, pictures[-1])
    if factory.map_path:
        pictures.append(folder / "floor.png")
        save_floor(factory, pictures[-1], findings.routes, findings.unreachable)

    drawn = list(map(str, pictures))
    lines = [f"Drew {' and '.join(drawn)}."] if drawn else []
    report = {"errors": findings.errors, "warnings": findings.warnings, "pictures": drawn}
    if findings.errors:
        options.show(as_json, {"ok": False} | report, lines)
        raise InputError("\n".join(findings.errors))
    can = f"the order{'s' * bool(work.orders)} can finish"
    if count := len(findings.warnings):
        verdict = f"In {factory.name}, {can}, but look at the warning{'s' * (count > 1)} above."
    else:
        reached = "every area is reached, and " if factory.map else ""
        verdict = f"{factory.name} is sound: {reached}{can}."
    options.show(as_json, {"ok": True} | report, [*lines, verdict])

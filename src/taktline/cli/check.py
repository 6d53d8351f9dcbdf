"""`taktline check`: validates a factory and draws it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError


def command(
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None, typer.Option(help="For the pictures; runs/FACTORY by default.")
    ] = None,
    products: options.Products = None,
    humans: options.Humans = None,
    robots: options.Robots = None,
    as_json: options.Json = False,
) -> None:
    """Find what is wrong with a factory, and draw its floor and its task graph."""
    import logging

    from taktline.factory import load_factory
    from taktline.factory.structure import crew_counts

    factory = load_factory(factory_name)
    counts = crew_counts(factory, humans, robots)

    from taktline.analysis.inspection import inspect
    from taktline.reports.floor import save_floor
    from taktline.reports.task_graph import save_task_graph

    logging.getLogger("taktline.routing.graphs.graph").setLevel(
        logging.ERROR
    )  # they are findings here
    findings = inspect(factory, counts, products or factory.order.products)
    for warning in findings.warnings:
        typer.echo(f"warning: {warning}", err=True)

    folder = out or Path("runs", factory.name)
    pictures = [folder / "tasks.png"]
    save_task_graph(factory, pictures[0])
    if factory.map_path:
        pictures.append(folder / "floor.png")
        save_floor(factory, pictures[1], findings.routes, findings.unreachable)

    drawn = list(map(str, pictures))
    if as_json:
        report = {"errors": findings.errors, "warnings": findings.warnings, "pictures": drawn}
        options.print_json({"ok": not findings.errors} | report)
    else:
        print(f"Drew {' and '.join(drawn)}.")
    if findings.errors:
        raise InputError("\n".join(findings.errors))
    if not as_json:
        print(f"{factory.name} is sound: every area is reached, and the order can finish.")

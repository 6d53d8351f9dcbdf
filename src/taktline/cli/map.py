"""`taktline map`: inspects Nav2 maps."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options

app = typer.Typer(help="Inspect a Nav2 map.", no_args_is_help=True)


@app.command()
def info(
    path: Annotated[Path, typer.Argument(metavar="MAP.yaml", help="The map's YAML file.")],
    as_json: options.Json = False,
) -> None:
    """Show a map's size and its cells as Nav2's map server would count them."""
    from taktline.motion.maps.occupancy import load_map

    occupancy = load_map(path)
    (height, width), counts = occupancy.cells.shape, occupancy.counts
    for warning in occupancy.warnings:
        typer.echo(f"warning: {warning}", err=True)
    left, right, bottom, top = occupancy.extent
    lines = [
        f"{width} x {height} cells of {occupancy.resolution:g} m",
        f"x from {left:g} to {right:g} m, y from {bottom:g} to {top:g} m",
    ]
    for name, count in counts.items():
        if count or name != "partial":
            lines.append(f"{name:<9}{count:>11,}{count / occupancy.cells.size:>8.1%}")
    geometry = {"width": width, "height": height, "resolution": occupancy.resolution}
    result = counts | geometry | {"origin": occupancy.origin, "warnings": occupancy.warnings}
    options.show(as_json, result, lines)

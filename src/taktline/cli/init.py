"""`taktline init`: starts a factory file from a map."""

from __future__ import annotations

import json
import os
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.textfiles import write_atomically

_AREAS = ("store", "bench", "charger", "dock")
_SHARED = ("store", "bench")  # where a worker and a robot meet
_SCHEMA = "factory.schema.json"


def command(
    map_path: Annotated[
        Path | None,
        typer.Argument(metavar="[MAP.yaml]", help="A Nav2 map; the default is a sample one."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("factory.yaml"),
    plant: Annotated[
        bool, typer.Option("--plant", help="Describe products and routes, in place of tasks.")
    ] = False,
) -> None:
    """Start a small factory file that runs as it is, on your map."""
    from taktline.motion.maps.occupancy import load_floor
    from taktline.motion.maps.open_spots import open_spots, spot_beside

    if out.exists():
        raise InputError(f"{out}: exists already. Name a new file with --out.")
    source = map_path or data_path("maps", "kitting_cell.yaml")
    occupancy = load_floor(source)
    for warning in occupancy.warnings:
        typer.echo(f"warning: {warning}", err=True)
    spots = open_spots(occupancy, len(_AREAS))
    if not spots:
        raise InputError(
            f"{source}: has no connected free space for {len(_AREAS)} areas. Check it with "
            "`taktline map info`, and check its resolution."
        )
    if map_path is None:
        map_path = out.parent / "maps" / source.name
        for sample in (source, source.with_suffix(".png")):
            _copy_unless_there(sample, map_path.parent)
    _copy_unless_there(data_path("config", _SCHEMA), out.parent)

    relative = Path(os.path.relpath(map_path.resolve(), out.parent.resolve())).as_posix()
    places = {name: list(spot) for name, spot in zip(_AREAS, spots, strict=True)}
    for name in _SHARED:
        places[f"{name}_robot"] = list(spot_beside(occupancy, spots[_AREAS.index(name)]))
    starter = "starter_plant.yaml.in" if plant else "starter.yaml.in"
    template = Template(data_path("config", starter).read_text(encoding="utf-8"))
    quoted = json.dumps(relative, ensure_ascii=False)
    write_atomically(out, template.substitute(places, schema=_SCHEMA, map=quoted))
    print(f"Wrote {out}. Move its areas to your own, and run: taktline check {out}")


def _copy_unless_there(source: Path, folder: Path) -> None:
    if not (folder / source.name).exists():
        write_atomically(folder / source.name, source.read_bytes())

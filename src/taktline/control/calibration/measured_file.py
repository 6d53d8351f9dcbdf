"""Writes measurements as a factory file that extends the one with the typed times."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.loading import bundled_factories
from taktline.factory.measured_schema import Measurement
from taktline.factory.schema import FORMAT_VERSION
from taktline.textfiles import write_atomically
from taktline.yamlfiles import read_yaml

_PLAIN = re.compile(r"[A-Za-z_][\w./-]*|[\d.]+ s")
_HEADING = """\
# Times measured on the floor. `taktline calibrate` wrote this file, and writes over it.
# An entry lapses when its typed time is edited in the file that this one extends.
"""


def write_measured(path: Path, factory: Factory, measurements: Sequence[Measurement]) -> None:
    """It replaces an earlier file of measurements, and no other."""
    extends = _base_of(path)
    if path.exists() and extends is None:
        raise InputError(f"{path}: exists, and is no file of measured times. Name another --out.")
    # Extending a factory that is built on this very file would make a circle.
    built_on = {place.resolve() for place, *_ in factory.document.places.values()}
    if extends is None or path.resolve() not in built_on | {factory.path.resolve()}:
        extends = name_from(path.parent, _typed_file(factory.path))
    lines = [f"version: {FORMAT_VERSION}", f"extends: {_quoted(extends)}", "measured:"]
    lines += [f"  - {_line(entry)}" for entry in measurements]
    write_atomically(path, _HEADING + "\n".join(lines) + "\n")


def _base_of(path: Path) -> str | None:
    """What it extends, if it holds nothing but measurements."""
    try:
        data = read_yaml(path).data
    except InputError:
        return None
    only_measured = isinstance(data, dict) and data.keys() == {"version", "extends", "measured"}
    return str(data["extends"]) if only_measured else None


def _typed_file(path: Path) -> Path:
    """So that calibrating again and again builds no chain of files."""
    while base := _base_of(path):
        own = path.parent / base
        path = own if own.is_file() else data_path("config", "factories", f"{base}.yaml")
    return path.resolve()


def name_from(folder: Path, base: Path) -> str:
    """What a file in that folder writes after `extends`."""
    bundled = data_path("config", "factories", base.name).resolve()
    if base.stem in bundled_factories() and base == bundled and not (folder / base.stem).is_file():
        return base.stem
    return os.path.relpath(base, folder.resolve())


def _line(entry: Measurement) -> str:
    names = list(map(_quoted, entry.of))
    if entry.of[0] in ("task", "operation"):
        names[-1] = entry.of[-1]
    fields = entry.model_dump(exclude_none=True, exclude={"of"})
    rest = (f"{k}: {_quoted(v) if isinstance(v, str) else v}" for k, v in fields.items())
    return f"{{of: [{', '.join(names)}], {', '.join(rest)}}}"


def _quoted(text: str) -> str:
    plain = _PLAIN.fullmatch(text) and text.lower() not in ("true", "false", "null")
    return text if plain else json.dumps(text, ensure_ascii=False)

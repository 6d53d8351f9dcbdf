"""Imports the next export into a factory file, and keeps what was added to that file by hand.

For that, a record beside the file holds what the last import wrote.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from taktline.errors import InputError
from taktline.factory import Factory, trees
from taktline.tables.importing.draft import ImportOptions
from taktline.tables.importing.importer import Imported, import_tables
from taktline.tables.importing.writing import yaml_text
from taktline.tables.unbooked import Booking
from taktline.tables.vocabulary import ORDERS
from taktline.textfiles import read_text
from taktline.yamlfiles import read_yaml

_DATED = {"deliveries", "absences", "overtime"}  # each is a table, and a section of the file
_COMMENT = re.compile(r"""^(?:[^#"']|"(?:\\.|[^"\\])*"|'[^']*'|['"]|(?<=\S)#)*?(?<!\S)(#.*)""")


class Record(BaseModel):
    version: Literal[1] = 1
    options: ImportOptions  # its map is relative to the factory file
    tables: list[str]
    text: str
    bills: dict[str, str] = {}  # by product, the id of the vendor's bill that it was read from
    booking: Booking = Booking()


class Reimported(NamedTuple):
    text: str
    record: str
    counted: list[str]  # the stocks that the export counts
    not_taken: list[tuple[str, str]]  # a key of the file, and why
    kept: list[str]  # in use, and no longer in the export


class PartialExport(InputError):
    """What it lacks would be taken for removed."""


def record_path(factory_file: Path) -> Path:
    return factory_file.parent / f"{factory_file.stem}.imported.json"


def record_text(imported: Imported, out: Path, options: ImportOptions) -> str:
    own_map = options.map and Path(os.path.relpath(options.map.resolve(), out.parent.resolve()))
    kept = replace(options, map=own_map, mapping=None)  # the mapping beside it names that one
    tables = sorted({table.kind.key for table in imported.tables} - {ORDERS.key})
    rows = (row for table in imported.tables if "bill id" in table.columns for row in table.rows)
    bills = {row["product"].text: row["bill id"].text for row in rows if row["bill id"]}
    return Record(
        options=kept, tables=tables, text=imported.text, bills=bills, booking=imported.booking
    ).model_dump_json(indent=1)


def record_of(factory: Factory) -> Record | None:
    """Its own, or else that of a factory that it extends."""
    sources = (factory.path, *sorted({source for source, _ in factory.document.places.values()}))
    return next((read_record(it) for it in sources if record_path(it).is_file()), None)


def read_record(factory_file: Path) -> Record:
    try:
        return Record.model_validate_json(read_text(path := record_path(factory_file), 2**26))
    except ValidationError:
        advice = "Restore it, or import the factory anew."
        raise InputError(f"{path}: is damaged, or from a newer Taktline. {advice}") from None


def reimported(
    paths: Sequence[Path], out: Path, text: str, given: Collection[str], in_use: Collection[str]
) -> Reimported:
    """`text` is that of `out`, and `given` are the tables in the files. It writes nothing.

    The products and stocks `in_use` stay, since an export may list only what its open orders need.
    """
    last = read_record(out)
    options = replace(last.options, map=last.options.map and out.parent / last.options.map)
    imported = import_tables(paths, out, options)
    lacking = set(last.tables) - {table.kind.key for table in imported.tables} - set(given)
    if lacking - _DATED:
        raise PartialExport(f"the export lacks {', '.join(sorted(lacking - _DATED))}")
    base, own, new = (read_yaml(out, each).data for each in (last.text, text, imported.text))
    fresh, new = new, deepcopy(new) | {key: base[key] for key in lacking if key in base}
    for name in base.get("areas", {}).keys() & imported.unplaced:  # one more would move them all
        old = base["areas"][name]
        new["areas"][name] |= {key: old[key] for key in ("at", "spots") if key in old}
    kept = _keep(base, new, in_use)
    data, clashes = trees.merged(base, own, new)
    new_text = imported.text if new == fresh else _written(new, imported.text, out)
    record = Record.model_validate_json(record_text(imported, out, options))
    record.tables, record.text = sorted({*record.tables, *lacking}), new_text
    if data != own:
        text = new_text if text == last.text else _written(data, text, out)
    not_taken = [(".".join(key), f"{why}.") for key, why in clashes]
    stocks = new.get("stocks", {}).items()
    counted = [name for name, it in stocks if not isinstance(it, dict) or "start" in it]
    return Reimported(text, record.model_dump_json(indent=1), counted, not_taken, kept)


def _keep(base: dict[str, Any], new: dict[str, Any], names: Collection[str]) -> list[str]:
    """Gives `new` those that it has lost, with all that they name. Returns what it had lost."""
    lost, waiting = [], sorted(names)
    for name in waiting:
        for section in ("products", "stocks", "machines", "agents", "areas", "shifts"):
            if name in base.get(section, ()) and name not in new.get(section, ()):
                new.setdefault(section, {})[name] = base[section][name]
                lost.append(name)
                waiting += _words_in(base[section][name])
    return list(dict.fromkeys(lost))


def _words_in(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        yield from (word for item in value for word in _words_in(item))
    else:
        yield str(value)


def _written(data: dict[str, object], old_text: str, out: Path) -> str:
    """Each comment of the old text stands above the key that it stood at, or above its parent."""
    text = yaml_text([], data, {})
    places, lines = read_yaml(out, text), text.splitlines()
    old_places = read_yaml(out, old_text).places
    keys = {line: key for key, (_, line) in reversed(old_places.items()) if key}
    comments: dict[int, list[str]] = {}
    for number, line in enumerate(old_text.splitlines(), 1):
        if "#" in line and (comment := _COMMENT.match(line)):
            own = min((each for each in keys if each >= number), default=0)
            comments.setdefault(places.place(keys.get(own, ()))[1] - 1, []).append(comment[1])
    for index in sorted(comments, reverse=True):
        indent = lines[index][: len(lines[index]) - len(lines[index].lstrip())]
        lines[index:index] = (indent + comment for comment in comments[index])
    return "\n".join(lines) + "\n"

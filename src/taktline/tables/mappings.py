"""Finds and reads mapping files: the vendors' that are bundled, and a user's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from taktline.bundled import data_path
from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.loading import MAX_EXTENDS, schema_problems
from taktline.tables.mapping_schema import IGNORE, Answers, MappingFile, SheetEntry, SheetRule, fits
from taktline.tables.reshaping import RESHAPINGS, SHAPES
from taktline.tables.sheets import HEADER_ROWS, Sheet
from taktline.tables.units import SECONDS_IN
from taktline.tables.vocabulary import KINDS, is_title
from taktline.yamlfiles import Document, Key, read_yaml

TABLES = {kind.key: kind for kind in (*KINDS, *SHAPES)}


@dataclass(frozen=True)
class Mapping:
    """Mapping files by their paths, each after those that it extends."""

    files: dict[Path, MappingFile]

    @property
    def vendors(self) -> list[str]:
        return [name for name, path in vendors().items() if path in self.files]

    @property
    def reshapings(self) -> list[str]:
        return list(dict.fromkeys(it.reshape for it in self.files.values() if it.reshape))

    def answers(self, time_unit: str = "", products: Sequence[str] = ()) -> Answers:
        files = self.files.values()
        return Answers(
            [name for it in files for name in it.leave_out],
            [name for it in files for name in it.machines],
            [name for it in files for name in it.people],
            [name for it in files for name in it.tools],
            [name for it in files for name in it.words_for_people],
            time_unit,
            products,
        )

    def is_title(self, text: str) -> bool:
        files = (*map(_vendor, vendors().values()), *self.files.values())
        titles = (it for file in files for entry in file.sheets for it in entry.columns)
        return is_title(text) or any(fits(text, it) for it in titles if "*" not in it)

    def with_vendors_of(self, sheets: Sequence[Sheet]) -> Mapping:
        """A vendor's mapping counts by itself where a sheet has its name and its titles."""
        found = {
            path: _vendor(path)
            for path in vendors().values()
            if any(it.known_by and _speaks_of(it, s) for it in _vendor(path).sheets for s in sheets)
        }
        return Mapping(found | self.files)

    def ignoring(self, titles: Sequence[str]) -> Mapping:
        entry = {"sheet": "*", "columns": dict.fromkeys(titles, IGNORE)}
        return Mapping(self.files | {Path(): MappingFile.model_validate({"sheets": [entry]})})

    def applied_to(self, sheet: Sheet) -> Sheet:
        entries = (entry for file in self.files.values() for entry in file.sheets)
        return replace(sheet, rule=SheetRule([it for it in entries if _speaks_of(it, sheet)]))


@cache
def vendors() -> dict[str, Path]:
    return {path.stem: path for path in sorted(data_path("config", "mappings").glob("*.yaml"))}


def mapping_path(factory_file: Path) -> Path:
    """A factory's mapping lies beside its file."""
    return factory_file.parent / f"{factory_file.stem}.mapping.yaml"


def mapping_path_of(factory: Factory) -> Path:
    """Its own, or else that of a factory that it extends."""
    sources = sorted({source for source, _ in factory.document.places.values()})
    paths = [mapping_path(source) for source in (factory.path, *sources)]
    return next(filter(Path.is_file, paths), paths[0])


def load_mapping(own: Path, named: str | None = None) -> Mapping:
    """The file `own`, if it is there, on top of the vendor or the file that is named."""
    files: dict[Path, MappingFile] = {}
    if named is not None:
        if (path := find_mapping(named, Path())) is None:
            hint = suggest(named, vendors())
            raise InputError(f"--mapping {named}: is neither a file nor a vendor. {hint}")
        files |= _with_its_bases(path)
    return Mapping(files | (_with_its_bases(own.resolve()) if own.is_file() else {}))


def find_mapping(name: str, folder: Path) -> Path | None:
    path = folder / name
    return vendors().get(name.casefold()) or (path.resolve() if path.is_file() else None)


def read_mapping(path: Path) -> MappingFile:
    return _checked(read_yaml(path))


_vendor = cache(read_mapping)


def _with_its_bases(path: Path, depth: int = 0) -> dict[Path, MappingFile]:
    document = read_yaml(path)
    file, files = _checked(document), dict[Path, MappingFile]()
    for name in file.extends:
        if (base := find_mapping(name, path.parent)) is None:
            hint = suggest(name, vendors())
            raise document.error(("extends",), f"'{name}' is neither a file nor a vendor. {hint}")
        if depth >= MAX_EXTENDS:
            raise document.error(("extends",), "the files extend each other in a circle. Break it.")
        files |= _with_its_bases(base, depth + 1)
    return files | {path: file}


def _checked(document: Document) -> MappingFile:
    try:
        file = MappingFile.model_validate(document.data or {})
    except ValidationError as error:
        problems = schema_problems(MappingFile, document.data, error)
        raise InputError("\n".join(document.message(*it) for it in problems)) from None
    if file.reshape and file.reshape not in RESHAPINGS:
        raise document.error(("reshape",), f"is not known. {suggest(file.reshape, RESHAPINGS)}")
    for number, entry in enumerate(file.sheets):
        named: list[tuple[Key, str]] = [(("table",), name) for name in entry.table or ()]
        named += [(("columns", key, "of"), it.of) for key, it in entry.columns.items() if it]
        for key, name in named:
            if name and name not in TABLES and not (name == IGNORE and entry.table == [IGNORE]):
                hint = suggest(name, [*TABLES, IGNORE])
                raise document.error(("sheets", number, *key), f"'{name}' is no table. {hint}")
        if entry.time_unit and entry.time_unit not in SECONDS_IN:
            raise document.error(("sheets", number, "time_unit"), "must be s, min, h or d.")
    return file


def _speaks_of(entry: SheetEntry, sheet: Sheet) -> bool:
    names = [sheet.title] if sheet.title else []
    names += [sheet.path.stem, sheet.path.name] if sheet.is_alone else []
    return any(fits(name, pattern) for name in names for pattern in entry.sheet) and any(
        all(any(fits(text, title) for text in row if text) for title in entry.known_by)
        for row in sheet.rows[:HEADER_ROWS]
    )

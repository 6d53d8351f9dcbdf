"""The factory while its tables are being read, as the plain data that its file will hold."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from taktline.errors import suggest
from taktline.tables import values
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import plain
from taktline.tables.units import SECONDS_IN
from taktline.tables.vocabulary import Kind
from taktline.yamlfiles import Key

Entry = dict[str, Any]  # its durations are Fractions of seconds
WORKER, ROBOT = "worker", "robot"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ImportOptions:
    map: Path | None = None
    humans: int | None = None  # if no table lists them
    robots: int = 0
    time_unit: str = ""  # of durations whose cell and header have none
    tick_seconds: float = 1.0
    zone: str | None = None
    encoding: str | None = None
    ignore: Sequence[str] = ()  # titles of columns that are not to count
    mapping: str | None = None  # a vendor or a file, beneath the factory's own mapping


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".")


class Names:
    """Gives a thing one spelling, though its tables differ in case or by a full stop."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._spellings: dict[str, str] = {}
        self._told: set[str] = set()
        self._by_letters: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings.values())

    def add(self, cell: Cell, name: str | None = None) -> str:
        name = name or cell.name()
        first = self._spellings.setdefault(_spelling(name), name)
        if first != name and name not in self._told:
            self._told.add(name)
            log.warning(f"{cell.where}: '{name}' is taken to be the {self._what} '{first}'.")
        letters = re.sub(r"[\W_]", "", _spelling(name))
        alike = self._by_letters.setdefault(letters, first)
        if letters and alike != first and name not in self._told:
            self._told.add(name)
            log.warning(
                f"{cell.where}: '{name}' counts as another {self._what} than '{alike}'. "
                "If they are one, spell them alike."
            )
        return first

    def find(self, name: str) -> str | None:
        return self._spellings.get(_spelling(name))

    def get(self, cell: Cell, fix: str = "") -> str:
        if (found := self.find(cell.name())) is None:
            hint = f"{suggest(cell.text, self)} {fix}".strip()
            raise cell.error(f"unknown {self._what} '{cell.text}'. {hint}")
        return found


@dataclass
class Draft:
    tables: list[Table]
    options: ImportOptions
    start: str | None = None
    holidays: set[str] = field(default_factory=set)
    shifts: dict[str, list[Entry]] = field(default_factory=dict)
    areas: dict[str, Entry] = field(default_factory=dict)
    people: dict[str, Entry] = field(default_factory=dict)
    machines: dict[str, Entry] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)  # of machines that do the same
    efficiencies: dict[str, Fraction] = field(default_factory=dict)
    made_on: dict[str, set[str]] = field(default_factory=dict)  # each machine's products
    suppliers: set[str] = field(default_factory=set)  # of steps outside, in lower case
    families: dict[str, str] = field(default_factory=dict)  # by their names in lower case
    tools: dict[str, int] = field(default_factory=dict)  # how many there are of each
    stocks: dict[str, Entry] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of stocks, with "" for pieces
    used: set[str] = field(default_factory=set)  # the items that go into a product
    facts: dict[str, list[Entry]] = field(default_factory=dict)  # absences, overtime, deliveries
    products: dict[str, Entry] = field(default_factory=dict)
    # By product and by each number or name that its routing gives the step.
    steps: dict[tuple[str, str], Entry] = field(default_factory=dict)
    # Where a key of the file came from: the sheet's name and the row's number.
    places: dict[Key, tuple[Path, int]] = field(default_factory=dict)
    remarks: dict[tuple[str, ...], str] = field(default_factory=dict)  # comments, by their key
    shift_names: Names = field(default_factory=lambda: Names("shift"))
    area_names: Names = field(default_factory=lambda: Names("area"))
    person_names: Names = field(default_factory=lambda: Names("person"))
    skill_names: Names = field(default_factory=lambda: Names("skill"))
    machine_names: Names = field(default_factory=lambda: Names("machine"))
    tool_names: Names = field(default_factory=lambda: Names("tool"))
    item_names: Names = field(default_factory=lambda: Names("item"))
    _told: set[str] = field(default_factory=set)

    def of_kind(self, kind: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind is kind]

    def rows(self, kind: Kind) -> list[Row]:
        return [row for table in self.of_kind(kind) for row in table.rows]

    def seconds(self, cell: Cell, *unit_columns: str) -> Fraction:
        """A bare number takes its unit from one of those columns of its row, or from the option."""
        row = Row(cell.table, cell.row)
        unit = self.options.time_unit or cell.table.time_unit
        for own in (row[name] for name in (*unit_columns, "unit")):
            if plain(own.text).rstrip(".") in SECONDS_IN:
                return values.seconds(cell, plain(own.text).rstrip("."))
        return values.seconds(cell, unit)

    def area(self, cell: Cell) -> str:
        name = self.area_names.add(cell)
        self.areas.setdefault(name, {})
        return name

    def place(self, key: Key, row: Row) -> None:
        """So that a fault which only the whole factory shows is still told at its row."""
        sheet, _, number = row.under(None).where.rpartition(": row ")  # in a made table, its source
        self.places.setdefault(key, (Path(sheet), int(number)))

    def tell_once(self, cell: Cell, text: str) -> None:
        """Warns of a choice that was made for the user, at the first cell that called for it."""
        if text not in self._told:
            self._told.add(text)
            log.warning(f"{cell.where}: {text}")


def fill(entry: Entry, key: str, cell: Cell, read: Callable[[Cell], Any]) -> None:
    """Takes the cell's value, if it has one. Rows about the same thing must agree."""
    if cell and entry.setdefault(key, value := read(cell)) != value:
        raise cell.error(f"'{cell.text}' contradicts another row about the same. Keep one value.")


def copies(name: str, count: int) -> list[str]:
    """The names of so many machines or tools of one kind."""
    return [name] if count == 1 else [f"{name[:95]} {n + 1}" for n in range(count)]


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(f"'{name}'" for name in names[:3]) + more


def in_natural_order(name: str) -> list[tuple[int, str]]:
    """A key by which M2 comes before M10."""
    parts = re.findall(r"[0-9]+|[^0-9]+", name.casefold())
    return [
        (len(p.lstrip("0")), p.lstrip("0")) if p[0] in "0123456789" else (999, p) for p in parts
    ]

"""frePPLe's tables while they are reshaped: their rows, their units, and what cannot be planned."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from taktline.errors import suggest
from taktline.tables import values
from taktline.tables.dates import DateReader
from taktline.tables.frepple import kinds
from taktline.tables.mapping_schema import Answers
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import plain
from taktline.tables.vocabulary import Kind

Line = dict[str, Cell | str]  # a row of an ordinary table
COLUMN, SHEET = "column", "sheet"
_NAMING = ("name", "item", "operation", "blocked by", "resource", "supplier", "origin")
_DATES = ("due", "date", "start date", "end date", "effective start", "effective end")
_DURATIONS = ("duration", "duration per unit", "lead time", "posttime", "wait")
_TOO_MANY_DAYS = 1000
_PLANNED = ("", "open", "quote")


class Book:
    def __init__(self, tables: Sequence[Table], answers: Answers) -> None:
        self.answers, self.tables = answers, tables
        self.lines: dict[Kind, list[Line]] = defaultdict(list)
        self.problems: dict[tuple[str, str], dict[str, Cell]] = defaultdict(dict)  # by why
        self.reading: list[str] = []  # the products under way, each a part of the one before
        self.at_fault: set[str] = set()  # those in which something was refused
        self._indexes: dict[tuple[Kind, str], dict[str, list[Row]]] = {}
        every = (row for table in tables for row in table.rows)
        self._dates = DateReader((row[name] for row in every for name in _DATES), None)

    def all_rows(self, kind: Kind) -> list[Row]:
        return [row for table in self.tables if table.kind is kind for row in table.rows]

    def rows(self, kind: Kind) -> list[Row]:
        """Without those that name something which the mapping leaves out."""
        gone = set(self.answers.leave_out)
        rows = self.all_rows(kind)
        if "name" in kind.needs:  # it is a key, so a later row replaces an earlier one
            rows = list({row["name"].name(): row for row in rows}.values())
        return [it for it in rows if gone.isdisjoint(it[n].text for n in _NAMING)]

    def having(self, kind: Kind, column: str, text: str) -> list[Row]:
        if (kind, column) not in self._indexes:
            index = self._indexes.setdefault((kind, column), {})
            for row in self.rows(kind):
                index.setdefault(row[column].text, []).append(row)
        return self._indexes[kind, column].get(text, [])

    def named(self, kind: Kind, name: str) -> Row | None:
        return next(iter(self.having(kind, "name", name)), None)

    def lineage(self, kind: Kind, name: str) -> list[str]:
        """The name, and those of the groups above it."""
        found = [name]
        while (row := self.named(kind, found[-1])) and row["owner"].text not in ("", *found):
            found.append(row["owner"].text)
        return found

    def check_names(self) -> None:
        """A row whose operation or resource is misspelt must not be passed over."""
        for kind, column, named in kinds.REFERENCES:
            names = {row["name"].text for row in self.all_rows(named)}
            for cell in (row[column] for row in self.rows(kind) if names):
                if cell and cell.text not in names:
                    hint = suggest(cell.text, names)
                    raise cell.error(f"the {named.name} has no '{cell.text}'. {hint}")

    def usable(self, rows: Sequence[Row]) -> Iterator[Row]:
        """Those that hold throughout the plan. One that holds for a part of it is refused."""
        for row in rows:
            first, last = row["effective start"], row["effective end"]
            if last and self.moment(last) <= self.now:
                continue
            begins_late = first and self.moment(first) > self.now
            if begins_late or (last and self.moment(last) < self.horizon):
                self.refuse(
                    first if begins_late else last,
                    "a routing, a bill or a skill cannot change on a date. Leave out the version "
                    "that is not wanted, and ignore this column",
                    COLUMN,
                )
            yield row

    def check(self, row: Row) -> Row:
        for column, why in kinds.UNPLANNED.get(row.table.kind, {}).items():
            cell = row[column]
            is_one = column in ("size minimum", "size multiple") and number(cell) <= 1
            if cell and not values.is_zero(cell) and not is_one:
                other = ", or map it to 'wait'" * (column == "posttime")
                self.refuse(cell, f"{why}. To plan without it, ignore this column{other}", COLUMN)
        return row

    def refuse(self, cell: Cell, why: str, ignoring: str = "") -> None:
        """With COLUMN or SHEET as `ignoring`, the mapping gets a line in which to ignore it."""
        self.problems[why, ignoring].setdefault(cell.where, cell)
        self.at_fault.update(self.reading[-1:])

    def parameter(self, name: str) -> Cell | None:
        row = self.named(kinds.PARAMETERS, name)
        return row["value"] if row and row["value"] else None

    def moment(self, cell: Cell) -> dt.datetime:
        """To frePPLe a day with no hour is that day's start, also where something is due."""
        return self._dates.moment(cell).replace(tzinfo=None)

    def dated(self, cell: Cell) -> Cell:
        return replace(cell, text=self._dates.moment(cell).isoformat(" ")) if cell else cell

    def seconds(self, cell: Cell) -> Fraction:
        if not cell or values.is_zero(cell):
            return Fraction()
        if not values.is_number(cell):
            return values.seconds(cell, "h" if cell.table.sheet.title else "")  # a cell of h:mm
        if not cell.unit and not self._unit(cell):
            self.refuse(
                replace(cell, text=""),
                "frePPLe reads a bare number as days or as seconds, by a parameter that these "
                "tables lack. Say which, with --time-unit d or --time-unit s",
            )
        return values.seconds(cell, self._unit(cell) or "s")

    @cached_property
    def orders(self) -> list[Row]:
        return [row for row in self.rows(kinds.SALES) if word(row["status"]) in _PLANNED]

    @cached_property
    def start(self) -> dt.datetime | None:
        cell = self.parameter("currentdate")
        return self.moment(cell) if cell and word(cell) not in ("now", "today") else None

    @cached_property
    def now(self) -> dt.datetime:
        return self.start or dt.datetime.combine(dt.date.today(), dt.time())

    @cached_property
    def dues(self) -> list[dt.datetime]:
        return [self.moment(row["due"]) for row in self.orders if row["due"]]

    @cached_property
    def horizon(self) -> dt.datetime:
        """What lasts beyond it lasts for ever. frePPLe writes that as a date some years ahead."""
        return max([self.now, *self.dues]) + dt.timedelta(days=365)

    def _unit(self, cell: Cell) -> str:
        if in_days := self.parameter("excel_duration_in_days"):
            return "d" if values.marked(in_days) else "s"
        return self.answers.time_unit or cell.table.time_unit or "s" * self._cannot_be_days

    @cached_property
    def _cannot_be_days(self) -> bool:
        """Whether even the smallest order would then take years at one operation or supplier."""
        least = min((number(row["quantity"]) for row in self.all_rows(kinds.SALES)), default=1)
        return any(
            number(cell) * (least if name == "duration per unit" else 1) > _TOO_MANY_DAYS
            for table in self.tables
            for row in table.rows
            for name in _DURATIONS
            if values.is_number(cell := row[name])
        )


def number(cell: Cell, default: int = 0) -> Fraction:
    return values.number(cell) if cell else Fraction(default)


def word(cell: Cell) -> str:
    return plain(cell.text).replace("_", " ") if cell else ""


def is_chosen(row: Row) -> bool:
    """frePPLe never takes an alternative whose priority is 0."""
    return number(row["priority"], 1) != 0

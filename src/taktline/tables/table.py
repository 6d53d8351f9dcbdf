"""A sheet seen as one kind of table: its header, its rows, and cells that know where they stand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from taktline.errors import InputError
from taktline.tables.sheets import HEADER_ROWS, Sheet
from taktline.tables.titles import Title, plain, title_of
from taktline.tables.units import SECONDS_IN
from taktline.tables.vocabulary import Kind

MAX_NAME = 100
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "n.a.", "NULL"}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe:?|gesamt:?")
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


@dataclass(frozen=True)
class Column:
    index: int
    text: str  # its title, as typed
    unit: str = ""


@dataclass(frozen=True)
class Cell:
    table: Table
    row: int
    column: Column | None  # None if the table lacks it
    text: str = ""

    def __bool__(self) -> bool:
        return self.text not in _NOTHING

    @property
    def title(self) -> str:
        return self.column.text if self.column else ""

    @property
    def unit(self) -> str:
        return self.column.unit if self.column else ""

    @property
    def where(self) -> str:
        sheet = self.table.sheet
        if not sheet.rows:
            return sheet.name  # it was typed, and stands in no file
        if self.column is None:
            return f"{sheet.name}: row {self.row + 1}"
        return f"{sheet.where(self.row, self.column.index)} ({self.column.text})"

    def error(self, text: str) -> InputError:
        return InputError(f"{self.where}: {text}")

    def name(self) -> str:
        """Its text, where a name must stand."""
        if not self:
            raise self.error("is empty. Fill it in, or remove the row.")
        if len(self.text) > MAX_NAME:
            raise self.error(f"is over {MAX_NAME} characters long. Shorten it.")
        return self.text

    def names(self) -> list[str]:
        """The names that the cell lists."""
        parts = (part.strip() for part in re.split(r"[,;|]| / ", self.text))
        return [replace(self, text=part).name() for part in parts if part not in _NOTHING]


@dataclass(frozen=True)
class Row:
    table: Table
    index: int

    def __getitem__(self, name: str) -> Cell:
        return self.under(self.table.columns.get(name))

    def first(self, *names: str) -> Cell:
        """The first of these cells that is filled, or else the first whose column is there."""
        cells = [self[name] for name in names]
        return next(filter(None, cells), next((it for it in cells if it.column), cells[0]))

    def under(self, column: Column | None) -> Cell:
        texts = self.table.sheet.rows[self.index]
        text = texts[column.index] if column and column.index < len(texts) else ""
        cell = Cell(self.table, self.index, column, text)
        if _FAILED_FORMULA.fullmatch(text):
            raise cell.error(
                f"holds a formula with no result ({text}). Mend it in a spreadsheet program and "
                "save the file there, or type the value."
            )
        return cell


@dataclass(eq=False)
class Table:
    sheet: Sheet
    kind: Kind
    header: int  # the number of the header's row
    columns: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)  # columns whose titles are not known
    child: str = ""  # which of the child tables that share the sheet it is

    @property
    def lacks(self) -> list[str]:
        """The columns that its kind needs and it has not."""
        choices = (need.split("|") for need in self.kind.needs)
        return [names[0] for names in choices if not self.columns.keys() & names]

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, without empty ones, remarks, totals and repeated headers."""
        return [Row(self, index) for index in self._data_rows()]

    def error(self, text: str) -> InputError:
        return InputError(f"{self.sheet.name}: row {self.header + 1}: {text}")

    def carried_down(self, name: str) -> Iterator[tuple[Row, Cell]]:
        """Each row with its cell of that column, for which an empty one means 'as above'."""
        above = None
        for row in self.rows:
            above = row[name] or above
            yield row, above or row[name]

    def leave_out(self, titles: Sequence[str]) -> None:
        """Those columns are not read, unless the table needs them."""
        keys = {title_of(text).key for text in titles}
        needed = {name for need in self.kind.needs for name in need.split("|")}
        self.others = [column for column in self.others if title_of(column.text).key not in keys]
        for name, column in list(self.columns.items()):
            if title_of(column.text).key in keys and name not in needed:
                del self.columns[name]

    def _data_rows(self) -> Iterator[int]:
        header = self.sheet.rows[self.header]
        width = max(index + 1 for index, text in enumerate(header) if text)
        for index in range(self.header + 1, len(self.sheet.rows)):
            texts = self.sheet.rows[index]
            filled = [text for text in texts if text not in _NOTHING]
            if not filled or texts == header or filled[0].startswith("# ") or _is_total(filled):
                continue
            if index == self.header + 1 and _are_units(texts):
                continue
            if self.sheet.separator and any(texts[max(width, len(header) - 1) :]):
                raise InputError(
                    f"{self.sheet.path}:{index + 1}: has more cells than the header. Put quotes "
                    f"around a value that holds a '{self.sheet.separator}', such as a decimal one."
                )
            own = (column.index for column in (*self.columns.values(), *self.others))
            if any(texts[across] not in _NOTHING for across in own if across < len(texts)):
                yield index


def typed_cell(what: str, text: str) -> Cell:
    """A value from a form or a command line, to be read as a cell is."""
    return Cell(Table(Sheet(Path(what), "", [], ","), Kind(what, "", (), {}), 0), 0, None, text)


def as_table(sheet: Sheet, kind: Kind, child: str = "") -> Table:
    """The sheet as this kind, under the row that fits best as a header. Check its `lacks`."""
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    tables = [_under(sheet, kind, header, child) for header in rows] or [Table(sheet, kind, 0)]
    return max(tables, key=lambda table: (len(table.columns), -len(table.lacks)))


def _under(sheet: Sheet, kind: Kind, header: int, child: str) -> Table:
    table = Table(sheet, kind, header, child=child)
    texts, below = sheet.rows[header], sheet.rows[header + 1 : header + 2]
    units = dict(enumerate(below[0])) if below and _are_units(below[0]) else {}
    titles = {index: title_of(text) for index, text in enumerate(texts) if text}
    free = {index: title for index, title in titles.items() if title.child == child}
    inherited = {index: title for index, title in titles.items() if child and not title.child}
    for name, known in kind.titles.items():
        among = inherited if child and name in ("product", "shift") else free
        if found := _first_match(known, among):
            index, implied = found
            unit = among.pop(index).unit or _unit_in(units.get(index, "")) or implied
            table.columns[name] = Column(index, texts[index], unit)
    table.others = [Column(index, texts[index], title.unit) for index, title in free.items()]
    return table


def _first_match(known: list[Title], titles: dict[int, Title]) -> tuple[int, str] | None:
    matches = ((i, it.unit) for it in known for i, title in titles.items() if title.key == it.key)
    return next(matches, None)


def _unit_in(text: str) -> str:
    unit = plain(text).strip("()[]. ")
    return unit if unit in SECONDS_IN or unit in ("%", "ticks", "pcs", "kg", "mm", "cm") else ""


def _are_units(texts: list[str]) -> bool:
    filled = [text for text in texts if text not in _NOTHING]
    return bool(filled) and all(map(_unit_in, filled))


def _is_total(filled: list[str]) -> bool:
    """A word for a sum, and then only numbers."""
    sums = all(re.fullmatch(r"[-\d][\d.,: ]*\w{0,3}|#FORMULA!", text) for text in filled[1:])
    return sums and bool(_TOTAL.fullmatch(plain(filled[0])))

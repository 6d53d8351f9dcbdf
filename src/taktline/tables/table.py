"""A sheet seen as one kind of table: its header, its rows, and cells that know where they stand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from taktline.errors import InputError
from taktline.tables.mapping_schema import Meaning, fits, is_among
from taktline.tables.sheets import HEADER_ROWS, Sheet, letters_of
from taktline.tables.titles import Title, plain, title_of
from taktline.tables.units import MASSES, SECONDS_IN
from taktline.tables.vocabulary import Kind

MAX_NAME = 100
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "n.a.", "NULL"}
_OTHER_UNITS = ("%", "ticks", "pcs", *MASSES, "l", "ml", "mm", "cm", "m2", "m3")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe:?|gesamt:?")
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


@dataclass(frozen=True)
class Column:
    index: int
    text: str  # its title, as typed
    unit: str = ""
    meaning: Meaning | None = field(default=None, compare=False)  # if a mapping gives it one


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
        if origin := sheet.origins.get((self.row, self.column.index if self.column else -1)):
            return origin
        if self.column is None or self.column.index < 0:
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
        cell = self.under(self.table.columns.get(name))
        return (
            replace(cell, text=self.table.fill[name])
            if not cell and name in self.table.fill
            else cell
        )

    def first(self, *names: str) -> Cell:
        """The first of these cells that is filled, or else the first whose column is there."""
        cells = [self[name] for name in names]
        return next(filter(None, cells), next((it for it in cells if it.column), cells[0]))

    def under(self, column: Column | None) -> Cell:
        index = self.table.row_of(self.index, column)
        text = _text(self.table.sheet.rows[index], column)
        meant = column.meaning.translated(text) if column and column.meaning else text
        cell = Cell(self.table, index, column, meant)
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
    watched: list[Column] = field(default_factory=list)  # not read, but their values count
    fill: dict[str, str] = field(default_factory=dict)  # by column, for its empty cells
    is_child: bool = False  # so that its rows share the cells of their parent's row

    @property
    def time_unit(self) -> str:
        return self.sheet.rule.time_unit

    @property
    def lacks(self) -> list[str]:
        """The columns that its kind needs and it has not."""
        choices = (need.split("|") for need in self.kind.needs)
        return [names[0] for names in choices if not self.columns.keys() & names]

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, without empty ones, remarks, totals and repeated headers."""
        rows = [Row(self, index) for index in self._data_rows()]
        if self.sheet.rule.children and not self.is_child:
            rows = [row for row in rows if self.parent_row(row.index) == row.index]
        for column in (*self.columns.values(), *self.watched):
            if column.meaning and (skip := column.meaning.skip):
                texts = (
                    _text(self.sheet.rows[self.row_of(it.index, column)], column) for it in rows
                )
                rows = [
                    it for it, text in zip(rows, texts, strict=True) if not is_among(text, skip)
                ]
        return rows

    def row_of(self, index: int, column: Column | None) -> int:
        """The row in which that row's cell stands."""
        is_shared = self.is_child and column and not _is_a_childs(column)
        return self.parent_row(index) if is_shared else index

    def parent_row(self, index: int) -> int:
        return self._parents[index]

    @cached_property
    def _parents(self) -> dict[int, int]:
        """A row continues the one above if its parent's cells are empty.

        An export that never leaves them empty repeats them instead.
        """
        mapped = _mapped(self.sheet, self.sheet.rows[self.header])
        shared = [Column(across, "") for across, _, it in mapped if it.is_read and not it.of]
        shared += [it for it in self.columns.values() if not it.meaning]
        rows = list(enumerate(self.sheet.rows))[self.header + 1 :]
        cells = {index: [_text(row, it) for it in shared] for index, row in rows if any(row)}
        repeats = all(map(any, cells.values())) and any(it.of for _, _, it in mapped)
        parents, parent = {}, self.header + 1
        for index, own in cells.items():
            if any(own) and not (repeats and own == cells.get(parent)):
                parent = index
            parents[index] = parent
        return parents

    def error(self, text: str) -> InputError:
        return InputError(f"{self.sheet.name}: row {self.header + 1}: {text}")

    def carried_down(self, name: str) -> Iterator[tuple[Row, Cell]]:
        """Each row with its cell of that column, for which an empty one means 'as above'."""
        above = None
        for row in self.rows:
            above = row[name] or above
            yield row, above or row[name]

    def _data_rows(self) -> Iterator[int]:
        header = self.sheet.rows[self.header]
        width = max(index + 1 for index, text in enumerate(header) if text)
        own = [*self.columns.values(), *([] if self.sheet.rule.children else self.others)]
        own = [it for it in self.columns.values() if _is_a_childs(it)] if self.is_child else own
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
            if any(_text(texts, column) not in _NOTHING for column in own):
                yield index


def _text(texts: list[str], column: Column | None) -> str:
    return texts[column.index] if column and 0 <= column.index < len(texts) else ""


def _is_a_childs(column: Column) -> bool:
    return bool(column.meaning and column.meaning.of)


def made_table(kind: Kind, like: Sheet, rows: Sequence[Mapping[str, Cell | str]]) -> Table:
    """A table of other tables' cells. Each keeps its unit, and errors name where it stands."""
    names = list(dict.fromkeys(name for row in rows for name in row)) or ["?"]
    sheet = replace(like, rows=[names], numbers=set(), origins={})
    for down, row in enumerate(rows, 1):
        sheet.rows.append([])
        for across, cell in enumerate(row.get(name, "") for name in names):
            sheet.rows[-1].append(cell if isinstance(cell, str) else _with_unit(cell))
            if isinstance(cell, Cell):
                sheet.origins[down, across] = cell.where
                sheet.origins.setdefault((down, -1), replace(cell, column=None).where)
            if isinstance(cell, str) or (
                cell.column and (cell.row, cell.column.index) in cell.table.sheet.numbers
            ):
                sheet.numbers.add((down, across))
        whole = sheet.origins.setdefault((down, -1), f"{sheet.name}: row 1")
        for across in range(len(names)):
            sheet.origins.setdefault((down, across), whole)
    return Table(sheet, kind, 0, {name: Column(at, name) for at, name in enumerate(names)})


def _with_unit(cell: Cell) -> str:
    is_bare = cell.unit and re.fullmatch(r"[-+]?[\d.,' ]+(e[-+]?\d+)?", plain(cell.text)) and cell
    return f"{cell.text} {cell.unit}" if is_bare else cell.text


def typed_cell(what: str, text: str) -> Cell:
    """A value from a form or a command line, to be read as a cell is."""
    return Cell(Table(Sheet(Path(what), "", [], ","), Kind(what, "", (), {}), 0), 0, None, text)


def as_table(sheet: Sheet, kind: Kind) -> Table:
    """The sheet as this kind, under the row that fits best as a header. Check its `lacks`."""
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    tables = [_under(sheet, kind, header) for header in rows] or [Table(sheet, kind, 0)]
    header = max(tables, key=lambda table: (len(table.columns), -len(table.lacks))).header
    table = _under(_with_all_titles(sheet, header), kind, header) if sheet.rows else tables[0]
    for title, text in sheet.rule.fill.items():
        if name := kind.column(title):
            table.fill[name] = text
            table.columns.setdefault(name, Column(-1, name))
    return table


def _with_all_titles(sheet: Sheet, header: int) -> Sheet:
    """A column of numbers that has no title is called by its letter, so that it can be mapped."""
    titles, rows = list(sheet.rows[header]), sheet.rows[header + 1 :]
    for across in range(len(titles)):
        texts = (
            [] if titles[across] else [row[across] for row in rows if row[across:] and row[across]]
        )
        counts_rows = texts[1:] == [str(n) for n in range(2, len(texts) + 1)] or texts[:2] == [
            "0",
            "1",
        ]
        if any(re.match(r"-?\d", it) for it in texts) and not (across == 0 and counts_rows):
            titles[across] = f"column {letters_of(across)}"
    if titles == sheet.rows[header] or (sheet.separator and not sheet.rows[header][-1]):
        return sheet
    return replace(sheet, rows=[*sheet.rows[:header], titles, *rows])


def _under(sheet: Sheet, kind: Kind, header: int) -> Table:
    table = Table(sheet, kind, header, is_child=kind.key in sheet.rule.children)
    texts, below = sheet.rows[header], sheet.rows[header + 1 : header + 2]
    units = dict(enumerate(below[0])) if below and _are_units(below[0]) else {}
    free = {index: title_of(text) for index, text in enumerate(texts) if text}
    keys: dict[str, str] = {}  # under which the mapping gives each column
    for index, key, meaning in _mapped(sheet, texts):
        unit = title_of(meaning.name).unit or unit_in(free[index].unit or units.get(index, ""))
        column, name = Column(index, texts[index], unit, meaning), kind.column(meaning.name)
        del free[index]
        if meaning.of not in ("", kind.key):
            continue
        if not meaning.is_read:
            table.watched.append(column)
        elif name and name not in table.columns:
            table.columns[name], keys[name] = column, key
        elif keys.get(name or "") == key and " | " in key:
            table.watched.append(column)
        else:
            table.others.append(column)
    for name, known in kind.titles.items() if sheet.rule.has_synonyms else ():
        if name not in table.columns and (found := _first_match(known, free)):
            index, implied = found
            if name == "weight" and free[index].unit in MASSES:
                continue  # an order's weight says how much it counts
            unit = free.pop(index).unit or unit_in(units.get(index, "")) or implied
            table.columns[name] = Column(index, texts[index], unit)
    table.others += [Column(index, texts[index], title.unit) for index, title in free.items()]
    return table


def _mapped(sheet: Sheet, texts: list[str]) -> list[tuple[int, str, Meaning]]:
    """Of several titles that share a key, the one that it lists first is read."""
    found = [(i, *it) for i, text in enumerate(texts) if text and (it := sheet.rule.meaning(text))]
    return sorted(
        found, key=lambda it: [fits(texts[it[0]], p) for p in it[1].split(" | ")].index(True)
    )


def _first_match(known: list[Title], titles: dict[int, Title]) -> tuple[int, str] | None:
    matches = ((i, it.unit) for it in known for i, title in titles.items() if title.key == it.key)
    return next(matches, None)


def unit_in(text: str) -> str:
    unit = plain(text).strip("()[]. ")
    return unit if unit in SECONDS_IN or unit in _OTHER_UNITS else ""


def _are_units(texts: list[str]) -> bool:
    filled = [text for text in texts if text not in _NOTHING]
    return bool(filled) and all(map(unit_in, filled))


def _is_total(filled: list[str]) -> bool:
    """A word for a sum, and then only numbers."""
    sums = all(re.fullmatch(r"[-\d][\d.,: ]*\w{0,3}|#FORMULA!", text) for text in filled[1:])
    return sums and bool(_TOTAL.fullmatch(plain(filled[0])))

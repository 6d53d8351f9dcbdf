"""Sheets and columns that may change the plan and are not understood."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from taktline.errors import InputError, suggest
from taktline.tables import false_friends, recognition
from taktline.tables.harmless import is_harmless_title, says_nothing
from taktline.tables.mapping_schema import is_among
from taktline.tables.sheets import Sheet
from taktline.tables.table import Cell, Column, Table, unit_in
from taktline.tables.titles import title_of
from taktline.tables.vocabulary import CHANGEOVER_MATRIX, ORDERS, PEOPLE, SHIFTS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Question:
    sheet: Sheet
    where: str
    why: str
    title: str = ""  # of the column, if it is about one

    @staticmethod
    def at(cell: Cell, why: str) -> Question:
        return Question(cell.table.sheet, cell.where, why, cell.title)


class Questions(InputError):
    def __init__(
        self, questions: Sequence[Question], vendors: Sequence[str] = (), others: Sequence[str] = ()
    ) -> None:
        """`others` are further faults, which no line for a sheet or a column would answer."""
        super().__init__("\n".join([*(f"{it.where}: {it.why}" for it in questions), *others]))
        self.questions, self.vendors, self.others = questions, vendors, others


def about_a_sheet(sheet: Sheet) -> list[Question]:
    """Of one that is no known table. If it is much like one, its other columns are asked too."""
    if sheet.rule.cannot:
        return [Question(sheet, sheet.name, f"{sheet.rule.cannot.rstrip('.')}.")]
    where, _, why = str(recognition.refusal(sheet)).removeprefix(sheet.name).partition(": ")
    table = recognition.likeliest(sheet)
    columns = _about_others([table]) if recognition.likelihood(table) >= 2 else []
    return [Question(sheet, sheet.name + where, why), *columns]


def about_columns(tables: Sequence[Table]) -> list[Question]:
    """Of the tables of one sheet. Harmless columns are named in a note."""
    sheet, questions = tables[0].sheet, _about_others(tables)
    for table in tables:
        has_rows = bool(table.rows) if table.is_child else sum(map(any, sheet.rows)) > 1
        if table.lacks and has_rows and (sheet.rule.tables or table.kind is not ORDERS):
            why = f"this {table.kind.name} has no column '{table.lacks[0]}'. Say which one it is."
            questions.insert(0, Question(sheet, sheet.name, why))
        questions += [*_about_answers(table), *_about_values(table)]
        questions += (_question(table, *it) for it in false_friends.doubts(table))
    if not questions and (unused := _others(tables)) and sheet.rule.has_synonyms:
        titles = ", ".join(f"'{column.text}'" for _, column in unused if column.text)
        log.warning(f"{sheet.name}: these columns are not used: {titles}.")
    return list({(it.title, it.why): it for it in questions}.values())


def _others(tables: Sequence[Table]) -> list[tuple[Table, Column]]:
    read = {it.index for table in tables for it in (*table.columns.values(), *table.watched)}
    for table in tables:
        if table.kind is CHANGEOVER_MATRIX or table.kind is PEOPLE:
            read |= {column.index for column in recognition.matrix_of(table)}
    others = {it.index: (table, it) for table in tables for it in table.others}
    return [others[index] for index in sorted(others.keys() - read)]


def _about_others(tables: Sequence[Table]) -> list[Question]:
    return [
        _question(table, column, why)
        for table, column in _others(tables)
        if (why := _doubt(table, column))
    ]


def _doubt(table: Table, column: Column) -> str:
    """Why the column cannot be passed over, if it cannot."""
    kind, texts = table.kind, [text for text in _texts(table, column) if text]
    meant = column.meaning.name if column.meaning else column.text
    name = kind.column(meant)
    if column.meaning and not name:
        hint = _closest(meant, table)
        return f"is mapped to '{meant}', which a {kind.name} does not have. {hint}"
    if not column.meaning and (is_harmless_title(meant) or says_nothing(meant, texts)):
        return ""
    if not column.meaning and _is_a_sum(table, column):
        return ""
    if read := table.columns.get(name or ""):
        if _texts(table, read) == _texts(table, column):
            return ""
        return f"may mean the same as '{read.text}', and only one of the two can be read."
    examples = ", ".join(f"'{text[:30]}'" for text in list(dict.fromkeys(texts))[:3])
    free = {title_of(it).key: it for it in kind.columns if it not in table.columns}
    close = difflib.get_close_matches(title_of(meant).key, free, 1, 0.75)
    hint = f" Is '{free[close[0]]}' meant?" if close else ""
    return f"may change the plan, and is not understood. It holds {examples}.{hint}"


def _is_a_sum(table: Table, column: Column) -> bool:
    """Only the total of what is read. A 'total setup' may be the only word on setups."""
    words = title_of(column.text).words
    rest = table.kind.column(" ".join(it for it in words if it != "total") or "time")
    return "total" in words and (rest in table.columns or (table.kind, rest) == (SHIFTS, "hours"))


def _about_answers(table: Table) -> Iterator[Question]:
    """A slip in a mapping must not pass for an answer."""
    for column in table.columns.values():
        unit = title_of(column.meaning.name).unit if column.meaning else ""
        if unit and not unit_in(unit):
            yield _question(table, column, f"is mapped to '{unit}', which is no unit.")
    for title in table.sheet.rule.fill if len(table.sheet.rule.tables) < 2 else ():
        if not table.kind.column(title):
            why = f"its mapping fills '{title}', which a {table.kind.name} does not have."
            yield Question(table.sheet, table.sheet.name, f"{why} {_closest(title, table)}")


def _closest(name: str, table: Table) -> str:
    return suggest(name, (it for it in table.kind.columns if it not in table.columns))


def _about_values(table: Table) -> Iterator[Question]:
    for column in (*table.columns.values(), *table.watched):
        if (meaning := column.meaning) and (meaning.only or meaning.cannot):
            cells = (row.under(column) for row in table.rows)
            if odd := next(
                (it for it in cells if it and not is_among(it.text, meaning.only)), None
            ):
                why = meaning.cannot.rstrip(".") or "that may change the plan"
                yield Question(table.sheet, odd.where, f"is '{odd.text}': {why}.", column.text)


def _texts(table: Table, column: Column) -> list[str]:
    rows = table.sheet.rows[table.header + 1 :] if table.sheet.rule.children else None
    rows = rows or [table.sheet.rows[row.index] for row in table.rows]
    return [row[column.index] if column.index < len(row) else "" for row in rows]


def _question(table: Table, column: Column, why: str) -> Question:
    where = table.sheet.where(table.header, column.index)
    return Question(table.sheet, where, f"the column '{column.text}' {why}", column.text)

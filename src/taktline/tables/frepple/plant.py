"""Puts the reshaping together, and stops with all that cannot be planned."""

from __future__ import annotations

import json
from collections.abc import Iterator

from taktline.tables import values, vocabulary
from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import COLUMN, SHEET, Book, word
from taktline.tables.frepple.calendars import Calendars
from taktline.tables.frepple.orders import write_orders
from taktline.tables.frepple.resources import Resources
from taktline.tables.frepple.supply import Supply
from taktline.tables.importing.draft import some
from taktline.tables.mapping_schema import Answers
from taktline.tables.questions import Question, Questions
from taktline.tables.table import Table, made_table

_SHIFTING_DUE_DATES = ("plan.administrativeLeadtime", "plan.deliveryDuration")
# The sheet that each ordinary table is said to come from.
_SOURCES = {
    vocabulary.ROUTING: kinds.OPERATIONS,
    vocabulary.MATERIALS: kinds.FLOWS,
    vocabulary.STOCK: kinds.BUFFERS,
    vocabulary.DELIVERIES: kinds.PURCHASES,
    vocabulary.ORDERS: kinds.SALES,
    vocabulary.CHANGEOVERS: kinds.SETUP_RULES,
    vocabulary.START: kinds.PARAMETERS,
    **dict.fromkeys((vocabulary.MACHINES, vocabulary.PEOPLE, vocabulary.TOOLS), kinds.RESOURCES),
    **dict.fromkeys((vocabulary.SHIFTS, vocabulary.HOLIDAYS), kinds.BUCKETS),
    **dict.fromkeys((vocabulary.ABSENCES, vocabulary.OVERTIME), kinds.BUCKETS),
}


def reshape(tables: list[Table], answers: Answers) -> list[Table]:
    """Tables of the ordinary kinds stay as they are."""
    book = Book([table for table in tables if table.kind in kinds.SHAPES], answers)
    products = answers.products
    if book.all_rows(kinds.OPERATIONS):
        products = _read_plant(book)
    elif others := [table for table in book.tables if table.kind is not kinds.SALES]:
        raise others[0].error(
            "is read as frePPLe's, and so needs frePPLe's table 'operation'. Add that, or say in "
            "the mapping which other table this is."
        )
    write_orders(book, products)
    sheets = {table.kind: table.sheet for table in book.tables}
    made = [
        made_table(kind, sheets.get(_SOURCES[kind]) or sheets[kinds.OPERATIONS], lines)
        for kind, lines in book.lines.items()
        if lines
    ]
    return [table for table in tables if table.kind not in kinds.SHAPES] + made


def _read_plant(book: Book) -> list[str]:
    book.check_names()
    calendars = Calendars(book)
    resources = Resources(book, calendars)
    supply = Supply(book, calendars, resources)
    supply.read()
    supply.write()
    resources.write()
    calendars.write()
    for name in _SHIFTING_DUE_DATES:
        if (cell := book.parameter(name)) and not values.is_zero(cell):
            book.refuse(cell, f"an order is due on its date, and no earlier. Leave out '{name}'")
    for row in book.rows(kinds.PLANNED):
        if word(row["status"]) not in ("", "proposed", "closed"):  # which are frePPLe's own plan
            book.refuse(
                row["status"],
                "work that is fixed in time cannot be set against the sales orders. To plan those "
                "from the stock alone, ignore this sheet",
                SHEET,
            )
    if book.problems:
        raise _refusal(book, supply)
    if book.start:
        book.lines[vocabulary.START].append({"date": str(book.start)})
    return [name for name, item in supply.items.items() if item.steps]


def _refusal(book: Book, supply: Supply) -> Questions:
    questions, others = [], []
    for (why, ignoring), cells in book.problems.items():
        texts = some(list(dict.fromkeys(cell.text for cell in cells.values() if cell)))
        first, *more = cells.values()
        where = first.where + f" and {len(more)} more" * bool(more)
        said = f"{texts}: {why}." if texts else f"{why}."
        if ignoring:
            title = first.title * (ignoring == COLUMN)
            questions.append(Question(first.table.sheet, where, said, title))
        else:
            others.append(f"{where}: {said}")
    return Questions(questions, ["frepple"], [*others, *_way_out(book, supply)])


def _way_out(book: Book, supply: Supply) -> Iterator[str]:
    """The end products that need something that is refused, if others do not."""
    at_fault = set(book.at_fault)
    for name, item in supply.items.items():
        if any(use.name in at_fault for use in supply.uses_of(item)):
            at_fault.add(name)
    items = list(dict.fromkeys(item for name, item in supply.sold.items() if name in at_fault))
    if items and set(supply.sold.values()) > set(items):
        names = json.dumps([*book.answers.leave_out, *items], ensure_ascii=False)
        yield f"To import the other products, put this in the mapping:\n  leave_out: {names}"

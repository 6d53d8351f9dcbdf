"""Tells which kind of table each sheet holds, by its columns and its name."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

from taktline.errors import InputError
from taktline.tables import vocabulary as kinds
from taktline.tables.sheets import HEADER_ROWS, Sheet
from taktline.tables.table import Table, as_table
from taktline.tables.titles import plain, title_of
from taktline.tables.values import is_number

_CHILD_KINDS = {"operations": kinds.ROUTING, "items": kinds.MATERIALS, "hours": kinds.SHIFTS}
_PURCHASES = re.compile("purchase|einkauf")
_BILL = re.compile(r"\bboms?\b|\bbills?\b|stuckliste")
_PERIODS = (kinds.ABSENCES, kinds.OVERTIME)
# Their few columns are found in many other tables too, so their names count for more.
_DATED = (kinds.DELIVERIES, *_PERIODS)


def tables_in(sheet: Sheet) -> list[Table]:
    """The sheet's tables: none if it is of no known kind, and several if it has child tables."""
    children = {title_of(text).child for row in sheet.rows[:HEADER_ROWS] for text in row}
    nested = [as_table(sheet, kind, c) for c, kind in _CHILD_KINDS.items() if c in children]
    if whole := [table for table in nested if not table.lacks]:
        return whole
    tried = [as_table(sheet, kind) for kind in kinds.KINDS]
    dated = [table for table in tried if table.kind in _DATED and is_named_so(table)]
    if whole := [table for table in dated if not table.lacks]:
        return whole if len(whole) == 1 else []
    if any(_fits(table) and is_named_so(table) for table in tried):
        tried = [table for table in tried if table.kind not in _DATED]
    if _BILL.search(plain(_called(sheet))):  # one that lacks a column would pass for these
        alike = (kinds.STOCK, kinds.ORDERS)
        tried = [table for table in tried if table.kind not in alike or is_named_so(table)]
    fitting = [table for table in tried if _fits(table)]
    if not fitting or max(map(likelihood, dated), default=0) > max(map(likelihood, fitting)):
        return []
    # A routing that lacks a column must not pass for the list of machines that is left of it.
    most = max(len(table.columns) for table in tried)
    best = max(fitting, key=likelihood)
    return [best] if len(best.columns) >= most - is_named_so(best) else []


def refusal(sheet: Sheet, among: Sequence[kinds.Kind] = kinds.KINDS) -> InputError:
    """Says what the sheet lacks to be the kind of table that it is most like."""
    table = max((as_table(sheet, kind) for kind in among), key=likelihood)
    if kinds.ABSENCES in among and _holds_periods(sheet) and not _is_surely_meant(table):
        return InputError(
            f"{sheet.name}: may hold absences or overtime. Put one of these two words, and not "
            f"the other, into the name of the {'sheet' if sheet.title else 'file'}."
        )
    if not table.columns or not table.lacks:
        wanted = "order, product and quantity" if table.kind is kinds.ORDERS else ""
        wanted = wanted or "product, step, machine and time (s)"
        return InputError(f"{sheet.name}: has no header that is known. Name columns like {wanted}.")
    name = table.lacks[0]
    titles = {title_of(column.text).key: column.text for column in table.others}
    fix = "Add it, or rename the column that holds it."
    if close := difflib.get_close_matches(title_of(name).key, titles, 1, 0.7):
        fix = f"If '{titles[close[0]]}' is meant, rename it."
    return table.error(f"this {table.kind.name} has no column '{name}'. {fix}")


def is_like_a_table(sheet: Sheet) -> bool:
    """Whether a sheet of no known kind was surely meant to be read, unlike a cover or a note."""
    weighty = (kinds.ROUTING, kinds.MATERIALS, kinds.SHIFTS, kinds.PEOPLE, *_DATED)
    if _holds_periods(sheet) or any(_is_surely_meant(as_table(sheet, it)) for it in weighty):
        return True
    stock = as_table(sheet, kinds.STOCK)
    if not (stock.columns and is_named_so(stock)):
        return False
    return any(is_number(row.under(column)) for column in stock.others for row in stock.rows[:20])


def _is_surely_meant(table: Table) -> bool:
    """Whether it is named as its kind, and only lacks a column."""
    return bool(table.lacks) and is_named_so(table) and len(table.columns) >= 2


def _holds_periods(sheet: Sheet) -> bool:
    table = as_table(sheet, kinds.ABSENCES)
    return not table.lacks and len(table.columns.keys() - {"reason", "status"}) >= 3


def _fits(table: Table) -> bool:
    if table.kind in _PERIODS:
        return False  # only a name tells the two apart
    if table.kind in (kinds.HOLIDAYS, kinds.RESOURCES, kinds.TOOLS) or _is_a_list_of_names(table):
        return not table.lacks and (is_named_so(table) or _has_own_title(table))
    return not table.lacks


def _is_a_list_of_names(table: Table) -> bool:
    return table.kind in (kinds.MACHINES, kinds.PEOPLE) and len(table.columns) == 1


def _has_own_title(table: Table) -> bool:
    keys = [title_of(column.text).key for column in table.columns.values()]
    return any(hint in key for key in keys for hint in table.kind.hints.split())


def is_named_so(table: Table) -> bool:
    """Whether the name of its sheet or its file suggests its kind."""
    return _suggests(_called(table.sheet), table.kind)


def is_of_purchases(sheet: Sheet) -> bool:
    """Whether it says that it is bought. A list of work may give a customer's purchase order."""
    if _PURCHASES.search(plain(_called(sheet))):
        return True
    orders, deliveries = as_table(sheet, kinds.ORDERS), as_table(sheet, kinds.DELIVERIES)
    name = deliveries.columns.get("name")
    has_signs = "supplier" in deliveries.columns or (name and _PURCHASES.search(plain(name.text)))
    return bool(has_signs) and not is_named_so(orders) and "order" not in orders.columns


def _called(sheet: Sheet) -> str:
    by_file = sheet.is_alone and not any(_suggests(sheet.title, kind) for kind in kinds.KINDS)
    return sheet.path.stem if by_file else sheet.title


def _suggests(name: str, kind: kinds.Kind) -> bool:
    letters = re.sub(r"[\W_]", "", plain(name))
    return any(hint in letters for hint in kind.hints.split())


def likelihood(table: Table) -> float:
    """Higher the better the sheet's columns and name suit the table's kind."""
    return len(table.columns) + 1.5 * is_named_so(table)

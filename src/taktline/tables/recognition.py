"""Tells which kind of table each sheet holds, by its columns and its name."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

from taktline.errors import InputError
from taktline.tables import vocabulary as kinds
from taktline.tables.sheets import Sheet
from taktline.tables.table import Cell, Column, Table, as_table
from taktline.tables.titles import plain, title_of
from taktline.tables.values import is_mark

_PURCHASES = re.compile("purchase|einkauf")
_BILL = re.compile(r"\bboms?\b|\bbills?\b|stuckliste")
# Such a sheet has the columns of a known table, and means something else by them.
_MISLEADS = re.compile(
    r"\b(safety|min(imum)? stock|reorder|reserved|blocked|quarantine|scrap|forecast|old|obsolete)\b"
)
_NO_SKILL = re.compile("(is)?(in)?(active|available|absent|enabled|parttime|fte)|aktiv")
_PERIODS = (kinds.ABSENCES, kinds.OVERTIME)
# Their few columns are found in many other tables too, so their names count for more.
_DATED = (kinds.DELIVERIES, *_PERIODS)


def tables_in(sheet: Sheet) -> list[Table]:
    """The table that the sheet is known as, if any."""
    if _MISLEADS.search(plain(_called(sheet)).replace("_", " ")):
        return []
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


def by_its_items(table: Table, tables: Sequence[Table]) -> Table:
    """Orders and deliveries have the same columns. But materials are bought, and products made."""
    if table.kind not in (kinds.ORDERS, kinds.DELIVERIES) or table.sheet.rule.tables:
        return table
    made = _names(tables, "product", kinds.ROUTING)
    used = _names(tables, "component", kinds.ROUTING, kinds.MATERIALS)
    items = _names([table], "product" if table.kind is kinds.ORDERS else "item", table.kind)
    are_sold, are_bought = bool(items & (made - used)), bool(items & (used - made))
    if is_of_purchases(table.sheet) or (are_bought and not are_sold):
        return as_table(table.sheet, kinds.DELIVERIES)
    orders = as_table(table.sheet, kinds.ORDERS)
    return orders if are_sold and not are_bought and not orders.lacks else table


def _names(tables: Sequence[Table], column: str, *among: kinds.Kind) -> set[str]:
    rows = (row for table in tables if table.kind in among for row in table.rows)
    return {row[column].text.casefold() for row in rows} - {""}


def refusal(sheet: Sheet, among: Sequence[kinds.Kind] = kinds.KINDS) -> InputError:
    """Says what the sheet lacks to be the kind of table that it is most like."""
    table = likeliest(sheet, among)
    if kinds.ABSENCES in among and holds_periods(sheet) and not _is_surely_meant(table):
        return InputError(
            f"{sheet.name}: may hold absences or overtime. Put one of these two words, and not "
            f"the other, into the name of the {'sheet' if sheet.title else 'file'}."
        )
    if table.columns and not table.lacks and len(among) > 1:
        return InputError(f"{sheet.name}: is like a {table.kind.name}, but may be something else.")
    if not table.columns or not table.lacks:
        fix = "Name columns like order, product and quantity." if len(among) == 1 else ""
        return InputError(f"{sheet.name}: is no kind of table that is known. {fix}".strip())
    name = table.lacks[0]
    titles = {title_of(column.text).key: column.text for column in table.others}
    fix = "Add it, or rename the column that holds it."
    if close := difflib.get_close_matches(title_of(name).key, titles, 1, 0.7):
        fix = f"If '{titles[close[0]]}' is meant, rename it."
    return table.error(f"this {table.kind.name} has no column '{name}'. {fix}")


def likeliest(sheet: Sheet, among: Sequence[kinds.Kind] = kinds.KINDS) -> Table:
    return max((as_table(sheet, kind) for kind in among), key=likelihood)


def matrix_of(table: Table) -> list[Column]:
    """The columns whose titles are products, or skills with a mark or a level in their cells."""
    others = [column for column in table.others if not column.meaning]
    if table.kind is kinds.CHANGEOVER_MATRIX or "skill" in table.columns:
        return others if table.kind is kinds.CHANGEOVER_MATRIX else []
    graded = {
        column: cells
        for column in others
        if any(cells := [row.under(column) for row in table.rows])
        and all(is_mark(cell) or cell.text in ("2", "3", "4") for cell in cells)
        and not _NO_SKILL.fullmatch(title_of(column.text).key)
    }
    return [column for column, cells in graded.items() if not _counts_the_rows(cells)]


def _counts_the_rows(cells: list[Cell]) -> bool:
    return len(cells) > 1 and [c.text for c in cells] == [str(n + 1) for n in range(len(cells))]


def _is_surely_meant(table: Table) -> bool:
    """Whether it is named as its kind, and only lacks a column."""
    return bool(table.lacks) and is_named_so(table) and len(table.columns) >= 2


def holds_periods(sheet: Sheet) -> bool:
    table = as_table(sheet, kinds.ABSENCES)
    return not table.lacks and len(table.columns.keys() - {"reason", "status"}) >= 3


def _fits(table: Table) -> bool:
    if table.kind in _PERIODS:
        return False  # only a name tells the two apart
    if table.kind in (kinds.HOLIDAYS, kinds.TOOLS) or _is_a_list_of_names(table):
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

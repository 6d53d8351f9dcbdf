"""Tells which kind of table each sheet holds, by its columns and its name."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

from taktline.errors import InputError
from taktline.tables import vocabulary as kinds
from taktline.tables.sheets import HEADER_ROWS, Sheet
from taktline.tables.table import Table, as_table
from taktline.tables.titles import title_of

_CHILD_KINDS = {"operations": kinds.ROUTING, "items": kinds.MATERIALS, "hours": kinds.SHIFTS}


def tables_in(sheet: Sheet) -> list[Table]:
    """The sheet's tables: none if it is of no known kind, and several if it has child tables."""
    children = {title_of(text).child for row in sheet.rows[:HEADER_ROWS] for text in row}
    nested = [as_table(sheet, kind, c) for c, kind in _CHILD_KINDS.items() if c in children]
    if whole := [table for table in nested if not table.lacks]:
        return whole
    tried = [as_table(sheet, kind) for kind in kinds.KINDS]
    if not (fitting := [table for table in tried if _fits(table)]):
        return []
    # A routing that lacks a column must not pass for the list of machines that is left of it.
    most = max(len(table.columns) for table in tried)
    best = max(fitting, key=likelihood)
    return [best] if len(best.columns) >= most - is_named_so(best) else []


def refusal(sheet: Sheet, among: Sequence[kinds.Kind] = kinds.KINDS) -> InputError:
    """Says what the sheet lacks to be the kind of table that it is most like."""
    table = max((as_table(sheet, kind) for kind in among), key=likelihood)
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
    tables = (as_table(sheet, kind) for kind in (kinds.ROUTING, kinds.MATERIALS, kinds.SHIFTS))
    return any(t.lacks and is_named_so(t) and len(t.columns) >= 2 for t in tables)


def _fits(table: Table) -> bool:
    if table.kind in (kinds.HOLIDAYS, kinds.RESOURCES) or _is_a_list_of_names(table):
        return not table.lacks and (is_named_so(table) or _has_own_title(table))
    return not table.lacks


def _is_a_list_of_names(table: Table) -> bool:
    return table.kind in (kinds.MACHINES, kinds.PEOPLE) and len(table.columns) == 1


def _has_own_title(table: Table) -> bool:
    keys = [title_of(column.text).key for column in table.columns.values()]
    return any(hint in key for key in keys for hint in table.kind.hints.split())


def is_named_so(table: Table) -> bool:
    """Whether the name of its sheet or its file suggests its kind."""
    name = title_of(table.sheet.title or table.sheet.path.stem).key
    return any(hint in name for hint in table.kind.hints.split())


def likelihood(table: Table) -> float:
    """Higher the better the sheet's columns and name suit the table's kind."""
    return len(table.columns) + 1.5 * is_named_so(table)

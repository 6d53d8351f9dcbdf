"""Rows add up, so one that is there twice, or an old copy of a table, would count double."""

from __future__ import annotations

from collections.abc import Sequence

from taktline.tables.table import Row, Table
from taktline.tables.titles import step_key
from taktline.tables.vocabulary import DELIVERIES, MATERIALS, ORDERS, ROUTING, STOCK

# The columns that say what a row is about. An empty cell in the first means 'as above'.
_SUBJECTS = {
    ROUTING: ("product", "position", "step", "name"),
    MATERIALS: ("product", "component", "step"),
    STOCK: ("item", "area"),
    DELIVERIES: ("name", "item", "date"),
    ORDERS: ("order", "product"),
}


def refuse_repeats(tables: Sequence[Table]) -> None:
    first: dict[object, Row] = {}
    for table in (it for it in tables if it.kind in _SUBJECTS):
        owner, *others = _SUBJECTS[table.kind]
        for row, cell in table.carried_down(owner):
            if not cell:
                continue
            key = (table.kind, *(step_key(it.text) for it in (cell, *(row[n] for n in others))))
            if (known := first.setdefault(key, row)).table is not table:
                raise row.under(None).error(
                    f"says the same of '{cell.text}' as {known.under(None).where}. Leave the "
                    "older table out, or put both into one if they add up."
                )
            # A step counts once anyway, and a made table lacks the columns that tell rows apart.
            if table.kind is ROUTING or table.sheet.origins:
                continue
            if (known := first.setdefault((key, *table.sheet.rows[row.index]), row)) != row:
                raise row.under(None).error(
                    f"repeats row {known.index + 1}. Remove it, or add the two up in one row."
                )

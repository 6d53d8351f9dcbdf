"""Columns whose title is one of ours, though its brackets or its cells say something else."""

from __future__ import annotations

import re
from collections.abc import Iterator

from taktline.tables import values
from taktline.tables.harmless import PIECES
from taktline.tables.table import Column, Table
from taktline.tables.titles import plain, title_of
from taktline.tables.units import SECONDS_IN, UNIT_IN_A_TITLE
from taktline.tables.vocabulary import MACHINES, MATERIALS, ORDERS, ROUTING, STOCK

_AMOUNTS = ("quantity", "left", "received")
_COUNTS = ("base", "lot", "done", "transfer", "count", "batch", "people")
_FOR_ONE = re.compile(r"(?:/ ?|\b(?:per|pro) )(?:pieces?|pcs?|part|unit|item|ea|each|stk|stuck)\b")
_UNUSABLE = re.compile(r"quarant|\bscrap|reject|blocked|damaged|\bsperr|gesperrt|ausschuss")
_VERSION = re.compile("(routing|bom|bill|drawing)?(rev|revision)(no|id|code)?|company")


def doubts(table: Table) -> Iterator[tuple[Column, str]]:
    """Each with the reason. What a mapping says of a column is not doubted."""
    if table.sheet.origins:
        return
    for name, column in table.columns.items():
        if not column.meaning and (why := _of_its_title(table, name) or _of_its_cells(table, name)):
            yield column, why
    for column in table.others if table.kind in (ROUTING, MATERIALS) else ():
        if not column.meaning and _VERSION.fullmatch(title_of(column.text).key):
            versions: dict[str, str] = {}
            for row, product in table.carried_down("product"):
                if (it := row.under(column)) and versions.setdefault(
                    product.text, it.text
                ) != it.text:
                    yield column, f"has several values for '{product.text}'. Keep one version."
                    break


def _of_its_title(table: Table, name: str) -> str:
    is_buffer = table.kind is MACHINES and name in ("before", "after")
    text, unit = plain(table.columns[name].text), title_of(table.columns[name].text).unit
    if name in (*_AMOUNTS, *_COUNTS) or is_buffer:
        is_measured = name in _AMOUNTS and table.kind is not ORDERS
        unit = _FOR_ONE.sub("", unit).strip()
        if unit and not (
            PIECES.fullmatch(unit) or (is_measured and UNIT_IN_A_TITLE.fullmatch(unit))
        ):
            return f"is in '{unit}', and would be read as a plain number."
    is_a_run = name in ("time", "labour") and table.kind is ROUTING
    if is_a_run and re.search(r"/|\b(per|pro|je)\b", _FOR_ONE.sub("", text)):
        return "may not be the time for one piece. Say for how many in a column 'base quantity'."
    return ""


def _of_its_cells(table: Table, name: str) -> str:
    cells = (cell for row in table.rows if (cell := row[name]))
    if table.kind is STOCK and name == "area":
        odd = [it.text for it in cells if _UNUSABLE.search(plain(it.text))]
        return (
            f"holds '{odd[0]}', which may not be usable. Skip its rows, or map it." if odd else ""
        )
    if table.kind is not ROUTING:
        return ""
    if name == "unit" and "component" not in table.columns:
        units = (plain(it.text).rstrip(".") for it in cells)
        if odd := [it for it in units if it not in SECONDS_IN and not PIECES.fullmatch(it)]:
            return f"holds '{odd[0]}', which is no unit of time, and may change what a time is for."
    is_a_size = name in ("lot", "batch") and _is_for_one(table.columns.get("time"))
    if is_a_size and any(values.amount(it) > 1 for it in cells):
        return f"would make '{table.columns['time'].text}' the time for that many pieces."
    if name == "person" and any(re.fullmatch("[2-9]", it.text) for it in cells):
        return "may say how many people it takes. Map it to 'people' or to 'worker'."
    return ""


def _is_for_one(time: Column | None) -> bool:
    text = plain(time.text).replace("_", " ") if time else ""
    return bool(_FOR_ONE.search(text) or re.search("unit time|stuckzeit", text))

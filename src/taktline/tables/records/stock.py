"""A vendor's stock and purchases. Its lists leave out an item of which there is none."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from taktline.tables import values
from taktline.tables.records.links import Links
from taktline.tables.records.work_centres import Made
from taktline.tables.table import Cell, Row

log = logging.getLogger(__name__)


def stocked(items: Mapping[str, Row], lines: Sequence[Row], item: Links) -> dict[str, bool]:
    """Whether the vendor counts an item, where the files say. Its own record knows best."""
    said = [(item(row["component"]).text, row["stocked"]) for row in lines]
    said += [(name, row.first("stocked", "stocked by type")) for name, row in items.items()]
    return {name: values.marked(cell) for name, cell in said if cell}


def run_out(
    lines: Sequence[Row], skipped: Collection[str], known: Collection[str], item: Links, units: Made
) -> Iterator[Made]:
    """A count of 0 for each component but those `skipped`. The `known` are surely counted."""
    lacking = {item(row["component"]).text: row for row in reversed(lines)}
    lacking = {name: row for name, row in lacking.items() if name not in skipped}
    if unsure := sorted(lacking.keys() - known):
        log.warning(
            f"the stock does not list {len(unsure)} of the components, such as '{unsure[0]}', so "
            "there is none. If some are never counted, export the items with the column that says."
        )
    for name, row in lacking.items():
        unit = units.get(name) or row.first("stock unit", "unit")
        yield {"item": item(row["component"]), "quantity": "0", "unit": unit}


def deliveries(purchases: Sequence[Row], item: Links, units: Made) -> Iterator[Made]:
    for row in purchases:
        if not row["item"] and values.is_zero(row["quantity"]):
            continue  # a heading or a note
        name = item(row["item"])
        stock_unit = row["stock unit"] or units.get(name.text, "")
        yield {
            "name": row["name"],
            "status": row["status"],
            "item": name,
            "quantity": _times(row["quantity"], row["factor"]),
            "received": _times(row["received"], row["factor"]),
            "unit": stock_unit if row["factor"] else row["unit"] or stock_unit,
            "date": row.first("promised", "date", "order date"),
        }


def _times(cell: Cell, factor: Cell) -> Cell:
    """What is bought by the box is kept by the piece."""
    if not (cell and factor):
        return cell
    return replace(cell, text=f"{float(values.amount(cell) * values.amount(factor)):.12e}")

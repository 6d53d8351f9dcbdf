"""Material that is promised."""

from __future__ import annotations

import logging
from fractions import Fraction

from taktline.factory.future_schema import MAX_FACTS
from taktline.tables.dates import DateReader, has_hour
from taktline.tables.importing.draft import Draft
from taktline.tables.importing.materials import amount_of, as_number
from taktline.tables.importing.periods import date_text
from taktline.tables.statuses import Status, status_of
from taktline.tables.table import Row
from taktline.tables.vocabulary import DELIVERIES

_NOT_PROMISED = (Status.CALLED_OFF, Status.ENDED, Status.HELD, Status.PROPOSED)

log = logging.getLogger(__name__)


def read_deliveries(draft: Draft) -> None:
    """The bills of material and the stock must have been read."""
    found = draft.facts.setdefault("deliveries", [])
    for table in draft.of_kind(DELIVERIES):
        dates = DateReader([row["date"] for row in table.rows], None)
        for row, name in table.carried_down("name"):
            status = row["status"] or Row(table, name.row)["status"]
            item = draft.item_names.add(row["item"])
            if status_of(status) in _NOT_PROMISED:
                draft.tell_once(status, f"rows that are '{status.text}' are left out.")
            elif item not in draft.used and item in draft.products:
                raise row["item"].error(
                    f"'{item}' is made here, and goes into no product. Remove the row, and order "
                    "so many fewer."
                )
            elif item not in draft.used:
                draft.tell_once(row["item"], f"no product uses '{item}', so it is left out.")
            elif quantity := _still_to_come(draft, row, item):
                if not (cell := row["date"]):
                    raise cell.error("is empty. Say when it comes, or remove the row.")
                date = date_text(dates.moment(cell)) if has_hour(cell) else str(dates.day(cell))
                called = name.name() if name else None
                amount = {"quantity": quantity, "unit": draft.units.get(item) or None}
                draft.place(("deliveries", len(found)), row)
                found.append({"item": item, **amount, "date": date, "name": called})
            if len(found) > MAX_FACTS:
                raise row["item"].error(f"makes over {MAX_FACTS:,} deliveries. List the nearest.")
    for item in dict.fromkeys(delivery["item"] for delivery in found):
        if item not in draft.products and "start" not in draft.stocks[item]:
            log.warning(f"no table counts '{item}', so there is none before its first delivery.")
            draft.stocks[item]["start"] = Fraction()


def _still_to_come(draft: Draft, row: Row, item: str) -> int | float:
    if row["left"]:
        quantity = amount_of(draft, row["left"], item)
    else:
        quantity = amount_of(draft, row["quantity"], item)
        quantity -= amount_of(draft, row["received"], item) if row["received"] else Fraction()
    if item in draft.products and quantity.denominator > 1:
        raise row["quantity"].error(f"'{item}' comes in whole pieces. Use a whole number.")
    if quantity < 0 and not row["received"]:
        raise row.first("left", "quantity").error("is below zero. Take a return off the stock.")
    return as_number(max(quantity, Fraction()))

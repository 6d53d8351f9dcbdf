"""frePPLe's sales orders, as orders for the products that its items have become."""

from __future__ import annotations

import logging
from collections.abc import Collection
from dataclasses import replace

from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import Book, word
from taktline.tables.statuses import status_of
from taktline.tables.vocabulary import ORDERS

log = logging.getLogger(__name__)


def at_location(item: str, location: str) -> str:
    return f"{item} at {location}"


def shipment(item: str) -> str:
    return f"{item} from stock"


def write_orders(book: Book, products: Collection[str]) -> None:
    for row in book.all_rows(kinds.SALES):
        status_of(row["status"])  # refuses a word that is not known
        if (last := book.named(kinds.SALES, row["name"].text)) and last != row:
            log.warning(
                f"{row['name'].where}: row {last.index + 1} has this name too, and replaces this "
                "row, as it does in frePPLe. If they are two orders, rename one."
            )
    for row in book.orders:
        item, there = row["item"].text, at_location(row["item"].text, row["location"].text)
        names = (row["operation"].text, shipment(there), there, shipment(item))
        product = replace(row["item"], text=next((it for it in names if it in products), item))
        is_shared = row["owner"] and word(row["policy"]) == "alltogether"
        book.lines[ORDERS].append(
            {
                "order": row["owner" if is_shared else "name"],
                "product": product,
                "quantity": row["quantity"],
                "due": book.dated(row["due"]),
                "priority": row["priority"],
            }
        )

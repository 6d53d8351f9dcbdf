"""What `taktline order` takes, and the requests that it makes of that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from taktline.cli.options import check_texts
from taktline.control.records import NO_WEIGHT, OrderBoard, OrderItem, OrderRequest
from taktline.errors import InputError

_MOST = 2**31 - 1

Items = Annotated[
    list[str] | None,
    Argument(metavar="[PRODUCT=QUANTITY]...", help="Such as pump=3 valve=1."),
]
Products = Annotated[int, Option(min=0, max=_MOST, help="A bare number; 0 is the file's.")]


@dataclass(frozen=True)
class Terms:
    due: Annotated[str, Option(metavar="WHEN", help="Such as '2026-12-24 14:00', 14:00 or 3h.")] = (
        ""
    )
    release: Annotated[str, Option(metavar="WHEN", help="Nothing of it begins earlier.")] = ""
    weight: Annotated[float | None, Option(min=0, help="What its lateness counts; 1 is usual.")] = (
        None
    )


def request_of(items: Sequence[str], terms: Terms, name: str = "", key: str = "") -> OrderRequest:
    weight = terms.weight
    if weight is not None and not math.isfinite(weight):
        raise InputError(f"--weight is {weight}. Give a number, such as 2.")
    check_texts(*items, terms.release, terms.due, name, key)
    given = 0.0 if weight is None else max(weight, NO_WEIGHT)
    return OrderRequest(name, key, [_item(text) for text in items], terms.release, terms.due, given)


def with_number(items: Sequence[str] | None, products: int) -> list[str]:
    """An item with no product stands for so many of the file's mix."""
    if items and products:
        raise InputError("give either products with their quantities, or --products.")
    return list(items or [f"={products}"])


def requests_in(path: Path, board: OrderBoard, factory_file: str) -> list[OrderRequest]:
    from taktline.cli.notes import notes_shown
    from taktline.control.order_requests import table_requests
    from taktline.factory import load_factory
    from taktline.tables.order_table import read_orders

    if not factory_file and not Path(board.factory_file).is_file():
        raise InputError(f"{board.factory_file} is not on this host. Name a copy with --factory.")
    factory = load_factory(factory_file or board.factory_file)
    with notes_shown():
        book = read_orders(path, factory, board.date(0), board.tick)
    return table_requests(book, board)


def _item(text: str) -> OrderItem:
    product, equals, quantity = text.rpartition("=")
    if not equals:
        return OrderItem(text, 1)
    if not (quantity.isascii() and quantity.isdecimal() and int(quantity[:12]) <= _MOST):
        raise InputError(f"'{text}' has no whole quantity. Write it like {product or 'pump'}=3.")
    return OrderItem(product.strip(), int(quantity))

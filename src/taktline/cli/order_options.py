"""What `taktline order` takes, and the requests that it makes of that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.control.records import OrderBoard, OrderItem, OrderRequest

_MOST = 2**31 - 1

Items = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PRODUCT=QUANTITY]...", help="Such as pump=3 valve=1."),
]
Products = Annotated[int, typer.Option(min=0, max=_MOST, help="A bare number; 0 is the file's.")]
Due = Annotated[str, typer.Option(metavar="WHEN", help="Such as '2026-12-24 14:00', 14:00 or 3h.")]
Release = Annotated[str, typer.Option(metavar="WHEN", help="Nothing of it begins earlier.")]
Weight = Annotated[float | None, typer.Option(min=0, help="What its lateness counts; 1 is usual.")]


def request_of(
    items: Sequence[str],
    release: str,
    due: str,
    weight: float | None,
    name: str = "",
    key: str = "",
) -> OrderRequest:
    from taktline.control.records import NO_WEIGHT, OrderRequest

    if weight is not None and not math.isfinite(weight):
        raise InputError(f"--weight is {weight}. Give a number, such as 2.")
    for text in (*items, release, due, name, key):
        if not text.isprintable():
            raise InputError(f"{text!r} has characters that cannot be shown. Use plain text.")
    given = 0.0 if weight is None else max(weight, NO_WEIGHT)
    return OrderRequest(name, key, [_item(text) for text in items], release, due, given)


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
    from taktline.control.records import OrderItem

    product, equals, quantity = text.rpartition("=")
    if not equals:
        return OrderItem(text, 1)
    if not (quantity.isascii() and quantity.isdecimal() and int(quantity[:12]) <= _MOST):
        raise InputError(f"'{text}' has no whole quantity. Write it like {product or 'pump'}=3.")
    return OrderItem(product.strip(), int(quantity))

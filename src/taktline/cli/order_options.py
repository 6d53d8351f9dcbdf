"""What `taktline order` takes, and the requests that it makes of that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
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
Due = Annotated[str, Option(metavar="WHEN", help="Such as '2026-12-24 14:00', 14:00 or 3h.")]
Release = Annotated[str, Option(metavar="WHEN", help="Nothing of it begins earlier.")]
Weight = Annotated[float | None, Option(min=0, help="What its lateness counts; 1 is usual.")]


@dataclass(frozen=True)
class Terms:
    items: Items = None
    due: Due = ""
    release: Release = ""
    weight: Weight = None

    def changes(self, name: str = "", key: str = "") -> OrderRequest:
        """What is not given stays empty."""
        if self.weight is not None and not math.isfinite(self.weight):
            raise InputError(f"--weight is {self.weight}. Give a number, such as 2.")
        check_texts(*self.items or (), self.release, self.due, name, key)
        weight = 0.0 if self.weight is None else max(self.weight, NO_WEIGHT)
        items = [_item(text) for text in self.items or ()]
        return OrderRequest(name, key, items, self.release, self.due, weight)

    def new_order(self, products: int, name: str = "", key: str = "") -> OrderRequest:
        """An item with no product stands for so many of the file's mix."""
        if self.items and products:
            raise InputError("give either products with their quantities, or --products.")
        return replace(self, items=self.items or [f"={products}"]).changes(name, key)


def requests_in(path: Path, board: OrderBoard, factory_file: str) -> list[OrderRequest]:
    from taktline.control.order_requests import table_requests
    from taktline.factory import load_factory
    from taktline.tables.order_table import read_orders

    if not factory_file and not Path(board.factory_file).is_file():
        raise InputError(f"{board.factory_file} is not on this host. Name a copy with --factory.")
    factory = load_factory(factory_file or board.factory_file)
    return table_requests(read_orders(path, factory, board.date(0), board.tick), board)


def _item(text: str) -> OrderItem:
    product, equals, quantity = text.rpartition("=")
    if not equals:
        return OrderItem(text, 1)
    if not (quantity.isascii() and quantity.isdecimal() and int(quantity[:12]) <= _MOST):
        raise InputError(f"'{text}' has no whole quantity. Write it like {product or 'pump'}=3.")
    return OrderItem(product.strip(), int(quantity))

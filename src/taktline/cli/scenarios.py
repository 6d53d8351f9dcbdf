"""What `--orders` does to a simulated run."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from taktline.cli.notes import notes_shown
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.sim.starts import Scenario

if TYPE_CHECKING:
    from taktline.tables.order_table import OrderTable


def with_orders(
    scenario: Scenario, factory: Factory, path: Path | None, products: int | None
) -> Scenario:
    if path is None:
        return scenario
    book = order_book(factory, path, products)
    units = sum(sum(order.items.values()) for order in book.orders)
    return replace(scenario, products=units, orders=book.orders, began_at=book.began_at)


def order_book(factory: Factory, path: Path, products: int | None) -> OrderTable:
    if products is not None:
        raise InputError("--orders and --products both say what to make. Give one of them.")
    from taktline.tables.order_table import read_orders

    with notes_shown():
        return read_orders(path, factory)

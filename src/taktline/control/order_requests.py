"""Turns an order as someone asks for it into one that the book takes."""

from __future__ import annotations

import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from taktline.control.records import (
    NO_WEIGHT,
    OrderBoard,
    OrderItem,
    OrderRequest,
    items_of,
    reached_in,
)
from taktline.errors import InputError
from taktline.factory import Factory, routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order, Reached
from taktline.tables.order_table import OrderTable, read_moment

UNNAMED = "new order"
MAX_KEY_LENGTH = 200


def check_key(key: str) -> None:
    if len(key) > MAX_KEY_LENGTH:
        raise InputError(f"the key is too long. Use at most {MAX_KEY_LENGTH} characters.")


def order_of(request: OrderRequest, factory: Factory, began_at: datetime, now: int) -> Order:
    """`began_at` is the date of tick 0, and `now` a tick. Raises `InputError`."""
    name = request.name.strip() or UNNAMED
    if not name.isprintable():
        raise InputError(f"the name {name!r:.60} cannot be shown. Use plain text.")
    try:
        release = tick_of(request.release, factory, began_at, now, is_due=False)
        due = tick_of(request.due, factory, began_at, now, is_due=True)
        items, reached = quantities(request.items, factory), _progress(request.items)
    except InputError as error:
        raise InputError(f"order '{name[:40]}': {error}") from None
    release = now if release is None else release
    return checked(
        Order(name, items, release, due, request.weight or 1.0, reached=reached), factory
    )


def _progress(items: Sequence[OrderItem]) -> dict[str, Reached]:
    for item in (item for item in items if item.step or item.passed):
        if not item.product:
            raise InputError("an item with a step or with pieces done needs a product. Name it.")
        if sum(other.product in (item.product, "") for other in items) > 1:
            text = f"'{item.product[:40]}' has work in progress, and is listed twice."
            raise InputError(f"{text} Give each line an order of its own.")
    return reached_in(items)


def checked(order: Order, factory: Factory) -> Order:
    from taktline.engine.records.orders import check_order  # the pages load no compiled code

    check_order(factory, order)
    if order.products > MAX_PRODUCTS:
        raise InputError(f"order '{order.name[:40]}' has over {MAX_PRODUCTS:,} products. Split it.")
    return order


def table_requests(book: OrderTable, board: OrderBoard) -> list[OrderRequest]:
    """An order's name is its key, and the same row always gives the same request.

    So a table can be submitted again, and amends only what was changed in it.
    """
    requests = []
    for order in book.orders:
        dated = request_for(order, order.name if book.has_names else uuid.uuid4().hex, board)
        release = book.from_now.get((order.name, "release"), dated.release)
        due = book.from_now.get((order.name, "due"), dated.due)
        requests.append(replace(dated, release=release, due=due))
    return requests


def request_for(order: Order, key: str, board: OrderBoard) -> OrderRequest:
    """The inverse of `order_of`. It gives dates, so it does not matter when it arrives."""
    return OrderRequest(
        name=order.name,
        key=key,
        items=items_of(order),
        release=_date(board, order.release) if order.release > board.tick else "",
        due="" if order.due is None else _date(board, order.due, is_due=True),
        weight=max(order.weight, NO_WEIGHT),
    )


def _date(board: OrderBoard, tick: int, is_due: bool = False) -> str:
    """Gives whole seconds. The book rounds a due date down to a tick, and a release up."""
    moment = board.date(tick).astimezone(UTC) + timedelta(microseconds=999_999 * is_due)
    return moment.isoformat(timespec="seconds")


def tick_of(text: str, factory: Factory, began_at: datetime, now: int, is_due: bool) -> int | None:
    return read_moment(text, factory, began_at, now, is_due=is_due) if text.strip() else None


def quantities(items: Iterable[OrderItem], factory: Factory) -> dict[str, int]:
    """A product that is named twice is ordered twice. An item with no product is the file's mix."""
    counts: Counter[str] = Counter()
    for item in items:
        if not item.product and item.quantity >= 0:
            counts.update(routes.mix(factory, item.quantity or factory.order.products))
        elif item.quantity >= 1:
            counts[item.product] += item.quantity
        else:
            raise InputError(f"a quantity of {item.quantity} '{item.product[:40]}'. Use 1 or more.")
    return dict(counts)

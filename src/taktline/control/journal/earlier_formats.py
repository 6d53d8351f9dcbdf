"""Reads the aggregator's state from a checkpoint of any format.

Up to format 3 it had two shapes. A plant kept its clock and its ended orders under `plant`. A file
with only guards had no book, but its own `order` and `queue`, and ticks that began with each order.
"""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from taktline.control.shop_state import ShopState
from taktline.orders import ENDED, Order


class Stored(NamedTuple):
    shop: ShopState
    # What the engine's checkpoint of a file with only guards did not hold, or else None.
    open_orders: list[Order] | None = None
    places: dict[str, str] | None = None  # of the agents, between two orders

    @property
    def running(self) -> Order | None:
        return next((order for order in self.open_orders or () if order.under_way), None)


def read_shop(text: str) -> Stored:
    """Raises `ValueError`, `KeyError` or `TypeError` for what is no checkpoint."""
    fields = json.loads(text)
    if "order" not in fields:
        return Stored(ShopState.model_validate(fields))
    if plant := fields.get("plant"):
        ended = [_plants_order(order) for order in plant.get("ended", ())]
        return Stored(
            ShopState.model_validate(fields | {"leftovers": {}} | plant | {"ended": ended})
        )
    last, left = _lines_order(fields["order"], has_begun=True), fields.get("leftovers")
    shop = ShopState.model_validate(fields | {"leftovers": {last.id: left} if left else {}})
    shop.tick, shop.progress, shop.has_begun = last.ticks, last.progress, last.is_open
    shop.runs += not last.is_open  # its checkpoint may have lost count of the last order's commands
    shop.ended = [last] * (last.status in ENDED)
    shop.open_spans = {a: span._replace(order_id=last.id) for a, span in shop.open_spans.items()}
    queue = [_lines_order(order) for order in fields.get("queue", ())]
    return Stored(shop, [last] * last.is_open + queue, fields.get("places", {}))


def _lines_order(old: dict[str, Any], has_begun: bool = False) -> Order:
    return Order(
        **{key: old[key] for key in ("id", "key", "status", "progress", "ticks")},
        name=str(old["id"]),
        items={"product": old["products"]},
        done={"product": old["products_done"]},
        began_at=0 if has_begun and old["status"] not in ENDED else None,
    )


def _plants_order(old: dict[str, Any]) -> Order:
    same = ("id", "key", "name", "status", "release", "weight", "progress", "ended_at")
    return Order(
        **{key: old[key] for key in same},
        items={item["product"]: item["quantity"] for item in old["items"]},
        done={item["product"]: item["done"] for item in old["items"]},
        due=old["due"] if old["has_due"] else None,
        began_at=old["release"],
    ).at(0)

"""An order that is submitted again: a mere repeat, or a table's row with new terms."""

from __future__ import annotations

from dataclasses import replace
from datetime import time, timedelta

from taktline.control.records import OrderRequest
from taktline.control.shop_state import ShopState
from taktline.errors import InputError
from taktline.orders import Order


def is_a_row(request: OrderRequest) -> bool:
    return bool(request.key) and request.key == request.name.strip()


def resubmitted(
    known: Order,
    request: OrderRequest,
    asked: Order,
    last: OrderRequest | None,
    shop: ShopState,
) -> tuple[Order, str]:
    """Its terms from now on, and a note. `asked` is the request in ticks.

    A row changes only what differs from the `last` one. So it undoes nobody's amendment, and a due
    date in two hours does not move on each time.
    """
    old, last = known.terms(), last or OrderRequest()
    note = f"'{known.name}' was submitted before, as order {known.id}, which is {known.status}."
    if known.is_open and asked.reached and asked.reached != old.reached:
        note += " Only `taktline update` takes over how far it has come."
    if not is_a_row(request):
        return old, note + " Its quantities differ, and stay." * (asked.items != old.items)
    items = asked.items if _quantities(request) != _quantities(last) else old.items
    if known.status == "finished" and any(n > old.items.get(p, 0) for p, n in items.items()):
        raise InputError(f"{note} Put what is wanted beyond it in an order with a new name.")
    if not known.is_open:
        return old, note
    release = asked.release if request.release else min(old.release, asked.release)
    new = replace(
        old,
        items=items,
        release=release if request.release != last.release else old.release,
        due=asked.due if request.due != last.due else old.due,
        weight=asked.weight if request.weight != last.weight else old.weight,
    )
    amended = changes(old, new, shop)
    return new, note + f" It is amended: {'; '.join(amended)}." * bool(amended)


def changes(old: Order, new: Order, shop: ShopState) -> list[str]:
    before, after = in_words(old, shop), in_words(new, shop)
    return [
        f"{term} from {before.get(term, 0)} to {now}"
        for term, now in after.items()
        if now != before.get(term)
    ]


def _quantities(request: OrderRequest) -> list[tuple[str, int]]:
    return [(item.product, item.quantity) for item in request.items]


def in_words(order: Order, shop: ShopState) -> dict[str, str]:
    def date(tick: int | None) -> str:
        """A day with no hour is due at its end, so midnight belongs to the day before."""
        if tick is None:
            return "none"
        if (moment := shop.date(tick)).time() == time():
            return f"{moment.date() - timedelta(days=1)} 24:00"
        return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")

    terms = {f"'{product}'": str(count) for product, count in order.items.items()}
    dates = {"release": date(order.release), "due": date(order.due)}
    return terms | dates | {"weight": f"{order.weight:g}"}

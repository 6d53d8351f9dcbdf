"""Orders for the subassemblies of other orders. An order makes its own, so they count only once."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from taktline.errors import InputError
from taktline.factory import Factory, routes
from taktline.orders import Order
from taktline.tables import values
from taktline.tables.table import Row

_OWN, _ANY, _UNKNOWN = "none", "any", "unknown"  # a vendor's mapping fills in the last

Uses = Callable[[str, bool], Counter[str]]
log = logging.getLogger(__name__)


def without_children(
    orders: Sequence[Order], rows: Mapping[str, Row], closed: Sequence[str], factory: Factory
) -> list[Order]:
    """Of a child, only what its parents do not need stays an order. `rows` has each one's first."""

    @cache
    def uses(product: str, is_deep: bool) -> Counter[str]:
        found = Counter[str]()
        own = routes.components(factory, product) if product in factory.products else []
        for part in (it for it in own if not it.is_kit):
            found[part.name] += part.count
            for name, count in uses(part.name, True).items() if is_deep else ():
                found[name] += part.count * count
        return found

    parents = _parents(orders, rows, {*closed, *map(_stem, closed)}, uses)
    left, taken = {it.name: it for it in orders}, Counter[tuple[str, str]]()

    def begin_by(order: Order, release: int) -> None:
        left[order.name] = replace(left[order.name], release=min(release, left[order.name].release))
        for parent in parents.get(order.name, ()):
            begin_by(parent, release)

    for child in (it for it in orders if it.name in parents):
        ((product, quantity),) = child.items.items()
        quantity -= child.reached[product].done if child.reached else 0  # those lie in stock
        for parent in parents[child.name]:
            need = _need(parent, product, uses, False) or _need(parent, product, uses, True)
            share = min(quantity, need - taken[parent.name, product])
            taken[parent.name, product] += share
            quantity -= share
            begin_by(parent, child.release)
        left[child.name] = replace(left[child.name], items={product: quantity}, reached={})
    if parents:
        log.warning(
            f"{rows[next(iter(parents))].table.sheet.name}: {len(parents)} of the orders are for "
            f"subassemblies of others, such as '{next(iter(parents))}', and are planned with those."
        )
    return [order for order in left.values() if order.products]


def _parents(
    orders: Sequence[Order], rows: Mapping[str, Row], closed: set[str], uses: Uses
) -> dict[str, list[Order]]:
    users: dict[str, list[Order]] = {}
    for order in orders:
        for product in {it for own in order.items for it in uses(own, True)}:
            users.setdefault(product, []).append(order)
    found, faults = {}, []
    for order in orders:
        row, (product, *more) = rows[order.name], order.items
        cell, plan = row["parent"], row["plan"].text
        if not cell or cell.text.casefold() == _OWN or (cell.text == _UNKNOWN and row["plan line"]):
            continue
        others = [it for own in order.items for it in users.get(own, ()) if it is not order]
        named = {cell.text, *re.split(r" ?[,;] ?| - ", cell.text)}
        own = [it for it in others if {it.name, _stem(it.name)} & named]
        others = [it for it in others if not values.marked(rows[it.name]["multi level"])]
        if cell.text.casefold() == _ANY:
            own = others
        elif plan and cell.text != _UNKNOWN:
            own, others = [it for it in others if rows[it.name]["plan"].text == plan], []
        where = f"{cell.where}: '{order.name}'"
        if own and more:
            faults.append(f"{where} has a parent and several products. Give each an order.")
        elif own and any(it.step for it in order.reached.values()):
            faults.append(
                f"{where} has begun, and '{own[0].name}' would make its '{product}' from the "
                f"start. To plan the rest of it, give it the parent '{_OWN}', and import its "
                "pieces as a delivery for the day on which they will be ready."
            )
        elif own:
            found[order.name] = [it for it in own if _need(it, product, uses, False)] or own
        elif others and not named & closed:
            faults.append(
                f"{where} makes '{product}', which '{others[0].name}' makes for itself too. Say "
                f"in a column 'parent', or in the mapping, which order it is for: its name, "
                f"'{_ANY}' for all that use it, or '{_OWN}' for a spare part."
            )
    if faults:
        raise InputError("\n".join(faults))
    return found


def _need(order: Order, product: str, uses: Uses, is_deep: bool) -> int:
    return sum(count * uses(own, is_deep)[product] for own, count in order.items.items())


def _stem(name: str) -> str:
    """An order that is split keeps its name before a number, as in MO/7-002."""
    return re.sub(r"(?<=\d)-\d{3}$", "", name)

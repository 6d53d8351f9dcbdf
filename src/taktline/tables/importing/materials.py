"""What goes into each product, and what lies in stock."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from fractions import Fraction
from unicodedata import normalize

from taktline.errors import suggest
from taktline.factory.schema import MAX_PRODUCTS
from taktline.factory.units import UnitError, convert, unit_of
from taktline.tables import values
from taktline.tables.importing.draft import Draft, Entry, some
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import plain, step_key
from taktline.tables.units import SECONDS_IN, UNIT_IN_A_TITLE, decimal_text
from taktline.tables.vocabulary import DELIVERIES, MATERIALS, ROUTING, STOCK

log = logging.getLogger(__name__)


def read_materials(draft: Draft) -> None:
    """A stock is kept in the unit of its count, or else in that of its first use."""
    tables = (*draft.of_kind(MATERIALS), *draft.of_kind(ROUTING))
    lines = _without_phantoms(draft, [line for table in tables for line in _lines(table)])
    draft.used = {draft.item_names.add(row["component"]) for row, *_ in lines}
    counts = [row for row in draft.rows(STOCK) if _is_of_use(draft, row["item"])]
    for row in (*counts, *(row for row, *_ in lines)):
        item = draft.item_names.add(row["item"] or row["component"])
        if (unit := _read(row["quantity"])[1]) is not None and item not in draft.products:
            draft.units.setdefault(item, unit)
    for line in lines:
        _use(draft, *line)
    for row in counts:
        name = draft.item_names.add(row["item"])
        stock = draft.stocks.setdefault(name, {})
        stock["start"] = stock.get("start", 0) + _on_hand(draft, row["quantity"], name)
        stock["at"] = stock.get("at") or (draft.area(row["area"]) if row["area"] else None)
    for row in counts:  # one place may be below zero, since another has not been booked out
        if (stock := draft.stocks[draft.item_names.add(row["item"])])["start"] < 0:
            text = f"stock cannot be below zero, so that of '{row['item'].text}' is taken as 0."
            log.warning(f"{row['quantity'].where}: {text}")
            stock["start"] = Fraction()


def write_stocks(draft: Draft) -> None:
    """Gives each amount its unit, once the deliveries have been read too."""
    if unknown := sorted(name for name, stock in draft.stocks.items() if "start" not in stock):
        log.warning(
            f"no table counts {some(unknown)}, so no order will wait for "
            f"{'them' if len(unknown) > 1 else 'it'}. If there is none, list it with a stock of 0."
        )
    steps = [it for product in draft.products.values() for it in (product, *product["route"])]
    amounts = [pair for entry in steps for pair in entry.get("uses", {}).items()]
    amounts += [(name, stock.get("start", 0)) for name, stock in draft.stocks.items()]
    amounts += [(it["item"], it["quantity"]) for it in draft.facts["deliveries"]]
    # A stock of pieces has decimals only if it names them as its unit.
    draft.units |= {name: "pcs" for name, n in amounts if n % 1 and not draft.units.get(name)}
    for name, stock in draft.stocks.items():
        start = as_number(stock["start"]) if "start" in stock else None
        stock |= {"start": start, "unit": draft.units.get(name) or None}
        stock["counted"] = None if start is not None else False
    for uses in (entry.get("uses", {}) for entry in steps):
        for name, amount in uses.items():
            unit = draft.units.get(name)
            uses[name] = f"{decimal_text(amount)} {unit}" if unit else as_number(amount)


def amount_of(draft: Draft, cell: Cell, item: str) -> Fraction:
    """In the unit that the item is kept in, which a bare number has too."""
    number, unit = _read(cell)
    kept_in = draft.units.get(item, "")
    try:
        amount = convert(number, kept_in if unit is None else unit, kept_in)
    except UnitError as error:
        fix = error if kept_in else f"Write '{unit}' beside its other quantities too."
        raise cell.error(f"'{item}' is kept in {kept_in or 'pieces'}: {fix}") from None
    return amount


def as_number(amount: Fraction) -> int | float:
    return int(amount) if amount.denominator == 1 else float(decimal_text(amount))


def _read(cell: Cell) -> tuple[Fraction, str | None]:
    """The unit stands in the cell, or else beside it, or else in its title. None if nowhere."""
    number, own = values.with_unit(cell)
    row = Row(cell.table, cell.row)
    beside = row["quantity unit"] or row["unit"]
    # A routing's column 'unit' may be that of its times.
    if row.table.kind is ROUTING and beside == row["unit"] and plain(beside.text) in SECONDS_IN:
        beside = row["quantity unit"]
    try:
        stated = [
            unit_of(normalize("NFKC", word))
            for word in (own, beside.text if beside else "")
            if word
        ]
    except UnitError as error:
        raise (cell if own else beside).error(str(error)) from None
    if len({unit.casefold() for unit in stated}) > 1:
        raise cell.error(f"'{cell.text}' stands beside the unit '{beside.text}'. Keep one unit.")
    if not stated and UNIT_IN_A_TITLE.fullmatch(cell.unit):
        return number, unit_of(cell.unit)
    return number, stated[0] if stated else None


def _is_of_use(draft: Draft, cell: Cell) -> bool:
    name = draft.item_names.add(cell)
    if name not in draft.used and name not in draft.products and not draft.tool_names.find(name):
        draft.tell_once(cell, "stock that no product uses is left out.")
    return name in draft.used or name in draft.products


def _lines(table: Table) -> Iterator[tuple[Row, Cell, Fraction]]:
    """Each component's row, its product, and what turns its quantity into that for one."""
    rows = [(row, product) for row, product in table.carried_down("product") if row["component"]]
    for row in table.rows:
        if row["quantity"] and not row["component"]:
            raise row["component"].error("is empty. Name the component, or remove the row.")
    if rows and "quantity" not in table.columns:
        raise table.error("has components, but no column 'qty per' for how many. Add it.")
    for row, product in rows:
        base = row["base"] or Row(table, product.row)["base"]
        yield row, product, 1 / pieces_meant(base)


def pieces_meant(cell: Cell) -> Fraction:
    """For how many of the product a time or a quantity is. Exports write 0 for one."""
    if (pieces := values.amount(cell) if cell else Fraction()) < 0:
        raise cell.error("is below zero. Say how many pieces the row is for.")
    return pieces or Fraction(1)


def _without_phantoms(
    draft: Draft, lines: list[tuple[Row, Cell, Fraction]]
) -> list[tuple[Row, Cell, Fraction, Row]]:
    """A component that has a bill and no routing is a kit, and stands for its own components.

    Each line gains the row that says where it goes in.
    """
    used = {draft.item_names.add(row["component"]) for row, _, _ in lines} - draft.products.keys()
    kits: dict[str, list[tuple[Row, Fraction]]] = {}
    found = []
    for row, product, share in lines:
        if (kit := draft.item_names.find(product.text)) and kit in used:
            kits.setdefault(kit, []).append((row, share))
        else:
            found.append((row, product, share))
    for row in (*draft.rows(STOCK), *draft.rows(DELIVERIES)) if kits else ():
        if draft.item_names.find(row["item"].text) in kits and _read(row["quantity"])[0] > 0:
            raise row["item"].error(
                f"'{row['item'].text}' has a bill and no routing, so it is a kit, which is never "
                "in stock. Give it a routing if it is made, or remove its bill if it is bought."
            )
    units: dict[str, str] = {}

    def opened(
        row: Row, share: Fraction, within: tuple[str, ...]
    ) -> Iterator[tuple[Row, Fraction]]:
        if (name := draft.item_names.add(row["component"])) not in kits:
            yield row, share
            return
        count, unit = _read(row["quantity"])
        if name in within or len(within) > 20:
            raise row["component"].error(f"'{name}' goes into itself. Break the circle.")
        if unit is not None and units.setdefault(name, unit) != unit:
            raise row["quantity"].error(f"counts the kit '{name}' in another unit. Keep to one.")
        draft.tell_once(row["component"], f"'{name}' has no routing, so its components go in.")
        for inner, own in kits[name]:
            yield from opened(inner, share * count * own, (*within, name))

    return [
        (it, product, n, row) for row, product, share in found for it, n in opened(row, share, ())
    ]


def _use(draft: Draft, row: Row, product: Cell, share: Fraction, goes_in: Row) -> None:
    name = draft.item_names.add(row["component"])
    owner, entry = _user(draft, goes_in, product)
    if name == owner:
        raise row["component"].error(f"'{name}' cannot go into itself. Name its material.")
    quantity = amount_of(draft, row["quantity"], name) * share
    if name in draft.products and (quantity.denominator > 1 or not 0 <= quantity <= MAX_PRODUCTS):
        raise row["quantity"].error(f"must come to a whole number, up to {MAX_PRODUCTS:,}.")
    if quantity < 0:
        raise row["quantity"].error("is below zero, and a by-product cannot be planned. Remove it.")
    if quantity:
        uses = entry.setdefault("uses", {})
        # The alternatives of a step repeat its components, whereas a bill's lines add up.
        uses[name] = quantity + (uses.get(name, 0) if row.table.kind is MATERIALS else 0)
    if name not in draft.products:
        draft.stocks.setdefault(name, {})


def _user(draft: Draft, row: Row, product: Cell) -> tuple[str, Entry]:
    """The product, and the entry of it or of its step that the component goes into."""
    step = row["position"] or row["step"]
    if "product" in row.table.columns:
        owner = draft.item_names.find(product.name())
    else:
        owners = [name for name, key in draft.steps if key == step_key(step.name())]
        if len(owners) > 1:
            raise step.error("several products have this step. Add a column 'product'.")
        owner = owners[0] if owners else None
        if not owners:
            product = step
    if owner not in draft.products:
        hint = suggest(product.text, draft.products)
        raise product.error(f"no routing has the product or the step '{product.text}'. {hint}")
    if not step:
        return owner, draft.products[owner]
    if (entry := draft.steps.get((owner, step_key(step.text)))) is None:
        hint = suggest(step.text, (it["step"] for it in draft.products[owner]["route"]))
        raise step.error(f"'{owner}' has no step '{step.text}'. {hint}")
    return owner, entry


def _on_hand(draft: Draft, cell: Cell, item: str) -> Fraction:
    quantity = amount_of(draft, cell, item)
    if item in draft.products and quantity.denominator > 1:
        raise cell.error(f"'{item}' is made in whole pieces. Use a whole number.")
    if (unit := draft.units.get(item)) and _read(cell)[1] is None:
        log.warning(f"{cell.where}: has no unit, so '{item}' is taken to be counted in {unit}.")
    return quantity

"""What goes into each product, and what lies in stock."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from fractions import Fraction

from taktline.errors import suggest
from taktline.factory.schema import MAX_PRODUCTS
from taktline.tables import values
from taktline.tables.importing.draft import Draft, Entry
from taktline.tables.importing.step_order import step_key
from taktline.tables.table import Cell, Column, Row, Table
from taktline.tables.titles import plain, title_of
from taktline.tables.vocabulary import MATERIALS, ROUTING, STOCK

PLENTY = 1_000_000

log = logging.getLogger(__name__)


def read_materials(draft: Draft) -> None:
    for table in (*draft.of_kind(MATERIALS), *draft.of_kind(ROUTING)):
        for row, product, quantity in _lines(table):
            _use(draft, row, product, quantity)
    uncounted = set(draft.stocks)
    for row in draft.rows(STOCK):
        name = draft.item_names.add(row["item"])
        if name in draft.stocks or name in draft.products:
            uncounted.discard(name)
            stock = draft.stocks.setdefault(name, {"start": 0})
            stock["start"] += _on_hand(row["quantity"])
            stock["at"] = stock.get("at") or (draft.area(row["area"]) if row["area"] else None)
        else:
            draft.tell_once(row["item"], "stock that no product uses is left out.")
    if uncounted and draft.of_kind(STOCK):
        names = ", ".join(sorted(uncounted)[:10])
        log.warning(f"the table of stock lacks these, so they start at 0: {names}.")
    elif uncounted:
        for stock in draft.stocks.values():
            stock["start"] = PLENTY
        draft.remarks["stocks",] = "No table counts these, so there is plenty. Put in your counts."
        log.warning(f"no table counts the stock, so each material starts at {PLENTY:,}.")


def _lines(table: Table) -> Iterator[tuple[Row, Cell, Fraction]]:
    """Each component's row, its product, and how many go into one."""
    rows = [(row, product) for row, product in table.carried_down("product") if row["component"]]
    for row in table.rows:
        if row["quantity"] and not row["component"]:
            raise row["component"].error("is empty. Name the component, or remove the row.")
    if rows and "quantity" not in table.columns:
        raise table.error("has components, but no column 'qty per' for how many. Add it.")
    # frePPLe counts what is consumed below zero, and what is made above.
    signed = "product" not in table.columns and any(
        values.amount(row["quantity"]) < 0 for row, _ in rows
    )
    made = _yield_column(table)
    for row, product in rows:
        quantity = values.amount(row["quantity"])
        if signed and (quantity > 0 or plain(row["type"].text) == "end"):
            continue
        batch = Row(table, product.row).under(made)
        quantity /= values.count(batch, least=1) if batch else 1
        yield row, product, -quantity if signed else quantity


def _yield_column(table: Table) -> Column | None:
    """ERPNext's bill says how many of the product its components make."""
    for index, text in enumerate(table.sheet.rows[table.header] if table.child else ()):
        if title_of(text).key == "quantity" and not title_of(text).child:
            return Column(index, text)
    return None


def _use(draft: Draft, row: Row, product: Cell, quantity: Fraction) -> None:
    name = draft.item_names.add(row["component"])
    owner, entry = _user(draft, row, product)
    if name == owner:
        raise row["component"].error(f"'{name}' cannot go into itself. Name its material.")
    if not 0 <= quantity <= MAX_PRODUCTS or (quantity.denominator > 1 and name in draft.products):
        raise row["quantity"].error(f"must come to a whole number, up to {MAX_PRODUCTS:,}.")
    if quantity.denominator > 1:
        text = f"stock is counted in whole units, so '{name}' is left out. Use a smaller unit."
        draft.tell_once(row["quantity"], text)
    elif quantity:
        uses = entry.setdefault("uses", {})
        # The alternatives of a step repeat its components, whereas a bill's lines add up.
        before = uses.get(name, 0) if row.table.kind is MATERIALS else 0
        uses[name] = before + int(quantity)
        if name not in draft.products:
            draft.stocks.setdefault(name, {"start": 0})


def _user(draft: Draft, row: Row, product: Cell) -> tuple[str, Entry]:
    """The product, and the entry of it or of its step that the component goes into."""
    step = row["position"] or row["step"]
    if "product" in row.table.columns:
        owner = draft.item_names.find(product.name())
    else:
        owners = [name for name, key in draft.steps if key == step_key(step.name())]
        if len(owners) > 1:
            raise step.error("several products have this step. Add a column 'product'.")
        owner = owners[0] if owners else draft.owners.get(step.text)
        if not owners:
            product, step = step, row["position"]
    if owner not in draft.products:
        hint = suggest(product.text, draft.products)
        raise product.error(f"no routing has the product or the step '{product.text}'. {hint}")
    if not step:
        return owner, draft.products[owner]
    if (entry := draft.steps.get((owner, step_key(step.text)))) is None:
        hint = suggest(step.text, (it["step"] for it in draft.products[owner]["route"]))
        raise step.error(f"'{owner}' has no step '{step.text}'. {hint}")
    return owner, entry


def _on_hand(cell: Cell) -> int:
    if (quantity := values.amount(cell)) < 0:
        log.warning(f"{cell.where}: stock cannot be below zero, so '{cell.text}' is taken as 0.")
    return max(0, int(quantity))

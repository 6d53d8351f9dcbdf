"""Bills with their lines and operations, as a routing and a bill of material."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from taktline.tables import values
from taktline.tables.questions import Question
from taktline.tables.records.links import Links, holds_ids, id_key, parent_of
from taktline.tables.records.work_centres import Made, WorkCentres
from taktline.tables.table import Cell, Row

_QUANTITIES = ("quantity", "quantity with times for all", "quantity with times for each")

log = logging.getLogger(__name__)


@dataclass
class Bill:
    product: Cell
    row: Row | None = None  # None if only its operations were exported
    lines: list[Row] = field(default_factory=list)
    operations: list[Row] = field(default_factory=list)

    @property
    def quantity(self) -> Fraction:
        cell = self.row and self.row.first(*_QUANTITIES)
        return (values.amount(cell) if cell else Fraction()) or Fraction(1)

    @property
    def id(self) -> str:
        return self.row["id"].text if self.row else ""

    @property
    def is_kit(self) -> bool:
        return bool(self.row and values.marked(self.row["kit"]))


def bills_of(heads: Sequence[Row], parts: Sequence[Row], item: Links) -> list[Bill]:
    """`parts` are lines and operations."""
    bills: dict[str, Bill] = {}
    by_key: dict[object, Bill] = {}
    for row in heads:
        product = item(row["product"])
        if (bill := bills.setdefault(product.name(), Bill(product, row))).row is not row:
            raise product.error(
                f"'{product.text}' has a second bill here, and a product is made in one way. "
                "Export only the bill that is in use, or the column that says which that is."
            )
        keys = (parent_of(row), id_key(row["id"].text), ("code", row["code"].text))
        by_key |= dict.fromkeys(keys, bill)
    for row in parts:
        found = by_key.get(parent_of(row))
        if cell := row["bill"]:
            found = _referred_to(cell, by_key, bills, item, has_heads=bool(heads))
        if found is None:
            raise cell.error("belongs to no bill. Add the column that names it, or fill it in.")
        own = found.lines if "component" in row.table.columns else found.operations
        if own and own[0].table is not row.table:
            raise row.under(None).error(
                f"{own[0].table.sheet.name} has such rows for '{found.product.text}' too, and they "
                "would count twice. Export them in one table only."
            )
        own.append(row)
    return list(bills.values())


def _referred_to(
    cell: Cell, by_key: dict[object, Bill], bills: dict[str, Bill], item: Links, *, has_heads: bool
) -> Bill:
    """By its id, its code, or its product with or without that code before it."""
    if holds_ids(cell):
        if found := by_key.get(id_key(cell.text)):
            return found
        raise cell.error(f"no bill has the id '{cell.text}'. Export the bills with their ids.")
    code, _, rest = cell.text.partition(": ")
    if found := by_key.get(("code", code)):
        return found
    product = item(cell)
    has_codes = any(bill.row and "code" in bill.row.table.columns for bill in bills.values())
    if product.text not in bills and rest and (not has_codes if has_heads else rest[0] == "["):
        product = item(replace(cell, text=rest))
    if has_heads and product.text not in bills:
        raise cell.error(f"no bill is '{cell.text}'. Export that bill too, or remove this row.")
    return bills.setdefault(product.text, Bill(product))


def refuse_other_bills(bills: Sequence[Bill], orders: Sequence[Row], item: Links) -> None:
    """A line may say by which bill its component is made, and so may an order."""
    ids = {it.product.text: it.id for it in bills if it.id}
    named = [(row["own bill"], row["component"]) for bill in bills for row in bill.lines]
    named += [(row["order bill"], row["product"]) for row in orders]
    for cell, name in ((cell, item(made).text) for cell, made in named if cell):
        refuse_another_bill(cell, name, ids.get(name, cell.text))


def refuse_another_bill(cell: Cell, product: str, bill: str) -> None:
    if cell.text != bill:
        raise cell.error(
            f"'{product}' is made by '{bill}', and a product is made in one way. Name that bill "
            "here, or ignore this column in the mapping to plan with that one."
        )


def questions_about(bill: Bill, centres: WorkCentres) -> Iterator[Question]:
    """Versions of the same system disagree on how many pieces a time is for."""
    if bill.quantity == 1 or not bill.row or not bill.operations:
        return
    if (cell := bill.row["quantity"]) and not centres.counts_pieces():
        yield Question.at(
            cell,
            f"is '{cell.text}', and the operations' times may be for that many or for one. Map "
            f"this column to '{_QUANTITIES[1]}' or to '{_QUANTITIES[2]}'.",
        )
    for cell in (row["batch size"] for row in bill.operations):
        if cell and values.amount(cell) not in (0, 1):
            yield Question.at(
                cell,
                f"is '{cell.text}', and the time may be for that many or for the bill's quantity. "
                "Map this column to 'time is for', or ignore it.",
            )


def material_rows(bill: Bill, item: Links, units: Made) -> Iterator[Made]:
    for row in bill.lines:
        component, is_of_stock = item(row["component"]), bool(row["stock amount"])
        unit = row["stock unit" if is_of_stock else "unit"] or units.get(component.text, "")
        yield {
            "product": bill.product,
            "bill id": bill.id,
            "component": component,
            "quantity": row.first("stock amount", "amount"),
            "unit": unit,
            "base": f"{float(bill.quantity):.12g}",
            "step": _number_of(row["used at"], bill) if row["used at"] and bill.operations else "",
        }


def routing_rows(bill: Bill, centres: WorkCentres) -> Iterator[Made]:
    """Every operation is a step of its own, also where several have the same number or name."""
    steps = _in_order(bill)
    for number, row in enumerate(steps, 1):
        after = _predecessors(row, steps, bill)
        for machine in centres.choices(row.first("work centre", "work centre type")):
            fixed = centres.fixed_seconds(machine.text)
            is_away, is_fixed = values.marked(row["outside"]), values.marked(row["is fixed"])
            if is_fixed and not is_away:
                fixed += float(values.seconds(row["time"]))
            yield {
                "product": bill.product,
                "bill id": bill.id,
                "position": str(number),
                "name": row["operation"],
                "machine": machine,
                "time": "0 s" if is_fixed and not is_away else row["time"],
                "base": f"{float(_pieces_timed(row, bill)):.12g}",
                "fixed": f"{fixed:.12g} s" if fixed else "",
                "after": after,
                "side by side": "yes" if after else "",
                "outside": row["outside"],
                "pausable": "yes" if centres.has_hours and not is_away else "",
            }
            if is_away and not is_fixed:
                raise row["outside"].error(
                    "the time of a step outside is for a whole lot, and this one's is for each "
                    "piece. Give it a fixed time."
                )


def lead_time(bill: Bill, item: Row | None) -> Cell | None:
    cells = (row["lead time"] for row in (bill.row, item) if row and not bill.is_kit)
    return next((cell for cell in cells if cell and not values.is_zero(cell)), None)


def only_step(bill: Bill, lead_time: Cell | None) -> Made:
    """Of a bill with no operations. It holds nothing in the plant, just as in the ERP system."""
    takes = "its lead time" if lead_time else "no time"
    log.warning(
        f"{bill.product.where}: '{bill.product.text}' has no operations, and takes {takes}."
    )
    step: Made = {"position": "1", "name": "Make", "machine": "", "outside": "yes"}
    return {"product": bill.product, **step, "time": lead_time or "0 s"}


def _pieces_timed(row: Row, bill: Bill) -> Fraction:
    if (cell := row.first("time is for", "batch size")) and (pieces := values.amount(cell)) > 1:
        return pieces
    return bill.quantity if bill.row and bill.row[_QUANTITIES[1]] else Fraction(1)


def _in_order(bill: Bill) -> list[Row]:
    return sorted(
        bill.operations, key=lambda it: values.number(it["sequence"]) if it["sequence"] else 0
    )


def _predecessors(row: Row, steps: list[Row], bill: Bill) -> str:
    """Nothing for a plain sequence. Operations of one stage may run at the same time."""
    if any(it["after"] for it in steps):
        cell = row["after"]
        is_one = any(it["operation"].text == cell.text for it in steps)
        names = [cell.text] if is_one else cell.names()
        return " ".join(_number_of(replace(cell, text=name), bill) for name in names) or "none"
    stages = [values.count(it["stage"]) if it["stage"] else 0 for it in steps]
    if not all(stages) or stages == sorted(set(stages)):
        return ""
    last = max((it for it in stages if it < stages[steps.index(row)]), default=None)
    return " ".join(str(n) for n, it in enumerate(stages, 1) if it == last) or "none"


def _number_of(cell: Cell, bill: Bill) -> str:
    column, key = ("operation id", id_key) if holds_ids(cell) else ("operation", str.casefold)
    for number, row in enumerate(_in_order(bill), 1):
        if key(row[column].text) == key(cell.text):
            return str(number)
    raise cell.error(f"the bill of '{bill.product.text}' has no operation '{cell.text}'.")

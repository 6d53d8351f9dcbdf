"""Puts the ordinary tables together, with one name for each item."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from taktline.tables import values
from taktline.tables import vocabulary as kinds
from taktline.tables.mapping_schema import Answers
from taktline.tables.progress import is_open
from taktline.tables.questions import Question, Questions
from taktline.tables.records import bills, shapes, stock
from taktline.tables.records.links import Links, parent_of
from taktline.tables.records.work_centres import Made, WorkCentres
from taktline.tables.statuses import Status, is_to_close, status_of
from taktline.tables.table import Cell, Row, Table, made_table

_ITEM_COLUMNS = {
    shapes.BILLS: "product",
    shapes.BILL_LINES: "component",
    kinds.STOCK: "item",
    shapes.PURCHASES: "item",
    kinds.ORDERS: "product",
}


def ordinary_tables(tables: list[Table], _: Answers) -> list[Table]:
    def rows(*among: kinds.Kind) -> list[Row]:
        return [row for table in tables if table.kind in among for row in table.rows]

    parts = rows(shapes.BILL_LINES, shapes.BILL_OPERATIONS)
    mentions = [row[name] for kind, name in _ITEM_COLUMNS.items() for row in rows(kind)]
    item = Links("product", rows(shapes.ITEMS), "item", [*mentions, *(it["bill"] for it in parts)])
    centres = WorkCentres(rows(shapes.WORK_CENTRES), rows(shapes.WORKING_TIMES))
    found = bills.bills_of(rows(shapes.BILLS), parts, item)
    holidays, lines = rows(shapes.HOLIDAY_LISTS), rows(shapes.BILL_LINES)
    questions = [*centres.questions(holidays, has_holidays=bool(rows(kinds.HOLIDAYS)))]
    if not (lines or rows(kinds.MATERIALS) or any(it.table.is_child for it in parts)):
        why = "has no components. Export each bill's lines too, or ignore this sheet."
        sheets = (it.sheet for it in tables if it.kind is shapes.BILLS)
        questions += [Question(sheet, sheet.name, why) for sheet in sheets]
    questions += [it for bill in found for it in bills.questions_about(bill, centres)]
    if questions:
        raise Questions(list({(it.sheet.name, it.title): it for it in questions[::-1]}.values()))

    items = {item.name_of(row, "item").text: row for row in rows(shapes.ITEMS)}
    units: Made = {name: row["unit"] for name, row in items.items()}
    kits = {bill.product.text for bill in found if bill.is_kit}
    result = [
        _renamed(table, item, units, rows(shapes.ORDER_OPERATIONS))
        for table in tables
        if table.kind not in shapes.SHAPES
    ]
    stocked = stock.stocked(items, lines, item)
    uncounted = {name for name in stocked if not stocked[name]}
    listed = {row["item"].text for it in result if it.kind is kinds.STOCK for row in it.rows}
    lists = [it for it in tables if it.kind is kinds.STOCK]
    counts: list[Made] = [
        {"item": item.name_of(row, "item"), "quantity": row["on hand"], "unit": row["unit"]}
        for name, row in items.items()
        if row["on hand"] and not lists and name not in kits | uncounted  # a kit's is worked out
    ]
    if counts or any(not it.sheet.rule.has_synonyms for it in lists):
        listed |= {name for name, row in items.items() if row["on hand"] and not lists} - uncounted
        counts += stock.run_out(lines, listed | kits | uncounted, stocked, item, units)
        counts = [it | {"booked late": "yes"} for it in counts]
    bought = [
        it for it in rows(shapes.PURCHASES) if item(it["item"]).text not in uncounted - listed
    ]
    if lists and counts:
        result.append(made_table(kinds.STOCK, lists[0].sheet, counts))
    else:
        result += _table(kinds.STOCK, counts)
    result += _table(kinds.DELIVERIES, stock.deliveries(bought, item, units))
    used = {item(row["component"]).text for row in lines}
    _refuse_variants(lines, {bill.product.text for bill in found}, item)
    bills.refuse_other_bills(
        found, [it for it in rows(kinds.ORDERS) if it["order bill"] and is_open(it)], item
    )
    routed = {it["product"].text for it in rows(kinds.ROUTING)}
    routing = [row for bill in found for row in bills.routing_rows(bill, centres)]
    kept = {
        row["item"].text for table in result for row in table.rows if table.kind is not kinds.ORDERS
    }
    for bill in found if routing or routed else ():
        name = bill.product.text
        time = bills.lead_time(bill, items.get(name))
        if not (bill.operations or name in routed) and (time or name in kept or name not in used):
            routing.append(bills.only_step(bill, time))
    materials = (row for bill in found for row in bills.material_rows(bill, item, units))
    return [
        *_table(kinds.ROUTING, routing),
        *_table(kinds.MATERIALS, materials),
        *_table(kinds.MACHINES, centres.machines()),
        *_table(kinds.SHIFTS, centres.shifts()),
        *_table(kinds.HOLIDAYS, centres.holidays(holidays)),
        *result,
    ]


def _table(kind: kinds.Kind, made: Iterable[Made]) -> Iterator[Table]:
    """It is named after the sheet that its steps, components or machines come from."""
    if rows := list(made):
        cells = (rows[0].get(it) for it in ("name", "component", *rows[0]))
        source = next(cell for cell in cells if isinstance(cell, Cell))
        yield made_table(kind, source.table.sheet, rows)


def _renamed(table: Table, item: Links, units: Made, passed: Sequence[Row]) -> Table:
    """A vendor's own stock with the names that the bills use, or its orders."""
    column = _ITEM_COLUMNS.get(table.kind)
    if not column or table.sheet.rule.has_synonyms:
        return table
    operations: dict[tuple[str, int], list[Row]] = {}
    for row in passed:
        operations.setdefault(parent_of(row), []).append(row)
    made: list[Made] = []
    for row in table.rows:
        own: Made = {name: row[name] for name in table.columns}
        if table.kind is not kinds.ORDERS:
            own[column] = name = item(row[column])
            own["unit"] = row["unit"] or units.get(name.text, "")
            own["booked late"] = "yes"
        elif not is_to_close(row["status"]):
            own["pieces booked"] = row["done"]
        made.append(own | _progress(row, operations.get(parent_of(row), [])))
    return made_table(table.kind, table.sheet, made) if made else table


def _progress(order: Row, operations: Sequence[Row]) -> Made:
    """A lot stands at the first operation that not all of its pieces have passed."""
    begun = [row for row in operations if row["passed"] and values.amount(row["passed"])]
    # An order that makes its subassemblies too lists their operations, each with its bill.
    operations = [it for it in operations if it["bill"].text in ("", order["order bill"].text)]
    if is_to_close(order["status"]):  # its own count of pieces is 0 until it is closed
        return {"done": begun[-1]["passed"] if begun else order["quantity"]}
    if not begun or not (is_open(order) or status_of(order["status"]) is Status.HELD):
        return {}
    if not any(row in operations for row in begun):
        raise begun[0]["passed"].error(
            "a subassembly of this order has begun, and would be made from the start. Count "
            "finished ones in the stock, and write 0 here."
        )
    whole = values.amount(order["quantity"])
    for row in operations:
        if not row["passed"] or values.amount(row["passed"]) < whole:
            return {"step": row["operation"], "done": row["passed"] or "0"}
    return {"step": operations[-1]["operation"], "done": order["quantity"]}  # not yet in stock


def _refuse_variants(lines: Sequence[Row], made: set[str], item: Links) -> None:
    for cell in (item(row["component"]) for row in lines):
        if cell.text not in made and (whole := re.sub(r" \(.*\)$", "", cell.text)) in made:
            raise cell.error(
                f"'{cell.text}' may be a variant that the bill of '{whole}' makes. Give the "
                "variant a bill of its own, or name it as that bill does."
            )

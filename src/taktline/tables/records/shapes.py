"""The records in which ERP systems such as Odoo and ERPNext keep a plant."""

from __future__ import annotations

from taktline.tables.vocabulary import Kind


def _shape(name: str, needs: tuple[str, ...], columns: str) -> Kind:
    names = [it.strip() for it in columns.split(",")]
    return Kind(f"list of {name}", "", needs, dict(zip(names, names, strict=True)))


ITEMS = _shape(
    "items", ("item",), "item, id, code, unit, on hand, lead time, stocked, stocked by type"
)
# `quantity` is what the components make. The other two also say what the times are for.
BILLS = _shape(
    "bills",
    ("product",),
    """product, id, code, kit, lead time, quantity, quantity with times for all,
    quantity with times for each""",
)
# A line or an operation names its `bill`, or stands under it in the same sheet.
BILL_LINES = _shape(
    "bill lines",
    ("component", "amount"),
    "bill, component, amount, unit, stock amount, stock unit, used at, stocked, own bill",
)
BILL_OPERATIONS = _shape(
    "bill operations",
    ("operation", "time"),
    """bill, operation, operation id, sequence, stage, work centre, work centre type, time,
    is fixed, batch size, time is for, after, outside, instruction""",
)
WORK_CENTRES = _shape(
    "work centres",
    ("name",),
    """name, id, code, type, jobs at once, pieces at once, efficiency, time before, time after,
    alternatives, calendar, holiday list""",
)
# They are those of a calendar, or of the work centre that they are named after.
WORKING_TIMES = _shape("working times", ("name", "day", "from", "to"), "name, id, day, from, to")
HOLIDAY_LISTS = _shape("holiday lists", ("date",), "name, date")
ORDER_OPERATIONS = _shape("order operations", ("operation", "passed"), "operation, passed, bill")
# Without `status` and `received`, all that was ever ordered would be still to come.
PURCHASES = _shape(
    "purchases",
    ("item", "quantity", "date|promised|order date", "status", "received"),
    "name, status, item, quantity, received, unit, factor, stock unit, promised, date, order date",
)

SHAPES: tuple[Kind, ...] = (ITEMS, BILLS, BILL_LINES, BILL_OPERATIONS, PURCHASES)
SHAPES += (WORK_CENTRES, WORKING_TIMES, HOLIDAY_LISTS, ORDER_OPERATIONS)

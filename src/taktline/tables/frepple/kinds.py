"""frePPLe's tables, and the columns of theirs that a factory has no counterpart for."""

from __future__ import annotations

from taktline.factory.shifts import DAYS
from taktline.tables.vocabulary import Kind


def _kind(key: str, needs: str, others: str) -> Kind:
    columns = [name.strip() for name in f"{needs}, {others}".split(",")]
    titles = {name: name for name in columns}
    return Kind(f"list of {key}", "", tuple(needs.split(", ")), titles, f"frepple {key}")


_VALID = "effective start, effective end"
OPERATIONS = _kind(
    "operations",
    "name",
    f"""type, item, location, owner, priority, available, duration, duration per unit, wait,
    posttime, release fence, size minimum, size multiple, size maximum, {_VALID}""",
)
FLOWS = _kind(
    "operation materials",
    "operation, item",
    f"quantity, fixed quantity, type, location, name, priority, transfer batch, offset, {_VALID}",
)
LOADS = _kind(
    "operation resources",
    "operation, resource",
    f"quantity, skill, setup, name, priority, {_VALID}",
)
DEPENDENCIES = _kind(
    "operation dependencies", "operation, blocked by", "quantity, hard safety lead time"
)
RESOURCES = _kind(
    "resources",
    "name",
    """owner, type, category, subcategory, constrained, maximum, maximum calendar, available,
    location, efficiency, efficiency calendar, setup matrix, setup""",
)
SKILLS = _kind("resource skills", "resource, skill", f"priority, {_VALID}")
SETUP_RULES = _kind("setup rules", "setup matrix", "priority, from setup, to setup, duration")
CALENDARS = _kind("calendars", "name", "default value")
BUCKETS = _kind(
    "calendar buckets",
    "calendar, value",
    f"start date, end date, priority, start time, end time, {', '.join(DAYS)}",
)
LOCATIONS = _kind("locations", "name", "owner, available")
ITEMS = _kind("items", "name", "owner, type")
BUFFERS = _kind(
    "buffers", "item", "location, type, batch, onhand, minimum, minimum calendar, maximum"
)
SUPPLIERS = _kind(
    "item suppliers",
    "item, supplier",
    f"location, lead time, hard safety lead time, priority, resource, fence, {_VALID}",
)
DISTRIBUTIONS = _kind(
    "item distributions",
    "item, origin",
    f"location, lead time, priority, resource, fence, {_VALID}",
)
PURCHASES = _kind("purchase orders", "item, quantity", "name, location, batch, date, status")
SALES = _kind(
    "sales orders",
    "name, item, quantity",
    "location, operation, batch, due, priority, status, owner, policy",
)
FIRMS = _kind("suppliers", "name", "available")
PLANNED = _kind("planned orders", "status", "name, operation, item")
PARAMETERS = _kind("parameters", "name", "value")

SHAPES = (
    OPERATIONS, FLOWS, LOADS, DEPENDENCIES, RESOURCES, SKILLS, SETUP_RULES, CALENDARS, BUCKETS,
    LOCATIONS, ITEMS, BUFFERS, SUPPLIERS, DISTRIBUTIONS, PURCHASES, SALES, FIRMS,
    PLANNED, PARAMETERS,
)  # fmt: skip

# A column that names a row of another table.
REFERENCES = (
    *((kind, "operation", OPERATIONS) for kind in (FLOWS, LOADS, DEPENDENCIES, SALES)),
    (DEPENDENCIES, "blocked by", OPERATIONS),
    (OPERATIONS, "owner", OPERATIONS),
    *((kind, "resource", RESOURCES) for kind in (LOADS, SKILLS)),
    *((kind, "location", LOCATIONS) for kind in (OPERATIONS, RESOURCES, BUFFERS, PURCHASES)),
    *((kind, "item", ITEMS) for kind in (FLOWS, BUFFERS, SUPPLIERS, PURCHASES)),
    (BUCKETS, "calendar", CALENDARS),
)

_LOT = "a lot is as large as its order, and cannot be rounded up or split"
_FENCE = "a time in which nothing new may begin cannot be planned"
_CAPACITY = {"resource": "the capacity of a supplier or a carrier cannot be planned"}
_SAFETY = "only orders are made, and no safety stock"
# By column: why a row that has something there is refused, if the plant needs that row.
UNPLANNED = {
    OPERATIONS: {
        "size minimum": _LOT,
        "size multiple": _LOT,
        "size maximum": _LOT,
        "release fence": _FENCE,
        "posttime": "frePPLe gives this time up when an order is late, but a wait is always kept",
    },
    RESOURCES: {
        "efficiency calendar": "a resource's efficiency cannot change with time",
    },
    BUFFERS: {"minimum": _SAFETY, "minimum calendar": _SAFETY, "maximum": _SAFETY},
    SUPPLIERS: {**_CAPACITY, "fence": _FENCE},
    DISTRIBUTIONS: {**_CAPACITY, "fence": _FENCE},
}

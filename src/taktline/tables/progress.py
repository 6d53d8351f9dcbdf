"""Work in progress in a table of orders: the step that a lot has reached, and what is done."""

from __future__ import annotations

from collections.abc import Sequence

from taktline.errors import suggest
from taktline.factory import Factory
from taktline.orders import Reached
from taktline.tables import values
from taktline.tables.statuses import Status, status_of
from taktline.tables.table import Cell, Row
from taktline.tables.titles import step_key


def is_all_made(row: Row) -> bool:
    """With no step, what is done is finished."""
    if not row.first("done", "left") or (row["step"] and not values.is_zero(row["step"])):
        return False
    return _done(row) >= values.count(row["quantity"], least=1)


def is_open(row: Row) -> bool:
    is_over = status_of(row["status"]) in (Status.ENDED, Status.CALLED_OFF, Status.HELD)
    return not (is_over or is_all_made(row))


def is_closed_short(row: Row) -> bool:
    """Whether the row of a closed order says that not all of it was made."""
    return bool(row.first("done", "left")) and _done(row) < values.count(row["quantity"])


def progress_of(rows: Sequence[Row], product: str, factory: Factory) -> Reached | None:
    """Of an order's rows for one product, which make one lot. None if nothing has begun."""
    steps = [_step(row["step"], product, factory) for row in rows]
    for row, step in zip(rows, steps, strict=True):
        if step != steps[0]:
            raise row["step"].error(
                f"row {rows[0].index + 1} has '{product}' of this order at another step, and the "
                "two are one lot. Give this row an order of its own."
            )
        if _done(row) > values.count(row["quantity"]):
            raise row["done"].error(
                f"'{row['done'].text}' is more than the quantity, {row['quantity'].text}. Correct "
                "one of them."
            )
    done = sum(map(_done, rows))
    has_moved = steps[0] and steps[0] != factory.products[product].route[0].step
    return Reached(steps[0], done) if has_moved or done else None


def _done(row: Row) -> int:
    if row["done"]:
        if values.is_mark(row["done"]) and not values.is_number(row["done"]):
            return values.count(row["quantity"]) * values.marked(row["done"])
        return values.count(row["done"])
    return max(0, values.count(row["quantity"]) - values.count(row["left"])) if row["left"] else 0


def _step(cell: Cell, product: str, factory: Factory) -> str:
    """By its name, or else by its number in the routing, or else by its words."""
    if not cell:
        return ""
    route = factory.products[product].route if product in factory.products else []
    for label in ("step", "number", "say"):
        named = [it for it in route if step_key(getattr(it, label) or "") == step_key(cell.text)]
        if len(named) == 1:
            return named[0].step
    if values.is_zero(cell):
        return ""
    if not route:
        raise cell.error(f"'{product}' has no route, and so no steps. Empty this cell.")
    hint = suggest(cell.text, [it.step for it in route])
    raise cell.error(f"'{product}' has no step '{cell.text}'. {hint}")

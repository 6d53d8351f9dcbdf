"""Work that an ERP system has not booked. Its stock changes only when an order is closed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from taktline.factory import Factory, routes
from taktline.orders import Reached
from taktline.tables import values
from taktline.tables.product_names import product_of
from taktline.tables.progress import progress_of
from taktline.tables.statuses import Status, is_to_close, status_of
from taktline.tables.table import Row, Table
from taktline.tables.vocabulary import ORDERS, STOCK


@dataclass(frozen=True)
class Booking:
    """What an import knew. Orders that are read later must agree with it."""

    is_late: bool = False  # the export's stock still held what its orders had used
    progress: dict[str, str] = field(default_factory=dict)  # by order, as it was taken off


def book(tables: Sequence[Table], factory: Factory) -> tuple[Booking, dict[str, int]]:
    """Gives the grains of each stock that this changes, too."""
    rows = [row for table in tables if table.kind is ORDERS for row in table.rows]
    is_late = any(it.kind is STOCK and "booked late" in it.columns for it in tables)
    if not is_late or (rows and all(values.marked(row["material booked"]) for row in rows)):
        return Booking(), {}
    left, changed = Counter[str](), dict[str, int]()
    for name in (name for name in factory.stocks if factory.measure(name).counted):
        left[name] = _start(factory, name)

    def take(name: str, grains: int, is_made_for_it: bool) -> None:
        """A subassembly that the stock lacks has been made of its own components."""
        lacking = grains if is_made_for_it else max(0, grains - max(0, left[name]))
        if name in factory.products:
            grains -= lacking
            for part, each, _ in routes.uses(factory, name) if lacking else ():
                take(part, each * lacking, is_made_for_it)
        if grains:
            left[name] -= grains
            changed[name] = max(0, left[name])

    begun, used = list(_begun(rows, factory)), routes.used_stocks(factory)
    for _, product, reached in begun:
        if not reached.step and product in used:
            take(product, -reached.done, False)
    for row, product, reached in begun:
        for name, grains in _drawn(row, product, reached, factory):
            take(name, grains, values.marked(row["multi level"]))
    return Booking(True, {row["order"].text: _words(row, it) for row, _, it in begun}), changed


def refuse_other_progress(
    rows: Sequence[Row], factory: Factory, booking: Booking, running: Collection[str]
) -> None:
    """Orders that are `running` here draw their material as they are moved on."""
    used = routes.used_stocks(factory)
    for row, product, reached in _begun(rows, factory):
        name = row["order"].text
        if name in running or booking.progress.get(name) == _words(row, reached):
            continue
        is_made = not reached.step and product in used
        if is_made and (booking.is_late or _start(factory, product) < reached.done):
            why = f"'{name}' has made '{product}', which the stock lacks until it is closed"
        elif booking.is_late and any(n for _, n in _drawn(row, product, reached, factory)):
            why = f"'{name}' has used material that the imported stock may still hold"
        else:
            continue
        raise row.first("step", "status").error(
            f"{why}. Give these orders and the stock together, to `taktline import` or `taktline "
            "update`. If the stock is as on the shelves, give this sheet "
            "`fill: {material booked: 'yes'}` in the mapping."
        )


def _begun(rows: Sequence[Row], factory: Factory) -> Iterator[tuple[Row, str, Reached]]:
    for row in rows:
        if not row["material booked"] or values.marked(row["material booked"]):
            continue
        is_over = status_of(row["status"]) in (Status.ENDED, Status.CALLED_OFF)
        if is_to_close(row["status"]) or (row["step"] and not is_over):
            product = product_of(row["product"], factory)
            if reached := progress_of([row], product, factory):
                yield row, product, reached


def _drawn(row: Row, product: str, reached: Reached, factory: Factory) -> Iterator[tuple[str, int]]:
    """As the engine counts it, less what the system has booked out for finished pieces."""
    steps = [it.step for it in factory.products[product].route]
    at = steps.index(reached.step) if reached.step else len(steps)
    whole = values.count(row["quantity"]) if reached.step else reached.done
    here = whole if reached.done and routes.in_lots(factory, product) else reached.done
    booked = values.count(row["pieces booked"]) if row["pieces booked"] else 0
    for name, grains, step in routes.uses(factory, product):
        pieces = whole if (step or 0) < at else here * ((step or 0) == at)
        yield name, grains * (pieces - booked)


def _start(factory: Factory, name: str) -> int:
    return factory.measure(name).grains(factory.stock(name).start)


def _words(row: Row, reached: Reached) -> str:
    return f"{reached.done} of {values.count(row['quantity'])} past {reached.step or 'all'}"


def used_by(factory: Factory, product: str, step: str = "", has_begun: bool = True) -> set[str]:
    """The stocks that have gone into a piece at that step, or into a finished one."""
    if product not in factory.products:
        return set()
    steps = [it.step for it in factory.products[product].route]
    passed = max(1, steps.index(step) + has_begun) if step in steps else len(steps)
    own = {name for name, _, at in routes.uses(factory, product) if (at or 0) < passed}
    return own.union(*(used_by(factory, name) for name in own))

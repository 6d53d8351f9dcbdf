"""Reads orders from a table: what to make, from when, by when, and how much it counts."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import Factory, routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order
from taktline.tables import values
from taktline.tables.child_orders import without_children
from taktline.tables.drafting import with_advice
from taktline.tables.importing.reimporting import Record, record_of
from taktline.tables.mappings import load_mapping, mapping_path_of
from taktline.tables.moments import Timeline
from taktline.tables.product_names import product_of
from taktline.tables.progress import is_all_made, is_closed_short, is_open, progress_of
from taktline.tables.questions import Questions, about_columns
from taktline.tables.reading import mapped_sheets, reshaped
from taktline.tables.recognition import is_named_so, is_of_purchases, refusal, tables_in
from taktline.tables.records.bills import refuse_another_bill
from taktline.tables.repeats import refuse_repeats
from taktline.tables.reshaping import OF_ORDERS
from taktline.tables.sheets import Sheet, tidy
from taktline.tables.statuses import Status, status_of
from taktline.tables.table import Cell, Row, Table, as_table, typed_cell
from taktline.tables.titles import plain
from taktline.tables.unbooked import Booking, refuse_other_progress
from taktline.tables.vocabulary import DELIVERIES, ORDERS

SAMPLE = "sample"
MAX_WEIGHT = 1000
_LEFT_OUT = {Status.ENDED: "finished", Status.CALLED_OFF: "cancelled", Status.HELD: "on hold"}
_URGENCIES = {"rush": 4.0, "urgent": 4.0, "high": 2.0, "normal": 1.0, "medium": 1.0, "low": 0.5}

Value = TypeVar("Value")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OrderTable:
    orders: list[Order]
    began_at: datetime | None  # the date of tick 0, if anything gives one
    has_names: bool = True  # otherwise its orders are named after their rows
    # By order, and "release" or "due": the times that count from now, such as 2 h or 14:00.
    from_now: Mapping[tuple[str, str], str] = field(default_factory=dict)


class _Closed(NamedTuple):
    order: str
    row: Row
    status: str


def read_orders(
    path: Path, factory: Factory, began_at: datetime | None = None, now: int = 0
) -> OrderTable:
    """Rows with the same order are its products. Durations count from the tick `now`."""
    tables = _order_tables(_file_of(Path(path), factory), factory)
    _check_against_the_import(tables, factory)
    found, closed = _book(tables, factory, began_at, now)
    for name, own in groupby(closed, lambda line: line.row.table.sheet.name):
        counts = ", ".join(f"{n} {why}" for why, n in Counter(it.status for it in own).items())
        log.warning(f"{name}: these rows are left out: {counts}.")
    if not found.orders:
        raise InputError(f"{path}: has no open order under its header. Add a row for each.")
    return found


def read_export(
    paths: Sequence[Path],
    factory: Factory,
    began_at: datetime,
    now: int,
    encoding: str | None,
    record: Record | None,
    running: Collection[str],
) -> tuple[OrderTable, list[tuple[str, str, str]]]:
    """Gives the order, the product and the status of each line that is not open, too.

    `record` is that of an import that has not been written yet.
    """
    tables = [table for path in paths for table in _order_tables(path, factory, encoding)]
    refuse_repeats(tables)
    _check_against_the_import(tables, factory, record, running)
    found, closed = _book(tables, factory, began_at, now)
    lines = []
    for name, row, status in closed:
        with suppress(InputError):  # an old order's product may be unknown by now
            is_short = status == _LEFT_OUT[Status.ENDED] and is_closed_short(row)
            status = _LEFT_OUT[Status.CALLED_OFF] if is_short else status
            lines.append((name, product_of(row["product"], factory), status))
    return found, lines


def holds_orders(sheet: Sheet, factory: Factory) -> bool:
    tables = [as_table(sheet, kind) for kind in OF_ORDERS if kind.key in sheet.rule.tables]
    if not (sheet.rule.tables or sheet.rule.cannot):
        known = any(table.kind in (ORDERS, DELIVERIES) for table in tables_in(sheet))
        tables = [table for table in [as_table(sheet, ORDERS)] if known and not table.lacks]
    return bool(tables) and not _holds_deliveries(tables[0], factory)


def _check_against_the_import(
    tables: Sequence[Table],
    factory: Factory,
    record: Record | None = None,
    running: Collection[str] = (),
) -> None:
    """A vendor's orders may come without the bills and the stock that they refer to."""
    rows = [row for table in tables if "material booked" in table.columns for row in table.rows]
    record = record or (record_of(factory) if rows else None)
    bills = dict(record.bills) if record else {}
    for row in (row for row in rows if row["order bill"] and is_open(row)):
        name = product_of(row["product"], factory)
        refuse_another_bill(row["order bill"], name, bills.setdefault(name, row["order bill"].text))
    refuse_other_progress(rows, factory, record.booking if record else Booking(), running)


def _book(
    tables: Sequence[Table], factory: Factory, began_at: datetime | None, now: int
) -> tuple[OrderTable, list[_Closed]]:
    lines: dict[str, list[Row]] = {}
    closed: list[_Closed] = []
    for table in tables:
        for name, row in _open_rows(table, closed):
            lines.setdefault(name, []).append(row)
    rows = [row for own in lines.values() for row in own]
    timeline = Timeline(factory, _filled(rows, "release"), _filled(rows, "due"), began_at, now)
    weigh = _weigher(rows)
    orders = [_order(name, own, factory, timeline, weigh) for name, own in lines.items()]
    _tell_of_a_doubtful_start(orders, lines, factory, began_at)
    releases = {order.name: order.release for order in orders}
    firsts = {name: own[0] for name, own in lines.items()}
    orders = without_children(orders, firsts, [it.order for it in closed], factory)
    moved = {(it.name, "release") for it in orders if it.release != releases[it.name]}
    from_now = {
        (name, term): text
        for name, own in lines.items()
        for term in ("release", "due")
        for cell in _filled(own, term)
        if (text := timeline.from_now(cell)) and (name, term) not in moved
    }
    has_names = all("order" in row.table.columns for row in rows)
    return OrderTable(orders, timeline.began_at, has_names, from_now), closed


def read_moment(
    text: str, factory: Factory, began_at: datetime | None, now: int = 0, *, is_due: bool = True
) -> int:
    """The tick of a time that a person typed. A day with no hour is due at its end."""
    cell = typed_cell("due" if is_due else "release", tidy(text))
    if not cell:
        raise cell.error("is empty. Write a date like 2026-12-21 14:00, or a duration like 90 min.")
    timeline = Timeline(factory, [], [cell], began_at, now)
    return (timeline.due(cell) if is_due else timeline.release(cell)) or 0


def _file_of(path: Path, factory: Factory) -> Path:
    """The word 'sample' stands for the orders that come with a bundled plant."""
    if str(path) != SAMPLE or path.exists():
        return path
    sources = {factory.path, *(source for source, _ in factory.document.places.values())}
    for source in sorted(sources):
        if (sample := data_path("config", "orders", f"{source.stem}.csv")).is_file():
            return sample
    raise InputError(f"{factory.name} comes with no sample orders. Name a CSV or Excel file.")


def _order_tables(path: Path, factory: Factory, encoding: str | None = None) -> list[Table]:
    own = mapping_path_of(factory)
    sheets, mapping = mapped_sheets([path], load_mapping(own), encoding)
    found = [[as_table(s, it) for it in OF_ORDERS if it.key in s.rule.tables] for s in sheets]
    unmapped = [sheet for sheet in sheets if not (sheet.rule.tables or sheet.rule.cannot)]
    if any(found):
        found += [[it] for sheet in unmapped for it in tables_in(sheet) if it.kind is ORDERS]
        found = [own for own in found if own and not _holds_deliveries(own[0], factory)]
    else:
        found = [[table] for table in _found_among(unmapped, path, factory)]
    tables = [table for own in found for table in own]
    if questions := [question for own in found for question in about_columns(own)]:
        raise with_advice(Questions(questions), own, is_drafted=False)
    return reshaped(tables, mapping, mapping.answers(products=routes.catalogue(factory)))


def _found_among(sheets: Sequence[Sheet], path: Path, factory: Factory) -> list[Table]:
    optional = {"product"} if len(routes.catalogue(factory)) == 1 else set()
    tables = [table for sheet in sheets if {*(table := as_table(sheet, ORDERS)).lacks} <= optional]
    bought = [table for table in tables if _holds_deliveries(table, factory)]
    tables = [table for table in tables if table not in bought]
    if bought and not tables:
        raise InputError(
            f"{bought[0].sheet.name}: lists what is bought, and not what is to be made. Give it "
            "to `taktline import`, which reads it as deliveries."
        )
    if not tables and not sheets:
        raise InputError(f"{path}: holds no orders, by its mapping. Name the file that does.")
    if not tables:
        raise refusal(max(sheets, key=lambda s: len(as_table(s, ORDERS).columns)), [ORDERS])
    meant = [it for sheet in sheets if is_named_so(it := as_table(sheet, ORDERS)) and it.columns]
    if len(tables) == 1 and (is_named_so(tables[0]) or not any(it.lacks for it in meant)):
        return tables
    if len(tables) == 1:
        raise refusal(next(it.sheet for it in meant if it.lacks), [ORDERS])
    # A bill of material and a list of stock have products and quantities too.
    if sure := list(filter(_surely_holds_orders, tables)):
        return sure
    raise InputError(f"{path}: several sheets could hold the orders. Name one of them 'orders'.")


def _surely_holds_orders(table: Table) -> bool:
    if table.lacks:
        return is_named_so(table)
    return any(other.kind is ORDERS for other in tables_in(table.sheet))


def _holds_deliveries(table: Table, factory: Factory) -> bool:
    if table.sheet.rule.tables:
        return False
    items = {row["product"].text for row in table.rows}
    materials = routes.used_stocks(factory) - factory.products.keys()
    if items & materials and items.isdisjoint(routes.end_products(factory)):
        return not as_table(table.sheet, DELIVERIES).lacks
    return is_of_purchases(table.sheet)


def _open_rows(table: Table, closed: list[_Closed]) -> list[tuple[str, Row]]:
    found = []
    for row, order in table.carried_down("order"):
        cell = row["status"] or Row(table, order.row)["status"]
        if (status := status_of(cell)) in _LEFT_OUT:
            closed.append(_Closed(order.text, row, _LEFT_OUT[status]))
        elif is_all_made(row):
            closed.append(_Closed(order.text, row, _LEFT_OUT[Status.ENDED]))
        elif "order" not in table.columns:
            found.append((f"{table.sheet.title} row {row.index + 1}".strip(), row))
        else:
            found.append((order.name(), row))
    begun = (row for _, row in found if status_of(row["status"]) is Status.BEGUN)
    if unknown := [row["status"] for row in begun if not row.first("step", "done", "left")]:
        log.warning(
            f"{unknown[0].where}: is '{unknown[0].text}', but no 'step' says how far it has come. "
            "Such orders are planned from their first step."
        )
    return found


def _tell_of_a_doubtful_start(
    orders: Sequence[Order],
    lines: Mapping[str, Sequence[Row]],
    factory: Factory,
    began_at: datetime | None,
) -> None:
    """Work in progress was counted after it had begun, so an earlier start is in the past."""
    later = [order.name for order in orders if order.reached and order.release]
    if later and not began_at and not factory.calendar.start:
        log.warning(
            f"{_filled(lines[later[0]], 'release')[0].where}: '{later[0]}' has begun, but the run "
            "starts before this. Set 'start' under 'calendar' in the factory file to the time at "
            "which the work in progress was counted."
        )


def _order(
    name: str,
    rows: Sequence[Row],
    factory: Factory,
    timeline: Timeline,
    weigh: Callable[[Cell], float],
) -> Order:
    items: dict[str, int] = {}
    lines: dict[str, list[Row]] = {}
    for row in rows:
        product = product_of(row["product"], factory)
        lines.setdefault(product, []).append(row)
        items[product] = items.get(product, 0) + values.count(row["quantity"], least=1)
        if sum(items.values()) > MAX_PRODUCTS:
            raise row["quantity"].error(f"makes the order over {MAX_PRODUCTS:,}. Split it.")
    release = _agreed(_filled(rows, "release") or [rows[0]["release"]], timeline.release)
    due = _agreed(_filled(rows, "due") or [rows[0]["due"]], timeline.due)
    weights = _filled(rows, "weight") or _filled(rows, "priority")
    if due is not None and due < release and _filled(rows, "release"):
        log.warning(f"{_filled(rows, 'due')[0].where}: '{name}' is due before it can begin.")
    weight = _agreed(weights, weigh) if weights else 1.0
    reached = {it: how_far for it in lines if (how_far := progress_of(lines[it], it, factory))}
    return Order(name, items, release=release, due=due, weight=weight, reached=reached)


def _filled(rows: Sequence[Row], column: str) -> list[Cell]:
    return [row[column] for row in rows if row[column]]


def _agreed(cells: Sequence[Cell], read: Callable[[Cell], Value]) -> Value:
    first = read(cells[0])
    for cell in cells[1:]:
        if read(cell) != first:
            raise cell.error(
                f"'{cell.text}' differs from '{cells[0].text}' in row {cells[0].row + 1}, of the "
                "same order. Make them equal, or give this row an order of its own."
            )
    return first


def _weigher(rows: Sequence[Row]) -> Callable[[Cell], float]:
    ranked = [row["priority"] for row in rows if not row["weight"]]
    ranks = [values.count(cell) for cell in ranked if values.is_number(cell)]
    if len(set(ranks)) > 1:
        log.warning(
            f"{rows[0].table.sheet.name}: a lower priority is taken as more urgent. To say how "
            "much each order's lateness counts, give it a 'weight'."
        )

    def weigh(cell: Cell) -> float:
        if plain(cell.text) in _URGENCIES:
            return _URGENCIES[plain(cell.text)]
        if cell.column is cell.table.columns.get("priority"):
            shift = 0 in ranks
            rank = values.count(cell)
            return min(MAX_WEIGHT, round((max(ranks) + shift) / (rank + shift), 2))
        if not 0 <= (weight := values.number(cell)) <= MAX_WEIGHT:
            raise cell.error(f"'{cell.text}' is no weight. Use 0 to {MAX_WEIGHT}; 1 is ordinary.")
        return float(weight)

    return weigh

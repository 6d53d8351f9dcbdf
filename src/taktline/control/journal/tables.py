"""The journal's tables, and the way to them from each earlier format."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import asdict, astuple
from typing import Any

from taktline.control.records import Problem, Span, StockEntry
from taktline.control.shop_state import Entries, Finish, Operation, Report
from taktline.orders import Order, Reached

VERSION = 5
APPLICATION_ID = 0x54616B74  # "Takt"

_CHECKPOINT = (
    "CREATE TABLE checkpoint (id INTEGER PRIMARY KEY, shop TEXT, line TEXT, checksum INTEGER)"
)
# A `changed_at` is the Unix time at which its row was last written.
_FORMAT_2 = f"""
{_CHECKPOINT};
CREATE TABLE orders (id INTEGER PRIMARY KEY, key TEXT, status TEXT, products INTEGER,
    products_done INTEGER, progress REAL, ticks INTEGER, factory TEXT, actors TEXT,
    changed_at REAL);
CREATE INDEX orders_by_key ON orders (key);
CREATE TABLE spans (order_id INTEGER, actor TEXT, job TEXT, doing TEXT, start INTEGER, end INTEGER);
CREATE INDEX spans_by_order ON spans (order_id, end);
CREATE TABLE decisions (order_id INTEGER, tick INTEGER, assignment TEXT);
CREATE INDEX decisions_by_order ON decisions (order_id)
"""
# `plant_orders` has the names and dates of every factory's orders.
# `pieces` belongs to the checkpoint. Its rows stand apart, so that a commit writes only a few.
_FORMAT_3 = """
CREATE TABLE pieces (name TEXT PRIMARY KEY, saved TEXT);
CREATE TABLE plant_orders (order_id INTEGER PRIMARY KEY, name TEXT, items TEXT, release INTEGER,
    due INTEGER, weight REAL, ended_at INTEGER);
ALTER TABLE spans ADD COLUMN product TEXT DEFAULT '';
ALTER TABLE spans ADD COLUMN step TEXT DEFAULT '';
CREATE INDEX spans_by_end ON spans (end);
CREATE TABLE operations (order_id INTEGER, kind TEXT, part TEXT, product TEXT, step TEXT,
    station TEXT, agent TEXT, start INTEGER, end INTEGER);
CREATE INDEX operations_by_order ON operations (order_id);
CREATE TABLE timings (order_id INTEGER, kind TEXT, actor TEXT, job TEXT, step_number INTEGER,
    origin TEXT, area TEXT, carrier TEXT, started INTEGER, model_ticks INTEGER, seconds REAL,
    interrupted INTEGER, doing TEXT, product TEXT, step TEXT, station TEXT, parts INTEGER,
    subject TEXT, typed TEXT, scale REAL, at REAL);
CREATE INDEX timings_by_order ON timings (order_id);
CREATE TABLE stock_entries (kind TEXT, key TEXT, stock TEXT, count INTEGER, part TEXT, outcome TEXT,
    by TEXT, note TEXT, id INTEGER PRIMARY KEY, tick INTEGER, at_ns INTEGER, before INTEGER,
    after INTEGER, part_of INTEGER, product TEXT, step TEXT, changed_at REAL);
CREATE INDEX stock_entries_by_key ON stock_entries (key)
"""
_FORMAT_4 = """
ALTER TABLE timings ADD COLUMN command_id TEXT DEFAULT '';
ALTER TABLE timings ADD COLUMN part_names TEXT DEFAULT '[]';
ALTER TABLE timings ADD COLUMN corrected INTEGER DEFAULT 0;
ALTER TABLE plant_orders ADD COLUMN began_at INTEGER;
UPDATE plant_orders SET began_at = release;
CREATE INDEX plant_orders_by_name ON plant_orders (name);
CREATE TABLE order_rows (order_id INTEGER PRIMARY KEY, request TEXT);
CREATE TABLE reports (kind TEXT, key TEXT, at_ns INTEGER, by TEXT, machine TEXT, step TEXT,
    parts TEXT, about_order INTEGER, say TEXT, changed_at REAL);
CREATE INDEX reports_by_key ON reports (key)
"""
_FORMAT_5 = """
CREATE TABLE stints (id TEXT PRIMARY KEY, first INTEGER, last INTEGER, began_at_ns INTEGER,
    tick_ns INTEGER, steps INTEGER, hours TEXT);
CREATE TABLE finishes (order_id INTEGER PRIMARY KEY, at_ns INTEGER, lead_seconds REAL,
    is_late INTEGER);
ALTER TABLE plant_orders ADD COLUMN reached TEXT DEFAULT '{}';
ALTER TABLE stock_entries ADD COLUMN unit TEXT DEFAULT '';
ALTER TABLE spans ADD COLUMN quantity INTEGER DEFAULT 0;
ALTER TABLE spans ADD COLUMN team TEXT DEFAULT '[]';
ALTER TABLE operations ADD COLUMN quantity INTEGER DEFAULT 1;
ALTER TABLE operations ADD COLUMN setup INTEGER DEFAULT 0;
ALTER TABLE operations ADD COLUMN agents TEXT DEFAULT '[]';
ALTER TABLE operations ADD COLUMN other TEXT DEFAULT ''
"""
_FORMATS = {2: _FORMAT_2, 3: _FORMAT_3, 4: _FORMAT_4, 5: _FORMAT_5}
_RECENT_TIMINGS = "rowid > (SELECT max(rowid) FROM timings) - 10000"  # spares an index


def create(database: sqlite3.Connection) -> None:
    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}"
    database.executescript(f"BEGIN; {'; '.join(_FORMATS.values())}; {marks}; COMMIT;")


def upgrade(database: sqlite3.Connection, version: int) -> None:
    """Begins the transaction that then writes a checkpoint, so a crash leaves one format whole."""
    database.execute("BEGIN IMMEDIATE")
    if version == 1:
        database.execute("DROP TABLE checkpoint")
        database.execute(_CHECKPOINT)
        database.execute("ALTER TABLE orders ADD COLUMN changed_at REAL")
        database.execute("UPDATE orders SET changed_at = ?", (time.time(),))
    for later in range(max(version, 2) + 1, VERSION + 1):
        for statement in _FORMATS[later].split(";"):
            database.execute(statement)


def add(database: sqlite3.Connection, entries: Entries, factory: str, actors: str) -> None:
    """Writes what a transaction adds to the history."""
    now = time.time()
    for order_id in entries.wiped:
        for table in ("spans", "decisions", "operations"):
            database.execute(f"DELETE FROM {table} WHERE order_id = ?", (order_id,))
    if entries.dates_moved:
        moved = ", ".join(f"{c} = {c} + :ticks" for c in ("release", "due", "ended_at"))
        database.execute(f"UPDATE plant_orders SET {moved}", {"ticks": entries.dates_moved})
    rows: dict[str, Sequence[tuple[Any, ...]]] = {
        "orders": [(*_summary(o), factory, actors, now) for o in entries.orders.values()],
        "plant_orders": [_terms(order) for order in entries.orders.values()],
        "order_rows": [(key, json.dumps(asdict(row))) for key, row in entries.rows.items()],
        "spans": [_span_row(span) for span in entries.spans],
        "decisions": [
            (order_id, decided.tick, json.dumps(asdict(decided.assignment), default=list))
            for order_id, decided in entries.decisions
        ],
        "operations": [(*o[:-2], json.dumps(o.agents), o.other) for o in entries.operations],
        "timings": [timing._replace(at=now) for timing in entries.timings],
        "stock_entries": [(*astuple(entry)[:-1], now, entry.unit) for entry in entries.stock],
        "reports": [
            (kind, *(vars(about) | {"parts": json.dumps(about.parts)}).values(), now)
            for kind, about in entries.reports
        ],
    }
    for table, new in rows.items():
        if new:
            places = ", ".join("?" * len(new[0]))
            database.executemany(f"REPLACE INTO {table} VALUES ({places})", new)
    _correct(database, entries)
    _add_for_reviews(database, entries)


def _add_for_reviews(database: sqlite3.Connection, entries: Entries) -> None:
    """A stint's first tick is written once, since pruning may move it."""
    for s in entries.stints:
        if not database.execute("UPDATE stints SET last = ? WHERE id = ?", (s.last, s.id)).rowcount:
            row = (s.id, s.first, s.last, s.began_at_ns, s.tick_ns, s.steps, json.dumps(s.hours))
            database.execute("INSERT INTO stints VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    for o in entries.orders.values():
        if o.finished_at is None:  # a correction may have opened it again
            database.execute("DELETE FROM finishes WHERE order_id = ?", (o.id,))
        elif entries.stints:
            clock, is_late = entries.stints[-1], None if o.due is None else bool(o.late_by)
            lead = max(0, o.finished_at - o.release) * clock.tick_ns / 1e9
            finish = Finish(o.id, clock.date_ns(o.finished_at), lead, is_late)
            database.execute("REPLACE INTO finishes VALUES (?, ?, ?, ?)", finish)


def _correct(database: sqlite3.Connection, entries: Entries) -> None:
    """A false time stays, with a mark. What never happened to a part goes."""
    mark = "UPDATE timings SET corrected = 1 WHERE"
    for command_id in entries.false_commands:
        database.execute(f"{mark} {_RECENT_TIMINGS} AND command_id = ?", (command_id,))
    has_part = "? IN (SELECT value FROM json_each(part_names))"
    for part, step in entries.false_steps:
        database.execute(f"{mark} {_RECENT_TIMINGS} AND {has_part} AND step = ?", (part, step))
    last = "DELETE FROM operations WHERE rowid = (SELECT max(rowid) FROM operations WHERE {})"
    alike = "order_id = ? AND part = ? AND step = ?"
    database.executemany(last.format(f"{alike} AND kind = 'step'"), entries.false_passes)
    database.executemany(
        last.format(f"{alike} AND kind = ? AND quantity = ?"),
        [(o.order_id, o.part, o.step, o.kind, o.quantity) for o in entries.false_operations],
    )


def _span_row(s: Span) -> tuple[Any, ...]:
    what = (s.product, s.step, s.quantity, json.dumps(list(s.team)))
    return s.order_id, s.actor, s.job, s.doing, s.start, s.end, *what


def operation(row: Sequence[Any]) -> Operation:
    """Reads a row of the table `operations`. Before format 5, each was of one piece."""
    read = Operation(*row)
    return read._replace(agents=tuple(json.loads(row[11]))) if len(row) > 11 else read


def stock_entry(row: Sequence[Any]) -> StockEntry:
    """Reads a row of the table `stock_entries`. The unit, if any, follows its `changed_at`."""
    return StockEntry(*row[:16], *row[17:])


def report(row: Sequence[Any]) -> Report:
    """Reads a row of the table `reports`."""
    kind, key, at_ns, by, machine, step, parts, order_id, say, _ = row
    return Report(kind, Problem(key, at_ns, by, machine, step, json.loads(parts), order_id, say))


def select_orders(version: int) -> str:
    """The beginning of a query whose rows `order` reads, in a journal of that format."""
    summary = "SELECT id, key, status, products, products_done, progress, ticks"
    if version < 3:
        return f"{summary}, NULL AS name FROM orders"
    terms = "name, items, release, due, weight, "
    terms += "began_at, " if version >= 4 else "release, "
    terms += "reached" if version >= 5 else "'{}'"
    return f"{summary}, {terms}, ended_at FROM orders LEFT JOIN plant_orders ON id = order_id"


def order(row: Sequence[Any]) -> Order:
    """Up to format 3, a file with only guards kept no names or dates with its orders."""
    order_id, key, status, products, done, progress, ticks, name, *terms = row
    if not name:
        terms = [json.dumps([("product", products, done)]), 0, None, 1.0, None, "{}", None]
    items, release, due, weight, began_at, reached, ended_at = terms
    listed = json.loads(items)
    return Order(
        name or str(order_id),
        {product: count for product, count, _ in listed},
        *(release, due, weight, order_id, key, status),
        reached={product: Reached(*each) for product, each in json.loads(reached).items()},
        done={product: count for product, _, count in listed},
        progress=progress,
        began_at=None if status == "queued" else began_at,
        ended_at=ended_at,
        ticks=ticks,
    )


def _summary(o: Order) -> tuple[Any, ...]:
    return o.id, o.key, o.status, o.products, o.products_done, o.progress, o.ticks


def _terms(o: Order) -> tuple[Any, ...]:
    items = json.dumps([(product, count, o.done[product]) for product, count in o.items.items()])
    reached = json.dumps({product: astuple(each) for product, each in o.reached.items()})
    return o.id, o.name, items, o.release, o.due, o.weight, o.ended_at, o.began_at, reached

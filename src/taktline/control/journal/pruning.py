"""Removes old orders from a journal, while the aggregator runs too."""

from __future__ import annotations

import json
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from taktline.control.journal.backups import make_readable
from taktline.control.journal.earlier_formats import read_shop
from taktline.control.journal.journal import JournalError, check_version, explained, locked
from taktline.orders import ENDED

_ORDERS_AT_ONCE = 20  # the aggregator's commit waits for a second at most
_ROWS_AT_ONCE = 5000
_PAUSE_SECONDS = 0.03  # in which it takes its turn

_TABLES_BY_ORDER = """
SELECT tables.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
WHERE tables.type = 'table' AND columns.name = 'order_id'
"""


def prune(journal: Path, before: float, dry_run: bool = False) -> list[int]:
    """Gives the ids of the orders that ended before that Unix time, but for one still shown."""
    make_readable(journal)
    with explained(journal), closing(sqlite3.connect(journal, timeout=10)) as database:
        version = check_version(journal, database)
        if version == 1:
            advice = "Start the stack on it once, which dates them from that day."
            raise JournalError(journal, "is of format 1, whose orders have no dates", advice)
        old = _ended_before(database, before)
        if dry_run:
            return old
        if version >= 5 and old:
            _end_the_record(database, old)
        if version >= 3:
            _prune_the_rest(database, before, old)
        if version >= 4:
            with database:
                database.execute("DELETE FROM reports WHERE changed_at < ?", (before,))
        if not old:
            return old
        tables = [name for (name,) in database.execute(_TABLES_BY_ORDER)]
        for first in range(0, len(old), _ORDERS_AT_ONCE):
            ids = [(order_id,) for order_id in old[first : first + _ORDERS_AT_ONCE]]
            with database:
                database.executemany("DELETE FROM orders WHERE id = ?", ids)
                for table in tables:
                    database.executemany(f'DELETE FROM "{table}" WHERE order_id = ?', ids)
            time.sleep(_PAUSE_SECONDS)
        # It would stall a running aggregator, which fills the freed pages again instead.
        with suppress(JournalError), locked(journal):
            database.execute("VACUUM")
    return old


def _end_the_record(database: sqlite3.Connection, old: list[int]) -> None:
    """Takes all the time of these orders off the record, so that no review counts what is left."""
    sources = (("ended_at", "plant_orders"), ("end", "spans"), ("end", "operations"))
    of_them = "WHERE order_id IN (SELECT value FROM json_each(?))"
    queries = (f"SELECT max({column}) FROM {table} {of_them}" for column, table in sources)
    tick = max(database.execute(each, (json.dumps(old),)).fetchone()[0] or 0 for each in queries)
    with database:
        database.execute("DELETE FROM stints WHERE last < ?", (tick,))
        database.execute("UPDATE stints SET first = max(first, ?)", (tick,))


def _prune_the_rest(database: sqlite3.Connection, before: float, old: list[int]) -> None:
    """Removes the stock entries of that age, and what belongs to no order but is as old."""
    query = "SELECT max(ended_at) FROM plant_orders JOIN json_each(?) ON order_id = value"
    (tick,) = database.execute(query, (json.dumps(old),)).fetchone()
    for table, condition, bound in (
        ("stock_entries", "changed_at < ?", before),
        ("timings", "order_id = 0 AND at < ?", before),
        ("spans", "order_id = 0 AND end <= ?", tick),
        ("decisions", "order_id = 0 AND tick <= ?", tick),
    ):
        some = f"SELECT rowid FROM {table} WHERE {condition} LIMIT {_ROWS_AT_ONCE}"
        while database.execute(f"DELETE FROM {table} WHERE rowid IN ({some})", (bound,)).rowcount:
            database.commit()
            time.sleep(_PAUSE_SECONDS)
        database.commit()


def _ended_before(database: sqlite3.Connection, before: float) -> list[int]:
    none_is_open = "NOT EXISTS (SELECT 1 FROM orders WHERE status NOT IN (?, ?))"
    shops = database.execute(f"SELECT shop FROM checkpoint WHERE {none_is_open}", ENDED)
    shown = [read_shop(shop).shop.last_ended.id for (shop,) in shops]
    query = "SELECT id FROM orders WHERE status IN (?, ?) AND changed_at < ? ORDER BY id"
    return [id_ for (id_,) in database.execute(query, (*ENDED, before)) if id_ not in shown]

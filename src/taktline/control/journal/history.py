"""Reads orders back from a journal, while it is in use too, and from any thread."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from taktline.control.journal import earlier_formats, journal, tables
from taktline.control.records import Assignment, OrderBoard, Span, StockEntry, TaskDecision
from taktline.control.shop_state import Decided, Finish, Operation, Report, ShopState, Stint
from taktline.control.stopwatch import Timing
from taktline.orders import Order


class History:
    """Each call raises `JournalError` if the file is missing or damaged."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def orders(self, limit: int = -1) -> list[Order]:
        """All of them, or so many, newest first. What they lack is not stored."""
        return self._orders("ORDER BY id DESC LIMIT ?", limit)

    def order(self, order_id: int) -> Order | None:
        return next(iter(self._orders("WHERE id = ?", min(order_id, 2**63 - 1))), None)

    def factory(self, order_id: int) -> str:
        """The file that the order ran on."""
        rows = self._rows("SELECT factory FROM orders WHERE id = ?", order_id, since=1)
        return str(rows[0][0]) if rows else ""

    def actors(self, order_id: int) -> list[str]:
        """Its agents, then its machines, then any that an edit took away while it ran."""
        crew = "SELECT value FROM orders, json_each(actors) WHERE orders.id = ?"
        seen = "SELECT DISTINCT actor FROM spans WHERE order_id = ?"
        rows = self._rows(f"{crew} UNION ALL {seen}", order_id, order_id, since=1)
        return list(dict.fromkeys(actor for (actor,) in rows))

    def shop(self) -> ShopState | None:
        """As of the last commit, if there has been one."""
        with self._reading() as database:
            return _shop(database)

    def clock(self) -> OrderBoard:
        """An empty board that dates the ticks. Its `began_at_ns` is 0 if the journal cannot."""
        return shop.empty_board() if (shop := self.shop()) else OrderBoard()

    def spans(
        self, order_id: int | None = None, since: int = 0, now: int = 0, until: int = 2**62
    ) -> list[Span]:
        """The spans of that order or of all, that end at `since` or later and begin by `until`.

        Those that go on reach to `now`, if that is later than the journal's last commit.
        """
        with self._reading() as database:
            what, source, which = "'', '', ''", "spans", _of(order_id)
            if _format(database) >= 3:
                what = "coalesce(name, ''), product, step"
                source += " LEFT JOIN plant_orders USING (order_id)"
                if order_id is None:  # the orders that have no name each had ticks of their own
                    which = "(order_id = 0 OR name IS NOT NULL)"
            what += ", quantity, team" if _format(database) >= 5 else ", 0, '[]'"
            query = f"SELECT actor, job, doing, start, end, order_id, {what} FROM {source}"
            rows = database.execute(
                f"{query} WHERE end >= ? AND start <= ? AND {which}", (since, until)
            )
            spans = [Span(*(*row, json.loads(team))) for *row, team in rows]
            spans += [s for s in _open_spans(database, now) if order_id in (None, s.order_id)]
        return sorted(spans, key=lambda span: span.start)

    def decisions(self, order_id: int | None, last: int | None = None) -> list[Decided]:
        """The tasks that were started, or the last so many, oldest first. None is every order."""
        query = f"SELECT tick, assignment FROM decisions WHERE {_of(order_id)} ORDER BY rowid DESC"
        decisions = []
        with self._reading() as database:
            for tick, text in database.execute(f"{query} LIMIT ?", (-1 if last is None else last,)):
                fields = json.loads(text)
                fields["decision"] = TaskDecision(**fields["decision"])
                decisions.append(Decided(tick, Assignment(**fields)))
        return decisions[::-1]

    def operations(self, order_id: int | None = None) -> list[Operation]:
        """What parts have been through, oldest first."""
        query = f"SELECT * FROM operations WHERE {_of(order_id)} ORDER BY rowid"
        return [tables.operation(row) for row in self._rows(query)]

    def operations_between(self, since: int, until: int) -> list[Operation]:
        query = "SELECT * FROM operations WHERE end >= ? AND start - setup <= ? ORDER BY end"
        return [tables.operation(row) for row in self._rows(query, since, until, since=5)]

    def stints(self, start_ns: int, end_ns: int) -> list[Stint]:
        """From the first to the last that reaches in between these dates, by their ticks."""
        reach = "began_at_ns + last * tick_ns >= ?1 AND began_at_ns + first * tick_ns <= ?2"
        first, last = (f"(SELECT {end}(rowid) FROM stints WHERE {reach})" for end in ("min", "max"))
        query = f"SELECT * FROM stints WHERE rowid BETWEEN {first} AND {last} ORDER BY rowid"
        rows = self._rows(query, start_ns, end_ns, since=5)
        return [Stint(*(*row, json.loads(hours))) for *row, hours in rows]

    def on_record_until(self) -> int | None:
        """The date at which an aggregator was last known to run."""
        query = "SELECT began_at_ns + last * tick_ns FROM stints ORDER BY rowid DESC LIMIT 1"
        return next((int(date) for (date,) in self._rows(query, since=5)), None)

    def finishes(self, start_ns: int, end_ns: int) -> list[Finish]:
        query = "SELECT * FROM finishes WHERE at_ns >= ? AND at_ns < ?"
        return [Finish(*row) for row in self._rows(query, start_ns, end_ns, since=5)]

    def timings(self, last: int | None = None) -> list[Timing]:
        """The times of all reported commands, or of the last so many, oldest first."""
        query = "SELECT * FROM timings ORDER BY rowid DESC LIMIT ?"
        timings = (Timing(*row) for row in self._rows(query, -1 if last is None else last)[::-1])
        return [
            t._replace(interrupted=bool(t.interrupted), corrected=bool(t.corrected))
            for t in timings
        ]

    def entries(self, limit: int = 100) -> list[StockEntry]:
        """The last deliveries, counts and rejects, oldest first."""
        query = "SELECT * FROM stock_entries ORDER BY id DESC LIMIT ?"
        return [tables.stock_entry(row) for row in self._rows(query, limit)[::-1]]

    def reports(self, limit: int = 100) -> list[Report]:
        """The last problems and corrections, oldest first."""
        rows = self._rows("SELECT * FROM reports ORDER BY rowid DESC LIMIT ?", limit, since=4)
        return [tables.report(row) for row in rows[::-1]]

    def _orders(self, rest: str, value: int) -> list[Order]:
        with self._reading() as database:
            query = f"{tables.select_orders(_format(database))} {rest}"
            return [tables.order(row) for row in database.execute(query, (value,))]

    def _rows(self, query: str, *values: int, since: int = 3) -> list[Any]:
        """From a table that came with that format."""
        with self._reading() as database:
            return database.execute(query, values).fetchall() if _format(database) >= since else []

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        if not self.path.is_file():
            advice = "Name the file that state_aggregator's parameter `journal` names."
            raise journal.JournalError(self.path, "does not exist", advice)
        address = f"{self.path.resolve().as_uri()}?mode=ro"
        with journal.explained(self.path), closing(sqlite3.connect(address, uri=True)) as database:
            database.execute("BEGIN")  # one view for all the queries of a call
            journal.check_version(self.path, database)
            try:
                yield database
            except (ValueError, TypeError, KeyError) as error:
                raise journal.damaged(self.path, "a record cannot be read") from error


def _of(order_id: int | None) -> str:
    return "true" if order_id is None else f"order_id = {order_id:d}"


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _shop(database: sqlite3.Connection) -> ShopState | None:
    row = database.execute("SELECT * FROM checkpoint").fetchone()  # of any format
    return earlier_formats.read_shop(row[1]).shop if row else None


def _open_spans(database: sqlite3.Connection, now: int) -> Iterator[Span]:
    if (shop := _shop(database)) is None:
        return
    now = max(now, shop.tick)
    query = f"{tables.select_orders(_format(database))} WHERE id = ?"
    for actor, span in shop.open_spans.items():
        if span.start < now:
            row = database.execute(query, (span.order_id,)).fetchone()
            yield replace(span.until(actor, now), order=tables.order(row).name if row else "")

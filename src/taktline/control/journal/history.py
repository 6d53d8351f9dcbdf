"""Reads orders back from a journal, while it is in use too, and from any thread."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from taktline.control.journal import journal, tables
from taktline.control.plant_records import BoardOrder, OrderSpan, StockEntry
from taktline.control.records import Assignment, Order, Span, TaskDecision
from taktline.control.shop_state import Decided, Operation, Report, ShopState
from taktline.control.stopwatch import Timing

__all__ = ["Decided", "History", "Operation", "Timing"]


class History:
    """Each call raises `JournalError` if the file is missing or damaged."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def orders(self, limit: int = 100) -> list[Order]:
        """The newest first."""
        query = f"SELECT {tables.ORDER_COLUMNS} FROM orders ORDER BY id DESC LIMIT ?"
        with self._reading() as database:
            return [Order(*row) for row in database.execute(query, (limit,))]

    def order(self, order_id: int) -> Order | None:
        row = self._row(tables.ORDER_COLUMNS, order_id)
        return Order(*row) if row else None

    def factory(self, order_id: int) -> str:
        """The file that the order ran on."""
        row = self._row("factory", order_id)
        return str(row[0]) if row else ""

    def actors(self, order_id: int) -> list[str]:
        """Its agents, then its machines, then any that an edit took away while it ran."""
        row = self._row("actors", order_id)
        if row is None:
            return []
        with self._reading() as database:
            seen = database.execute(
                "SELECT DISTINCT actor FROM spans WHERE order_id = ?", (order_id,)
            )
            return list(dict.fromkeys([*json.loads(row[0]), *(actor for (actor,) in seen)]))

    def board_orders(self, limit: int = 100) -> list[BoardOrder]:
        """A plant's orders, the newest first. What they lack is not stored."""
        rows = self._rows(f"{tables.BOARD_ORDERS} ORDER BY id DESC LIMIT ?", limit)
        return [tables.board_order(row) for row in rows]

    def board_order(self, order_id: int) -> BoardOrder | None:
        rows = self._rows(f"{tables.BOARD_ORDERS} WHERE id = ?", min(order_id, 2**63 - 1))
        return tables.board_order(rows[0]) if rows else None

    def shop(self) -> ShopState | None:
        """As of the last commit, if there has been one."""
        with self._reading() as database:
            return _shop(database)

    def spans(self, order_id: int, since: int = 0) -> list[Span]:
        """Those that end at that tick or later. One that goes on is cut at the last tick."""
        spans = self.order_spans(since, order_id)
        return [Span(span.actor, span.job, span.doing, span.start, span.end) for span in spans]

    def order_spans(
        self, since: int = 0, order_id: int | None = None, now: int = 0
    ) -> list[OrderSpan]:
        """As `spans`, with what each was for. None is all of a plant's orders.

        Those that go on reach to `now`, if that is later than the journal's last commit.
        """
        with self._reading() as database:
            what, source, which = "'', '', ''", "spans", _of(order_id)
            if _format(database) >= 3:
                what = "coalesce(name, ''), product, step"
                source += " LEFT JOIN plant_orders USING (order_id)"
                if order_id is None:  # orders from before it was a plant had ticks of their own
                    which = "(order_id = 0 OR name IS NOT NULL)"
            query = f"SELECT actor, job, doing, start, end, order_id, {what} FROM {source}"
            rows = database.execute(f"{query} WHERE end >= ? AND {which}", (since,))
            spans = [OrderSpan(*row) for row in rows]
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
        """What a plant's parts have been through, oldest first."""
        query = f"SELECT * FROM operations WHERE {_of(order_id)} ORDER BY rowid"
        return [Operation(*row) for row in self._rows(query)]

    def timings(self, last: int | None = None) -> list[Timing]:
        """Of every command that the floor has reported, or the last so many, oldest first."""
        query = "SELECT * FROM timings ORDER BY rowid DESC LIMIT ?"
        timings = (Timing(*row) for row in self._rows(query, -1 if last is None else last)[::-1])
        return [
            t._replace(interrupted=bool(t.interrupted), corrected=bool(t.corrected))
            for t in timings
        ]

    def entries(self, limit: int = 100) -> list[StockEntry]:
        """The last deliveries, counts and rejects, oldest first."""
        query = f"SELECT {tables.ENTRY_COLUMNS} FROM stock_entries ORDER BY id DESC LIMIT ?"
        return [StockEntry(*row) for row in self._rows(query, limit)[::-1]]

    def reports(self, limit: int = 100) -> list[Report]:
        """The last problems and corrections, oldest first."""
        rows = self._rows("SELECT * FROM reports ORDER BY rowid DESC LIMIT ?", limit, since=4)
        return [tables.report(row) for row in rows[::-1]]

    def _rows(self, query: str, *values: int, since: int = 3) -> list[Any]:
        """From a table that came with that format."""
        with self._reading() as database:
            return database.execute(query, values).fetchall() if _format(database) >= since else []

    def _row(self, columns: str, order_id: int) -> sqlite3.Row | None:
        if not 0 < order_id < 2**63:
            return None
        with self._reading() as database:
            query = f"SELECT {columns} FROM orders WHERE id = ?"
            return database.execute(query, (order_id,)).fetchone()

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
    return ShopState.model_validate_json(row[1]) if row else None


def _open_spans(database: sqlite3.Connection, now: int) -> Iterator[OrderSpan]:
    if (shop := _shop(database)) is None:
        return
    now = max(now, shop.tick)
    for actor, span in shop.open_spans.items():
        if span.start >= now:
            continue
        if shop.plant is None:
            yield replace(span.until(actor, now), order_id=shop.order.id)
        else:
            query = "SELECT name FROM plant_orders WHERE order_id = ?"
            (name,) = database.execute(query, (span.order_id,)).fetchone() or ("",)
            yield replace(span.until(actor, now), order=name)

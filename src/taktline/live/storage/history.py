"""Reads orders back from a journal, while it is in use too, and from any thread."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from taktline.live.aggregation.shop_state import Decided, ShopState
from taktline.live.records import Assignment, Order, Span, TaskDecision
from taktline.live.storage import journal

__all__ = ["Decided", "History"]


class History:
    """Each call raises `JournalError` if the file is missing or damaged."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def orders(self, limit: int = 100) -> list[Order]:
        """The newest first."""
        query = f"SELECT {journal.ORDER_COLUMNS} FROM orders ORDER BY id DESC LIMIT ?"
        with self._reading() as database:
            return [Order(*row) for row in database.execute(query, (limit,))]

    def order(self, order_id: int) -> Order | None:
        row = self._row(journal.ORDER_COLUMNS, order_id)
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

    def spans(self, order_id: int, since: int = 0) -> list[Span]:
        """Those that end at that tick or later. One that goes on is cut at the last tick."""
        query = "SELECT actor, job, doing, start, end FROM spans WHERE order_id = ? AND end >= ?"
        with self._reading() as database:
            spans = [Span(*row) for row in database.execute(query, (order_id, since))]
            for _, text, *_ in database.execute("SELECT * FROM checkpoint"):  # of any format
                shop = ShopState.model_validate_json(text)
                now = shop.order.ticks
                going_on = shop.open_spans.items() if shop.order.id == order_id else ()
                spans += [Span(actor, *span, now) for actor, span in going_on if span.start < now]
        return sorted(spans, key=lambda span: span.start)

    def decisions(self, order_id: int, last: int | None = None) -> list[Decided]:
        """The tasks that were started, or the last so many, oldest first."""
        query = "SELECT tick, assignment FROM decisions WHERE order_id = ? ORDER BY rowid DESC"
        decisions = []
        with self._reading() as database:
            limit = -1 if last is None else last
            for tick, text in database.execute(f"{query} LIMIT ?", (order_id, limit)):
                fields = json.loads(text)
                fields["decision"] = TaskDecision(**fields["decision"])
                decisions.append(Decided(tick, Assignment(**fields)))
        return decisions[::-1]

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

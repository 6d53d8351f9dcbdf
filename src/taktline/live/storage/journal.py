"""The aggregator's SQLite file: the latest checkpoint, and the history of every order."""

from __future__ import annotations

import fcntl
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, astuple
from pathlib import Path
from typing import NamedTuple

from taktline.errors import InputError
from taktline.live.aggregation.shop_state import Entries
from taktline.live.records import Order
from taktline.live.storage import write_ahead_log

VERSION = 2
APPLICATION_ID = 0x54616B74  # "Takt"
ORDER_COLUMNS = "id, key, status, products, products_done, progress, ticks"

_CHECKPOINT_TABLE = (
    "CREATE TABLE checkpoint (id INTEGER PRIMARY KEY, shop TEXT, line TEXT, checksum INTEGER)"
)
# An order's `changed_at` is the Unix time at which its row was last written.
_SCHEMA = f"""
BEGIN;
{_CHECKPOINT_TABLE};
CREATE TABLE orders (id INTEGER PRIMARY KEY, key TEXT, status TEXT, products INTEGER,
    products_done INTEGER, progress REAL, ticks INTEGER, factory TEXT, actors TEXT,
    changed_at REAL);
CREATE INDEX orders_by_key ON orders (key);
CREATE TABLE spans (order_id INTEGER, actor TEXT, job TEXT, doing TEXT, start INTEGER, end INTEGER);
CREATE INDEX spans_by_order ON spans (order_id, end);
CREATE TABLE decisions (order_id INTEGER, tick INTEGER, assignment TEXT);
CREATE INDEX decisions_by_order ON decisions (order_id);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


class JournalError(InputError):
    def __init__(self, path: Path, problem: str, advice: str) -> None:
        self.problem, self.advice = f"The journal {path} {problem}.", advice
        super().__init__(f"{self.problem} {advice}")


class Checkpoint(NamedTuple):
    """A `ShopState` and a `LineCheckpoint`, as JSON."""

    shop: str
    line: str


class FirstCheckpoint(NamedTuple):
    """As format 1 stored it. `format_1.py` reads the cells."""

    shop: str
    cells: bytes
    actors: list[str]  # of the order that the cells belong to


def _checksum(shop: str, line: str | bytes) -> int:
    return zlib.crc32(line.encode() if isinstance(line, str) else line, zlib.crc32(shop.encode()))


def journal_path(chosen: str, factory_name: str) -> Path:
    """The file that the parameter `journal` stands for."""
    home = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return Path(chosen or f"{home}/taktline/{factory_name}.sqlite").expanduser()


def damaged(path: Path, cause: object) -> JournalError:
    advice = "Stop the stack. Run `taktline journal restore`, or move it away to begin afresh."
    return JournalError(path, f"is damaged ({cause})", advice)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns what SQLite and the system raise into a `JournalError`."""
    try:
        yield
    except (sqlite3.OperationalError, OSError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR:
            raise damaged(path, error) from error
        advice = "Free some space on its disk, and check its permissions."
        raise JournalError(path, f"cannot be used ({error})", advice) from error
    except sqlite3.DatabaseError as error:
        raise damaged(path, error) from error


def check_version(path: Path, database: sqlite3.Connection) -> int:
    """The file's format, which is this release's or an earlier one."""
    application, version = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version")
    )
    if application != APPLICATION_ID:
        raise JournalError(path, "is some other database", "Name another file.")
    if not 1 <= version <= VERSION:
        raise JournalError(path, f"has version {version}, not {VERSION}", "Upgrade Taktline.")
    return int(version)


class Journal:
    """The one writer. `factory` and `actors` go with each order, to draw it later."""

    def __init__(self, path: Path, factory: str, actors: Sequence[str]) -> None:
        self.path = path
        self._about = (factory, json.dumps(list(actors)))
        self._database: sqlite3.Connection | None = None
        self.restored = False  # from a backup, since it was last opened
        self._inode, self._version = 0, VERSION
        with explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            # A file of its own, since closing any handle of a database drops SQLite's locks.
            self._lock = path.with_name(f"{path.name}.lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            advice = "Stop that one, or give this one another `journal`."
            raise JournalError(path, "is in use by another state_aggregator", advice) from None

    def open(self) -> Checkpoint | FirstCheckpoint | None:
        """Checks the file, or makes it, and gives what was last committed.

        A file of an earlier format stays as it is until the next commit converts it.
        """
        with explained(self.path):
            if self._database:
                self._database.close()
            self.restored |= write_ahead_log.set_aside_if_foreign(self.path)
            database = sqlite3.connect(self.path, timeout=1.0)
            try:
                checkpoint = self._prepare(database)
                self.restored |= database.execute("PRAGMA journal_mode").fetchone()[0] != "wal"
                write_ahead_log.stamp(database)
            except BaseException:
                database.close()
                raise
            self._database, self._inode = database, self.path.stat().st_ino
        return checkpoint

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._lock.close()

    def commit(self, checkpoint: Checkpoint, entries: Entries) -> None:
        """All of it is on the disk when this returns, or none of it is."""
        assert self._database, "open the journal first"
        if not self.path.exists() or self.path.stat().st_ino != self._inode:
            raise damaged(self.path, "it was removed or replaced while in use")
        with explained(self.path), self._database as database:
            if self._version == 1:
                _convert_format_1(database)
            row = (*checkpoint, _checksum(*checkpoint))
            database.execute("REPLACE INTO checkpoint VALUES (1, ?, ?, ?)", row)
            database.execute(f"PRAGMA user_version = {VERSION}")  # logs the first page's stamp
            for order_id in entries.wiped:
                database.execute("DELETE FROM spans WHERE order_id = ?", (order_id,))
                database.execute("DELETE FROM decisions WHERE order_id = ?", (order_id,))
            database.executemany(
                "REPLACE INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(*astuple(order), *self._about, time.time()) for order in entries.orders.values()],
            )
            database.executemany(
                "INSERT INTO spans VALUES (?, ?, ?, ?, ?, ?)",
                [(order_id, *vars(span).values()) for order_id, span in entries.spans],
            )
            database.executemany(
                "INSERT INTO decisions VALUES (?, ?, ?)",
                [
                    (order_id, decided.tick, json.dumps(asdict(decided.assignment), default=list))
                    for order_id, decided in entries.decisions
                ],
            )
        self._version = VERSION

    def find(self, order_id: int = 0, key: str = "") -> Order | None:
        """The order with that key, if one is given, or else with that id."""
        assert self._database, "open the journal first"
        query = f"SELECT {ORDER_COLUMNS} FROM orders WHERE {'key' if key else 'id'} = ?"
        with explained(self.path):
            row = self._database.execute(query, (key or order_id,)).fetchone()
        return Order(*row) if row else None

    def _prepare(self, database: sqlite3.Connection) -> Checkpoint | FirstCheckpoint | None:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            database.execute("PRAGMA journal_mode = WAL")
            database.executescript(_SCHEMA)
        self._version = check_version(self.path, database)
        database.execute("PRAGMA synchronous = FULL")
        verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0]
        if verdict != "ok":
            raise damaged(self.path, verdict.splitlines()[-1])
        row = database.execute("SELECT * FROM checkpoint").fetchone()
        if row is None:
            if database.execute("SELECT 1 FROM orders").fetchone():
                raise damaged(self.path, "it has orders but no checkpoint")
            return None
        _, shop, line, checksum = row
        types = (str, bytes if self._version == 1 else str)
        if (type(shop), type(line)) != types or _checksum(shop, line) != checksum:
            raise damaged(self.path, "its checkpoint fails the checksum")
        if self._version > 1:
            return Checkpoint(shop, line)
        query = "SELECT actors FROM orders WHERE id = json_extract(?, '$.order.id')"
        actors = database.execute(query, (shop,)).fetchone()
        return FirstCheckpoint(shop, line, json.loads(actors[0]) if actors else [])


def _convert_format_1(database: sqlite3.Connection) -> None:
    """Begins the transaction that then writes a checkpoint, so a crash leaves one format whole."""
    database.execute("BEGIN IMMEDIATE")
    database.execute("DROP TABLE checkpoint")
    database.execute(_CHECKPOINT_TABLE)
    database.execute("ALTER TABLE orders ADD COLUMN changed_at REAL")
    database.execute("UPDATE orders SET changed_at = ?", (time.time(),))

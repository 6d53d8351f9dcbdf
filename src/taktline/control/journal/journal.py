"""The aggregator's SQLite file: the latest checkpoint, and the history of every order."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from taktline.bundled import state_path
from taktline.control.journal import tables, write_ahead_log
from taktline.control.journal.tables import APPLICATION_ID, VERSION
from taktline.control.records import OrderRequest, StockEntry
from taktline.control.shop_state import Entries, Report
from taktline.errors import InputError
from taktline.orders import Order
from taktline.textfiles import make_folder

_REQUEST = TypeAdapter(OrderRequest)


class JournalError(InputError):
    def __init__(self, path: Path, problem: str, advice: str) -> None:
        self.problem, self.advice = f"The journal {path} {problem}.", advice
        super().__init__(f"{self.problem} {advice}")


class Checkpoint(NamedTuple):
    """A `ShopState`, and a `LineCheckpoint` as its head and its pieces. All are JSON."""

    shop: str
    line: str
    pieces: Mapping[str, str]


class FirstCheckpoint(NamedTuple):
    """As format 1 stored it. `format_1.py` reads the cells."""

    shop: str
    cells: bytes
    actors: list[str]  # of the order that the cells belong to


def _checksum(shop: str, line: str | bytes) -> int:
    return zlib.crc32(line.encode() if isinstance(line, str) else line, zlib.crc32(shop.encode()))


def journal_path(chosen: str, factory_name: str) -> Path:
    """The file that the parameter `journal` stands for."""
    return Path(chosen or state_path(f"{factory_name}.sqlite")).expanduser()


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


def locked(
    path: Path, problem: str = "is in use", advice: str = "Stop the stack first."
) -> AbstractContextManager[object]:
    """Keeps any other writer out."""
    from filelock import FileLock, Timeout  # slow to import, and only a writer needs it

    with explained(path):
        make_folder(path.parent)
        try:
            # A file of its own, since closing any handle of a database drops SQLite's locks.
            return FileLock(f"{path}.lock", blocking=False, thread_local=False).acquire()
        except Timeout:
            raise JournalError(path, problem, advice) from None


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
        self.factory, self.actors = factory, actors
        self._database: sqlite3.Connection | None = None
        self.restored = False  # from a backup, since it was last opened
        self._inode, self._version = 0, VERSION
        self._stored: Mapping[str, str] = {}
        self._pieces_checksum = 0
        self._lock = ExitStack()
        advice = "Stop that one, or give this one another `journal`."
        self._lock.enter_context(locked(path, "is in use by another state_aggregator", advice))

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
            if self._version < VERSION:
                tables.upgrade(database, self._version)
            of_pieces = self._store_pieces(database, checkpoint.pieces)
            shop, line, _ = checkpoint
            row = (shop, line, _checksum(shop, line) ^ of_pieces)
            database.execute("REPLACE INTO checkpoint VALUES (1, ?, ?, ?)", row)
            database.execute(f"PRAGMA user_version = {VERSION}")  # logs the first page's stamp
            tables.add(database, entries, self.factory, json.dumps(list(self.actors)))
        self._version, self._stored, self._pieces_checksum = VERSION, checkpoint.pieces, of_pieces

    def find(self, order_id: int = 0, key: str = "") -> Order | None:
        """The order with that key, if one is given, or else with that id."""
        return self._order("key = ?" if key else "id = ?", key or order_id)

    def find_named(self, name: str) -> Order | None:
        """The last order to have that name."""
        return self._order("name = ? ORDER BY id DESC", name)

    def last_row(self, order_id: int) -> OrderRequest | None:
        """What a table last said of that order."""
        query = "SELECT request FROM order_rows WHERE order_id = ?"
        row = self._first(query, order_id) if self._version >= 4 else None
        return _REQUEST.validate_json(row[0]) if row else None

    def scrapped(self, order_id: int, product: str) -> int:
        query = "SELECT total(quantity) FROM operations WHERE order_id = ? AND product = ?"
        return int(self._first(f"{query} AND kind = 'scrap'", order_id, product)[0])

    def find_report(self, key: str) -> Report | None:
        query = "SELECT * FROM reports WHERE key = ? ORDER BY rowid"
        row = self._first(query, key) if self._version >= 4 else None
        return tables.report(row) if row else None

    def find_entry(self, key: str) -> StockEntry | None:
        query = "SELECT * FROM stock_entries WHERE key = ?"
        row = self._first(query, key) if self._version >= 3 else None
        return tables.stock_entry(row) if row else None

    def _order(self, condition: str, value: int | str) -> Order | None:
        row = self._first(f"{tables.select_orders(self._version)} WHERE {condition}", value)
        return tables.order(row) if row else None

    def _first(self, query: str, *values: int | str) -> Any:
        assert self._database, "open the journal first"
        with explained(self.path):
            return self._database.execute(query, values).fetchone()

    def _store_pieces(self, database: sqlite3.Connection, pieces: Mapping[str, str]) -> int:
        """Writes those that have changed, and gives the checksum of them all."""
        checksum, stored = self._pieces_checksum, self._stored
        for name in stored.keys() - pieces.keys():
            database.execute("DELETE FROM pieces WHERE name = ?", (name,))
            checksum ^= _checksum(name, stored[name])
        for name, text in pieces.items():
            if (old := stored.get(name)) != text:
                database.execute("REPLACE INTO pieces VALUES (?, ?)", (name, text))
                checksum ^= _checksum(name, text) ^ (0 if old is None else _checksum(name, old))
        return checksum

    def _prepare(self, database: sqlite3.Connection) -> Checkpoint | FirstCheckpoint | None:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            database.execute("PRAGMA journal_mode = WAL")
            tables.create(database)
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
        self._read_pieces(database)
        sound = (type(shop), type(line)) == types
        if not sound or _checksum(shop, line) ^ self._pieces_checksum != checksum:
            raise damaged(self.path, "its checkpoint fails the checksum")
        if self._version > 1:
            return Checkpoint(shop, line, self._stored)
        query = "SELECT actors FROM orders WHERE id = json_extract(?, '$.order.id')"
        actors = database.execute(query, (shop,)).fetchone()
        return FirstCheckpoint(shop, line, json.loads(actors[0]) if actors else [])

    def _read_pieces(self, database: sqlite3.Connection) -> None:
        rows = database.execute("SELECT * FROM pieces") if self._version >= 3 else ()
        self._stored, self._pieces_checksum = {str(name): str(text) for name, text in rows}, 0
        for piece in self._stored.items():
            self._pieces_checksum ^= _checksum(*piece)

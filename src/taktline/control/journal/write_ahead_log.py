"""Tells a journal's own write-ahead log, `FILE-wal`, from one that an earlier file left behind.

SQLite replays any log onto any file of that name, which ruins a backup that was copied there. So
each run stamps the file with a random schema version, a field that `.backup` does not copy, and
each commit puts the file's first page, with that stamp, into the log.
"""

from __future__ import annotations

import secrets
import sqlite3
import struct
from pathlib import Path

from taktline.textfiles import move_durably

_LEAST_STAMP = 2**20
_SCHEMA_CHANGES = 1000  # each of them adds one to the stamp
_STAMP_AT = 40  # in the first page
_LOG_HEADER, _FRAME_HEADER = struct.Struct(">8xI4x8s8x"), struct.Struct(">I4x8s8x")


def beside(path: Path, suffix: str) -> Path:
    """SQLite follows links, and so do its other files."""
    return Path(f"{path.resolve()}{suffix}")


def stamp(database: sqlite3.Connection) -> None:
    """Writes past the log, so that the file never has an older stamp than its own log."""
    try:
        if database.execute("PRAGMA journal_mode = DELETE").fetchone()[0] == "delete":
            database.execute(f"PRAGMA schema_version = {_LEAST_STAMP + secrets.randbelow(2**30)}")
    except sqlite3.OperationalError:
        pass  # someone reads it, so it keeps the stamp that it has
    database.execute("PRAGMA journal_mode = WAL")


def is_foreign(path: Path) -> bool:
    """Call it with no connection open: closing a file drops this process's locks on it."""
    try:
        logged = _logged_stamp(beside(path, "-wal"))
        with path.open("rb") as file:
            header = file.read(100)
    except OSError:
        return False
    own = int.from_bytes(header[_STAMP_AT : _STAMP_AT + 4])
    is_database = header.startswith(b"SQLite format 3\0")
    return is_database and logged >= _LEAST_STAMP and abs(logged - own) > _SCHEMA_CHANGES


def set_aside_if_foreign(path: Path) -> bool:
    """Only for whoever holds the journal's lock."""
    if not is_foreign(path):
        return False
    beside(path, "-shm").unlink(missing_ok=True)
    move_durably(beside(path, "-wal"), beside(path, ".foreign-log"))
    return True


def _logged_stamp(log: Path) -> int:
    with log.open("rb") as file:
        header = file.read(_LOG_HEADER.size)
        if len(header) < _LOG_HEADER.size:
            return 0
        page_size, salt = _LOG_HEADER.unpack(header)
        size = _FRAME_HEADER.size + min(page_size, 2**16)
        while len(frame := file.read(size)) == size:
            page, frame_salt = _FRAME_HEADER.unpack_from(frame)
            if page == 1 and frame_salt == salt:
                return int.from_bytes(frame[_FRAME_HEADER.size + _STAMP_AT :][:4])
    return 0

"""Copies a journal out and back in. Nothing is put in place before it has been checked."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from taktline.control.journal import write_ahead_log
from taktline.control.journal.journal import Journal, JournalError, damaged, explained, locked
from taktline.control.journal.tables import APPLICATION_ID
from taktline.control.journal.write_ahead_log import beside
from taktline.errors import InputError
from taktline.textfiles import make_folder, move_durably, sync

_COMPANIONS = ("-wal", "-shm", "-journal")


def backup(journal: Path, copy: Path, overwrite: bool = False) -> None:
    """The aggregator may run meanwhile. The copy is one file, which needs no other."""
    _refuse_same(journal, copy)
    if copy.exists() and not overwrite:
        raise InputError(f"{copy} exists already. Name another file, or add --force.")
    with _checked_copy(journal, copy) as checked:
        if any(beside(copy, suffix).exists() for suffix in _COMPANIONS):
            with locked(copy):  # it is, or was, a journal itself
                for suffix in _COMPANIONS:
                    beside(copy, suffix).unlink(missing_ok=True)
                sync(copy.resolve().parent)  # or the old log could come back beside the new file
        move_durably(checked, copy.resolve())


def restore(journal: Path, copy: Path) -> Path | None:
    """Returns where the file that it replaces is kept, with its log."""
    _refuse_same(journal, copy)
    with ExitStack() as stack:
        try:
            checked = stack.enter_context(_checked_copy(copy, journal))
        except JournalError as error:
            raise InputError(f"{error.problem} Nothing was changed. Name another backup.") from None
        stack.enter_context(locked(journal))
        kept = _unused(beside(journal, time.strftime(".replaced-%Y%m%d-%H%M%S")))
        if existed := journal.exists():
            # A copy, so that a crash never leaves no journal, from which the stack begins afresh.
            shutil.copy2(journal, kept)
            sync(kept)
            _take_owner(checked, journal)
        for suffix in _COMPANIONS:
            if beside(journal, suffix).exists():
                beside(journal, suffix).replace(beside(kept, suffix))
        sync(kept.parent)  # what is replaced is safe first
        move_durably(checked, journal.resolve())
    return kept if existed else None


def make_readable(journal: Path) -> None:
    """Call it before a journal is read with no aggregator: a backup may have been copied there."""
    if not journal.is_file():
        raise JournalError(journal, "does not exist", "Check the path, or the factory's name.")
    if write_ahead_log.is_foreign(journal):
        with locked(journal):
            write_ahead_log.set_aside_if_foreign(journal)


@contextmanager
def _checked_copy(source: Path, target: Path) -> Iterator[Path]:
    """On the target's disk, so that one rename puts it in place."""
    make_readable(source)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file in it.")
    folder = target.resolve().parent
    make_folder(folder)
    with tempfile.TemporaryDirectory(prefix=".taktline-", dir=folder) as scratch:
        copy, trial = Path(scratch, "copy"), Path(scratch, "trial")
        with (
            explained(source),
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as original,
            closing(sqlite3.connect(copy)) as database,
        ):
            if original.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise JournalError(source, "is empty, or some other database", "Name another file.")
            try:
                original.backup(database)
                database.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.OperationalError as error:
                advice = "Free some space there, and check the permissions."
                raise InputError(f"{target} cannot be written ({error}). {advice}") from None
            if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise damaged(source, verdict.splitlines()[-1])
        shutil.copy(copy, trial)  # opening may migrate it, and a backup must suit its own release
        try:
            with closing(Journal(trial, "", ())) as opened:
                opened.open()
        except JournalError as error:
            problem = error.problem.partition(f"{trial} ")[2].removesuffix(".")
            raise JournalError(source, problem, error.advice) from None
        shutil.copymode(source, copy)
        copy.chmod(copy.stat().st_mode | 0o600)
        yield copy


def _take_owner(path: Path, like: Path) -> None:
    """A restore by root must leave a file that the stack's own user can write."""
    if os.geteuid() == 0:
        os.chown(path, like.stat().st_uid, like.stat().st_gid)


def _refuse_same(journal: Path, copy: Path) -> None:
    own = {beside(journal, suffix) for suffix in ("", ".lock", *_COMPANIONS)}
    if copy.resolve() in own:
        raise InputError(f"{copy} is the journal itself, or part of it. Name another file.")


def _unused(path: Path) -> Path:
    while path.exists():
        path = Path(f"{path}+")
    return path

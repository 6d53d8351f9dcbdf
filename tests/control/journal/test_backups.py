import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.journal.history import History


def kill(rig):
    """Leaves the files as `kill -9` does, with commits that are only in the log."""
    left = {file: file.read_bytes() for file in rig.journal.parent.glob(f"{rig.journal.name}*")}
    rig.aggregator.journal.close()
    for file, content in left.items():
        file.write_bytes(content)


def run_orders(rig, count):
    for _ in range(count):
        rig.manage("submit", products=1)
    rig.run()


def alerts(rig):
    return [alert.key for alert in Watchdog(rig.aggregator, 0).alerts(rig.state, 0)]


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "backups" / "copy.sqlite"


def test_a_backup_is_one_file_and_holds_what_was_only_in_the_log(rig, copy, taktline):
    run_orders(rig, 2)
    kill(rig)
    status, said, _ = taktline("journal", "backup", rig.journal, copy)
    assert status == 0 and "order, 3, is finished" in said
    assert list(copy.parent.iterdir()) == [copy]
    assert History(copy).spans(3) == History(rig.journal).spans(3) != []


def test_a_restore_beside_a_leftover_log_goes_on_and_keeps_the_old_file(rig, copy, taktline):
    assert taktline("journal", "backup", rig.journal, copy)[0] == 0
    commands = rig.state.commands
    run_orders(rig, 5)
    status, _, error = taktline("journal", "restore", rig.journal, "--from", copy)
    assert status == 2 and "Stop the stack first" in error
    kill(rig)
    status, said, _ = taktline("journal", "restore", rig.journal, "--from", copy, "--json")
    assert len(History(Path(json.loads(said)["replaced"])).orders()) == 6
    rig.now = 10**9
    rig.crash()
    assert rig.state.commands == commands and alerts(rig) == ["restored"]
    assert rig.run().order.id == 1
    rig.crash()
    assert alerts(rig) == []


@pytest.mark.parametrize("made_by", ["sqlite", "taktline", "a copy while stopped"])
def test_a_backup_that_is_copied_over_the_file_is_restored_too(rig, copy, taktline, made_by):
    copy.parent.mkdir()
    if made_by == "sqlite":
        with closing(sqlite3.connect(rig.journal)) as one, closing(sqlite3.connect(copy)) as other:
            one.backup(other)
    elif made_by == "taktline":
        taktline("journal", "backup", rig.journal, copy)
    else:
        rig.aggregator.journal.close()
        shutil.copy(rig.journal, copy)
        rig.crash()
    run_orders(rig, 30)
    kill(rig)
    shutil.copy(copy, rig.journal)
    rig.crash()
    assert (rig.state.halted, rig.state.order.id) == ("", 1) and "restored" in alerts(rig)


def test_a_journal_s_own_log_is_always_replayed(rig):
    for orders in range(2, 8):
        with closing(sqlite3.connect(rig.journal)) as reader:
            if orders % 2:  # it keeps the new run from stamping the file
                reader.execute("SELECT * FROM orders").fetchall()
            if orders == 4:
                reader.execute("VACUUM")
            rig.crash()
            run_orders(rig, 1)
        kill(rig)
        rig.crash()
        assert (rig.state.order.id, rig.state.order.status, alerts(rig)) == (orders, "finished", [])


def fail_checksum(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE checkpoint SET checksum = 1")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(b"no database" * 99), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (fail_checksum, "is damaged (its checkpoint fails the checksum)"),
    ],
)
def test_a_bad_backup_changes_nothing(rig, copy, taktline, damage, words):
    taktline("journal", "backup", rig.journal, copy)
    kill(rig)
    damage(copy)
    before = {file: file.read_bytes() for file in rig.journal.parent.glob("journal*")}
    status, _, error = taktline("journal", "restore", rig.journal, "--from", copy)
    assert status == 2 and f"{copy} {words}" in error and "Nothing was changed" in error
    assert {file: file.read_bytes() for file in rig.journal.parent.glob("journal*")} == before


def test_a_backup_overwrites_only_when_told_and_never_a_journal_in_use(
    rig, copy, taktline, make_rig, hauling
):
    def backup(*arguments):
        return taktline("journal", "backup", rig.journal, *arguments)[::2]

    assert backup(copy) == backup(copy, "--force") == (0, "")
    assert "add --force" in backup(copy)[1]
    assert "is a folder" in backup(copy.parent, "--force")[1]
    assert "the journal itself" in backup(f"{rig.journal}-wal", "--force")[1]
    assert "is in use" in backup(make_rig(hauling, "other").journal, "--force")[1]

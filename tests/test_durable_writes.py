"""What must be on the disk when a write returns, and in which order it gets there."""

import errno
import os
from contextlib import closing
from pathlib import Path

import pytest

from taktline.control.journal import backups
from taktline.control.journal.journal import Journal
from taktline.textfiles import write_atomically


@pytest.fixture
def synced(monkeypatch):
    """Each path that is synced, with the names that it then held if it is a folder."""
    calls, fsync = [], os.fsync

    def noted(handle):
        path = Path(f"/proc/self/fd/{handle}").readlink()
        calls.append((path, {each.name for each in path.iterdir()} if path.is_dir() else None))
        fsync(handle)

    monkeypatch.setattr(os, "fsync", noted)
    return calls


def test_a_write_syncs_each_new_folder_then_its_content_then_its_name(tmp_path, synced):
    write_atomically(tmp_path / "a" / "b" / "file", "text")
    *made, (draft, _), last = synced
    assert sorted(made) == [(tmp_path, {"a"}), (tmp_path / "a", {"b"})]
    assert draft.suffix == ".tmp" and last == (tmp_path / "a" / "b", {"file"})


def test_a_write_that_need_not_be_durable_syncs_nothing(tmp_path, synced):
    write_atomically(tmp_path / "file", "text", durable=False)
    assert synced == [] and (tmp_path / "file").read_text() == "text"


@pytest.mark.parametrize("code", [errno.EINVAL, errno.EIO])
def test_only_a_folder_that_cannot_be_synced_at_all_is_let_pass(tmp_path, monkeypatch, code):
    def fail_on_folders(handle):
        if Path(f"/proc/self/fd/{handle}").is_dir():
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail_on_folders)
    if code == errno.EIO:
        with pytest.raises(OSError, match="Input/output"):
            write_atomically(tmp_path / "file", "text")
    else:
        write_atomically(tmp_path / "file", "text")
    assert (tmp_path / "file").read_text() == "text"


def test_a_restore_has_the_old_journal_on_the_disk_before_it_replaces_it(tmp_path, synced):
    journal, copy = tmp_path / "journal.sqlite", tmp_path / "copy.sqlite"
    with closing(Journal(journal, "cell", ())) as made:
        made.open()
    backups.backup(journal, copy)
    synced.clear()
    kept = backups.restore(journal, copy)
    names = [path.name for path, _ in synced]
    assert names == [kept.name, tmp_path.name, "copy", tmp_path.name]

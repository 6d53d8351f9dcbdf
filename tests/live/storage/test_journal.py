import resource
import signal
import sqlite3
from contextlib import closing, contextmanager

import pytest

from taktline.errors import InputError
from taktline.live.records import FloorEvent
from taktline.live.storage.history import History


@contextmanager
def no_room():
    """The system refuses this process's writes to files, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_full_disk_stops_dispatch_until_there_is_room(rig):
    (command,) = rig.state.commands
    done = FloorEvent("done", command.actor, command.id)
    with no_room():
        state = rig.step(done)
        with pytest.raises(InputError, match="Free some space"):
            rig.aggregator.manage("submit")
    assert "Free some space" in state.halted
    assert (state.commands, state.deciding) == ([command], False)
    assert not rig.step(done).halted
    assert rig.run().order.products_done == 2
    assert len(History(rig.journal).orders()) == 1


def run_sql(statement):
    def damage(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return damage


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(b"not a database" * 99), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (run_sql("UPDATE checkpoint SET engine = zeroblob(length(engine))"), "checksum"),
        (run_sql("DELETE FROM checkpoint"), "no checkpoint"),
        (run_sql("DROP TABLE checkpoint"), "is damaged"),
        (run_sql("PRAGMA user_version = 9"), "has version 9"),
        (run_sql("PRAGMA application_id = 1"), "some other database"),
    ],
)
def test_a_damaged_journal_stops_dispatch_and_is_left_as_it_is(rig, damage, words):
    rig.aggregator.journal.close()
    damage(rig.journal)
    before = rig.journal.read_bytes()
    rig.crash()
    assert words in rig.state.halted and str(rig.journal) in rig.state.halted
    assert not rig.state.commands and not rig.state.deciding
    assert rig.journal.read_bytes() == before


def test_a_journal_that_is_removed_in_use_stops_dispatch(rig):
    rig.journal.unlink()
    assert "removed" in rig.step(FloorEvent("sign_in", "worker_1")).halted


def test_one_journal_has_one_writer(rig, make_rig, hauling):
    with pytest.raises(InputError, match="in use by another"):
        make_rig(hauling)


def test_the_crew_may_change_between_orders_but_not_within_one(rig, make_rig, hauling):
    rig.step(FloorEvent("leaving", "robot_2"))
    rig.aggregator.journal.close()
    smaller = make_rig(hauling, robots=1)
    assert "another factory file or crew" in smaller.state.halted
    smaller.aggregator.journal.close()
    rig.crash()
    rig.manage("cancel")
    rig.aggregator.journal.close()
    smaller.crash()
    smaller.manage("submit")
    assert smaller.run().order.id == 2


def test_history_shows_an_order_that_is_under_way(rig):
    rig.now += 3 * 10**9
    rig.step()
    history = History(rig.journal)
    spans = [(span.actor, span.doing, span.start, span.end) for span in history.spans(1)]
    assert spans == [("robot_1", "move", 0, 3), ("cart_1", "wait", 0, 3)]
    (decided,) = history.decisions(1, last=5)
    assert decided.assignment.candidates == ["robot_1", "robot_2", "cart_1"]
    assert history.order(2) is None and history.actors(1)[-1] == "press"


def test_the_command_line_replays_a_journal(make_rig, duct_line, taktline, tmp_path):
    rig = make_rig(duct_line)
    rig.manage("submit", products=1, key="PO-7")
    rig.run()
    status, listed, _ = taktline("order", "history", rig.journal)
    assert status == 0 and "finished" in listed and "PO-7" in listed
    assert taktline("order", "gantt", rig.journal, "--out", tmp_path / "g.png")[0] == 0
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")
    for arguments, words in (([rig.journal, 9], "no order 9"), (["gone.db"], "does not exist")):
        status, _, error = taktline("order", "gantt", *arguments)
        assert status == 2 and words in error

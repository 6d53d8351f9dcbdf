import resource
import signal
import sqlite3
from contextlib import closing, contextmanager

import pytest

from taktline.control.journal.history import History
from taktline.control.records import FloorEvent
from taktline.errors import InputError
from taktline.reports import from_journal
from tests.plant_rig import request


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
        (run_sql("UPDATE pieces SET saved = replace(saved, 'west', 'east')"), "checksum"),
        (run_sql("DELETE FROM pieces WHERE name = 'agents/cart_1'"), "checksum"),
        (run_sql("UPDATE checkpoint SET line = replace(line, 'true', 'false')"), "checksum"),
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


def restart(rig, make_rig, factory, **crew):
    rig.aggregator.journal.close()
    again = make_rig(factory, **crew)
    again.now = rig.now
    return again


def test_a_restart_takes_up_another_crew_in_mid_order(rig, make_rig, hauling):
    rig.step(FloorEvent("leaving", "robot_2"))
    rig.now += 3 * 10**9
    before = rig.step()
    again = restart(rig, make_rig, hauling, humans=2, robots=1)
    assert (again.state.halted, again.state.commands) == ("", before.commands)
    assert [a.name for a in again.state.agents] == ["worker_1", "worker_2", "robot_1", "cart_1"]
    assert (again.run().order.id, again.state.order.products_done) == (1, 2)
    assert History(rig.journal).actors(1)[-2:] == ["press", "robot_2"]
    again.manage("submit")
    assert again.run().order.id == 2


def test_an_edit_that_removes_something_in_use_waits_for_the_end_of_the_order(
    rig, make_rig, hauling, contents, tmp_path
):
    tasks = {"fetch" if name == "haul" else name: task for name, task in hauling.tasks.items()}
    renamed = hauling.model_copy(update={"tasks": tasks})
    rig.aggregator.journal.close()
    before = contents(rig.journal)
    refused = make_rig(renamed)
    refused.aggregator.journal.close()
    assert "task 'haul' is running" in refused.state.halted and not refused.state.commands
    assert contents(rig.journal) == before
    rig.crash()
    places = {agent.name: agent.area for agent in rig.run().agents}
    again = restart(rig, make_rig, renamed)
    assert {agent.name: agent.area for agent in again.state.agents} == places
    again.manage("submit")
    assert again.run().order.id == 2
    history = History(rig.journal)
    outcome = from_journal.outcome_of(history, renamed, 1)
    from_journal.save_chart(renamed, history.actors(1), outcome, tmp_path / "chart.png")
    assert {(d.task, d.task_number) for d in outcome.decisions} == {("haul", 3), ("load", 2)}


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


def test_a_journal_of_format_4_is_read_and_converted(shop):
    shop.submit(request("A", pump=2))
    shop.run(lambda: shop.command("work"))
    shop.aggregator.journal.close()
    gained = {"plant_orders": "reached", "stock_entries": "unit", "spans": "quantity team"}
    for table, columns in (gained | {"operations": "quantity setup agents other"}).items():
        for column in columns.split():
            run_sql(f"ALTER TABLE {table} DROP COLUMN {column}")(shop.journal)
    for table in ("stints", "finishes"):
        run_sql(f"DROP TABLE {table}")(shop.journal)
    run_sql("PRAGMA user_version = 4")(shop.journal)
    assert shop.history.orders()[0].name == "A" and shop.history.spans()
    assert {operation.quantity for operation in shop.history.operations()} == {1}
    shop.crash()
    shop.run()
    assert shop.history.orders()[0].status == "finished"

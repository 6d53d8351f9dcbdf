import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from taktline.control.journal.history import History
from tests.control.journal.test_backups import kill, run_orders

RELEASED = Path(__file__).resolve().parents[2] / "data" / "released_1" / "journal.sqlite"


def age(rig, days, up_to):
    with closing(sqlite3.connect(rig.journal)) as database, database:
        query = "UPDATE orders SET changed_at = changed_at - ? WHERE id <= ?"
        database.execute(query, (days * 86_400, up_to))


def kept(rig):
    return sorted(order.id for order in History(rig.journal).orders())


@pytest.fixture
def prune(rig, taktline):
    def run(*arguments):
        status, said, _ = taktline("journal", "prune", rig.journal, "--json", *arguments)
        assert status == 0
        return json.loads(said)["orders"]

    return run


def test_only_old_orders_go_while_the_aggregator_runs_on(rig, prune):
    run_orders(rig, 3)
    age(rig, 100, up_to=2)
    assert prune("--older-than", "15 weeks") == []
    assert prune("--older-than", "90d", "--dry-run") == [1, 2] and kept(rig) == [1, 2, 3, 4]
    assert prune("--older-than", "90d") == [1, 2] and kept(rig) == [3, 4]
    history = History(rig.journal)
    assert not history.spans(2) and not history.decisions(2) and history.decisions(3)
    run_orders(rig, 1)
    assert kept(rig) == [3, 4, 5] and not rig.state.halted


def test_the_order_under_way_and_the_queue_stay_however_old(rig, prune):
    rig.manage("submit")
    rig.manage("pause", order_id=rig.manage("submit").id)
    rig.manage("cancel", order_id=2)
    age(rig, 100, up_to=3)
    assert prune("--older-than", "1h") == [2] and kept(rig) == [1, 3]


def test_beside_a_leftover_log_nothing_else_is_lost_and_the_file_shrinks(rig, prune):
    run_orders(rig, 60)
    kill(rig)
    assert prune("--older-than", "0s", "--dry-run") == list(range(1, 61))
    size = rig.journal.stat().st_size
    rig.crash()
    run_orders(rig, 1)
    kill(rig)
    assert prune("--older-than", "0s") == list(range(1, 62))
    assert rig.journal.stat().st_size < size
    rig.crash()
    assert (rig.state.order.status, rig.manage("submit").id) == ("finished", 63)


@pytest.mark.parametrize("given", ["90", "-1d", "3 months", "1m", "nan d", ""])
def test_an_age_that_is_not_clear_is_refused(rig, taktline, given):
    status, _, error = taktline("journal", "prune", rig.journal, f"--older-than={given}")
    assert status == 2 and "such as 90d" in error


def test_a_journal_of_format_1_is_backed_up_as_it_is_but_has_no_dates(taktline, tmp_path):
    old, copy = Path(shutil.copy(RELEASED, tmp_path)), tmp_path / "copy.sqlite"
    assert taktline("journal", "backup", old, copy)[0] == 0
    assert History(copy).orders() == History(old).orders() != []
    status, _, error = taktline("journal", "prune", copy, "--older-than", "1d")
    assert status == 2 and "Start the stack on it once" in error

"""Looking back, against runs whose every time is known beforehand."""

import json
import shutil
import time
from datetime import date, datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from taktline.control.journal.history import History
from taktline.control.journal.pruning import prune
from taktline.control.records import FactRequest, FloorEvent, StockEntry, unix_ns_of
from taktline.control.wall_clock import Boot
from taktline.engine import Engine
from taktline.reports.review_sheets import latest_day, review_report
from tests.plant_rig import PlantRig, request
from tests.plants import plant

MINUTE = 60 * 10**9
SATURDAY, SUNDAY, MONDAY = (date(2027, 3, day) for day in (27, 28, 29))  # Sunday has 23 hours


@cache
def shop(hours="20:00-04:00", pausable=False):
    """A lot takes a setup of 30 min, and 10 min a piece."""
    route = [{"step": "turn", "on": "lathe", "setup": 30, "time": 10, "attended": True}]
    route[0]["pausable"] = pausable
    return plant(
        tick_seconds=60,
        calendar={"zone": "Europe/Berlin"},
        shifts={"night": {"days": "mon-sun", "hours": hours}},
        agents={"worker": {"kind": "human", "members": [{"name": "ada"}]}},
        machines={"lathe": {"shift": "night"}, "saw": {}},
        products={"shaft": {"route": route}, "ring": {"route": route}},
    )


def at(text):
    return unix_ns_of(datetime.fromisoformat(f"2027-03-{text}").replace(tzinfo=ZoneInfo("CET")))


def wait_until(rig, text):
    rig.now = at(text)
    rig.aggregator.step(rig.now, rig.now / 1e9, boot=rig.boot)  # which saves an idle floor too
    rig.step()


def tables(rig, day, whole_week=False):
    listed = review_report(rig.history, day, whole_week).as_json()["tables"]
    total, days, uses = listed
    uses = {row["resource"]: row for row in uses["rows"]}
    return total["rows"][0] | {"note": total["note"]}, days["rows"], uses


def picked(row, keys):
    return [round(row[k], 3) if isinstance(row[k], float) else row[k] for k in keys.split()]


@pytest.fixture
def rig(tmp_path):
    """A is made from 20:00 to 21:30, on time. B is set up from 23:45 and ends at 01:15, late."""
    boot = Boot("host", "first", at("20 00:00"))
    rig = PlantRig(shop(), tmp_path / "journal.sqlite", at("27 00:00"), boot)
    wait_until(rig, "27 19:00")
    rig.submit(request("A", due="2027-03-27 22:00", shaft=6))
    rig.run()
    wait_until(rig, "27 23:45")
    rig.submit(request("B", due="2027-03-28 01:00", ring=6))
    rig.run()
    wait_until(rig, "29 00:00")
    yield rig
    rig.aggregator.journal.close()


ORDERS, WORK = "record finished late on_time lead_hours", "setups setup_hours scrap"
HOURS = "available_hours used_hours down_hours"


def assert_the_weekend(rig):
    (saturday, _, uses), (sunday, _, sunday_uses) = tables(rig, SATURDAY), tables(rig, SUNDAY)
    assert picked(saturday, f"{ORDERS} {WORK}") == ["wholly", 1, 0, 1.0, 2.5, 2, 0.75, 0]
    assert picked(sunday, f"{ORDERS} {WORK}") == ["wholly", 1, 1, 0.0, 1.5, 0, 0.25, 0]
    assert picked(uses["lathe"], HOURS) == [8, 1.75, 0]
    assert picked(sunday_uses["lathe"], HOURS) == [7, 1.25, 0]
    assert picked(sunday_uses["saw"], HOURS) == [23, 0, 0]


def test_days_are_cut_at_midnight_and_a_week_adds_them_up(rig):
    assert_the_weekend(rig)
    week, days, uses = tables(rig, SATURDAY, whole_week=True)
    assert picked(week, f"{ORDERS} {WORK}") == ["partly, 47.0 h", 2, 1, 0.5, 2.0, 2, 1.0, 0]
    assert week["machine_use"] == pytest.approx(3 / (15 + 47)) and week["robot_use"] is None
    assert "Mon 22 00:00 to Sat 27 00:00" in week["note"]
    assert set(days[4].values()) == {"2027-03-26", "no", None}
    assert list(uses) == ["lathe", "saw"]
    assert "ada" not in json.dumps(review_report(rig.history, SATURDAY, True).as_json())


@pytest.mark.parametrize("step_minutes", [90, -90])
def test_the_past_stays_through_a_boot_a_step_of_the_clock_and_other_shifts(rig, step_minutes):
    rig.now, rig.boot = at("29 12:00"), Boot("host", "second", at("29 11:58"))
    rig.crash(shop("10:00-18:00"))
    rig.submit(request("C", shaft=3))
    rig.run()
    wait_until(rig, "29 15:00")
    rig.now += step_minutes * MINUTE
    rig.boot = Boot("host", "second", rig.boot.at_ns + step_minutes * MINUTE)
    rig.step()
    assert_the_weekend(rig)
    monday, _, uses = tables(rig, MONDAY)
    assert picked(monday, f"{ORDERS} {WORK}") == ["partly, 3.0 h", 1, 0, None, 1.0, 1, 0.5, 0]
    assert picked(uses["lathe"], HOURS) == [3, 1, 0]


def test_time_with_no_aggregator_is_not_counted_as_idle(rig):
    rig.now = at("30 21:00")
    rig.crash()
    wait_until(rig, "30 23:00")
    assert tables(rig, MONDAY)[0]["finished"] is None
    assert picked(tables(rig, date(2027, 3, 30))[2]["lathe"], HOURS) == [2, 0, 0]
    assert latest_day(rig.history) == date(2027, 3, 30)


def test_scrap_maintenance_a_breakdown_and_a_lot_that_is_still_at_work(rig):
    maintenance = FactRequest("absence", "lathe", "2027-03-29 01:00", "2027-03-29 03:00")
    rig.ask("manage_future", "enter", maintenance)
    rig.step(FloorEvent("failed", "saw", stamp=rig.now))
    wait_until(rig, "29 03:00")
    rig.step(FloorEvent("back", "saw", stamp=rig.now))
    rig.submit(request("C", shaft=5))
    rig.run(lambda: rig.state.tick * MINUTE + rig.state.origin_ns >= at("29 03:30"))
    rig.go_on()
    assert picked(tables(rig, MONDAY)[0], WORK) == [1, 0.5, 0]  # its stretch has not ended yet
    rig.run(lambda: rig.board.parts[0].stage == "paused")
    rig.ask("enter", StockEntry("reject", "k", count=2, part="C/1", outcome="scrap"))
    rig.run()
    wait_until(rig, "30 00:00")
    monday, _, uses = tables(rig, MONDAY)
    assert picked(monday, "record finished scrap setups") == ["wholly", 1, 2, 1]
    assert picked(uses["lathe"], HOURS) == [6, round(100 / 60, 3), 0]
    assert picked(uses["saw"], HOURS) == [21, 0, 3]


def test_a_machine_that_never_runs_alone_is_available_only_with_an_operator(rig):
    rig.ask("manage_future", "enter", FactRequest("absence", "ada", "1 h", "2 h"))
    wait_until(rig, "30 00:00")
    uses = tables(rig, MONDAY)[2]
    assert [uses[name]["available_hours"] for name in ("lathe", "saw")] == [6, 24]


def test_a_setup_that_outlasts_a_shift_counts_once(tmp_path):
    engine = shop("20:00-20:20", pausable=True)
    rig = PlantRig(engine, tmp_path / "journal.sqlite", at("23 19:00"), Boot("host", "first", 1))
    rig.submit(request("A", shaft=1))
    rig.run()
    rig.aggregator.journal.close()
    _, days, _ = tables(rig, SATURDAY, whole_week=True)
    assert [picked(day, WORK) for day in days[1:3]] == [[1, 0.333, 0], [0, 0.167, 0]]


def test_a_line_has_the_use_of_its_robot_and_no_setups_to_tell(tmp_path, small_factory):
    steps = [{"go": "west"}, {"go": "east"}, {"work": 20, "do": "made += 1"}]
    task = {"when": "raw > 0", "needs": ["robot"], "do": "raw -= 1", "steps": steps}
    robot = {"kind": "robot", "count": 1, "starts": ["east"]}
    engine = Engine(small_factory(agents={"robot": robot}, tasks={"make": task}))
    rig = PlantRig(engine, tmp_path / "journal.sqlite", at("23 12:00"), Boot("host", "first", 1))
    rig.submit(request("A", product=2))
    rig.run()
    assert rig.state.tick == 80
    wait_until(rig, "23 12:04")
    rig.aggregator.journal.close()
    total, _, _ = tables(rig, date(2027, 3, 23))
    assert picked(total, f"finished robot_use {WORK}") == [1, 0.333, None, None, None]
    assert "only the steps of routes" in total["note"]


def test_what_is_pruned_is_unknown(rig):
    assert prune(rig.journal, time.time() + 1) == [1]
    wait_until(rig, "29 01:00")
    saturday, _, uses = tables(rig, SATURDAY)
    assert picked(saturday, "record finished setups") == ["partly, 2.5 h", 0, 1]
    assert picked(uses["lathe"], HOURS) == [2.5, 0.25, 0]
    assert tables(rig, SUNDAY)[0]["record"] == "wholly"


def test_a_journal_of_an_earlier_release_has_nothing_on_record(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "data/released_3/journal.sqlite", tmp_path)
    history = History(tmp_path / "journal.sqlite")
    total = review_report(history, latest_day(history), True).sheets[0]
    assert set(total.rows[0]) == {"no", None} and total.note.startswith("Not on record")


def test_the_command_needs_no_stack(rig, taktline, tmp_path):
    out = tmp_path / "review.xlsx"
    _, printed, _ = taktline("review", rig.journal, "--day", "2027-03-28", "--out", out)
    assert "Sun 2027-03-28  wholly" in printed
    days = openpyxl.load_workbook(out)["By day"]
    assert [cell.value for cell in days[11]][:5] == [datetime(2027, 3, 28), "wholly", 1, 1, 0]
    assert "is no day" in taktline("review", rig.journal, "--week", "28.3.")[2]

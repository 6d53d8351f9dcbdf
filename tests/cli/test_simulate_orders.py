"""`taktline simulate --orders`, from a routing table to the JSON."""

import csv
import json

import pytest

PLANT = """\
version: 2
machines: {Saw 1: {}, Lathe: {}}
products:
  Shaft A-100:
    route: [{step: 10, on: Saw 1, time: 1 min}, {step: 20, on: Lathe, time: 2 min}]
"""
ORDERS = """\
order,product,quantity,release,due,weight
W-1,Shaft A-100,1,0,100,2
W-2,Shaft A-100,1,5 min,1 h,1
"""


@pytest.fixture
def simulate(tmp_path, taktline):
    (tmp_path / "plant.yaml").write_text(PLANT)
    (tmp_path / "orders.csv").write_text(ORDERS)
    files = (tmp_path / "plant.yaml", "--orders", tmp_path / "orders.csv")
    return lambda *more: taktline("simulate", *files, "--planner", "first-legal", *more)


def test_the_json_has_orders_and_operations_under_the_users_names(simulate):
    status, out, _ = simulate("--json")
    result = json.loads(out)
    assert (status, result["makespan"], result["weighted_tardiness"]) == (0, 480, 160)
    orders = [(row["order"], row["finished_at"], row["late_by"]) for row in result["orders"]]
    assert orders == [("W-1", 180, 80), ("W-2", 480, 0)]
    keys = ("order", "step", "machine", "start", "end")
    assert [tuple(row[key] for key in keys) for row in result["operations"]] == [
        ("W-1", "10", "Saw 1", 0, 60),
        ("W-1", "20", "Lathe", 60, 180),
        ("W-2", "10", "Saw 1", 300, 360),
        ("W-2", "20", "Lathe", 360, 480),
    ]


def test_the_text_is_a_board_of_orders(simulate, tmp_path):
    _, out, _ = simulate("--out", tmp_path / "run")
    assert "W-1    1 Shaft A-100  1 min 40 s  3 min 00 s  1 min 20 s" in out
    assert "Late: 1 of 2. Weighted tardiness: 160 ticks." in out
    assert len((tmp_path / "run" / "operations.csv").read_text().splitlines()) == 5


def test_orders_and_a_bare_number_exclude_each_other(simulate):
    status, _, error = simulate("--products", 2)
    assert (status, "Give one of them" in error) == (2, True)


def test_the_tables_give_each_tick_as_a_date_where_the_run_has_one(simulate, tmp_path):
    def first_rows():
        simulate("--out", tmp_path)
        tables = (tmp_path / name for name in ("schedule.csv", "operations.csv"))
        rows = (next(csv.DictReader(table.read_text().splitlines())) for table in tables)
        return {(row["start_time"], row["end_time"]) for row in rows}

    assert first_rows() == {("0 min 00 s", "1 min 00 s")}
    calendar = "calendar: {zone: Europe/Berlin, start: 2027-03-28 01:59}"  # summer time begins
    (tmp_path / "plant.yaml").write_text(PLANT + calendar)
    assert first_rows() == {("2027-03-28 01:59:00", "2027-03-28 03:00:00")}


def test_a_due_date_that_is_shown_as_a_number_is_refused(simulate, tmp_path):
    (tmp_path / "orders.csv").write_text("order,product,quantity,due\nW,Shaft A-100,1,46447\n")
    status, _, error = simulate()
    assert status == 2 and "'46447' looks like a date" in error
    (tmp_path / "orders.csv").write_text(
        "order,product,quantity,due (ticks)\nW,Shaft A-100,1,46447"
    )
    assert json.loads(simulate("--json")[1])["orders"][0]["due"] == 46447

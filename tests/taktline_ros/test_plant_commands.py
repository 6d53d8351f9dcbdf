"""A plant's aggregator as a real process, driven by the command line."""

import json
from pathlib import Path

import pytest

from taktline.control.records import FloorEvent

FACTORY = Path(__file__).resolve().parents[1] / "data" / "released_3" / "factory.yaml"


@pytest.fixture
def plant(ros, taktline, monkeypatch):
    """Runs a command that must succeed, and gives its output."""
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    monkeypatch.setattr("taktline.cli.order_output._PREDICTION_SECONDS", 0.0)
    ros.start("state_aggregator", factory=FACTORY, use_sim_time=False)
    ros.ready("state_aggregator")

    def run(*arguments):
        status, said, error = taktline(*arguments)
        assert status == 0, error
        return json.loads(said) if "--json" in arguments else said

    return run


def test_orders_and_stock_are_entered_and_outlast_a_kill(plant, ros, taktline, tmp_path):
    table = tmp_path / "orders.csv"
    table.write_text("order,product,quantity,due\nA-1,pump,8,2040-01-02 14:00\nA-2,valve,2,\n")
    assert "It lacks 2 casting." in plant("order", "submit", "--orders", table)
    again = plant("order", "submit", "--orders", table, "--json")["orders"]
    assert [(o["id"], o["due"]) for o in again] == [(1, "2040-01-02T14:00:00+01:00"), (2, None)]
    rush = plant("order", "submit", "valve=3", "--name", "Rush", "--due", "2h", "--json")
    assert (rush["id"], rush["products"]) == (3, 3)
    assert "5 valve" in plant("order", "amend", "Rush", "valve=5", "--weight", "4")
    for _ in range(2):
        assert "which makes 9" in plant("stock", "deliver", "casting", 3, "--key", "note 7")
    status, _, error = taktline("order", "cancel")
    assert status == 2 and "several orders" in error
    ros.restart("state_aggregator")
    ros.ready("state_aggregator")
    listed = plant("order", "list", "--json")["orders"]
    assert [(o["name"], o["weight"], o["lacks"]) for o in listed] == [
        ("A-1", 1, {}),
        ("A-2", 1, {}),
        ("Rush", 4, {}),
    ]
    casting = plant("stock", "list", "--json")["stocks"][0]
    assert (casting["name"], casting["count"], casting["free"]) == ("casting", 9, 1)
    assert "3 casting delivered" in plant("stock", "history", ros.journal)
    assert "Mon 2040-01-02 14:00" in plant("order", "history", ros.journal)


def test_dated_facts_are_entered_and_outlast_a_kill(plant, ros, taktline):
    said = plant("future", "absence", "mill", "--from", "2040-01-02 07:00", "--to", "6 h")
    assert "mill is away from Mon 2040-01-02 07:00 to Mon 2040-01-02 13:00." in said
    promised = plant("future", "delivery", "casting", 9, "--date", "2020-01-02", "--json")
    assert promised["overdue"] and promised["start"] == "2020-01-03T00:00:00+01:00"
    assert "5 of 9 casting to come" in plant("future", "receive", promised["id"], 4)
    status, _, error = taktline("future", "receive", promised["id"], "0")
    assert status == 2 and "Give more than 0" in error
    ros.restart("state_aggregator")
    ros.ready("state_aggregator")
    ros.until(lambda: any("is overdue: 5 'casting'" in each.message for each in ros.node.alerts()))
    assert "overdue" in plant("future", "list")
    plant("future", "change", promised["id"], "--date", "2040-01-01 12:00")
    delivery, absence = plant("future", "list", "--json")["facts"]
    assert (delivery["received"], delivery["overdue"]) == (4, False)
    assert "Removed" in plant("future", "remove", absence["id"])


def test_pins_are_priced_set_and_removed(plant, ros, taktline):
    ros.start("ebq_planner", factory=FACTORY, planner="edd")
    ros.ready("ebq_planner")
    plant("order", "submit", "valve=1", "--name", "A")
    status, _, error = taktline("pin", "hold", "A")
    assert status == 2 and "Add --yes" in error
    assert "1 more order would have no finish" in plant("pin", "hold", "A", "--dry-run")
    assert plant("pin", "list", "--json") == {"pins": []}
    frozen = plant("pin", "freeze", "100h", "--yes", "--by", "Eve", "--json")
    (listed,) = plant("pin", "list", "--json")["pins"]
    assert (listed["id"], listed["kind"], listed["by"]) == (frozen["id"], "freeze", "Eve")
    assert frozen["message"] in plant("pin", "remove", frozen["id"])
    assert "Nothing is pinned" in plant("pin", "list")


def test_a_problem_is_listed_and_settled_and_a_part_is_corrected(plant, ros, taktline):
    ros.start("ebq_planner", factory=FACTORY, planner="atc")
    ros.start("sap_allocator", factory=FACTORY)
    plant("order", "submit", "valve=1", "--name", "V")
    ros.until(lambda: ros.state.commands)
    assert plant("stock", "put", "V/1", "deburr", "--area", "bench", "--by", "sam").startswith(
        "V/1 is waiting for 'deburr' at bench."
    )
    status, _, error = taktline("stock", "put", "V/2", "deburr")
    assert status == 2 and "no part 'V/2' is on the floor" in error
    ros.node.tell(FloorEvent("problem", "worker_1", detail="It smokes.", key="k", machine="mill"))
    assert "k  worker_1 reports: It smokes. Machine: mill." in plant("problem", "list")
    plant("problem", "settle", "k", "--by", "sam", "--note", "New belt.")
    assert plant("problem", "list", "--json") == {"problems": []}
    log = plant("problem", "history", ros.journal, "--json")["reports"]
    assert [(each["kind"], each["by"]) for each in log] == [
        ("put_part", "sam"),
        ("problem", "worker_1"),
        ("settled", "sam"),
    ]
    assert "New belt." in plant("problem", "history", ros.journal)


def test_a_begun_lot_is_split_booked_and_rejected_in_part(ros, taktline, monkeypatch, tmp_path):
    harden = {"step": "harden", "outside": True, "time": "2 h"}
    route = [{"step": "turn", "time": 1}, harden, {"step": "pack", "time": 1}]
    factory, table = tmp_path / "pins.yaml", tmp_path / "orders.csv"
    data = {"version": 2, "products": {"pin": {"lots": True, "route": route}}}
    factory.write_text(json.dumps(data | {"agents": {"worker": {"kind": "human", "count": 1}}}))
    table.write_text("order,product,quantity,step,done\nA,pin,50,harden,0\n")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    monkeypatch.setattr("taktline.cli.order_output._PREDICTION_SECONDS", 0.0)
    ros.start("state_aggregator", factory=factory, use_sim_time=False)
    ros.ready("state_aggregator")
    assert taktline("order", "submit", "--orders", table)[0] == 0
    assert "split off as A/2" in taktline("stock", "split", "A/1", 20)[1]
    for part in ("A/1", "A/2"):
        assert "has gone out for 'harden'" in taktline("stock", "out", part)[1]
    ros.restart("state_aggregator")
    ros.ready("state_aggregator")
    assert "(28 good, 2 scrap)" in taktline("stock", "back", "A/1", "--scrap", 2)[1]
    assert "Say how many with --pieces" in taktline("stock", "reject", "A/1")[2]
    assert "3 x pin A/1 rejected" in taktline("stock", "reject", "A/1", "--pieces", 3)[1]
    parts = json.loads(taktline("stock", "parts", "--json")[1])["parts"]
    assert [(p["quantity"], p["stage"]) for p in parts] == [(25, "ready"), (20, "away")]


def test_a_refused_journal_is_not_listed_as_having_no_orders(ros, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    ros.journal.write_bytes(b"not a database" * 99)
    ros.start("state_aggregator", factory=FACTORY, use_sim_time=False)
    ros.ready("state_aggregator")
    status, said, error = taktline("order", "list")
    assert (status, said) == (2, "") and "is damaged" in error

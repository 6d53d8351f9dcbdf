"""Dated facts on a running stack, and the alerts for what is overdue."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.deciding import Decider
from taktline.control.records import FactRequest, FloorEvent, StockEntry, unix_ns_of
from taktline.control.wall_clock import Boot
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from tests.plant_rig import PlantRig, request
from tests.plants import plant

HOUR = 60  # ticks
STOP = {"resource": "mill", "from": "2027-03-01 06:30", "to": "2027-03-01 09:00", "reason": "Oil"}
STEEL = {"item": "sheet", "quantity": "0.1 t", "date": "2027-03-01 08:00", "name": "PO-7"}
MILL = {"step": "mill", "on": "mill", "time": "1 h"}
PRODUCTS = {
    "shaft": {"route": [MILL]},
    "frame": {"uses": {"sheet": "14.5 kg"}, "route": [MILL]},
    "seam": {"route": [{"step": "weld", "time": "1 h"}]},
    "door": {"route": [MILL | {"max_wait": "10 min"}, {"step": "paint", "time": "5 min"}]},
    "pin": {"route": [{"step": "harden", "outside": True, "time": "2 h"}, MILL]},
}


def shop(**sections):
    """It begins on a Monday at 06:00."""
    usual = {
        "tick_seconds": 60,
        "calendar": {"start": "2027-03-01 06:00"},
        "shifts": {"early": {"hours": "06:00-14:00", "breaks": ["09:00-09:15"]}},
        "agents": {"worker": {"kind": "human", "shift": "early", "members": [{"name": "ada"}]}},
        "stocks": {"sheet": "0 kg"},
        "machines": {"mill": {}},
        "products": PRODUCTS,
    }
    return plant(**usual | sections)


@cache
def shop_with_facts():
    return shop(absences=[STOP], deliveries=[STEEL])


@pytest.fixture
def rig(tmp_path):
    return PlantRig(shop_with_facts(), tmp_path / "journal.sqlite")


def enter(rig, *terms, **fields):
    return rig.ask("manage_future", "enter", FactRequest(*terms, **fields))


def act(rig, verb, name, **fields):
    return rig.ask("manage_future", verb, FactRequest(id=fact(rig, name).id, **fields))


def fact(rig, name):
    (found,) = (each for each in rig.board.facts if each.name == name)
    return found


def finish(rig, planner="atc"):
    """The predicted one of the only order."""
    steps = Decider(rig.engine, PlannerOptions(planner)).predict(rig.state)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value.orders[0].finish


def alerts(rig):
    return [alert.key for alert in Watchdog(rig.aggregator, 0).alerts(rig.state, 0)]


def attendance(rig, name):
    return next(each for each in rig.board.attendance if each.actor == name)


@pytest.mark.parametrize("planner", ["atc", "lookahead"])
def test_predictions_follow_each_change(rig, planner):
    rig.submit(request("A", shaft=1))
    assert finish(rig, planner) == 4 * HOUR
    act(rig, "enter", "Oil", end="10:00")
    assert finish(rig, planner) == 5 * HOUR
    act(rig, "remove", "Oil")
    assert finish(rig, planner) == HOUR
    enter(rig, "absence", "mill", end="2 h")
    assert finish(rig, planner) == 3 * HOUR
    rig.run()
    assert rig.order("A").ended_at == 3 * HOUR


def test_a_person_on_leave_is_away_and_works_overtime_afterwards(rig):
    enter(rig, "absence", "ada", "2027-03-01", "2027-03-01 09:00", name="Dentist")
    away = attendance(rig, "ada")
    assert (away.on_shift, away.absence, away.is_break) == (False, "Dentist", False)
    assert away.back_at == 3 * HOUR + 15
    act(rig, "enter", "Dentist", end="2027-03-01")
    rig.submit(request("A", seam=1))
    assert finish(rig) == 25 * HOUR
    enter(rig, "overtime", "ada", "2027-03-02 04:30", "06:00")
    assert attendance(rig, "ada").back_at == 22 * HOUR + 30
    rig.run()
    assert rig.order("A").ended_at == 23 * HOUR + 30
    assert attendance(rig, "ada").until == 27 * HOUR


def test_a_delivery_is_awaited_until_someone_books_it_in(rig):
    act(rig, "remove", "Oil")
    rig.submit(request("A", frame=2))
    assert finish(rig) == 4 * HOUR
    rig.go_to(2 * HOUR)
    assert alerts(rig) == []
    rig.go_to(3 * HOUR)
    assert not rig.state.deciding and rig.stock("sheet").count == 0
    assert "PO-7 is overdue: 100 kg 'sheet'" in rig.alert("delivery").message
    assert finish(rig) == 5 * HOUR + 1
    for _ in range(2):
        assert act(rig, "receive", "PO-7", quantity=29100, unit="g", key="slip").to_come == 70.9
    assert rig.stock("sheet").count == 29.1 and "70.9 kg" in rig.alert("delivery").message
    act(rig, "enter", "PO-7", start="2027-03-05")
    assert alerts(rig) == []
    rig.run()
    act(rig, "receive", "PO-7")
    assert rig.stock("sheet").count == 71 and rig.board.facts == []
    assert [entry.count for entry in rig.history.entries(5)] == [29.1, 70.9]


def test_a_plain_delivery_counts_against_what_is_due_today(rig):
    enter(rig, "delivery", "sheet", "2027-03-02", quantity=50, name="PO-8")
    for _ in range(2):
        rig.ask("enter", StockEntry("delivery", "slip", "sheet", 60))
    assert fact(rig, "PO-7").to_come == 40
    rig.ask("enter", StockEntry("delivery", "", "sheet", 60))
    assert [(f.name, f.to_come) for f in rig.board.facts if f.quantity] == [("PO-8", 50)]


def test_nothing_is_lost_or_doubled_by_a_restart_or_an_edit(rig):
    act(rig, "remove", "Oil")
    act(rig, "receive", "PO-7", quantity=10)
    enter(rig, "delivery", "sheet", "2027-03-02 06:00", quantity=5, name="PO-8")
    enter(rig, "absence", "mill", "2027-03-01 08:30", "1 h", name="Belt")
    rig.submit(request("A", frame=1))
    before = rig.board.facts, finish(rig)
    assert before[1] == 4 * HOUR + 30
    rig.crash()
    assert (rig.board.facts, finish(rig)) == before
    rig.ask("manage", "restart")
    assert (rig.board.facts, finish(rig)) == before

    entered = STEEL | {"quantity": 5, "date": "2027-03-02 06:00", "name": "PO-8"}
    deliveries = [entered, STEEL | {"date": "2027-03-03 06:00"}, STEEL | {"name": "PO-9"}]
    rig.crash(shop(absences=[STOP | {"reason": "Oil change"}], deliveries=deliveries))
    listed = [(each.name, each.to_come) for each in rig.board.facts]
    assert listed == [("PO-9", 100), ("Belt", 0), ("PO-8", 5), ("PO-7", 90)]
    act(rig, "receive", "PO-7")
    rig.crash(shop(deliveries=deliveries[:2]))
    assert [each.name for each in rig.board.facts] == ["Belt", "PO-8"]


def test_what_the_file_has_lost_stays_listed_and_binds_nothing(rig):
    enter(rig, "absence", "ada", end="2027-03-09", name="Leave")
    rig.crash(shop(agents={"worker": {"kind": "human", "members": [{"name": "ben"}]}}))
    rig.submit(request("A", seam=1))
    assert finish(rig) == HOUR
    assert act(rig, "remove", "Leave").subject == "ada"


def test_facts_keep_their_dates_when_the_wall_clock_is_set(tmp_path):
    now, hour_ns = unix_ns_of(datetime(2027, 3, 1, 8, 30, tzinfo=UTC)), 3600 * 10**9
    boot = Boot("host", "boot", now - 9 * hour_ns)
    rig = PlantRig(shop_with_facts(), tmp_path / "journal.sqlite", now, boot)
    assert "PO-7 is overdue" in rig.alert("delivery").message
    enter(rig, "absence", "mill", "2027-03-01 09:30", "2027-03-01 12:00")
    rig.submit(request("A", shaft=1))
    assert f"{rig.board.date(finish(rig)):%H:%M}" == "13:00"
    for hours, predicted in ((2, "13:00"), (-5, "06:30")):
        rig.now += hours * hour_ns
        rig.boot = replace(rig.boot, at_ns=rig.boot.at_ns + hours * hour_ns)
        rig.step()
        assert f"{rig.board.date(finish(rig)):%H:%M}" == predicted
    assert len(rig.board.facts) == 3 and alerts(rig) == []


def test_a_repeated_request_counts_once(rig):
    asked = FactRequest("delivery", "sheet", "2 h", quantity=5, key="k")
    first = rig.ask("manage_future", "enter", asked)
    rig.submit(request("A", shaft=1))
    rig.go_to(5)
    assert rig.ask("manage_future", "enter", asked) == first
    for _ in range(2):
        rig.ask("manage_future", "remove", FactRequest(id=first.id))
    rig.ask("manage_future", "enter", asked)
    assert [each.name for each in rig.board.facts] == ["Oil", "PO-7"]
    with pytest.raises(InputError, match="the key 'k' is that of"):
        rig.ask("manage_future", "enter", replace(asked, kind="absence", subject="ada"))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (("holiday", "ada", "", "2 h"), "unknown kind 'holiday'"),
        (("absence", "adda", "", "2 h"), "unknown person.*'adda'.*'ada'"),
        (("absence", "ada"), "has no end"),
        (("absence", "ada", "", "2"), "'2' has no unit"),
        (("absence", "ada", "2027-03-03", "2027-03-02"), "no later than it begins"),
        (("absence", "ada", "2027-02-01", "2027-02-02"), "no later than now"),
        (("absence", "ada", "01/04/2027", "2 h"), "ambiguous"),
        (("absence", "ada", "", "9999999 d"), "too far ahead|not a duration"),
        (("overtime", "mill", "", "2 h"), "'mill' has no shift"),
        (("delivery", "sheet", "2 h"), "Give a quantity above 0 kg"),
        (("delivery", "sheet", "", "", 5), "has no date"),
        (("delivery", "sheet", "2 h", "", 5, "m"), "does not convert to 'kg'"),
        (("delivery", "sheet", "2 h", "", float("nan")), "is no amount"),
        (("delivery", "sheet", "2 h", "", -1), "cannot be -1"),
        (("delivery", "sheet", "08:00", "", 100, "", "PO-7"), "is known, as"),
    ],
)
def test_a_bad_fact_is_refused_and_changes_nothing(rig, terms, words):
    before = rig.board
    with pytest.raises(InputError, match=words):
        enter(rig, *terms)
    assert rig.board == before


def test_a_factory_of_guards_says_what_to_do_instead(tmp_path):
    rig = PlantRig(Engine(load_factory("kitting_cell")), tmp_path / "journal.sqlite")
    with pytest.raises(InputError, match="Take 'worker_1' out when the time comes"):
        enter(rig, "absence", "worker_1", end="2 h")


def test_an_overrun_most_wait_is_shown_until_it_is_settled(rig):
    act(rig, "remove", "Oil")
    rig.submit(request("A", door=1))
    rig.run(lambda: rig.state.commands)
    rig.step(FloorEvent("failed", "ada", reason="break"))
    rig.run(lambda: rig.state.tick == HOUR and not rig.state.commands)
    rig.go_to(HOUR + 10)
    assert not rig.aggregator.loose_ends().problems
    rig.go_to(HOUR + 11)
    words = "step 'paint' had to begin by Mon 2027-03-01 07:10"
    assert words in rig.alert("problem").message
    rig.crash()
    rig.step(FloorEvent("back", "ada", reason="break"))
    rig.run()
    assert words in rig.alert("problem").message
    rig.ask("report", FloorEvent("settle", key=rig.aggregator.loose_ends().problems[0].key))
    assert alerts(rig) == []


def test_a_most_wait_that_is_kept_raises_nothing(rig):
    rig.submit(request("A", door=2))
    rig.run()
    assert not rig.aggregator.loose_ends().problems


def test_a_lot_is_overdue_from_outside_until_it_is_back(tmp_path):
    rig = PlantRig(shop(), tmp_path / "journal.sqlite")
    rig.submit(request("A", pin=1))
    rig.run(lambda: any(part.stage == "outgoing" for part in rig.board.parts))
    rig.go_to(2 * HOUR)
    assert alerts(rig) == []
    rig.go_to(2 * HOUR + 1)
    assert alerts(rig) == ["outside A/1"]
    assert "due back on Mon 2027-03-01 08:00" in rig.alert("outside").message
    rig.ask("report", FloorEvent("come_back", part="A/1"))
    assert alerts(rig) == []

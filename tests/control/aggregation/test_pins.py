"""Pins on a running stack: what is set is kept, listed and journaled."""

from functools import cache

import pytest

from taktline.control.dispatch.deciding import Decider
from taktline.control.pin_words import entries_of
from taktline.control.records import FloorEvent, PinRequest
from taktline.errors import InputError
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of
from tests.plant_rig import PlantRig, request
from tests.plants import plant


@cache
def shop(lathes=("old", "new")):
    route = [
        {"step": "turn", "on": list(lathes), "time": "30 min"},
        {"step": "fit", "time": "10 min"},
    ]
    return plant(
        tick_seconds=60,
        calendar={"start": "2027-03-01 06:00"},
        agents={"worker": {"kind": "human", "members": [{"name": "ada"}, {"name": "ben"}]}},
        machines={"old": {}, "new": {}},
        products={"shaft": {"route": route}},
    )


def with_orders(journal):
    rig = PlantRig(shop(), journal)
    rig.submit(*(request(name, due=f"{n} h", shaft=1) for n, name in enumerate("ABCD", 1)))
    return rig


@pytest.fixture
def rig(tmp_path):
    return with_orders(tmp_path / "journal.sqlite")


def pin(rig, kind, order="", step="", verb="set", **more):
    return rig.ask("manage_pins", verb, PinRequest(kind, order, step=step, **more))


def listed(rig):
    return entries_of(rig.board.pins, "UTC")


def plan(rig):
    return result_of(Decider(rig.engine, PlannerOptions("edd")).work_lists(rig.state)).work_lists


def turned(rig):
    """The machine and the start of each order's first step."""
    rig.run()
    done = (each for each in rig.history.operations() if each.step == "turn")
    return {each.part[0]: (each.station, each.start) for each in done if each.kind == "step"}


def test_pins_outlast_a_restart_and_are_kept_and_then_forgotten(rig):
    pin(rig, "next", "D", "turn", machine="new", by="Eve")
    pin(rig, "on", "A", "turn", machine="new")
    pin(rig, "hold", "2", until="3 h")
    rig.crash()
    assert [each.say for each in listed(rig)] == [
        "Order B is held until Mon 2027-03-01 09:00.",
        "Step 'turn' of shaft in order A is pinned to new.",
        "Step 'turn' of shaft in order D comes next on new.",
    ]
    done = turned(rig)
    assert (done["D"], done["A"], done["B"][1]) == (("new", 0), ("new", 30), 180)
    assert listed(rig) == []
    assert [(kind, about.by) for kind, about in rig.history.reports()].count(("pin", "Eve")) == 1


def test_a_check_changes_nothing_and_a_repeat_counts_once(rig):
    first = pin(rig, "on", "A", "turn", machine="new", key="k")
    checked = pin(rig, "next", "A", "turn", "check", machine="old")
    assert checked.replaces == [first.say] and [each.kind for each in checked.pins] == ["next"]
    assert pin(rig, "on", "A", "turn", machine="new", key="k").id == first.id
    assert [each.pin.id for each in listed(rig)] == [first.id]
    with pytest.raises(InputError, match="Use another"):
        pin(rig, "on", "B", "turn", machine="new", key="k")
    for _ in range(2):
        assert pin(rig, "", verb="remove", id=first.id).say == first.say
    with pytest.raises(InputError, match="was removed"):
        pin(rig, "on", "A", "turn", machine="new", key="k")
    assert listed(rig) == []


def test_bad_requests_are_refused(rig):
    pin(rig, "hold", "B")
    for terms, more, why in [
        (("on", "E", "turn"), {"machine": "new"}, "no open order is called 'E'"),
        (("on", "A", "turn"), {"machine": "saw"}, "cannot be done on 'saw'"),
        (("on", "A", "turn"), {"machine": "new", "until": "1 h"}, "takes no 'until'"),
        (("next", "B", "turn"), {"machine": "new"}, "could not be kept. It is held"),
        (("hold", "A"), {"until": "2027-02-01 10:00"}, "is past"),
        (("freeze",), {"plan": plan(rig)}, "needs an end"),
        (("freeze",), {"until": "1 h"}, "nothing to freeze"),
        (("", "", "", "remove"), {"id": "none"}, "no pin has the id"),
    ]:
        with pytest.raises(InputError, match=why):
            pin(rig, *terms, **more)
    assert len(listed(rig)) == 1


def test_a_freeze_is_one_entry_and_holds_against_a_rush_order(rig):
    seen = plan(rig)
    pin(rig, "freeze", until="20 min", plan=seen)
    longer = pin(rig, "freeze", until="35 min", plan=seen)
    assert longer.replaces == ["The plan is frozen until Mon 2027-03-01 06:20, with 2 jobs."]
    assert [each.say for each in listed(rig)] == [longer.say] and "6 jobs" in longer.say
    rig.submit(request("R", due="1 min", shaft=1))
    rig.crash()
    planned = {s.order: (w.station, s.start) for w in seen for s in w.steps if s.step == "turn"}
    done = turned(rig)
    assert done.pop("R")[1] == 60 and done == planned


def test_a_freeze_reaches_beyond_the_published_lists_and_says_where_it_must_end(rig):
    rig.submit(request("many", shaft=250))
    frozen = pin(rig, "freeze", until="15 h", plan=plan(rig))
    assert sum(each.step == "turn" for each in frozen.pins) == 60 and "early" not in frozen.say
    frozen = pin(rig, "freeze", verb="check", until="100 h", plan=plan(rig))
    assert 395 < len(frozen.pins) <= 400 and "It ends early" in frozen.say


def test_a_hold_takes_its_job_and_those_after_it_out_of_the_freeze(rig):
    pin(rig, "freeze", until="35 min", plan=plan(rig))
    (replaced,) = pin(rig, "hold", "A", "turn").replaces
    assert replaced.startswith("The freeze of 2 jobs")
    assert [(each.standing, len(each.jobs)) for each in listed(rig)] == [
        ("waiting", 1),
        ("waiting", 4),
    ]


def test_a_held_order_is_no_stoppage_and_goes_on_when_the_pin_is_removed(rig):
    held = pin(rig, "hold", "B", "fit")
    while rig.go_on():
        pass
    assert rig.order("D").status == "finished" and not rig.state.why_stuck
    assert rig.engine.explain(rig.engine_state) == ["Step 'fit' of order 'B' is held by a pin."]
    rig.go_to(50_000)
    pin(rig, "", verb="remove", id=held.id)
    rig.run()
    assert rig.order("B").ended_at == 50_010


def test_a_pin_that_becomes_impossible_says_so(rig):
    pin(rig, "on", "D", "turn", machine="new")
    rig.step(FloorEvent("failed", "new", reason="fault"))
    assert listed(rig)[0].standing == "impossible"
    assert "Machine 'new' is down" in rig.alert("pin ").message
    rig.step(FloorEvent("back", "new", reason="fault"))
    assert listed(rig)[0].standing == "waiting"
    rig.crash(shop(("old",)))
    assert "cannot be done on 'new'" in listed(rig)[0].why
    assert turned(rig)["D"][0] == "old"


def test_taking_a_tap_back_keeps_later_pins_and_revives_one_that_was_done(rig):
    pin(rig, "on", "A", "fit", person="ben")
    fit = rig.run(lambda: next((c for c in rig.state.commands if c.actor == "ben"), None))
    assert fit.parts[0].order == "A"
    rig.step(FloorEvent("done", "ben", fit.id))
    pin(rig, "hold", "D", "fit", until="11:00")
    assert [each.pin.kind for each in listed(rig)] == ["hold"]
    rig.ask("report", FloorEvent("take_back", "ben", fit.id))
    assert [each.standing for each in listed(rig)] == ["waiting", "begun"]
    rig.run()
    assert rig.order("D").ended_at == 310

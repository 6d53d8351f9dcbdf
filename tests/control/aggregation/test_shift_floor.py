"""Outages with a time, reported problems, walks, and the end of a shift."""

from dataclasses import replace

import pytest

from taktline.compiled import view
from taktline.control.records import FloorEvent
from taktline.engine import Engine
from taktline.engine.records.state import LineState
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from tests.control.aggregation.test_corrections import at, done, settle
from tests.plant_rig import PlantRig, request

SECOND = 10**9
SHIFT_ENDS = 3600  # ticks


def expected_back(shop):
    return sorted({actor.back_at for actor in view(LineState, shop.engine_state).actors} - {-1})


@pytest.mark.parametrize("actor", ["rig", "ada"])
def test_planners_know_until_when_but_only_until_then(shop, actor):
    at(shop, "run")
    until = shop.state.origin_ns + 500 * SECOND
    shop.step(FloorEvent("failed", actor, reason="fault", detail="Torn.", until=until))
    shop.step(FloorEvent("failed", actor, reason="fault"))
    shop.crash()
    assert (shop.actor(actor).until, expected_back(shop)) == (until, [500])
    assert "until when" not in shop.alert(f"{actor} fault").advice
    shop.step(FloorEvent("leaving", actor, reason="operator"))
    assert (shop.actor(actor).until, expected_back(shop)) == (0, [])
    shop.step(FloorEvent("back", actor, reason="operator"))
    assert expected_back(shop) == [500]
    shop.go_to(500)
    assert (shop.actor(actor).status, shop.actor(actor).until, expected_back(shop)) == (
        "out",
        0,
        [],
    )
    assert "Torn." in shop.alert(f"{actor} fault").message


def test_until_keeps_its_tick_when_a_simulators_clock_is_set_back(shop):
    at(shop, "run")
    shop.step(FloorEvent("failed", "rig", until=shop.state.origin_ns + 500 * SECOND))
    for steady in (0.0, 5.0):
        state = shop.aggregator.step(SECOND // 2, steady)
    assert state.origin_ns < 0 and state.machines[1].until == state.origin_ns + 500 * SECOND


def test_a_faulty_machine_is_named_and_held_until_the_report_is_settled(shop):
    load = at(shop, "load")
    report = FloorEvent(
        "problem", load.actor, load.id, detail="It smokes.", key="k", machine="mill"
    )
    shop.ask("report", report)
    shop.step(FloorEvent("back", load.actor, reason="problem"), report)
    shop.crash()
    settle(shop)
    assert shop.alert("problem k").message == (
        f"{load.actor} reports: It smokes. Machine: mill. Step: mill. Parts: A/1."
    )
    assert shop.actor("mill").status == "out" and not shop.state.commands
    assert shop.actor(load.actor).status == "free"
    shop.ask("report", FloorEvent("settle", key="k", by="sam", detail="New belt."))
    shop.run()
    assert not shop.aggregator.loose_ends().problems and shop.stock("pump").count == 1
    log = [(report.kind, report.about.by) for report in shop.history.reports()]
    assert log == [("problem", load.actor), ("settled", "sam")]
    with pytest.raises(InputError, match="no problem has the key 'x'"):
        shop.ask("report", FloorEvent("settle", key="x"))


def test_nobody_goes_on_working_at_a_machine_that_is_taken_out(shop):
    shop.submit(request("A", pump=1))
    test = shop.run(lambda: next((c for c in shop.state.commands if "Test" in c.say), None))
    shop.step(FloorEvent("leaving", "rig", reason="operator"))
    assert not shop.state.commands and "called off" in shop.actor(test.actor).notice
    assert [(part.step, part.stage) for part in shop.board.parts] == [("test", "ready")]
    shop.ask("report", done(test))  # it had been done, and the tap was on its way
    assert shop.order("A").status == "finished"


def test_someone_is_asked_about_parts_that_stopped_on_their_way(shop):
    trip = at(shop, "carry")
    shop.step(FloorEvent("failed", trip.actor))
    assert (
        shop.alert("problem").message
        == "robot_1 stopped with A/1, which will be fetched from store."
    )


def test_a_walk_says_what_it_is_for_and_an_assumed_end_records_no_time(shop):
    shop.submit(request("A", pump=1))
    walk = shop.run(lambda: next((c for c in shop.state.commands if c.purpose), None))
    assert (walk.say, walk.purpose) == ("Go to mill", "Load pump A/1 into mill")
    assert walk.may_be_assumed
    shop.go_to(walk.due)
    shop.step(done(walk, reason="assumed"))
    assert shop.history.timings()[-1].interrupted and not shop.actor(walk.actor).last_done_id
    load = shop.command("load")
    shop.go_to(load.due + 600)
    shop.step(done(load, stamp=shop.now - 600 * SECOND))
    assert shop.history.timings()[-1].interrupted and shop.actor(walk.actor).last_done_id


@pytest.mark.parametrize(
    ("steps", "needs", "walk"),
    [
        ([{"go": "east"}, {"work": 3, "say": "Weld"}], ["worker"], ("Weld", True)),
        (
            [{"go": "east", "do": "raw += 0"}, {"work": 3, "say": "Weld"}],
            ["worker"],
            ("Weld", False),
        ),
        ([{"go": "east"}, {"until": "made >= 0"}, {"work": 3}], ["worker"], ("make", False)),
        ([{"go": "east"}, {"go": "middle"}], ["worker", "robot"], ("Go to middle", False)),
        ([{"go": "east"}], ["worker"], ("make", False)),
        ([{"go": "east"}], ["worker", "cart"], ("Pick up cart 1", True)),
    ],
)
def test_a_walk_needs_a_tap_only_if_more_depends_on_it(make_rig, small_factory, steps, needs, walk):
    task = {
        "when": "raw > 0",
        "needs": needs,
        "do": "raw -= 1",
        "steps": [*steps, {"do": "made += 1"}],
    }
    agents = {
        "worker": {"kind": "human", "count": 1, "starts": ["west"]},
        "robot": {"kind": "robot", "count": 1, "starts": ["west"]},
        "cart": {"kind": "carrier", "count": 1, "starts": ["middle"]},
    }
    rig = make_rig(small_factory(tasks={"make": task}, agents=agents))
    rig.manage("submit")
    (own,) = (command for command in rig.settle().commands if command.actor == "worker_1")
    assert (own.purpose, own.may_be_assumed) == walk


def test_work_left_open_at_the_end_of_a_shift_raises_an_alert_and_is_handed_over(shop):
    load = at(shop, "load")
    shop.go_to(SHIFT_ENDS - 1)
    assert not shop.aggregator.loose_ends().off_shift
    shop.go_to(SHIFT_ENDS)
    assert shop.aggregator.loose_ends().off_shift == [load]
    assert "Load pump A/1 into mill" in shop.alert(f"{load.actor} off shift").message
    shop.ask("report", FloorEvent("hand_over", load.actor, load.id))
    assert shop.run(lambda: shop.command("load")).actor == "cho"
    assert not (shop.aggregator.loose_ends().off_shift or shop.actor(load.actor).holds)


def test_someone_who_hands_over_early_gets_no_more_work_in_that_shift(shop):
    load = at(shop, "load")
    other = "ada" if load.actor == "ben" else "ben"
    shop.step(FloorEvent("failed", other))
    shop.ask("report", FloorEvent("hand_over", load.actor, load.id))
    assert shop.actor(load.actor).holds == ["handed_over"] and not shop.state.commands
    assert shop.alert("mill blocked").message.startswith("mill is blocked by A/1")
    assert shop.run(lambda: shop.command("load")).started >= SHIFT_ENDS
    assert not shop.actor(load.actor).holds


def test_a_machine_that_holds_a_leftover_waits_until_that_one_is_cleared(shop):
    shop.submit(request("A", pump=2), request("B", pump=1))
    unload = shop.run(lambda: shop.command("unload"))
    shop.ask("manage", "cancel", 1)
    seen = [each.name for each in shop.aggregator.loose_ends().leftovers]
    assert seen == ["A/2"]
    shop.step(done(unload))
    shop.ask("manage", "clear", leftovers=seen)
    shop.crash()
    assert [(each.name, each.order) for each in shop.aggregator.loose_ends().leftovers] == [
        ("A/1", "A")
    ]
    assert shop.actor("mill").holds == ["leftovers"]
    shop.ask("manage", "clear", leftovers=["A/1"])
    shop.run()
    assert shop.order("B").status == "finished"


def test_the_next_table_amends_only_what_it_changes(shop):
    shop.submit(request("A", due="2 h", weight=1.0, pump=2), request("B", due="3 h", pump=1))
    shop.ask("amend", 1, request(weight=4.0))
    shop.go_to(100)
    table = [
        request("A", due="2 h", weight=1.0, pump=3),
        request("B", due="2026-12-22 09:00", pump=1),
    ]
    (a, b), notes = shop.ask("submit", table)
    assert (a.products, a.due, a.weight, b.due) == (3, 7200, 4.0, 20 * 3600)
    assert notes[0].endswith("It is amended: 'pump' from 2 to 3.")
    assert notes[1].endswith("due from 2026-12-21 16:00 to 2026-12-22 09:00.")
    assert "amended" not in "".join(shop.ask("submit", table)[1])
    shop.run(lambda: shop.order("A").status == "finished")
    with pytest.raises(InputError, match=r"'A' .* is finished\. Put what is wanted beyond it"):
        shop.ask("submit", [request("C", pump=1), request("A", pump=4)])
    assert len(shop.board.orders) == 2


def test_a_table_finds_an_order_of_that_name_whatever_its_key(shop):
    shop.submit(replace(request("A", pump=1), key="from a page"))
    (order,), _ = shop.ask("submit", [request("A", pump=2)])
    assert (order.id, order.key, order.products) == (1, "from a page", 2)


def test_subassemblies_that_a_smaller_order_does_not_need_are_leftovers(tmp_path):
    rotor = {"route": [{"step": "turn", "on": "lathe", "time": 30}]}
    pump = {"route": [{"step": "fit", "on": "press", "time": 5}], "uses": {"rotor": 1}}
    machines, products = {"lathe": {}, "press": {}}, {"rotor": rotor, "pump": pump}
    data = {"version": 2, "machines": machines, "products": products}
    shop = PlantRig(Engine(factory_from_data(data)), tmp_path / "journal.sqlite")
    shop.submit(request("A", pump=2))
    shop.run(lambda: len(shop.state.commands) == 2)
    shop.ask("amend", 1, request(pump=1))
    shop.run()
    shop.aggregator.journal.close()
    assert shop.order("A").status == "finished" and not shop.board.parts
    assert [each.say.split()[0] for each in shop.aggregator.loose_ends().leftovers] == ["rotor"]

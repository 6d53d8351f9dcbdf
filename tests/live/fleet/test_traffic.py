"""Robots among each other: berths, making room, passing and charging."""

import itertools

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from taktline.live.records import FloorEvent
from taktline.live.simulated.faults import GOAL_FAULTS
from taktline.routing.pose import distance
from tests.fleet_rigs import Floor, yard_site

CHARGER = {"at": [20, 0], "charger": True}


def test_an_idle_robot_clears_the_spot_and_stays_in_its_area():
    floor = Floor(yard_site(["ann", "bob"]), {"bob": "ann_east"})
    floor.world.inject("ann:solid, bob:solid")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.at("ann", "ann_east") == 0
    assert 0.8 <= floor.at("bob", "ann_east") < 2
    assert floor.counters["goals_blocked"] == 0


@pytest.mark.parametrize("reason", ["working", "operator"])
def test_a_robot_that_works_or_is_held_keeps_its_spot(reason):
    floor = Floor(yard_site(["ann", "bob"]), {"bob": "ann_east"})
    if reason == "working":
        floor.dispatcher.working.add("bob")
    else:
        floor.dispatcher.take(FloorEvent("leaving", "bob", reason=reason))
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.links["bob"].goals == []
    assert 0.8 <= floor.at("ann", "ann_east") < 2


def test_twelve_robots_reach_one_area_on_time():
    names = [f"r{number}" for number in range(12)]
    floor = Floor(yard_site(names))
    for name in names:
        floor.dispatcher.command(name, "r0_east", ticks=30)
    floor.finish()
    assert len({time for _, time in floor.dispatcher.done}) == 1
    assert max(floor.at(name, "r0_east") for name in names) < 2


def test_two_robots_that_meet_head_on_get_past_each_other():
    floor = Floor(yard_site(["ann", "bob"]), {"bob": "ann_east"})
    floor.world.inject("ann:solid, bob:solid")
    floor.dispatcher.command("ann", "ann_east")
    floor.dispatcher.command("bob", "ann_west")
    floor.finish()
    assert floor.dispatcher.areas == {"ann": "ann_east", "bob": "ann_west"}
    assert 1 <= floor.counters["goals_blocked"] <= 2


@pytest.mark.parametrize("parking", [True, False])
def test_an_idle_robot_in_a_lane_parks_or_else_pulls_over(parking):
    areas = {"lane": {"at": [4, 0]}, "lay_by": {"at": [5, -6], "parking": parking}}
    floor = Floor(yard_site(["ann", "bob"], **areas), {"bob": "lane"})
    floor.world.inject("ann:solid, bob:solid")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    floor.run(10)
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert floor.at("bob", "lay_by") == 0 if parking else floor.at("bob", "lane") < 2


def test_a_blocker_that_cannot_move_is_named():
    floor = Floor(yard_site(["ann", "bob"], lane={"at": [4, 0]}), {"bob": "lane"})
    floor.world.inject("ann:solid")
    floor.dispatcher.working.add("bob")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert "with bob in the way" in floor.dispatcher.holds["ann"]["fault"]


def test_a_low_robot_ends_its_move_then_charges_and_returns():
    floor = Floor(yard_site(["ann"], charger=CHARGER))
    floor.dispatcher.command("ann", "ann_east")
    floor.world.inject("ann:low_battery")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert "battery" in floor.dispatcher.holds["ann"]
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert floor.at("ann", "charger") == 0
    assert floor.world.robots["ann"].charge >= 0.8


def test_low_robots_take_turns_on_one_charger():
    floor = Floor(yard_site(["ann", "bob", "cy"], charger=CHARGER))
    floor.world.inject("ann:low_battery, bob:low_battery, cy:low_battery")
    floor.until(lambda: all(floor.dispatcher.holds.values()))
    floor.until(lambda: not any(floor.dispatcher.holds.values()))
    assert all(robot.charge >= 0.8 for robot in floor.world.robots.values())


def test_with_no_charger_the_operator_is_asked():
    floor = Floor(yard_site(["ann"]))
    floor.world.inject("ann:low_battery")
    floor.until(lambda: "no charger" in floor.alerts())
    assert "battery" in floor.dispatcher.holds["ann"]


def test_a_charger_that_gives_nothing_is_reported():
    floor = Floor(yard_site(["ann"], charger=CHARGER), {"ann": "charger"})
    floor.dispatcher.take(FloorEvent("leaving", "ann", reason="battery"))
    floor.fleet.follow(floor.dispatcher.state())
    for second in range(1, 1000):
        floor.fleet.watch(floor.steady + second, floor.world.now + second * 10**9)
    assert "has gained no charge" in floor.alerts()


NAMES = ["ann", "bob", "cy", "di"]
CROWDED = yard_site(NAMES, near={"at": [8.5, 0.5]}, charger=CHARGER)
ACTS = st.tuples(
    st.sampled_from(NAMES),
    st.sampled_from(["ann_west", "ann_east", "near", "charger"]),
    st.sampled_from([None, None, None, "low_battery", *GOAL_FAULTS]),
    st.sampled_from([0, 0.2, 1.0]),
)


@settings(max_examples=30, phases=[Phase.generate])  # shrinking whole runs takes minutes
@given(st.lists(ACTS, min_size=4, max_size=14))
def test_every_move_ends_and_no_two_robots_share_a_place(acts):
    floor = Floor(CROWDED)
    for name, area, fault, seconds in acts:
        floor.world.inject(f"{name}:{fault}" if fault else "")
        if name not in floor.dispatcher.commands and not floor.dispatcher.holds[name]:
            floor.dispatcher.command(name, area)
        floor.run(seconds)
    floor.finish()
    floor.until(lambda: not any(r.trip or (r.needs_charge and r.fit) for r in floor.fleet.robots))
    sound = [r for r in floor.world.robots.values() if not floor.dispatcher.holds[r.name]]
    for one, other in itertools.combinations(sound, 2):
        assert distance(one.pose, other.pose) >= 0.5

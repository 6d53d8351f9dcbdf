"""The fleet follows closed zones, the call to stand clear, and errands."""

import math

import numpy as np
import pytest

from taktline.control.records import Errand, FloorEvent
from taktline.devices.fleet.errand import ErrandRun
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.motion.polygon import clearance
from taktline.motion.pose import Pose, distance
from tests.fleet_rigs import Floor, yard_site

DOCK = {"at": [-3, 2, math.pi], "charger": True, "dock": {"id": "home", "at": [-4.2, 2]}}
PAD = {"at": [-3, 6], "charger": True}


def box(x, y, half=1.0):
    return tuple((x + dx * half, y + dy * half) for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1)))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return yard_site(["ann", "bob"], tmp_path_factory.mktemp("yard"), dock=DOCK, pad=PAD)


@pytest.fixture
def floor(site, tmp_path):
    return Floor(site, record=tmp_path / "releases")


def gap(floor, zone, name="ann"):
    return clearance(zone, np.array([floor.pose(name)[:2]]))[0] - floor.world.robots[name].radius


def route(floor, name="ann"):
    return next(route for route in floor.fleet.routes() if route.robot == name)


def dock(floor):
    floor.world.robots["ann"].charge = 0.3
    floor.dispatcher.send("ann")
    floor.until(lambda: floor.world.robots["ann"].docking.contact)


def test_a_robot_that_is_released_into_a_new_zone_stops_and_goes_round_with_no_setback(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.until(lambda: floor.pose("ann").x > 1)
    floor.dispatcher.close("spill", zone := box(floor.pose("ann").x + 3, 0))
    while floor.dispatcher.commands:
        floor.beat()
        assert gap(floor, zone) > 0 and not floor.alerts() and not floor.dispatcher.holds["ann"]
    assert floor.at("ann", "ann_east") < 0.3


def test_a_robot_leaves_its_work_and_goes_back_to_it_though_the_bridge_restarts(floor):
    floor.dispatcher.command("ann", "ann_west", kind="work", ticks=1000)
    floor.dispatcher.close("spill", zone := box(0, 0))
    floor.until(lambda: route(floor).purpose == "leave")
    floor.until(lambda: "spill" in floor.alerts() and not floor.world.robots["ann"].moving)
    assert gap(floor, zone) > 0 and not floor.dispatcher.state().commands
    floor.restart_bridge()
    floor.run(1)
    assert list(floor.dispatcher.holds["ann"]) == ["away"] and gap(floor, zone) > 0
    floor.dispatcher.open("spill")
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert floor.at("ann", "ann_west") < 0.3 and not floor.dispatcher.done


def test_a_pick_up_ends_first_and_a_robot_that_is_taken_out_is_only_named(floor):
    floor.dispatcher.command("ann", "ann_west", kind="pick_up", ticks=1000)
    floor.dispatcher.holds["bob"]["operator"] = ""
    floor.dispatcher.close("spill", zone := ((-1, -1), (1, -1), (1, 5), (-1, 5)))
    floor.run(0.5)
    assert route(floor).why == "Ends its step, and then leaves spill"
    assert floor.at("ann", "ann_west") < 0.1
    floor.dispatcher.call_off("ann")
    floor.until(lambda: gap(floor, zone) > 0)
    assert floor.at("bob", "bob_west") < 0.1
    assert floor.alerts() == "bob is in spill, which is closed, and is out of service."


def test_robots_stand_clear_and_then_go_on(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.until(lambda: floor.pose("ann").x > 1)
    floor.dispatcher.alarm()
    floor.beat()
    floor.until(lambda: not any(len(each.x) or each.why for each in floor.fleet.routes()))
    floor.run(2)
    assert {each.purpose for each in floor.fleet.routes()} == {"stand_clear"}
    assert floor.dispatcher.commands and not floor.alerts()
    floor.dispatcher.alarm(False)
    floor.finish()
    assert floor.at("ann", "ann_east") < 0.3


def test_a_docked_robot_undocks_to_leave_and_charges_elsewhere(floor):
    dock(floor)
    floor.dispatcher.close("spill", zone := box(-4.5, 2, 0.4))
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert floor.docks["ann"].goals == ["dock", "undock"] and gap(floor, zone) > 0
    assert floor.at("ann", "pad") < 0.3 and floor.world.robots["ann"].charge >= 0.8


def test_a_robot_does_not_back_off_its_dock_into_a_zone(floor):
    dock(floor)
    floor.dispatcher.close("spill", box(-2.5, 2, 0.6))
    floor.until(lambda: "cannot leave its dock, since spill is closed" in floor.alerts())
    assert floor.docks["ann"].goals == ["dock"] and floor.world.robots["ann"].charge >= 0.8
    floor.dispatcher.open("spill")
    floor.until(lambda: not floor.fleet.robots[0].dock_area)


def test_an_errand_ends_at_its_pose_with_its_heading(floor):
    floor.dispatcher.send("ann", 9.0, 5.0)
    floor.run(0.3)
    floor.dispatcher.send("ann", *(pose := Pose(4.1, -1.3, 2.5)))
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert distance(floor.pose("ann"), pose) <= 0.26
    assert floor.pose("ann").yaw == pytest.approx(2.5, abs=0.35) and not floor.alerts()


@pytest.mark.parametrize("pose", [(6.0, 0.0), ()], ids=["pose", "charge"])
def test_an_errand_that_cannot_be_done_ends_with_an_alert(site, pose):
    floor = Floor(site, progress_timeout=5.0)
    floor.dispatcher.send("ann", *pose)
    floor.dispatcher.close("spill", box(6, 0) if pose else box(-5, 4, 3))
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert "and has given that up" in floor.alerts() and "spill" in floor.alerts()


def test_a_robot_that_is_nearly_full_is_topped_up(floor):
    floor.world.robots["bob"].charge = 0.85
    floor.run(0.2)
    floor.dispatcher.send("bob")
    floor.until(lambda: not floor.dispatcher.holds["bob"])
    assert floor.world.robots["bob"].charge >= 0.99


def test_a_robot_with_no_battery_level_charges_for_a_quarter_of_an_hour():
    run = ErrandRun(Errand("7", "ann"), Limits(), clock := Stopwatch())
    for clock.floor, is_there in ((1000.0, False), (1899.0, True), (1901.0, True)):
        assert run.ending is None
        run.tend(is_there, "", None)
    assert run.ending == FloorEvent("back", "ann", "7", "errand") and not run.failure

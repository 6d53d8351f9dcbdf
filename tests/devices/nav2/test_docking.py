"""Robots that charge on a dock, on a floor where they are solid."""

import math

import pytest

from taktline.control.records import FloorEvent
from taktline.errors import InputError
from taktline.motion.pose import Pose
from taktline.sim.live_floor.robots.navigation import CANCELED
from taktline.sim.live_floor.robots.steering import Disc
from tests.fleet_rigs import Floor, yard_site

CHARGER = {"at": [-3, 2, math.pi], "charger": True, "dock": {"id": "home", "at": [-4.2, 2]}}
DOCKED = Pose(-4.2, 2, math.pi)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return yard_site(["ann", "bob"], tmp_path_factory.mktemp("yard"), charger=CHARGER)


@pytest.fixture
def floor(site, tmp_path):
    return Floor(site, record=tmp_path / "releases")


def docked(floor, robot="ann"):
    return floor.world.robots[robot].docking.contact is not None


def run_low(floor, robot="ann"):
    floor.world.inject(f"{robot}:low_battery")
    floor.until(lambda: "battery" in floor.dispatcher.holds[robot])


def until_back_at_work(floor):
    def done():
        ann, bob = (floor.pose(name)[:2] for name in ("ann", "bob"))
        assert math.dist(ann, bob) >= 0.5
        at_dock = any(robot.dock_area for robot in floor.fleet.robots)
        return not (any(floor.dispatcher.holds.values()) or at_dock or floor.dispatcher.commands)

    floor.until(done)


def test_a_low_robot_docks_charges_undocks_and_drives_on(floor):
    run_low(floor)
    floor.until(lambda: docked(floor))
    until_back_at_work(floor)
    assert floor.docks["ann"].goals == ["dock", "undock"]
    assert floor.world.robots["ann"].charge >= 0.79
    assert floor.at("ann", "charger") < 0.1
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert (floor.dispatcher.areas["ann"], floor.alerts()) == ("ann_east", "")


def test_two_low_robots_take_turns(floor):
    run_low(floor, "ann")
    run_low(floor, "bob")
    until_back_at_work(floor)
    assert [link.goals for link in floor.docks.values()] == [["dock", "undock"]] * 2


def test_nobody_is_sent_onto_the_floor_that_it_sweeps(floor):
    run_low(floor)
    floor.until(lambda: docked(floor))
    floor.dispatcher.command("bob", "charger")
    while floor.fleet.drivers["ann"].visits.docking.site:
        assert floor.at("bob", "charger") >= 0.5
        floor.beat()
    until_back_at_work(floor)


def test_an_idle_robot_before_the_dock_makes_way(site):
    floor = Floor(site)
    floor.world.robots["bob"].drive.put(Pose(-4.3, 2.4, 0))
    run_low(floor)
    until_back_at_work(floor)
    assert floor.docks["ann"].goals == ["dock", "undock"]


def test_a_dock_that_was_not_seen_is_tried_again(floor):
    floor.world.inject("ann:dock_unseen")
    run_low(floor)
    floor.until(lambda: "code 904: Failed initial dock detection" in floor.alerts())
    until_back_at_work(floor)
    assert floor.docks["ann"].goals == ["dock", "dock", "undock"]


@pytest.mark.parametrize(
    ("fault", "words"), [("dock_dead", "code 906"), ("dock_unseen:9", "code 904"), ("", "code 905")]
)
def test_a_robot_that_cannot_dock_is_held_with_the_cause_until_it_is_returned(floor, fault, words):
    if fault:
        floor.world.inject(f"ann:{fault}")
    else:
        floor.world.obstacles.put(Disc(complex(-4.3, 2), 0.2), owner="ann")
    run_low(floor)
    floor.until(lambda: "fault" in floor.dispatcher.holds["ann"])
    why = floor.dispatcher.holds["ann"]["fault"]
    assert "could not dock at 'home'" in why
    assert words in why
    floor.run(0.5)
    floor.world.inject("ann:repair")
    floor.dispatcher.take(FloorEvent("back", "ann", reason="fault"))
    until_back_at_work(floor)


def test_a_missing_server_is_named(floor):
    floor.docks["ann"].lacks = "no docking server at /ann/dock_robot"
    run_low(floor)
    floor.until(lambda: "fault" in floor.dispatcher.holds["ann"])
    assert "there is no docking server at /ann/dock_robot" in floor.dispatcher.holds["ann"]["fault"]


def test_a_server_that_has_restarted_docks_the_robot_before_it_can_undock_it(floor):
    run_low(floor)
    floor.until(lambda: floor.fleet.drivers["ann"].visits.docking.docked)
    floor.world.inject("ann:dock_forgotten")
    until_back_at_work(floor)
    assert floor.docks["ann"].goals == ["dock", "undock", "dock", "undock"]


@pytest.mark.parametrize("metres", [0.1, 0.6, 1.1])
@pytest.mark.parametrize("verb", ["dock", "undock"])
def test_the_bridge_may_restart_at_any_point(floor, verb, metres):
    run_low(floor)
    floor.until(lambda: floor.docks["ann"].goals[-1:] == [verb])
    start = floor.pose("ann")
    floor.until(lambda: math.dist(floor.pose("ann")[:2], start[:2]) > metres)
    floor.world.robots["ann"].docking.end(CANCELED)
    floor.restart_bridge()
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    floor.dispatcher.command("ann", "ann_east")
    until_back_at_work(floor)
    assert floor.dispatcher.areas["ann"] == "ann_east"


def test_a_restarted_bridge_leaves_a_charging_robot_on_its_dock(floor):
    run_low(floor)
    floor.until(lambda: floor.fleet.drivers["ann"].visits.docking.docked)
    floor.restart_bridge()
    floor.until(lambda: not (docked(floor) and floor.dispatcher.holds["ann"]))
    assert floor.world.robots["ann"].charge >= 0.79


def test_a_robot_found_on_its_dock_stays_until_it_is_wanted(floor):
    floor.world.robots["ann"].drive.put(DOCKED)
    floor.restart_bridge()
    floor.run(5)
    assert (floor.docks["ann"].goals, docked(floor)) == ([], True)
    run_low(floor, "bob")
    until_back_at_work(floor)
    assert floor.docks["ann"].goals[-1] == "undock"


def test_taking_a_robot_out_of_service_stops_its_docking(floor):
    run_low(floor)
    floor.until(lambda: floor.docks["ann"].goals)
    floor.dispatcher.take(FloorEvent("failed", "ann", reason="operator"))
    floor.run(3)
    assert not (floor.docks["ann"].busy() or docked(floor))


def test_the_simulated_robot_cannot_drive_off_its_dock(floor):
    twin, endings = floor.world.robots["ann"], []
    twin.drive.put(DOCKED)
    twin.navigate(Pose(0, 0, 0), endings.append)
    twin.move_on(0.1, floor.world.now)
    assert ([ending.code for ending in endings], docked(floor)) == ([104], True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"charger": False}, "Add 'charger: true'"),
        ({"at": [-3, 2]}, "needs a heading"),
        ({"dock": {"id": "home", "at": [-3, 2]}}, "0.2 to 5 m"),
    ],
)
def test_a_dock_that_cannot_work_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        yard_site(["ann"], charger=CHARGER | change)

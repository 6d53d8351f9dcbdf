"""What stock Nav2 and a simulator do in the ordinary course of things holds no robot."""

from pathlib import Path

import pytest

from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.motion.pose import distance
from taktline.sim.live_floor.robots.steering import Disc
from tests.fleet_rigs import SECOND, Floor, site_of, yard_site
from tests.fleet_rigs import yard as yard_data

CORRIDOR = Path(__file__).parents[2] / "data" / "floors" / "corridor.yaml"


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    beside = {"at": [4, 1.75]}
    return yard_site(["ann", "bob"], tmp_path_factory.mktemp("yard"), beside=beside)


@pytest.fixture(scope="module")
def corridor():
    return site_of(load_factory(CORRIDOR), 1)


def under_way(site, faults="", places=None, **limits):
    floor = Floor(site, places, **{"retries": 0} | limits)
    floor.world.inject(faults)
    floor.dispatcher.command("ann", "ann_east")
    return floor


def arrives(floor, robot="ann", area="ann_east"):
    floor.until(lambda: not floor.dispatcher.commands or any(floor.dispatcher.holds.values()))
    assert not any(floor.dispatcher.holds.values())
    assert floor.dispatcher.areas[robot] == area


@pytest.mark.parametrize("controller", ["", "robot_1:impatient"])
def test_a_person_steps_into_an_aisle_ten_times(corridor, controller):
    floor = Floor(corridor, {"robot_1": "store"}, retries=0)
    floor.world.inject(controller)
    floor.dispatcher.command("robot_1", "dock")
    for x in range(10):
        floor.until(lambda x=x: floor.pose("robot_1").x > 10 + 0.55 * x)
        person = Disc(floor.world.robots["robot_1"].drive.ahead(0.9), 0.25)
        floor.world.obstacles.put(person, floor.world.now + 12 * SECOND)
        floor.run(1.3)
    arrives(floor, "robot_1", "dock")
    assert floor.counters["goals_obstructed"] >= 10


def test_a_pallet_shows_as_no_progress_after_ten_seconds_and_the_robot_goes_round(yard):
    floor = under_way(yard, "ann:pallet")
    floor.until(lambda: "code 105" in floor.alerts())
    assert floor.world.now > 10 * SECOND
    arrives(floor)
    assert floor.counters["goals_obstructed"] == 1


def test_a_crowd_that_hems_it_in_for_a_minute_holds_no_robot(yard):
    floor = under_way(yard, "ann:impatient", retries=2)
    for side in range(12):
        floor.world.obstacles.put(Disc(0.6 * 1j ** (side / 3), 0.2), 60 * SECOND)
    arrives(floor)


@pytest.mark.parametrize("has_map", [True, False])
def test_a_robot_that_cannot_move_is_held(yard, has_map):
    floor = under_way(yard if has_map else yard_site(["ann"]), "ann:jammed", retries=2)
    floor.finish()
    assert "code 105" in floor.dispatcher.holds["ann"]["fault"]
    assert floor.world.now < 200 * SECOND


def test_a_slow_turn_on_the_spot_is_no_obstacle(tmp_path):
    data = yard_data(["ann"], tmp_path)
    data["agents"]["robot"]["turn_rate"] = 0.15
    floor = under_way(site_of(factory_from_data(data)))
    floor.world.robots["ann"].drive.yaw = 3.0
    while floor.dispatcher.commands:
        floor.beat()
        assert abs(floor.pose("ann").y) < 0.25
    assert floor.counters["goals_obstructed"] == 1
    arrives(floor)


def test_a_robot_that_sets_off_in_an_arc_is_turned_on_the_spot_from_then_on(yard):
    floor = under_way(yard, "ann:arcs")
    floor.world.robots["ann"].drive.yaw = 3.0
    arrives(floor)
    floor.dispatcher.command("ann", "ann_west")
    start, widest = floor.pose("ann"), 0.0
    while floor.dispatcher.commands:
        floor.beat()
        widest = max(widest, abs(floor.pose("ann").y), floor.pose("ann").x - start.x)
    assert widest < 0.15
    arrives(floor, area="ann_west")


def test_a_robot_may_swerve_round_a_pallet_where_no_other_is_near(yard):
    floor = under_way(yard, "ann:swerves")
    floor.world.obstacles.put(Disc(4 - 0.1j, 0.5))
    floor.until(lambda: floor.pose("ann").y > 0.9)
    arrives(floor)
    assert {key for key in floor.counters if "goals" in key} == {"goals_sent", "goals_arrived"}


def test_a_swerve_towards_another_robot_is_stopped_and_costs_no_retry(yard):
    floor = under_way(yard, "ann:swerves", {"bob": "beside"})
    floor.dispatcher.working.add("bob")
    floor.world.obstacles.put(Disc(4 - 0.1j, 0.5))
    while floor.dispatcher.commands:
        floor.beat()
        assert distance(floor.pose("ann"), floor.pose("bob")) > 0.85
    assert floor.counters["goals_swerved"]
    arrives(floor)


def test_a_robot_far_from_its_lane_is_astray(yard):
    floor = under_way(yard)
    floor.until(lambda: floor.pose("ann").x > 1)
    floor.world.robots["ann"].drive.position -= 2.5j
    floor.finish()
    assert "left its lane" in floor.dispatcher.holds["ann"]["fault"]


def test_corrections_of_the_localisation_cost_nothing(yard):
    floor = under_way(yard, "ann:amcl_jumps, bob:amcl_jumps")
    floor.dispatcher.command("bob", "ann_west")
    arrives(floor)
    assert floor.counters["goals_arrived"] == 2
    assert {key for key in floor.counters if "goals" in key} == {"goals_sent", "goals_arrived"}


def test_a_costmap_that_is_late_costs_no_retry_and_one_that_never_comes_is_a_fault(yard):
    floor = under_way(yard, "ann:stale_costmap")
    floor.run(2)
    assert "Costmap timed out" in floor.alerts()
    floor.world.inject("ann:repair")
    arrives(floor)
    floor.world.inject("ann:stale_costmap")
    floor.dispatcher.command("ann", "ann_west")
    floor.finish()
    assert "code 107" in floor.dispatcher.holds["ann"]["fault"]


def test_a_goal_that_was_rejected_at_the_start_is_forgotten_once_one_is_taken(yard):
    floor = under_way(yard, "ann:reject")
    floor.until(lambda: floor.pose("ann").x > 1)
    floor.links["ann"].answer = "accepted"
    for _ in range(20):
        floor.steady += 1
        floor.read_robots()
        floor.links["ann"].answer = "none"  # as whenever a goal has just been replaced
    assert not floor.fleet.robots[0].missing


def test_a_nav2_that_takes_minutes_to_come_up_is_back_at_once(yard):
    floor = under_way(yard, "ann:no_server, ann:no_tf, ann:inactive")
    conditions = floor.world.robots["ann"].faults.conditions
    for stage in ("no_tf", "no_server", "inactive"):
        floor.run(20)
        assert list(floor.dispatcher.holds["ann"]) == ["offline"]
        conditions.remove(stage)
        floor.run(1.5)
        floor.dispatcher.command("ann", "ann_east")
    assert not floor.dispatcher.holds["ann"]
    arrives(floor)


def test_a_long_pause_changes_nothing(yard):
    floor = under_way(yard)
    floor.until(lambda: floor.pose("ann").x > 1)
    for _ in range(600):
        floor.steady += 1
        floor.read_robots()
        assert floor.fleet.step() == []
    arrives(floor)


def test_a_reset_stops_every_robot_at_once_and_they_go_on_once_localised(yard):
    floor = Floor(yard, speed=1.0, retries=0)
    floor.dispatcher.command("ann", "ann_east")
    floor.until(lambda: floor.pose("ann").x > 5)
    robot, goals = floor.world.robots["ann"], len(floor.links["ann"].goals)
    floor.world.now = SECOND // 10
    robot.drive.position = 2 - 2.5j  # AMCL is lost for a moment
    floor.run(0.5)
    assert not floor.links["ann"].busy()
    floor.run(2)
    robot.drive.put(robot.pose._replace(x=0.0, y=0.0))
    floor.run(1.5)
    assert len(floor.links["ann"].goals) == goals
    assert floor.fleet.traffic.path("ann").points.tolist() == [[0, 0]]
    arrives(floor)

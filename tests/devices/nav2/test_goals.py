"""One robot's goals: each way in which Nav2 can fail ends in an arrival or in a hold."""

import math

import pytest

from taktline.sim.live_floor.robots.navigation import CANCELED
from tests.fleet_rigs import SECOND, Floor, yard_site

STOPS_SHORT = 0.25


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    turned = {"at": [4, -1.5, 3.0]}
    mapped = yard_site(["ann", "bob"], tmp_path_factory.mktemp("yard"), turned=turned)
    return {"paths": mapped, "goals": mapped, "no map": yard_site(["ann", "bob"], turned=turned)}


@pytest.fixture(params=["paths", "goals", "no map"])
def floor(request, sites):
    floor = Floor(sites[request.param])
    if request.param == "goals":
        floor.world.inject("ann:no_follow_path, bob:no_follow_path")
    return floor


def test_with_no_map_a_move_is_one_goal_and_takes_the_measured_time(sites):
    floor = Floor(sites["no map"])
    floor.dispatcher.command("ann", "ann_east", ticks=21)
    due = floor.dispatcher.commands["ann"].due * SECOND
    floor.finish()
    assert floor.links["ann"].goals == [(8, 0, 0)]
    assert floor.dispatcher.done == [("ann", due - 1_000_000)]


def test_a_robot_with_a_clear_way_never_slows_down(floor):
    floor.dispatcher.command("ann", "ann_east")
    speeds = []
    while floor.dispatcher.commands:
        floor.beat()
        if 1 < floor.pose("ann").x < 7:
            speeds.append(floor.world.robots["ann"].drive.speed)
    assert set(speeds) == {1.0}
    assert 0.1 < floor.at("ann", "ann_east") <= STOPS_SHORT


def test_a_move_to_where_it_stands_sends_no_goal_and_turns_nothing(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    pose, goals = floor.pose("ann"), len(floor.links["ann"].goals)
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert (floor.pose("ann"), len(floor.links["ann"].goals)) == (pose, goals)


def test_it_arrives_as_driven_unless_the_area_has_a_yaw(floor):
    floor.dispatcher.command("bob", "ann_east")
    floor.dispatcher.command("ann", "turned")
    floor.finish()
    assert floor.pose("bob").yaw == pytest.approx(math.atan2(-4, 8), abs=0.3)
    assert abs(math.remainder(floor.pose("ann").yaw - 3.0, math.tau)) < 0.3


@pytest.mark.parametrize(
    "fault", ["reject", "no_answer", "abort", "preempt", "stall", "false_success"]
)
def test_one_failed_goal_is_sent_again(floor, fault):
    floor.world.inject(f"ann:{fault}")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert not floor.world.robots["ann"].faults.goals
    assert floor.at("ann", "ann_east") <= STOPS_SHORT
    assert not floor.dispatcher.holds["ann"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no_answer", "no answer in 5 s"),
        ("abort", "code 103: Resulting plan has 0 poses"),
        ("preempt", "aborted with no code"),
        ("stall", "no progress for 30 s"),
        ("false_success", " m from the goal"),
    ],
)
def test_after_the_last_retry_the_robot_is_held_with_the_cause(floor, fault, cause):
    floor.world.inject(f"ann:{fault}:50")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    goals = len(floor.links["ann"].goals)
    floor.run(20)
    assert len(floor.links["ann"].goals) == goals
    assert "ann east in 3 tries" in floor.dispatcher.holds["ann"]["fault"]
    assert cause in floor.dispatcher.holds["ann"]["fault"]
    assert not floor.links["ann"].busy()
    assert floor.dispatcher.done == []


def test_an_inactive_server_gets_time_to_come_up(floor):
    floor.world.inject("ann:reject:8")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"


def test_a_robot_returns_by_itself_after_a_long_deactivation(floor):
    floor.world.inject("ann:inactive")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    floor.run(60)
    assert "not active" in floor.dispatcher.holds["ann"]["offline"]
    floor.world.inject("ann:repair")
    floor.until(lambda: not floor.dispatcher.holds["ann"], seconds=5)
    assert floor.at("ann", "ann_west") == 0


def test_a_killed_server_that_is_still_listed_is_named_within_the_timeout(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.world.inject("ann:no_reply")
    floor.until(lambda: floor.dispatcher.holds["ann"], seconds=15.5)
    assert list(floor.dispatcher.holds["ann"]) == ["offline"]
    assert "does not answer" in floor.alerts()


def test_a_robot_at_its_goal_has_arrived_although_no_result_comes(floor):
    floor.world.inject("ann:no_result")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert not floor.links["ann"].busy()


def test_a_goal_that_the_server_forgot_is_sent_again(sites):
    floor = Floor(sites["no map"])
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    robot = floor.world.robots["ann"]
    robot.navigation.run = None
    robot.drive.put(robot.pose)
    floor.until(lambda: "forgotten" in floor.alerts())
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"


def test_a_robot_that_keeps_moving_and_never_arrives_is_given_up(sites):
    floor = Floor(sites["no map"], retries=0)
    floor.dispatcher.command("ann", "ann_east")
    floor.beat()
    floor.world.robots["ann"].tempo = 0.05
    floor.finish()
    assert "still under way after 70 s" in floor.dispatcher.holds["ann"]["fault"]


def test_a_goal_that_someone_cancelled_is_not_sent_again(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.world.robots["ann"].navigation.end(CANCELED)
    floor.finish()
    assert "another client cancelled" in floor.dispatcher.holds["ann"]["fault"]
    assert len(floor.links["ann"].goals) == 1


def test_the_bridge_does_not_fight_another_client_for_the_robot(floor):
    floor.links["ann"].foreign = True
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert "another client keeps sending it goals" in floor.dispatcher.holds["ann"]["fault"]
    assert floor.links["ann"].goals == []


def test_a_command_that_is_called_off_stops_the_robot(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.dispatcher.call_off("ann")
    floor.run(20)
    assert 0 < floor.at("ann", "ann_west") < 3


@pytest.mark.parametrize(
    ("fault", "lack"), [("no_server", "no action server at /ann"), ("no_tf", "no pose on")]
)
def test_a_robot_is_offline_for_as_long_as_something_is_missing(floor, fault, lack):
    floor.world.inject(f"ann:{fault}")
    floor.until(lambda: floor.dispatcher.holds["ann"])
    assert lack in floor.dispatcher.holds["ann"]["offline"]
    assert lack in floor.alerts()
    floor.world.inject("ann:repair")
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert floor.alerts() == ""


def test_a_silent_hitch_has_a_deadline(floor):
    floor.dispatcher.command("ann", "ann_west", "pick_up", ticks=2)
    floor.fleet.follow(floor.dispatcher.state())
    for second in range(1, 64):
        assert floor.fleet.step() == []
        floor.fleet.watch(floor.steady, floor.world.now + second * SECOND)
    assert "hitch adapter did not confirm" in floor.fleet.step()[0].detail


def test_a_state_of_another_crew_moves_nothing(floor):
    stranger = Floor(yard_site(["ann"]))
    stranger.dispatcher.command("ann", "ann_east")
    floor.fleet.follow(stranger.dispatcher.state())
    floor.run(1)
    assert floor.links["ann"].goals == []
    assert "different robots" in floor.alerts()

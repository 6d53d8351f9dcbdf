"""One robot's goals: each way in which Nav2 can fail ends in an arrival or in a hold."""

import pytest

from tests.fleet_rigs import SECOND, Floor, yard_site


@pytest.fixture
def floor():
    return Floor(yard_site(["ann", "bob"]))


def test_a_move_is_one_goal_and_takes_the_models_time(floor):
    floor.dispatcher.command("ann", "ann_east", ticks=21)
    due = floor.dispatcher.commands["ann"].due * SECOND
    floor.finish()
    assert floor.links["ann"].goals == [(8, 0, 0)]
    assert floor.dispatcher.done == [("ann", due - 1_000_000)]


@pytest.mark.parametrize(
    "fault", ["reject", "no_answer", "abort", "preempt", "stall", "false_success"]
)
def test_one_failed_goal_is_sent_again(floor, fault):
    floor.world.inject(f"ann:{fault}")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert len(floor.links["ann"].goals) == 2
    assert floor.at("ann", "ann_east") == 0
    assert not floor.dispatcher.holds["ann"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no_answer", "no answer in 5 s"),
        ("abort", "code 105: it made no progress"),
        ("preempt", "aborted with no code"),
        ("stall", "no progress for 30 s"),
        ("false_success", "reported success 2.7 m from the goal"),
    ],
)
def test_after_the_last_retry_the_robot_is_held_with_the_cause(floor, fault, cause):
    floor.world.inject(f"ann:{fault}:50")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    floor.run(20)
    assert len(floor.links["ann"].goals) == 3
    assert "ann east in 3 tries" in floor.dispatcher.holds["ann"]["fault"]
    assert cause in floor.dispatcher.holds["ann"]["fault"]
    assert floor.world.robots["ann"].drive is None
    assert floor.dispatcher.done == []


def test_an_inactive_server_gets_time_to_come_up_but_not_for_ever(floor):
    floor.world.inject("ann:reject:8, bob:reject:1000")
    floor.dispatcher.command("ann", "ann_east")
    floor.dispatcher.command("bob", "bob_east")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert "not active" in floor.dispatcher.holds["bob"]["fault"]


def test_a_robot_at_its_goal_has_arrived_although_no_result_comes(floor):
    floor.world.inject("ann:no_result")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert floor.world.robots["ann"].drive is None


def test_a_goal_that_the_server_forgot_is_sent_again(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.world.robots["ann"].drive, floor.world.robots["ann"].upset = None, True
    floor.until(lambda: "forgotten" in floor.alerts())
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"


def test_a_robot_that_keeps_moving_and_never_arrives_is_given_up():
    floor = Floor(yard_site(["ann"]), retries=0)
    floor.dispatcher.command("ann", "ann_east")
    floor.beat()
    floor.world.robots["ann"].drive.motion.end += 500 * SECOND
    floor.finish()
    assert "still under way after 70 s" in floor.dispatcher.holds["ann"]["fault"]


def test_a_goal_that_someone_cancelled_is_not_sent_again(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.world.robots["ann"].end("canceled")
    floor.finish()
    assert "another client cancelled" in floor.dispatcher.holds["ann"]["fault"]
    assert len(floor.links["ann"].goals) == 1


def test_the_bridge_does_not_fight_another_client_for_the_robot(floor):
    floor.world.inject("ann:preempt")
    floor.links["ann"].foreign = True
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert "another client keeps sending it goals" in floor.dispatcher.holds["ann"]["fault"]
    assert len(floor.links["ann"].goals) == 1


def test_a_command_that_is_called_off_stops_the_robot(floor):
    floor.dispatcher.command("ann", "ann_east")
    floor.run(0.3)
    floor.dispatcher.call_off("ann")
    floor.run(20)
    assert 0 < floor.at("ann", "ann_west") < 4


@pytest.mark.parametrize(
    ("fault", "lack"),
    [("no_server", "no action server at /ann/navigate_to_pose"), ("no_tf", "no pose on /ann/tf")],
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
    floor.world.inject("ann:hitch_silent")
    floor.dispatcher.command("ann", "ann_west", "pick_up", ticks=2)
    floor.finish()
    assert "hitch adapter did not confirm" in floor.dispatcher.holds["ann"]["fault"]
    assert 62 * SECOND < floor.dispatcher.now < 70 * SECOND


def test_a_state_of_another_crew_moves_nothing(floor):
    stranger = Floor(yard_site(["ann"]))
    stranger.dispatcher.command("ann", "ann_east")
    floor.fleet.follow(stranger.dispatcher.state())
    floor.run(1)
    assert floor.links["ann"].goals == []
    assert "different robots" in floor.alerts()

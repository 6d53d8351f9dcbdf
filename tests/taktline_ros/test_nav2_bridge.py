"""The bridge against each way in which Nav2 fails. The test takes the aggregator's place.

All robots set off together, each with a fault of its own, so every test also shows that one bad
robot does not stall the others.
"""

import math
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import TransformStamped
from nav2_msgs.action import NavigateToPose
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from taktline_ros.common import convert
from taktline_ros.common.topics import LATCHED
from tests.taktline_ros.faulty_yard import GOALS, OFFLINE, Yard


@pytest.fixture(scope="module")
def floor(make_ros, tmp_path_factory):
    with make_ros(tmp_path_factory.mktemp("yard")) as ros:
        floor = Yard(ros)
        for name, area in GOALS.items():
            if name not in OFFLINE:
                floor.dispatcher.command(name, area)
        yield floor


@pytest.mark.parametrize("robot", ["sound", "tf_only", "amcl_only", "goals_only"])
def test_each_robots_pose_comes_from_its_own_tf_or_from_amcl(floor, robot):
    floor.arrives(robot, GOALS[robot])


def test_a_keep_out_filter_is_led_to_its_robots_mask_which_follows_the_zones(floor):
    infos, masks, listen = [], [], floor.node.create_subscription
    listen(CostmapFilterInfo, "/carter1/taktline_keepout/info", infos.append, LATCHED)
    floor.until(lambda: infos)
    listen(OccupancyGrid, infos[0].filter_mask_topic, masks.append, LATCHED)
    floor.dispatcher.close("spill", ((-6, 30), (-5, 30), (-5, 31)))
    floor.until(lambda: masks and 100 in masks[-1].data)
    floor.dispatcher.open("spill")
    floor.until(lambda: 100 not in masks[-1].data)
    assert (infos[0].multiplier, masks[-1].header.frame_id) == (1, "map")


def test_a_rejection_and_an_abort_are_retried(floor):
    floor.arrives("flaky", "flaky_east")


def test_retries_end_and_the_operator_is_told_why(floor):
    assert "in 3 tries: Nav2 aborted with code 103" in floor.held_for("broken")
    assert "broken is out of service. It did not reach" in floor.ros.processes.log("nav2_bridge")
    assert "plan has 0 poses" in floor.held_for("broken")


def test_an_inactive_robot_is_offline_until_its_nav2_takes_goals_again(floor):
    assert "rejects goals" in floor.held_for("inactive", "offline")
    floor.inject("inactive:repair")
    floor.settle()


@pytest.mark.parametrize("robot", ["deaf", "mute"])
def test_an_answer_or_a_result_that_never_comes_has_a_deadline(floor, robot):
    floor.arrives(robot, GOALS[robot])


def test_a_success_far_from_the_goal_is_no_arrival(floor):
    assert "Nav2 reported success" in floor.held_for("liar")
    assert floor.dispatcher.areas["liar"] == "liar_west"


def test_two_robots_that_swap_places_get_past_each_other(floor):
    floor.arrives("left", "left_east")
    floor.arrives("right", "left_west")


def test_a_robot_goes_round_a_pallet_and_an_idle_one_makes_way(floor):
    floor.arrives("hurried", "hurried_east")
    assert floor.off("idler", "lane") > 0.6
    assert floor.routes.keys() == floor.spaces.keys()


def test_wall_stamps_among_simulated_ones_are_named_and_do_no_harm(floor):
    floor.arrives("wall_time", "wall_time_east")
    floor.until(lambda: "wall_time stamps poses in wall time" in floor.alerts())


def test_the_log_names_what_is_missing(floor):
    for lack in ("no action server at /carter8/navigate_to_pose", "no pose on /carter9/tf"):
        floor.until(lambda lack=lack: lack in floor.ros.processes.log("nav2_bridge"))


def test_a_server_that_dies_in_mid_goal_takes_only_its_robot_offline(floor):
    floor.arrives("flaky", "flaky_east")
    floor.set_off("flaky", "left_west")
    assert floor.inject("flaky:no_server").successful
    assert "no action server" in floor.held_for("flaky", "offline")
    floor.inject("flaky:repair")
    floor.settle()


def test_a_killed_server_that_is_still_listed_takes_its_robot_offline(floor):
    floor.arrives("goals_only", "goals_only_east")
    floor.inject("goals_only:no_reply")
    assert "does not answer" in floor.held_for("goals_only", "offline")
    floor.inject("goals_only:repair")
    floor.settle()


def test_the_bridges_one_thread_keeps_time_while_it_waits_for_an_answer(floor):
    floor.arrives("deaf", "deaf_east")
    began, ended = floor.began, dict(floor.dispatcher.done)["deaf"]
    assert len({stamp for stamp in floor.bridge_stamps if began < stamp < ended}) >= 3


def test_a_pose_that_is_not_a_number_is_counted_and_dropped(floor):
    link = TransformStamped(child_frame_id="base_link")
    link.header.frame_id, link.transform.translation.x = "map", math.nan
    publisher = floor.node.create_publisher(TFMessage, "carter9/tf", 1)
    message = TFMessage(transforms=[link])
    floor.until(
        lambda: publisher.publish(message) or floor.node.counter("nav2_bridge", "poses_invalid")
    )
    assert "lost" not in floor.poses


def test_a_person_says_where_a_silent_robot_is(floor):
    def place(*words):
        command = [sys.executable, "-m", "taktline", "robot", "place", *words]
        env = os.environ | {"ROS_DOMAIN_ID": str(floor.ros.domain)}
        process = subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True)
        floor.until(lambda: process.poll() is not None)
        return process.returncode, process.stderr.read()

    assert place("lost", "lost_east")[0] == 0
    assert floor.routes["lost"].why == "Is silent, and was said to stand at lost_east"
    status, message = place("sound", "lost_west")
    assert (status, "reports where it is" in message) == (2, True)


def test_an_unknown_fault_is_refused(floor):
    assert "Did you mean 'stall'" in floor.inject("sound:stal").reason


def test_a_low_robot_charges_and_returns(floor):
    floor.arrives("sound", "sound_east")
    floor.inject("sound:low_battery")
    floor.held_for("sound", "battery")
    floor.until(lambda: not floor.dispatcher.holds["sound"])
    assert floor.off("sound", "charger") < 0.3


def test_an_idle_robot_clears_the_spot_that_another_needs(floor):
    floor.arrives("mute", "mute_east")
    floor.arrives("deaf", "deaf_east")
    floor.dispatcher.command("deaf", "mute_east")
    floor.arrives("deaf", "mute_east")
    assert 0.6 < floor.off("mute", "mute_east") < 3


def test_another_clients_goal_runs_to_its_end_before_the_bridge_tries_again(floor):
    floor.arrives("tf_only", "tf_only_east")
    rival = ActionClient(floor.node, NavigateToPose, f"{floor.spaces['tf_only']}/navigate_to_pose")
    goal, feedback = NavigateToPose.Goal(), []
    goal.pose.header.frame_id = "map"
    goal.pose.pose.position.x, goal.pose.pose.position.y = -3.0, 41.0
    floor.until(rival.server_is_ready)
    floor.set_off("tf_only", "idler_west")

    def rival_arrives():
        accepted = rival.send_goal_async(goal, feedback.append)
        floor.until(accepted.done)
        result = accepted.result().get_result_async()
        floor.until(result.done)
        return result.result().status == GoalStatus.STATUS_SUCCEEDED

    # The bridge's next stretch may cross the first goal on the wire, and replace it.
    assert rival_arrives() or rival_arrives()
    assert feedback[0].feedback.distance_remaining > 0
    floor.arrives("tf_only", "idler_west")


def test_a_fast_clock_that_keeps_jumping_back_fires_no_deadline(floor):
    floor.arrives("amcl_only", "amcl_only_east")
    second_clock = floor.node.create_publisher(Clock, "/clock", 1)
    floor.until(lambda: second_clock.get_subscription_count() > 1)
    behind = Clock(clock=convert.to_stamp(10**9))
    blocked = floor.node.counter("nav2_bridge", "goals_blocked")
    floor.dispatcher.command("amcl_only", "amcl_only_west")

    def flood():
        for _ in range(20):
            second_clock.publish(behind)
            time.sleep(0.001)
        return "amcl_only" not in floor.dispatcher.commands

    floor.until(flood)
    floor.arrives("amcl_only", "amcl_only_west")
    floor.node.health.clear()
    floor.ros.ready("nav2_bridge")
    assert floor.node.counter("nav2_bridge", "goals_blocked") == blocked


@pytest.mark.parametrize("node", ["nav2_bridge", "sim_floor"])
def test_the_nodes_load_no_torch(floor, node):
    libraries = Path(f"/proc/{floor.ros.processes.running[node].pid}/maps").read_text()
    assert "rclpy" in libraries
    assert "torch" not in libraries


def test_a_restarted_bridge_goes_on_and_cancels_the_goal_that_was_called_off(floor):
    floor.arrives("left", "left_east")
    floor.arrives("wall_time", "wall_time_east")
    floor.set_off("wall_time", "wall_time_west")
    floor.set_off("left", "sound_west")
    floor.restart_bridge()
    floor.dispatcher.call_off("left")
    floor.arrives("wall_time", "wall_time_west")
    floor.stands_still("left")
    assert floor.off("left", "sound_west") > 5


def test_a_bridge_that_ends_stops_its_robots_and_one_on_the_wrong_clock_says_so(floor):
    floor.until(lambda: "left" not in floor.dispatcher.commands)
    floor.inject("left:stall")
    floor.dispatcher.command("left", "sound_west")
    statuses = []
    topic = f"{floor.spaces['left']}/follow_path/_action/status"
    floor.node.create_subscription(
        GoalStatusArray, topic, lambda array: statuses.append(array.status_list[-1].status), LATCHED
    )
    floor.until(lambda: statuses[-1:] == [GoalStatus.STATUS_EXECUTING])
    bridge = floor.ros.processes.running.pop("nav2_bridge")
    bridge.terminate()
    assert bridge.wait(60) == 0
    floor.until(lambda: statuses[-1] == GoalStatus.STATUS_CANCELED)
    floor.dispatcher.command("left", "left_east")
    floor.restart_bridge(use_sim_time=False)
    floor.arrives("left", "left_east")
    floor.until(lambda: "left stamps poses in simulated time" in floor.alerts())

"""The bridge and the aggregator as real processes, against the stand-in for Gazebo."""

import json
import math
import sys
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from geometry_msgs.msg import PoseWithCovarianceStamped
from pytest import approx
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from simulation_interfaces.msg import EntityState
from simulation_interfaces.srv import GetEntityState

from taktline.devices.simulators.scene import GAZEBO, Placement
from taktline.devices.simulators.world import world_of
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline_ros.viewers.simulator_services import pose_request

ROOT = Path(__file__).resolve().parents[2]
STAND_IN = ["env", "-C", str(ROOT), sys.executable, "-m", "tests.taktline_ros.gazebo_stand_in"]
COMMON = {"factory": "kitting_cell", "use_sim_time": True}


def test_a_pose_is_flagged_as_version_2_1_needs():
    @dataclass(slots=True)
    class Request:
        entity: str
        state: EntityState = field(default_factory=EntityState)
        set_pose: bool = False
        set_twist: bool = False
        set_acceleration: bool = False

    request = pose_request(Request, "Workers_ada", Placement(1, 2, 3))
    assert (request.set_pose, request.set_twist, request.state.pose.position.z) == (True, False, 3)


def test_it_mirrors_names_a_missing_model_and_restarts_and_localises_after_a_reset(ros):
    world = world_of(Engine(load_factory("kitting_cell")), 0, GAZEBO)
    models = {it.entity: it.start[:3] for it in (*world.bodies, *world.robots)}
    del models["Workers_worker_2"]
    (ros.folder / "models.json").write_text(json.dumps(models))
    ros.start("gazebo", STAND_IN, models=ros.folder / "models.json")
    ros.start("state_aggregator", **COMMON)
    ros.start(
        "gazebo_bridge", namespaces="amr,other", map_in_world=[1.0, 2.0, math.pi / 2], **COMMON
    )
    entities = ros.node.create_client(GetEntityState, "/gzserver/get_entity_state")
    user = ros.node.create_client(SetParameters, "/gzserver/set_parameters")
    told, times = [], []
    ros.node.create_subscription(
        Clock, "/clock", lambda m: times.append(Time.from_msg(m.clock).nanoseconds), 100
    )
    ros.node.create_subscription(PoseWithCovarianceStamped, "/amr/initialpose", told.append, 5)
    ros.ready("state_aggregator", "gazebo_bridge")

    def call(client, request):
        ros.until(client.service_is_ready)
        future = client.call_async(request)
        return ros.node.wait(future.done, 2) and future.result()

    def press(button):
        setting = Parameter("user", value=button).to_parameter_msg()
        return call(user, SetParameters.Request(parameters=[setting]))

    def fourth_part_is_hidden():
        """The world has the file's six parts in the rack, and the order has three."""
        answer = call(entities, GetEntityState.Request(entity="Stocks_in_rack_part_4"))
        return answer and answer.state.pose.position.z < 0

    ros.node.manage("submit", products=3, key="test")
    ros.until(fourth_part_is_hidden)
    ros.until(lambda: ros.state.order.ticks >= 3)
    (alert,) = ros.until(lambda: ros.node.health["gazebo_bridge"].alerts)
    assert "of Gazebo cannot be used: Workers_worker_2 (no such model)" in alert.message
    ros.until(lambda: press("play"))  # a first call can be lost while DDS is still matching
    assert not told
    press("reset")
    ros.until(lambda: ros.node.counter("gazebo_bridge", "resets") == 1)
    ros.until(lambda: fourth_part_is_hidden() and ros.state.order.status == "running")
    assert ros.node.counter("gazebo_bridge", "resets") == 1
    assert ros.node.counter("gazebo_bridge", "poses_refused") == 0
    # The second step back empties the tf buffers of what was under way at the first.
    ros.until(lambda: sum(later < time for time, later in pairwise(times)) > 1)
    ros.until(lambda: ros.node.count_publishers("/clock") == 1)
    assert ros.node.counter("gazebo_bridge", "resets") == 1
    (pose,), start = ros.until(lambda: told), world.robots[0].start
    at = pose.pose.pose.position
    assert (pose.header.frame_id, at.x, at.y) == ("map", approx(start.y - 2), approx(1 - start.x))

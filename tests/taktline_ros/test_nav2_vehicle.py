"""The example that makes Nav2 a VDA 5050 vehicle, between the fleet and a FollowPath server."""

import ast
import sys
from contextlib import closing
from itertools import pairwise
from math import dist
from pathlib import Path
from types import SimpleNamespace

from geometry_msgs.msg import TransformStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage

from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import read_broker
from tests.outside_peers import or_skip
from tests.vehicles.peers import Mosquitto
from tests.vehicles.rig import VehicleFloor, site_with

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "nav2_vehicle.py"


def test_it_drives_each_release_and_uses_its_hitch(ros, tmp_path):
    ast.parse(EXAMPLE.read_text(), feature_version=(3, 10))  # Humble's Python
    body, paths, hitches = SimpleNamespace(name="acme/0001", pose=(3.0, 7.0, 0.0)), [], []
    tf = ros.node.create_publisher(TFMessage, "tf", 10)

    def follow(goal):
        paths.append([(p.pose.position.x, p.pose.position.y) for p in goal.request.path.poses])
        body.pose = *paths[-1][-1], 0.0
        goal.succeed()
        return FollowPath.Result()

    def hitch(request, response):
        hitches.append(request.data)
        response.success = True
        return response

    def move():
        own = TransformStamped(child_frame_id="base_link")
        own.header.frame_id = "map"
        own.transform.translation.x, own.transform.translation.y = body.pose[:2]
        tf.publish(TFMessage(transforms=[own]))
        for _ in range(5):
            ros.node.spin(0.02)

    ros.node.create_service(SetBool, "hitch", hitch)
    server = ActionServer(ros.node, FollowPath, "follow_path", follow)
    with (
        closing(or_skip(Mosquitto, tmp_path)) as broker,
        closing(MqttConnection(read_broker(broker.address))) as connection,
    ):
        ros.start("vehicle", [sys.executable, str(EXAMPLE)], port=broker.port)
        robots = {"robot_1": "store"}, {"robot_1": body}
        floor = VehicleFloor(site_with(tmp_path), *robots, connection, server_timeout=120.0)
        floor.move_vehicles = move
        floor.until(lambda: floor.fleet.robots[0].pose)
        floor.go("dock")
        floor.hitch("pick_up")
        floor.finish()
    server.destroy()
    assert hitches == [True] and not floor.holds() and not floor.counters["orders_refused"]
    assert len(paths) > 1 and max(dist(*step) for p in paths for step in pairwise(p)) < 0.051

"""The running node, with subscribers that start late in rviz's place."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from taktline.control.records import Actor, FactoryState
from taktline.factory import load_factory
from taktline.motion.maps.occupancy import load_map
from taktline.routing.factory_routes import factory_routes
from taktline_ros.common import topics
from tests.zoned_cell import write_zoned_cell

TYPES = {"Map": OccupancyGrid, "MarkerArray": MarkerArray, "Marker": Marker}
STATE = FactoryState(
    factory="zoned_cell", agents=[Actor("robot_2", "robot", "robot", "free", "dock")]
)


def subscriptions(displays):
    """The topic, type and QoS of each display that has one, as rviz would subscribe."""
    for display in displays:
        yield from subscriptions(display.get("Displays", ()))
        if topic := display.get("Topic"):
            qos = QoSProfile(
                depth=topic["Depth"],
                reliability=ReliabilityPolicy[topic["Reliability Policy"].upper()],
                durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
            )
            yield topic["Value"], TYPES[display["Class"].partition("/")[2]], qos


def link(parent, child, x, y, /, **turn):
    made = TransformStamped(child_frame_id=child)
    made.header.frame_id, shift = parent, made.transform.translation
    shift.x, shift.y = x, y
    for axis, value in turn.items():
        setattr(made.transform.rotation, axis, value)
    return made


def act_as_robot_2(node):
    """Its odometry is turned left by a right angle, and its lidar hangs upside down."""
    half = math.sqrt(0.5)
    moving = [link("map", "odom", 10.0, 5.0, z=half, w=half), link("odom", "base_link", 2.0, 0.0)]
    scan = LaserScan(angle_increment=math.pi / 2, range_max=9.0, ranges=[1.0, 3.0, math.inf])
    scan.header.frame_id, costmap = "lidar", OccupancyGrid(data=[100])
    costmap.header.frame_id, costmap.info.origin.position.x = "odom", 1.0
    static = TFMessage(transforms=[link("base_link", "lidar", 0.5, 0.0, x=1.0, w=0.0)])
    node.create_publisher(TFMessage, "robot_2/tf_static", topics.LATCHED).publish(static)
    node.create_publisher(OccupancyGrid, "robot_2/local_costmap/costmap", topics.LATCHED).publish(
        costmap
    )
    tf = node.create_publisher(TFMessage, "robot_2/tf", 10)
    scans = node.create_publisher(LaserScan, "robot_2/scan", 1)
    node.create_timer(0.2, lambda: (tf.publish(TFMessage(transforms=moving)), scans.publish(scan)))


def test_every_display_of_the_fitted_view_gets_what_it_asks_for(ros, tmp_path):
    factory_routes(factory := load_factory(write_zoned_cell(tmp_path)))
    node, seen = ros.node, {}
    node.sender(topics.STATE)(STATE)
    act_as_robot_2(node)
    ros.start("rviz_markers", factory=factory.path)

    def receive(topic, kind, qos):
        name = topic.rpartition("/")[2]
        node.create_subscription(kind, topic, lambda message: seen.update({name: message}), qos)
        return name

    receive("taktline/rviz/config", String, topics.LATCHED)
    view = yaml.safe_load(ros.until(lambda: seen.get("config")).data)["Visualization Manager"]
    # Nobody watches yet, so it does not listen either.
    assert not node.count_subscribers(topics.BOARD.name) + node.count_subscribers("robot_2/scan")
    assert [each["Name"] for each in view["Displays"] if not each["Enabled"]] == [
        "Route graph",
        "TF",
    ]

    wanted = {receive(*each) for each in subscriptions(view["Displays"])} - {"scan_1", "costmap_1"}
    receive("tf", TFMessage, 100)
    ros.until(lambda: {"tf", *wanted} <= set(seen))
    assert seen["tf"].transforms[0].child_frame_id == "taktline/agents/robot_2"
    cells = load_map(factory.map_path).cells
    assert np.array_equal(np.reshape(seen["map"].data, cells.shape), cells)
    assert all(seen[name].markers for name in ("walls", "zones", "routes"))
    ros.until(lambda: any(marker.text.startswith("Robot 2") for marker in seen["floor"].markers))
    assert {"No robots", "50%"} <= {marker.text for marker in seen["floor"].markers}
    assert len({(m.ns, m.id) for m in seen["floor"].markers}) == len(seen["floor"].markers)

    hits = [value for point in seen["scan_2"].points for value in (point.x, point.y)]
    assert hits == pytest.approx([10, 8.5, 13, 7.5], abs=1e-5)
    costmap, origin = seen["costmap_2"], seen["costmap_2"].info.origin
    assert costmap.header.frame_id == seen["scan_2"].header.frame_id == "map"
    assert (origin.position.x, origin.position.y, origin.orientation.z**2) == pytest.approx(
        (10, 6, 0.5)
    )

    del seen["map"]  # as rviz does on a reset, without subscribing anew
    ros.until(lambda: "map" in seen)
    maps = Path(f"/proc/{ros.processes.running['rviz_markers'].pid}/maps").read_text()
    assert not re.search("numba|llvmlite|torch", maps)

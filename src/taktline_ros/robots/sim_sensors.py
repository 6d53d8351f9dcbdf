"""A simulated robot's transforms, AMCL pose and battery, on the topics that its wiring names."""

from __future__ import annotations

import math
import time
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from taktline.devices.nav2.wiring import Wiring
from taktline.motion.pose import Pose, distance
from taktline.sim.live_floor.robots.battery_driver import battery_message
from taktline.sim.live_floor.robots.faults import Faults
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.planar import write_pose
from taktline_ros.common.topics import LATCHED

_AMCL_METRES, _AMCL_RADIANS = 0.25, 0.2  # it publishes only after this much motion


class SimSensors:
    def __init__(self, node: Node, wiring: Wiring) -> None:
        def publisher(kind: Any, topic: str, qos: Any) -> Any:
            quiet = PublisherEventCallbacks(use_default_callbacks=False)
            return node.create_publisher(kind, topic, qos, event_callbacks=quiet) if topic else None

        self._tf = publisher(TFMessage, wiring.tf_topic, 10)
        self._amcl = publisher(PoseWithCovarianceStamped, wiring.pose_topic, LATCHED)
        self._battery = publisher(BatteryState, wiring.battery_topic, 1)
        self._map_frame, base = wiring.map_frame, wiring.base_frame
        odom = base.replace("base_link", "odom") if "base_link" in base else f"{base}_odom"
        self._transforms = TFMessage(transforms=[_link(self._map_frame, odom), _link(odom, base)])
        self._odom: Pose | None = None
        self._estimate: Pose | None = None

    def publish_pose(self, pose: Pose, faults: Faults, now: int) -> None:
        stamp = to_stamp(time.time_ns() if "wall_stamps" in faults.conditions else now)
        if "no_tf" not in faults.conditions:
            to_odom, to_base = self._transforms.transforms
            if self._odom is None:  # odometry counts from where each robot was switched on
                self._odom = Pose(pose.x, pose.y, 0.0)
                write_pose(self._odom, to_odom.transform.translation, to_odom.transform.rotation)
            driven = Pose(pose.x - self._odom.x, pose.y - self._odom.y, pose.yaw)
            write_pose(driven, to_base.transform.translation, to_base.transform.rotation)
            to_odom.header.stamp = to_base.header.stamp = stamp
            self._tf.publish(self._transforms)
        if "no_amcl" not in faults.conditions and self._amcl_updates(pose):
            self._estimate, message = pose, PoseWithCovarianceStamped()
            message.header.frame_id, message.header.stamp = self._map_frame, stamp
            write_pose(pose, message.pose.pose.position, message.pose.pose.orientation)
            self._amcl.publish(message)

    def publish_battery(self, charge: float, faults: Faults, now: int) -> None:
        if self._battery and (reading := battery_message(faults, charge, now)):
            message = BatteryState(percentage=float(reading.percentage), present=reading.present)
            message.header.stamp = to_stamp(reading.stamp)
            self._battery.publish(message)

    def _amcl_updates(self, pose: Pose) -> bool:
        if self._estimate is None or distance(pose, self._estimate) > _AMCL_METRES:
            return True
        return abs(math.remainder(pose.yaw - self._estimate.yaw, math.tau)) > _AMCL_RADIANS


def _link(parent: str, child: str) -> TransformStamped:
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    return link

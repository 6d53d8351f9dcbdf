"""Reads one robot's pose, from its own tf or else from AMCL, and its battery."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from taktline.live.fleet.frames import FrameTree, Pose
from taktline.live.fleet.robot import Robot
from taktline_ros.common.convert import from_stamp
from taktline_ros.common.node import StackNode
from taktline_ros.common.planar import read_pose
from taktline_ros.common.polling import LATEST, Mailbox
from taktline_ros.common.topics import LATCHED

_TF_SILENCE_SECONDS = 2.0

_TF = QoSProfile(depth=30, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_TF = QoSProfile(depth=30, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RobotSensors:
    def __init__(self, node: StackNode, robot: Robot, map_frame: str, base_frame: str) -> None:
        prefix = robot.link.namespace
        self._robot, self._counters = robot, node.counters
        self._map_frame, self._base_frame = map_frame.lstrip("/"), base_frame.lstrip("/")
        self._tf = Mailbox(node, TFMessage, f"{prefix}tf", _TF)
        self._static_tf = Mailbox(node, TFMessage, f"{prefix}tf_static", _STATIC_TF)
        self._amcl = Mailbox(node, PoseWithCovarianceStamped, f"{prefix}amcl_pose", LATCHED)
        self._battery = Mailbox(node, BatteryState, f"{prefix}battery_state", LATEST)
        self._tree = FrameTree()
        self._tf_trusted_until = 0.0

    def read(self) -> None:
        for message in self._static_tf.take():
            self._put(message)
        self.read_pose()
        for state in self._battery.take():
            if not self._robot.battery.read(state.percentage, state.charge, state.capacity):
                self._counters["battery_states_invalid"] += 1

    def read_pose(self) -> None:
        robot, stamp = self._robot, None
        for message in self._tf.take():
            stamp = self._put(message) or stamp
        if stamp and (pose := self._tree.find(self._map_frame, self._base_frame)):
            robot.pose, robot.pose_stamp = pose, from_stamp(stamp)
            self._tf_trusted_until = time.monotonic() + _TF_SILENCE_SECONDS
        elif time.monotonic() > self._tf_trusted_until:
            for message in self._amcl.take():
                in_map = message.header.frame_id.lstrip("/") == self._map_frame
                estimate = message.pose.pose
                if in_map and (pose := self._checked(estimate.position, estimate.orientation)):
                    robot.pose, robot.pose_stamp = pose, from_stamp(message.header.stamp)

    def _put(self, message: Any) -> Any:
        """Returns the last transform's stamp."""
        stamp = None
        for link in message.transforms:
            if pose := self._checked(link.transform.translation, link.transform.rotation):
                self._tree.put(link.header.frame_id, link.child_frame_id, pose)
                stamp = link.header.stamp
        return stamp

    def _checked(self, point: Any, turn: Any) -> Pose | None:
        pose = read_pose(point, turn)
        if pose is None:
            self._counters["poses_invalid"] += 1
        return pose

"""Reads each robot's pose, from tf or else from AMCL, and its battery."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, Protocol

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from taktline.devices.fleet.battery import Battery
from taktline.devices.nav2.transforms import TransformTree
from taktline.devices.nav2.wiring import Wiring
from taktline.motion.pose import Pose
from taktline_ros.common.convert import from_stamp
from taktline_ros.common.planar import read_pose
from taktline_ros.common.polling import LATEST, Mailbox
from taktline_ros.common.topics import LATCHED

_TF_SILENCE_SECONDS = 2.0
_TF_DEPTH = 30  # for each robot on the topic


class Sensed(Protocol):
    """What the sensors keep up to date."""

    name: str
    pose: Pose | None
    battery: Battery


class TfFeed:
    """One tf topic and its static twin."""

    def __init__(
        self, node: Node, topic: str, static_topic: str, robots: int, counters: Counter[str]
    ) -> None:
        self.tree, self._counters = TransformTree(), counters
        moving = QoSProfile(depth=_TF_DEPTH * robots, reliability=ReliabilityPolicy.BEST_EFFORT)
        static = QoSProfile(depth=_TF_DEPTH * robots, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._moving = Mailbox(node, TFMessage, topic, moving)
        self._static = Mailbox(node, TFMessage, static_topic, static)

    def read(self) -> None:
        for mailbox in (self._static, self._moving):
            for link in (link for message in mailbox.take() for link in message.transforms):
                if pose := _checked(
                    link.transform.translation, link.transform.rotation, self._counters
                ):
                    stamp = from_stamp(link.header.stamp) if mailbox is self._moving else None
                    self.tree.put(link.header.frame_id, link.child_frame_id, pose, stamp)


class RobotSensors:
    """The `PoseSource` of `taktline.devices.nav2.presence`."""

    def __init__(
        self, node: Node, robot: Sensed, wiring: Wiring, feed: TfFeed, counters: Counter[str]
    ) -> None:
        self.feed = feed
        self.source = ""  # the topic of the latest pose
        self.stamp, self.on_tf, self.tf_silent = 0, False, False
        self.topics = " or ".join(
            map(node.resolve_topic_name, (wiring.tf_topic, wiring.pose_topic))
        )
        self._robot, self._wiring, self._counters = robot, wiring, counters
        self._amcl = Mailbox(node, PoseWithCovarianceStamped, wiring.pose_topic, LATCHED)
        self._battery: Mailbox | None = None
        if wiring.battery_topic:
            self._battery = Mailbox(node, BatteryState, wiring.battery_topic, LATEST)
            robot.battery.topic = node.resolve_topic_name(wiring.battery_topic)
            robot.battery.expected = wiring.needs_battery
        self._tf_serial, self._tf_trusted_until = 0, 0.0

    def read_battery(self) -> None:
        for state in self._battery.take() if self._battery else ():
            fields = state.percentage, state.charge, state.capacity
            stamp = from_stamp(state.header.stamp)
            if not self._robot.battery.read(*fields, present=state.present, stamp=stamp):
                self._counters["battery_states_invalid"] += 1

    def read_pose(self) -> None:
        """From what the feed has read."""
        wiring = self._wiring
        found = self.feed.tree.find(wiring.map_frame, wiring.base_frame)
        if found and found.serial > self._tf_serial:
            self._take(found.pose, found.stamp, wiring.tf_topic)
            self._tf_serial = found.serial
            self._tf_trusted_until = time.monotonic() + _TF_SILENCE_SECONDS
        elif time.monotonic() > self._tf_trusted_until:
            self.tf_silent = self.source == wiring.tf_topic
            for message in self._amcl.take():
                if self.tf_silent and from_stamp(message.header.stamp) < self.stamp:
                    continue  # latched before tf fell silent
                in_map = message.header.frame_id.lstrip("/") == wiring.map_frame
                at = message.pose.pose
                if in_map and (pose := _checked(at.position, at.orientation, self._counters)):
                    self._take(pose, from_stamp(message.header.stamp), wiring.pose_topic)

    def _take(self, pose: Pose, stamp: int, source: str) -> None:
        self._robot.pose, self.stamp, self.source = pose, stamp, source
        self.tf_silent, self.on_tf = False, source == self._wiring.tf_topic


class FleetSensors:
    """A tf topic that robots share is read once for all of them."""

    def __init__(self, node: Node, wirings: Mapping[str, Wiring], counters: Counter[str]) -> None:
        self._node, self._wirings, self._counters = node, wirings, counters
        self.robots: dict[str, RobotSensors] = {}
        sharing = Counter((wiring.tf_topic, wiring.tf_static_topic) for wiring in wirings.values())
        self._feeds = {pair: TfFeed(node, *pair, n, counters) for pair, n in sharing.items()}

    def add(self, robot: Sensed) -> RobotSensors:
        wiring = self._wirings[robot.name]
        feed = self._feeds[wiring.tf_topic, wiring.tf_static_topic]
        self.robots[robot.name] = RobotSensors(self._node, robot, wiring, feed, self._counters)
        return self.robots[robot.name]

    def read(self) -> None:
        for feed in self._feeds.values():
            feed.read()
        for sensors in self.robots.values():
            sensors.read_pose()
            sensors.read_battery()


def _checked(point: Any, turn: Any, counters: Counter[str]) -> Pose | None:
    pose = read_pose(point, turn)
    if pose is None:
        counters["poses_invalid"] += 1
    return pose

"""Gives Gazebo's robots two things that the driver of a real base has.

It stops a robot whose commands cease, which would drive on. And it reports the speed without delay.
Gazebo averages that over ten steps, which makes MPPI accelerate at a crawl, and weave.
"""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from taktline.devices.simulators.setting import Setting
from taktline.motion.pose import Pose, turn
from taktline_ros.common.discovery import Reach, joining
from taktline_ros.common.planar import read_pose

_TIMEOUT_SECONDS = 0.5  # diff_drive_controller's default


class BaseDriver:
    """Its clock is the odometry's, which spares it every /clock message."""

    def __init__(self, node: Node, namespace: str, command: Any) -> None:
        self._stop = command()
        self._commands = node.create_publisher(command, f"/{namespace}/cmd_vel", 1)
        self._odometry = node.create_publisher(Odometry, f"/{namespace}/odom", 1)
        self._pose, self._seconds = Pose(0.0, 0.0, 0.0), math.inf
        self._moves_until: float | None = None
        node.create_subscription(command, f"/{namespace}/cmd_vel", self._take_command, 1)
        node.create_subscription(Odometry, f"/{namespace}/wheel_odom", self._take_odometry, 1)

    def _take_command(self, command: Any) -> None:
        twist = getattr(command, "twist", command)
        moves = twist.linear.x or twist.angular.z
        self._moves_until = self._seconds + _TIMEOUT_SECONDS if moves else None

    def _take_odometry(self, odometry: Odometry) -> None:
        stamp, at, twist = odometry.header.stamp, odometry.pose.pose, odometry.twist.twist
        seconds = stamp.sec + stamp.nanosec / 1e9
        pose = read_pose(at.position, at.orientation) or self._pose
        if (elapsed := seconds - self._seconds) > 0:
            east, north = pose.x - self._pose.x, pose.y - self._pose.y
            twist.linear.x = (east * math.cos(pose.yaw) + north * math.sin(pose.yaw)) / elapsed
            twist.angular.z = turn(self._pose.yaw, pose.yaw) / elapsed
        self._pose, self._seconds = pose, seconds
        self._odometry.publish(odometry)
        if self._moves_until is not None and (seconds > self._moves_until or elapsed < 0):
            self._commands.publish(self._stop)


def main(folder: str) -> None:
    setting = Setting.load(Path(folder))
    with joining(Reach.chosen()):
        rclpy.init()
        node = Node("base_drivers", start_parameter_services=False)
    for robot in setting.robots:
        BaseDriver(node, robot.namespace, TwistStamped if setting.stamped_commands else Twist)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1])

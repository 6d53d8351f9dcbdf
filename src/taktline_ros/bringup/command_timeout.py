"""Stops a simulated robot whose commands cease, as a real base does. Gazebo's would drive on."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.parameter import Parameter

from taktline.devices.simulators.setting import Setting
from taktline_ros.common.discovery import Reach, joining

_CHECK_SECONDS = 0.25
_SILENT_CHECKS = 3  # half a second at the least, which is diff_drive_controller's default


class CommandTimeout(Node):  # type: ignore[misc]
    def __init__(self, setting: Setting) -> None:
        simulated = [Parameter("use_sim_time", value=True)]
        super().__init__("command_timeout", parameter_overrides=simulated)
        self._command = TwistStamped if setting.stamped_commands else Twist
        topics = [f"/{robot.namespace}/cmd_vel" for robot in setting.robots]
        self._stoppers = {topic: self.create_publisher(self._command, topic, 1) for topic in topics}
        self._silence: dict[str, int] = {}  # checks since the last command, for those that move
        for topic in topics:
            self.create_subscription(self._command, topic, partial(self._heard, topic), 1)
        self.create_timer(_CHECK_SECONDS, self._check)

    def _heard(self, topic: str, command: Any) -> None:
        twist = getattr(command, "twist", command)
        if twist.linear.x or twist.angular.z:
            self._silence[topic] = 0
        else:
            self._silence.pop(topic, None)

    def _check(self) -> None:
        for topic in self._silence:
            self._silence[topic] += 1
            if self._silence[topic] >= _SILENT_CHECKS:
                self._stoppers[topic].publish(self._command())


def main(folder: str) -> None:
    with joining(Reach.chosen()):
        rclpy.init()
        node = CommandTimeout(Setting.load(Path(folder)))
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1])

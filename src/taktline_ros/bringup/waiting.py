"""Ends once each simulated robot sends scans, or once each one's Nav2 is active."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from taktline.devices.simulators.setting import Setting
from taktline_ros.common.calls import Calls
from taktline_ros.common.discovery import Reach, joining

REMINDER_SECONDS = 15.0
_ASK_SECONDS = 1.0
_SERVERS = ("amcl", "controller_server", "bt_navigator")


def _scans(node: Node, setting: Setting) -> set[str]:
    missing = {f"/{robot.namespace}/{setting.scan_topic}" for robot in setting.robots}
    for topic in missing:
        seen: Callable[[bytes], None] = partial(lambda topic, _: missing.discard(topic), topic)
        node.create_subscription(LaserScan, topic, seen, qos_profile_sensor_data, raw=True)
    return missing


def _nav2(node: Node, setting: Setting) -> set[str]:
    missing = {f"/{robot.namespace}/{server}" for robot in setting.robots for server in _SERVERS}
    calls = {name: Calls(node, GetState, f"{name}/get_state", REMINDER_SECONDS) for name in missing}

    def answered(name: str, response: Any) -> None:
        if response.current_state.id == State.PRIMARY_STATE_ACTIVE:
            missing.discard(name)

    def ask() -> None:
        for name in missing:
            calls[name].call("", GetState.Request(), partial(answered, name))

    node.create_timer(_ASK_SECONDS, ask)
    return missing


def main(what: str, folder: str) -> None:
    with joining(Reach.chosen()):
        rclpy.init()
        node = Node(f"wait_for_{what}")
    missing = {"scans": _scans, "nav2": _nav2}[what](node, Setting.load(Path(folder)))
    executor, began = SingleThreadedExecutor(), time.monotonic()
    executor.add_node(node)

    def remind() -> None:
        print(f"Waiting for {', '.join(sorted(missing))}, {time.monotonic() - began:.0f} s so far.")

    node.create_timer(REMINDER_SECONDS, remind)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        while missing:
            executor.spin_once()
    node.destroy_node()
    rclpy.try_shutdown()


if __name__ == "__main__":
    main(*sys.argv[1:])

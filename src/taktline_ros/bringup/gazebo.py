"""Starts Gazebo on `ros_gz`, with the bridge for its clock and its robots' topics."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess
from launch_ros.actions import Node

from taktline.devices.simulators.setting import Setting
from taktline.errors import InputError
from taktline_ros.bringup.steps import end_launch, python

ARGUMENTS = {
    "real_time_factor": ("1.0", "Simulated seconds in each real one. Below 1 needs Lyrical."),
}


def check(given: Mapping[str, str]) -> None:
    _real_time_factor(given)
    for package in ("ros_gz_sim", "ros_gz_bridge"):
        try:
            get_package_prefix(package)
        except PackageNotFoundError:
            raise InputError(
                f"{package} is not installed. Run `sudo apt install ros-$ROS_DISTRO-ros-gz`, or "
                "start Gazebo yourself and give simulator:=false."
            ) from None


def start(setting: Setting, given: Mapping[str, str]) -> list[Any]:
    path = setting.path("world.sdf")
    world = ElementTree.parse(path)
    for factor in world.iter("real_time_factor"):
        factor.text = str(_real_time_factor(given))
    world.write(path, "utf-8")
    # Gazebo would let the whole subnet drive the robots, and would mix up two launches on a host.
    partition = f"taktline_{os.environ.get('ROS_DOMAIN_ID') or 0}"
    usual = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": partition}
    transport = {name: os.environ.get(name) or value for name, value in usual.items()}
    common = {"additional_env": transport, "output": "screen"}
    drivers = [python(), "-m", "taktline_ros.bringup.base_drivers", setting.folder]
    actions = [
        # Unlike `gz sim`, this serves simulation_interfaces, under the node's name.
        Node(
            package="ros_gz_sim",
            executable="gzserver",
            name="gzserver",
            namespace="/",
            parameters=[{"world_sdf_file": str(path), "verbosity_level": 1}],
            on_exit=end_launch,
            **common,
        ),
        Node(
            package="ros_gz_bridge",
            executable="bridge_node",
            parameters=[{"config_file": str(setting.path("bridge.yaml"))}],
            ros_arguments=["--log-level", "warn"],
            on_exit=end_launch,
            **common,
        ),
        ExecuteProcess(cmd=drivers, name="base_drivers", output="screen", respawn=True),
    ]
    if given["headless"] != "true":
        actions.append(ExecuteProcess(cmd=["gz", "sim", "-g"], name="gazebo_gui", **common))
    return actions


def _real_time_factor(given: Mapping[str, str]) -> float:
    text = given["real_time_factor"]
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"real_time_factor:={text} is not a number above 0. Try 0.5 for half speed.")

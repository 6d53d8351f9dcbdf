"""Starts Isaac Sim on a launch's stage, and makes scans of its Nova Carters' point clouds."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from taktline.bundled import data_path
from taktline.devices.simulators.isaac_install import isaac_python
from taktline.devices.simulators.setting import Setting
from taktline.errors import InputError

ARGUMENTS = {
    "isaac_sim": ("", "Isaac Sim's folder, or the virtual environment that pip put it in."),
}
SHUTDOWN_SECONDS = 30
_FLATTENER = "pointcloud_to_laserscan"
_SCAN = {
    "use_sim_time": True,
    # Heights are from the floor, so it does not matter where a version mounts the lidar. The lowest
    # is clear of the floor when the robot pitches, and the highest is below the parts.
    "target_frame": "base_link",
    "min_height": 0.3,
    "max_height": 1.8,
    # The front half, as in NVIDIA's settings: the robot's own body lies behind.
    "angle_min": -math.pi / 2,
    "angle_max": math.pi / 2,
    "angle_increment": math.pi / 360,
    "scan_time": 0.1,
    "range_min": 0.15,
    "range_max": 100.0,
}


def check(given: Mapping[str, str]) -> None:
    isaac_python(given["isaac_sim"], os.environ)


def start(setting: Setting, given: Mapping[str, str]) -> list[Any]:
    def process(context: Any) -> list[Any]:
        program, environment = isaac_python(given["isaac_sim"], context.environment)
        command = [program, data_path("launch", "inside_isaac_sim.py"), setting.path("stage.usda")]
        return [
            ExecuteProcess(
                cmd=[*map(str, command), *["--headless"] * (given["headless"] == "true")],
                name="isaac_sim",
                env=environment,
                output="screen",
                sigterm_timeout=str(SHUTDOWN_SECONDS),
                on_exit=_on_exit,
            )
        ]

    note = "Starting Isaac Sim. A first start takes minutes, to compile shaders and fetch assets."
    return [LogInfo(msg=note), OpaqueFunction(function=process)]


def adapters(setting: Setting) -> list[Any]:
    try:
        get_package_prefix(_FLATTENER)
    except PackageNotFoundError:
        raise InputError(
            f"Nav2 needs {_FLATTENER} for Nova Carter's lidar. Run "
            "`sudo apt install ros-$ROS_DISTRO-pointcloud-to-laserscan`."
        ) from None
    remappings = {
        "cloud_in": "front_3d_lidar/lidar_points",
        "scan": setting.scan_topic,
        "/tf": "tf",
        "/tf_static": "tf_static",
    }
    return [
        Node(
            package=_FLATTENER,
            executable=f"{_FLATTENER}_node",
            namespace=robot.namespace,
            parameters=[_SCAN],
            remappings=list(remappings.items()),
        )
        for robot in setting.robots
    ]


def _on_exit(event: Any, context: Any) -> list[Any]:
    if event.returncode and not context.is_shutdown:
        raise InputError(
            "Isaac Sim has failed. Its message is above. If it asked you to accept its licence, "
            "start it once by hand."
        )
    return [] if context.is_shutdown else [Shutdown(reason="Isaac Sim was closed.")]

"""Starts one Nav2 for each simulated robot, through `nav2_bringup`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import Node, SetParameter

from taktline.devices.simulators.setting import Mask, Setting
from taktline.errors import InputError


def parameter_file(given: str) -> str:
    stock = _bringup() / "params" / "nav2_params.yaml"
    if given and not Path(given).is_file():
        raise InputError(f"nav2_params:={given} is not a file. Check the path.")
    return given or str(stock)


def start(setting: Setting) -> list[Any]:
    actions = [node for mask in setting.masks for node in _mask_servers(mask)]
    for robot in setting.robots:
        arguments = {
            "namespace": robot.namespace,
            "use_namespace": "True",  # for Jazzy
            "map": setting.map,
            "params_file": str(setting.nav2_parameters(robot.namespace)),
            "use_sim_time": "True",
            "use_keepout_zones": "False",
            "use_speed_zones": "False",
        }
        file = str(_bringup() / "launch" / "bringup_launch.py")
        include = IncludeLaunchDescription(file, launch_arguments=arguments.items())
        # A robot's servers share one process, so bonds guard nothing. They only add load, and end
        # Nav2 when the computer is busy for 4 s.
        no_bonds = [SetParameter(name, 0.0) for name in ("bond_timeout", "bond_heartbeat_period")]
        # Our own arguments share the names of Nav2's, and must not reach it.
        actions.append(GroupAction([*no_bonds, include], forwarding=False))
    return actions


def _mask_servers(mask: Mask) -> list[Node]:
    """Jazzy's bringup has none, and later ones would load each mask once for every robot."""
    scale = {"type": mask.type, "base": mask.base, "multiplier": mask.multiplier}
    servers = {
        "map_server": {"yaml_filename": mask.file, "topic_name": "mask"},
        "costmap_filter_info_server": scale
        | {"filter_info_topic": "info", "mask_topic": f"/{mask.name}/mask"},
    }
    manager = {"autostart": True, "node_names": list(servers), "bond_timeout": 0.0}
    nodes = [("nav2_map_server", name, own) for name, own in servers.items()]
    nodes.append(("nav2_lifecycle_manager", "lifecycle_manager", manager))
    return [
        Node(package=package, executable=name, name=name, namespace=mask.name, parameters=[own])
        for package, name, own in nodes
    ]


def _bringup() -> Path:
    try:
        return Path(get_package_share_path("nav2_bringup"))
    except PackageNotFoundError:
        raise InputError(
            "Nav2 is not installed. Run `sudo apt install ros-$ROS_DISTRO-nav2-bringup`, or start "
            "it yourself and give nav2:=false."
        ) from None

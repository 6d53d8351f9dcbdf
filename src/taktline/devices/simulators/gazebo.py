"""What a launch with Gazebo needs written: the world, and the topics for ros_gz_bridge."""

from __future__ import annotations

from pathlib import Path

import yaml

from taktline.devices.simulators.scene import GAZEBO
from taktline.devices.simulators.sdf_world import export_world
from taktline.devices.simulators.setting import RobotBase, Setting
from taktline.devices.simulators.world import world_of
from taktline.engine import Engine
from taktline.factory import Factory

BASE = RobotBase()


def fit(factory: Factory, folder: Path) -> None:
    """Gazebo's robots are built to the factory file, so any file fits."""


def write_world(engine: Engine, seed: int, setting: Setting) -> None:
    namespaces = {robot.name: robot.namespace for robot in setting.robots}
    export_world(world_of(engine, seed, GAZEBO), namespaces, setting.path("world.sdf"))
    command = "TwistStamped" if setting.stamped_commands else "Twist"
    topics = [_topic("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for space in namespaces.values():
        topics += [
            _topic(f"/{space}/scan", "sensor_msgs/msg/LaserScan", "LaserScan"),
            # The base's driver passes this on as `odom`.
            _topic(f"/{space}/odom", "nav_msgs/msg/Odometry", "Odometry")
            | {"ros_topic_name": f"/{space}/wheel_odom"},
            _topic(f"/{space}/tf", "tf2_msgs/msg/TFMessage", "Pose_V"),
            _topic(f"/{space}/cmd_vel", f"geometry_msgs/msg/{command}", "Twist", "ROS_TO_GZ"),
        ]
    setting.path("bridge.yaml").write_text(yaml.safe_dump(topics), encoding="utf-8")


def _topic(name: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> dict[str, str]:
    types = {"ros_type_name": ros_type, "gz_type_name": f"gz.msgs.{gz_type}"}
    return {"ros_topic_name": name, "gz_topic_name": name, **types, "direction": direction}

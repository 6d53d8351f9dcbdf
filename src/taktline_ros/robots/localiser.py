"""Tells each robot's AMCL where the robot truly stands, after a simulator has put it back."""

from __future__ import annotations

import cmath

from geometry_msgs.msg import PoseWithCovarianceStamped

from taktline.devices.nav2.namespaces import NAMESPACES_HELP
from taktline.devices.nav2.wiring import robot_wirings
from taktline.factory.structure import crew_of
from taktline.motion.pose import Pose
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.node import StackNode
from taktline_ros.common.planar import write_pose


class Localiser:
    def __init__(self, node: StackNode) -> None:
        self.lost: set[str] = set()  # the robots that have yet to be told
        self._node = node
        robots = [agent for agent in crew_of(node.factory, node.counts) if agent.kind == "robot"]
        namespaces = node.parameter("namespaces", "", NAMESPACES_HELP)
        self._wirings = robot_wirings(node.factory, robots, namespaces)
        self._publishers = {
            name: node.create_publisher(PoseWithCovarianceStamped, f"{own.namespace}initialpose", 1)
            for name, own in self._wirings.items()
        }

    def see(self, robot: str, map_in_world: Pose, in_world: Pose) -> None:
        if robot not in self.lost:
            return
        self.lost.remove(robot)
        offset = complex(in_world.x - map_in_world.x, in_world.y - map_in_world.y)
        at = offset * cmath.rect(1, -map_in_world.yaw)
        message = PoseWithCovarianceStamped()
        message.header.frame_id = self._wirings[robot].map_frame
        message.header.stamp = to_stamp(self._node.now_ns())
        pose = message.pose.pose
        in_map = Pose(at.real, at.imag, in_world.yaw - map_in_world.yaw)
        write_pose(in_map, pose.position, pose.orientation)
        self._publishers[robot].publish(message)

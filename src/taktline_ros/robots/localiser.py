"""Sets each robot's Nav2 right again, after a simulator has put the robots back."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rosgraph_msgs.msg import Clock

from taktline.devices.nav2.namespaces import NAMESPACES_HELP
from taktline.devices.nav2.wiring import robot_wirings
from taktline.factory.structure import crew_of
from taktline.motion.pose import Pose
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.node import StackNode
from taktline_ros.common.planar import write_pose

_STEP_BACK_NS = 250_000_000  # too little for any of our nodes to take for a reset
_BEAT_SECONDS = 0.2
_BEATS, _SENDS = 8, 4  # the first are for discovery, and a busy node can miss one of the rest


class Localiser:
    def __init__(self, node: StackNode) -> None:
        self.lost: set[str] = set()  # the robots that have yet to be told where they are
        self._node = node
        robots = [agent for agent in crew_of(node.factory, node.counts) if agent.kind == "robot"]
        namespaces = node.parameter("namespaces", "", NAMESPACES_HELP)
        self._wirings = robot_wirings(node.factory, robots, namespaces)
        self._publishers = {
            name: node.create_publisher(PoseWithCovarianceStamped, f"{own.namespace}initialpose", 1)
            for name, own in self._wirings.items()
        }
        self._clock: Any = None
        self._beats_left = 0
        node.every(_BEAT_SECONDS, self._clear_transforms)

    def after_reset(self, robots: Iterable[str]) -> None:
        self.lost.update(robots)
        self._clock = self._clock or self._node.create_publisher(Clock, "/clock", 1)
        self._beats_left = _BEATS

    def see(self, robot: str, map_in_world: Pose, in_world: Pose) -> None:
        """Tells a lost robot's AMCL this true pose."""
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

    def _clear_transforms(self) -> None:
        """Steps the clock back once more, which is the only way to empty another node's tf buffer.

        A transform from before the reset can arrive just after it. The buffer then refuses all new
        ones as too old, until the clock has caught up.
        """
        if self._clock is None:
            return
        if self._beats_left == 0:
            self._node.destroy_publisher(self._clock)
            self._clock = None
        elif self._beats_left <= _SENDS:
            earlier = max(self._node.now_ns() - _STEP_BACK_NS, 1)
            self._clock.publish(Clock(clock=to_stamp(earlier)))
        self._beats_left -= 1

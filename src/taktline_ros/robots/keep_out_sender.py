"""Publishes each robot's keep-out mask for its Nav2, with the filter's info."""

from __future__ import annotations

from collections.abc import Iterable

from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from taktline.devices.fleet.robot import Robot
from taktline.devices.nav2.keep_out import KeepOut
from taktline.devices.nav2.wiring import KEEPOUT_INFO, KEEPOUT_MASK, Wiring
from taktline.motion.polygon import Polygon
from taktline_ros.common.planar import grid_message
from taktline_ros.common.topics import LATCHED


class KeepOutSender:
    def __init__(self, node: Node, robot: Robot, wiring: Wiring, keep_out: KeepOut) -> None:
        self._robot, self._frame, self._keep_out = robot, wiring.map_frame, keep_out
        self._masks = node.create_publisher(OccupancyGrid, wiring.beside(KEEPOUT_MASK), LATCHED)
        info = CostmapFilterInfo(filter_mask_topic=self._masks.topic_name, multiplier=1.0)
        node.create_publisher(CostmapFilterInfo, wiring.beside(KEEPOUT_INFO), LATCHED).publish(info)
        self._sent: dict[Polygon, int] | None = None

    def send(self, zones: Iterable[Polygon]) -> None:
        """A mask is as large as the map, so it is made only for a change, and for a reader."""
        if not self._masks.get_subscription_count():
            return
        if (values := self._keep_out.values(zones, self._robot.pose)) != self._sent:
            self._masks.publish(grid_message(self._keep_out.mask(values), self._frame))
            self._sent = values

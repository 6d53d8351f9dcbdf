"""Passes a robot's scan and local costmap on in the map's frame, while rviz shows them.

rviz reads one tf topic, whereas each robot has its own, with the same names for its frames.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from taktline.devices.nav2.wiring import Wiring
from taktline.motion.pose import Pose
from taktline_ros.common.planar import write_pose
from taktline_ros.common.polling import LATEST, Mailbox
from taktline_ros.common.topics import LATCHED
from taktline_ros.viewers.rviz_config import PREFIX
from taktline_ros.viewers.rviz_sketch import ZONES, rgb

Matrix = NDArray[np.float64]

_MOVING = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_HIT, _HIT_PIXELS, _MOST_HITS = "#e6194b", 4, 1000
_SHEER = 0.99  # rviz then draws the hits after the walls that they lie on


class RobotEyes:
    def __init__(self, node: Node, number: int, wiring: Wiring, frame: str, px: float) -> None:
        self._node, self._wiring, self._frame, self._px = node, wiring, frame, px
        self._scans = node.create_publisher(Marker, f"{PREFIX}/scan_{number}", 1)
        self._costmaps = node.create_publisher(OccupancyGrid, f"{PREFIX}/costmap_{number}", LATCHED)
        self._mail: dict[str, Mailbox] = {}
        self._links: dict[str, Any] = {}  # the latest transform to each frame
        self._costmap: OccupancyGrid | None = None  # that waits for its transform

    def pass_on(self, lifetime: float) -> None:
        own = self._wiring
        scans, costmaps = (each.get_subscription_count() for each in (self._scans, self._costmaps))
        for topic, qos in ((own.tf_static_topic, _STATIC), (own.tf_topic, _MOVING)):
            for message in self._take(scans or costmaps, TFMessage, topic, qos):
                self._links |= {t.child_frame_id.lstrip("/"): t for t in message.transforms}
        for scan in self._take(scans, LaserScan, f"{own.namespace}scan", LATEST):
            if (lidar := self._place_of(scan.header.frame_id)) is not None:
                self._scans.publish(self._hits(scan, lidar, lifetime))
        topic = f"{own.namespace}local_costmap/costmap"
        grid = self._costmap = next(
            iter(self._take(costmaps, OccupancyGrid, topic, LATCHED)), self._costmap
        )
        if grid and (odom := self._place_of(grid.header.frame_id)) is not None:
            origin = grid.info.origin
            at = odom @ _matrix(origin.position, origin.orientation)
            pose = Pose(at[0, 3], at[1, 3], math.atan2(at[1, 0], at[0, 0]))
            write_pose(pose, origin.position, origin.orientation)
            grid.header.frame_id, origin.position.z, self._costmap = self._frame, ZONES, None
            self._costmaps.publish(grid)

    def _take(self, wanted: int, kind: Any, topic: str, qos: QoSProfile) -> list[Any]:
        if wanted and topic not in self._mail:
            self._mail[topic] = Mailbox(self._node, kind, topic, qos)
        elif not wanted and topic in self._mail:
            self._mail.pop(topic).close(self._node)
        return list(self._mail[topic].take()) if wanted else []

    def _place_of(self, frame: str) -> Matrix | None:
        """In three dimensions, since a lidar may hang upside down."""
        place, frame = np.eye(4), frame.lstrip("/")
        for _ in range(len(self._links) + 1):  # bounded, for a tree that has a loop
            if frame == self._wiring.map_frame:
                return place
            if (link := self._links.get(frame)) is None:
                break
            place = _matrix(link.transform.translation, link.transform.rotation) @ place
            frame = link.header.frame_id.lstrip("/")
        return None

    def _hits(self, scan: LaserScan, lidar: Matrix, lifetime: float) -> Marker:
        ranges = np.asarray(scan.ranges, float)
        hits = np.flatnonzero((scan.range_min <= ranges) & (ranges < scan.range_max))
        hits = hits[:: 1 + len(hits) // _MOST_HITS]
        flat = ranges[hits] * np.exp(1j * (scan.angle_min + hits * scan.angle_increment))
        points = (np.c_[flat.real, flat.imag] @ lidar[:3, :2].T + lidar[:3, 3]).tolist()
        marker = Marker(type=Marker.POINTS, points=[Point(x=x, y=y, z=z) for x, y, z in points])
        marker.header.frame_id, marker.lifetime.sec = self._frame, math.ceil(lifetime)
        marker.scale.x = marker.scale.y = _HIT_PIXELS * self._px
        (marker.color.r, marker.color.g, marker.color.b), marker.color.a = rgb(_HIT), _SHEER
        return marker


def _matrix(shift: Any, turn: Any) -> Matrix:
    cross = np.array([[0, -turn.z, turn.y], [turn.z, 0, -turn.x], [-turn.y, turn.x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * turn.w * cross + 2 * cross @ cross
    matrix[:3, 3] = shift.x, shift.y, shift.z
    return matrix

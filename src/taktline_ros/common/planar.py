"""Poses and grids in the plane, to and from the fields of standard messages."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from typing import Any

from nav_msgs.msg import OccupancyGrid

from taktline.control.records import AgentPoses
from taktline.motion.maps.occupancy import OccupancyMap
from taktline.motion.pose import Pose


def read_pose(point: Any, turn: Any) -> Pose | None:
    """None if any part of it is not a number."""
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    pose = Pose(point.x, point.y, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))
    return pose if math.isfinite(sum(pose)) else None


def write_pose(pose: Pose, point: Any, turn: Any) -> None:
    point.x, point.y = float(pose.x), float(pose.y)
    turn.z, turn.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def batch(poses: Iterable[tuple[str, Pose]], stamp: int) -> AgentPoses:
    named = dict(poses)
    x, y, yaw = ([pose[axis] for pose in named.values()] for axis in range(3))
    return AgentPoses(list(named), x, y, yaw, stamp)


def grid_message(grid: OccupancyMap, frame: str) -> OccupancyGrid:
    """With no yaw, as the routes and Nav2's costmap take it."""
    message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
    message.header.frame_id, info = frame, message.info
    info.resolution, (info.height, info.width) = float(grid.resolution), grid.cells.shape
    info.origin.position.x, info.origin.position.y = map(float, grid.origin[:2])
    return message

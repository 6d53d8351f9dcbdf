"""How a simulated person walks: steadily along a way, between two times."""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, distance
from taktline.motion.profile import Spot
from taktline.routing.site import Site


class Motion:
    """Times are nanoseconds."""

    def __init__(self, way: Floats, start: int, end: int = 0) -> None:
        self.start, self.end = start, end
        self._poses: list[list[float]] = way.tolist()
        steps = np.hypot(*np.diff(way[:, :2], axis=0).T)
        self._metres: list[float] = [0.0, *steps.cumsum().tolist()]
        self.length = self._metres[-1]

    def share_at(self, now: int) -> float:
        if now >= self.end:
            return 1.0
        return max(now - self.start, 0) / max(self.end - self.start, 1)

    def pose_at(self, now: int) -> Pose:
        metres = self.length * self.share_at(now)
        after = bisect_right(self._metres, metres)
        if after == len(self._metres):
            return Pose(*self._poses[-1])
        (x, y, yaw), (next_x, next_y, _) = self._poses[after - 1 : after + 1]
        low, high = self._metres[after - 1 : after + 1]
        share = (metres - low) / (high - low)
        return Pose(x + share * (next_x - x), y + share * (next_y - y), yaw)


def way(site: Site, agent_type: str, start: Pose, goal: Spot) -> Floats:
    """Rows of x, y and yaw: the path between the nearest areas, or with no map a straight line."""
    rows = [start, (goal[0], goal[1], math.atan2(goal[1] - start.y, goal[0] - start.x))]
    if site.route_graph is not None:
        origin, area = (site.nearest_area(agent_type, place) for place in (start, goal))
        rows[1:1] = site.route_graph.path(agent_type, origin, area)[1:-1].tolist()
    poses = np.array(rows, float)
    poses[0, 2] = poses[1, 2] if distance(start, goal) else start.yaw
    poses[-1, 2] = poses[-2, 2]
    return poses

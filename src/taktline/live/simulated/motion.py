"""Steady motion along a way, between two times."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from taktline.live.fleet.frames import Pose
from taktline.routing.search.layout import Floats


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

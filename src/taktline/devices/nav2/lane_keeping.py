"""How far a robot may leave its lane, as MPPI and DWB do to get round a person or a pallet."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from taktline.devices.fleet.path_driver import DRIFT
from taktline.motion.pose import Pose
from taktline.motion.traffic.scheduling.timed_path import TimedPath
from taktline.motion.traffic.scheduling.timetable import overlaps

SWERVE = 1.25  # metres beyond the lane's margin: room to pass a pallet that stands on the lane
_MOST_ROOM = 0.6  # metres that it may drive on before it stands


def nears_a_release(pose: Pose, radius: float, aside: float, others: Iterable[TimedPath]) -> bool:
    """The further it is beyond its margin, by `aside`, the more room it needs to stop in."""
    if aside <= DRIFT:
        return False
    body = np.array([(pose.x, pose.y, radius + min(aside, _MOST_ROOM))])
    return any(overlaps(p.points[: p.released + 1], p.radius, body).any() for p in others)

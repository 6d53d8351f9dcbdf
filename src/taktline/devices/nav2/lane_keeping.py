"""How far a robot may leave its lane, as MPPI and DWB do to get round a person or a pallet."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from taktline.devices.fleet.path_driver import DRIFT
from taktline.motion.pose import Pose
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.scheduling.timed_path import TimedPath
from taktline.motion.traffic.scheduling.timetable import overlaps

SWERVE = 1.25  # metres beyond the lane's margin: room to pass a pallet that stands on the lane
_REACTION_SECONDS = 0.3


def nears_a_release(pose: Pose, own: Vehicle, aside: float, others: Iterable[TimedPath]) -> bool:
    """The further it is beyond its margin, by `aside`, the more of its stopping way it needs."""
    if aside <= DRIFT:
        return False
    chassis = own.roadmap.chassis
    to_stop = chassis.braking_distance(own.speed) + _REACTION_SECONDS * own.speed
    body = np.array([(pose.x, pose.y, chassis.radius + min(2 * aside, to_stop))])
    return any(overlaps(p.points[: p.released + 1], p.radius, body).any() for p in others)

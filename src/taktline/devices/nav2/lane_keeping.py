"""How far a robot may leave its lane, as MPPI and DWB do to get round a person or a pallet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from taktline.devices.fleet.path_driver import DRIFT
from taktline.devices.fleet.zones import ClosedZones
from taktline.devices.nav2.paths import Room
from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon, clearance
from taktline.motion.pose import Pose
from taktline.motion.traffic.floor.terrain import rooms_along
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.scheduling.timed_path import TimedPath
from taktline.motion.traffic.scheduling.timetable import overlaps

SWERVE = 1.25  # metres beyond the lane's margin: room to pass a pallet that stands on the lane
_REACTION_SECONDS = 0.3


def nears_a_release(pose: Pose, own: Vehicle, aside: float, others: Iterable[TimedPath]) -> bool:
    if aside <= DRIFT:
        return False
    body = np.array([(pose.x, pose.y, _room_to_stop(own, aside))])
    return any(overlaps(p.points[: p.released + 1], p.radius, body).any() for p in others)


def nears_a_zone(
    pose: Pose, own: Vehicle, aside: float, zones: ClosedZones, path: TimedPath
) -> bool:
    """Other than one that it is leaving."""
    if aside <= DRIFT:
        return False
    left = zones.touched(path.points[:1], own.roadmap.chassis.radius)
    return any(
        z not in left for z in zones.touched(np.array([pose[:2]]), _room_to_stop(own, aside))
    )


def _room_to_stop(own: Vehicle, aside: float) -> float:
    """The further it is beyond its margin, by `aside`, the more of its stopping way it needs."""
    chassis = own.roadmap.chassis
    to_stop = chassis.braking_distance(own.speed) + _REACTION_SECONDS * own.speed
    return chassis.radius + min(2 * aside, to_stop)


def rooms_of(own: Vehicle, fences: Iterable[Polygon]) -> Iterator[Room]:
    """What a shaped path must come no nearer to than its lane does."""
    terrain, reach = own.roadmap.terrain, own.roadmap.chassis.reach

    def beside(fence: Polygon, points: Floats) -> Floats:
        return np.minimum(clearance(fence, points), reach)

    if terrain is not None:
        yield lambda points: np.minimum(rooms_along(terrain, points, points), terrain.safe_room)
    yield from (partial(beside, fence) for fence in fences)

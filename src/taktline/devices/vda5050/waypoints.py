"""A path's many close points, as the few nodes and edges that a vehicle is sent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taktline.motion.pose import Pose, distance
from taktline.motion.traffic.floor.lif import LifEdge, LifNode
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.scheduling.timed_path import TimedPath

_STRAIGHT = 0.005  # radians
_SHORTEST_EDGE = 0.1  # metres; a vehicle would turn to face even a shorter one
_SLOWED = 0.95  # below this share of its usual speed, a step gets a limit


@dataclass(frozen=True)
class Waypoint:
    x: float
    y: float
    serial: int = -1  # the number of its point on the path
    theta: float | None = None
    max_speed: float | None = None  # on the way to it
    node: LifNode | None = None  # the LIF node that it stands for
    lane: LifEdge | None = None  # the LIF edge that leads to it


def start_at(vehicle: Vehicle, pose: Pose) -> Waypoint:
    """The first node of an order, within whose deviation the vehicle must stand."""
    track, margin = vehicle.roadmap.track, vehicle.roadmap.chassis.lane_margin
    if track and (node := track.node_near(pose.x, pose.y, margin)):
        return Waypoint(node.x, node.y, node=node)
    return Waypoint(pose.x, pose.y)


def waypoints(vehicle: Vehicle, path: TimedPath, after: Waypoint, last: int) -> Iterator[Waypoint]:
    """From beyond `after` to the path's point `last`: each corner, node and change of speed."""
    track = vehicle.roadmap.track
    points = path.points[: last + 1].tolist()
    first = min(max(after.serial - path.serial + 1, 0) if after.serial >= 0 else 1, last)
    speeds = _speed_limits(vehicle, path, last)
    for index in range(first, last + 1):
        (x, y), node, lane, speed = points[index], None, None, speeds[index]
        if track:
            node, lane = track.node_at(x, y), track.lane_to(points[index - 1], points[index])
        if node:
            if node is after.node and index < last:
                continue  # the path began just beside it
            x, y = node.x, node.y
        elif index < last:
            if (
                lane
                and lane.start is after.node
                and track
                and track.ends_within(lane, points[index:])
            ):
                continue  # the vehicle knows the whole lane
            plain = path.bends[index] < _STRAIGHT or (lane and not lane.curve)
            plain = plain and speed == speeds[index + 1]
            if plain or distance((x, y, None), (after.x, after.y, None)) < _SHORTEST_EDGE:
                continue
        theta = node.theta if node else None
        after = Waypoint(x, y, path.serial + index, theta, speed, node, lane)
        yield after


def _speed_limits(vehicle: Vehicle, path: TimedPath, last: int) -> list[float | None]:
    """On the step to each point, where a speed mask slows it. A LIF file gives its own limits."""
    limits: list[float | None] = [None] * (last + 1)
    if vehicle.roadmap.terrain is not None:
        metres, seconds = np.diff(path.metres[: last + 1]), path.seconds[1 : last + 1]
        slowed = (metres >= _SHORTEST_EDGE) & (metres < _SLOWED * vehicle.speed * seconds)
        for step in np.flatnonzero(slowed).tolist():
            limits[step + 1] = max(round(float(metres[step] / seconds[step]), 2), 0.01)
    return limits

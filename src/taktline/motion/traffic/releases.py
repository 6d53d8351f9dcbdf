"""How far along its path each robot may drive, by the passing order and the doors."""

from __future__ import annotations

import numpy as np

from taktline.motion.traffic.dispatcher import Dispatcher
from taktline.motion.traffic.door_keeper import DoorKeeper
from taktline.motion.traffic.scheduling.timed_path import TimedPath

APPROACH_METRES = 1.5  # Nav2's controllers slow down this far from a path's end
# Seconds of driving beyond that and the braking distance. A release that is down to the first is
# extended to the second; a longer one would keep others from going first.
_LOW_RELEASE, _FULL_RELEASE = 1.5, 3.5


class Releases:
    def __init__(self, dispatcher: Dispatcher, keeper: DoorKeeper) -> None:
        self._dispatcher, self._keeper = dispatcher, keeper
        self.serials = np.zeros(len(self._paths), np.int64)  # of the point that each has reached

    @property
    def _paths(self) -> list[TimedPath]:
        return self._dispatcher.table.paths

    def extend(self, robot: int) -> None:
        path, vehicle = self._paths[robot], self._dispatcher.table.vehicles[robot]
        if path.released == path.last:
            return
        to_stop = APPROACH_METRES + vehicle.roadmap.chassis.braking_distance(vehicle.speed)
        to_stop += vehicle.roadmap.step  # it may be nearly at its second point
        if path.metres[path.released] >= to_stop + _LOW_RELEASE * vehicle.speed:
            return
        point, full = path.released, to_stop + _FULL_RELEASE * vehicle.speed
        limit = self._keeper.limit(robot)
        while point < limit:
            enough = path.metres[point] >= full and self._may_drive_through(robot, point)
            if enough or self._goes_first(robot, point + 1) is not None:
                break
            point += 1
        if not (self._may_stop(robot, point) or self._waits_in_a_ring(robot)):
            while point > path.released and not self._may_stop(robot, point):
                point -= 1
        if point > path.released:
            self._paths[robot] = path.released_to(point)

    def first_in_the_way(self, robot: int) -> int | None:
        """The first robot that must pass before this one is released to its next possible stop."""
        path = self._paths[robot]
        for point in range(path.released + 1, path.last + 1):
            other = self._goes_first(robot, point)
            if other is not None or self._may_stop(robot, point):
                return other
        return None

    def _goes_first(self, robot: int, point: int) -> int | None:
        """A robot that has yet to pass before this one may drive to that point."""
        path = self._paths[robot]
        if path.changed:
            return None
        behind = self.serials < path.precedence[point]
        first = int(behind.argmax())
        return first if behind[first] else None

    def _may_stop(self, robot: int, point: int) -> bool:
        track, path = self._dispatcher.table.vehicles[robot].roadmap.track, self._paths[robot]
        if point < path.last and self._keeper.is_in_a_doorway(robot, point):
            return False
        return not track or point == path.last or bool(track.node_at(*path.points[point].tolist()))

    def _may_drive_through(self, robot: int, point: int) -> bool:
        """Whether a release can end here and go on with no stop, which actions would force."""
        track = self._dispatcher.table.vehicles[robot].roadmap.track
        node = track and track.node_at(*self._paths[robot].points[point].tolist())
        return self._may_stop(robot, point) and not (node and node.actions)

    def _waits_in_a_ring(self, robot: int) -> bool:
        """Robots on a track stop only at nodes, so they can wait for each other in a ring."""
        other: int | None = robot
        for _ in self._paths:
            if other is None or self._paths[other].released:
                return False
            if (other := self.first_in_the_way(other)) == robot:
                return True
        return False

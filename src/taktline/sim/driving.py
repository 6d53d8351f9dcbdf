"""A robot's motion along a path, as Nav2's Regulated Pure Pursuit drives it.

It turns on the spot, gathers speed, cuts corners, slows into the goal and stops short of it.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, turn
from taktline.motion.robot_floor import RobotFloor
from taktline.motion.traffic.floor.vehicle import Vehicle

Obstructed = Callable[[complex], bool]  # whether the robot must not go on to that position

# The controller's stock settings.
_LOOKAHEAD = 0.6
_TURN_ON_THE_SPOT = 0.785
_TIGHT_CURVE = 0.9  # metres of radius, below which it slows in proportion
_SLOWEST_IN_A_CURVE = 0.25
_SLOWEST_APPROACH = 0.05
_YAW_TOLERANCE = 0.25

_LONGEST_STEP = 0.12  # metres
_LONGEST_BEAT = 0.125  # seconds


class Drive:
    def __init__(self, vehicle: Vehicle, pose: Pose, floor: RobotFloor | None = None) -> None:
        self._chassis, self._top_speed = vehicle.roadmap.chassis, vehicle.speed
        self._floor = floor if floor and floor.zones else None
        self._pace = vehicle.pace
        self.position, self.yaw, self.speed = complex(pose.x, pose.y), pose.yaw, 0.0
        self.odometer = 0.0
        self.active = False  # it has a path, and has not reached its end
        self._path: list[complex] = []
        self._to_end: list[float] = []
        self._limits: list[float] = []
        self._end_yaw, self._step, self._braking, self._near_end = 0.0, 0, False, False

    @property
    def pose(self) -> Pose:
        return Pose(self.position.real, self.position.imag, self.yaw)

    @property
    def arrived(self) -> bool:
        return self._near_end and not self.active and not self._braking

    @property
    def remaining(self) -> float:
        """Metres to the end of the path."""
        return self._locate()[1] if self.active else 0.0

    def put(self, pose: Pose) -> None:
        self.position, self.yaw = complex(pose.x, pose.y), pose.yaw
        self.speed, self.active, self._near_end = 0.0, False, False

    def follow(self, points: Floats, yaw: float) -> None:
        """Replaces its path, with no stop."""
        path = [complex(x, y) for x, y in points[:, :2].tolist()]
        self._path = path if len(path) > 1 else [self.position, *path]
        self._to_end = [0.0] * len(self._path)
        for point in range(len(self._path) - 2, -1, -1):
            length = abs(self._path[point + 1] - self._path[point])
            self._to_end[point] = self._to_end[point + 1] + length
        self._limits = [self._top_speed] * len(self._path)
        if self._floor:
            rows = np.array([(point.real, point.imag) for point in self._path])
            self._limits = (
                self._pace * self._floor.zones.speeds(rows, self._chassis.speed)
            ).tolist()
        self._end_yaw, self._step = yaw, 0
        self.active, self._braking, self._near_end = True, False, False

    def brake(self) -> None:
        """It rolls on along its path until it stands."""
        self._braking = True
        self.active &= self.speed > 0

    def ahead(self, metres: float) -> complex:
        """The point of its path that is so much further on."""
        point, to_end = self._locate()
        step, wanted = self._step, to_end - metres
        if wanted <= 0:
            return self._path[-1]
        while self._to_end[step + 1] > wanted:
            step += 1
        start = point if step == self._step else self._path[step]
        along = self._path[step + 1] - start
        return self._path[step + 1] - along / (abs(along) or 1) * (wanted - self._to_end[step + 1])

    def run(self, seconds: float, obstructed: Obstructed | None = None) -> float:
        """Returns the seconds that are left when the path ends, or when something is in the way."""
        while self.active and seconds > 1e-9:
            beat = min(seconds, _LONGEST_BEAT, _LONGEST_STEP / max(self.speed, 1e-3))
            if not self._move(beat, obstructed):
                break
            seconds -= beat
        return max(seconds, 0.0)

    def _move(self, beat: float, obstructed: Obstructed | None) -> bool:
        chassis, to_goal = self._chassis, abs(self._path[-1] - self.position)
        self._near_end |= to_goal <= max(chassis.stop_tolerance, 0.01)
        if self._near_end:
            self.speed = 0.0
            self.active = not self._braking and self._turn_to(self._end_yaw, _YAW_TOLERANCE, beat)
            return self.active
        carrot = self.ahead(_LOOKAHEAD) - self.position
        to_end, reach = self._locate()[1], abs(carrot)
        bearing = turn(self.yaw, cmath.phase(carrot))
        if abs(bearing) > _TURN_ON_THE_SPOT:
            self.speed = 0.0
            self.active = not self._braking and self._turn_to(self.yaw + bearing, 0.0, beat)
            return self.active
        curvature = 2 * math.sin(bearing) / reach
        limit = wanted = min(self._limits[self._step], self._limits[self._step + 1])
        if abs(curvature) * _TIGHT_CURVE > 1:
            wanted = min(limit, max(limit / (abs(curvature) * _TIGHT_CURVE), _SLOWEST_IN_A_CURVE))
        if to_end < _LOOKAHEAD:
            wanted = min(wanted, max(limit * reach / _LOOKAHEAD, _SLOWEST_APPROACH))
        wanted = min(wanted, math.sqrt(2 * chassis.acceleration * max(to_end, to_goal)))
        gain = chassis.acceleration * beat
        speed = min(wanted, self.speed - gain if self._braking else self.speed + gain)
        if speed <= 0:
            self.speed, self.active = 0.0, False
            return False
        metres = min(min(speed, (speed + self.speed) / 2) * beat, to_goal)
        position = self.position + cmath.rect(metres, self.yaw + curvature * metres / 2)
        if obstructed and obstructed(position):
            self.speed = 0.0
            self.active = not self._braking
            return False
        self.position, self.speed, self.odometer = position, speed, self.odometer + metres
        self.yaw = math.remainder(self.yaw + curvature * metres, math.tau)
        return True

    def _turn_to(self, yaw: float, tolerance: float, beat: float) -> bool:
        """False if it faces that way already."""
        angle, most = turn(self.yaw, yaw), self._chassis.turn_rate * self._pace * beat
        if abs(angle) <= tolerance:
            return False
        self.yaw = math.remainder(self.yaw + max(-most, min(most, angle)), math.tau)
        return True

    def _locate(self) -> tuple[complex, float]:
        """Its foot on the path, and the metres from there to the end."""
        path = self._path
        while True:
            start, end = path[self._step], path[self._step + 1]
            share = ((self.position - start) / (end - start)).real if end != start else 1.0
            foot = start + min(1.0, max(0.0, share)) * (end - start)
            if self._step + 2 == len(path):
                break
            # Inside a corner it comes nearer to the next step before it is past this one.
            if share < 1 and abs(self.position - foot) <= _gap(
                self.position, end, path[self._step + 2]
            ):
                break
            self._step += 1
        return foot, self._to_end[self._step + 1] + abs(end - foot)


def _gap(point: complex, start: complex, end: complex) -> float:
    share = ((point - start) / (end - start)).real if end != start else 0.0
    return abs(point - start - min(1.0, max(0.0, share)) * (end - start))

"""A robot that its Nav2 has stopped. A person moves on, a pallet does not, and a wheel may jam."""

from __future__ import annotations

import math
from typing import Literal

from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.motion.pose import Pose, distance, turn

Remedy = Literal["wait", "plan anew", "go round", "count a try"]

_SAME_PLACE = 0.5  # metres; more than AMCL corrects at once
_TURNED = 0.5  # radians


class Obstruction:
    """It lasts until the robot gets away from `pose`.

    A `bearing` is the way that it was to go, or None if it finds its own ways.
    """

    def __init__(self, pose: Pose, bearing: float | None, limits: Limits, clock: Stopwatch) -> None:
        self._pose, self._bearing, self._limits, self._clock = pose, bearing, limits, clock
        self._began = self._counted = clock.floor
        self._waited_from = math.inf

    def is_behind(self, pose: Pose) -> bool:
        return distance(pose, self._pose) > _SAME_PLACE

    def remedy(self, pose: Pose, bearing: float | None, progress: tuple[Pose, float]) -> Remedy:
        """For each stop. `progress` is where and when its goal last got on."""
        now, limits = self._clock.floor, self._limits
        # Nav2's stock progress checker takes a slow turn, on the spot or in a bend, for a halt.
        turned = abs(turn(progress[0].yaw, pose.yaw)) > _TURNED
        is_slow = turned and now - progress[1] > limits.obstacle_wait
        if is_slow and self._waited_from > now and now - self._began < limits.progress_timeout:
            return "plan anew"
        self._waited_from = min(self._waited_from, progress[1])
        if now - self._waited_from < limits.obstacle_wait:
            return "wait"
        # Only a robot that cannot even get away from the obstacle is at fault.
        backs_off = bearing is None or abs(turn(self._bearing or 0.0, bearing)) > math.pi / 2
        if backs_off and now - self._counted >= limits.progress_timeout:
            self._counted = now
            return "count a try"
        return "go round"

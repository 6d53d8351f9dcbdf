"""The robots' paths and waits, as the traffic controller last published them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from taktline.control.displays.floor_layout import Point, corners, gap
from taktline.control.records import DoorState, RobotRoute, Traffic

# The bridge sends several times a second, so after this long it has stopped.
TRAFFIC_SILENCE_SECONDS = 3.0
# How far along its path a robot is looked for. A path may come back past it later on.
_MOST_LEAD_METRES = 8.0


@dataclass(frozen=True)
class PathAhead:
    points: tuple[Point, ...] = ()  # the corners of the path, from the robot on
    released: int = 0  # how many of them the robot may drive now
    purpose: str = ""
    waits_for: str = ""
    why: str = ""  # empty unless it waits

    @property
    def released_stretch(self) -> tuple[Point, ...]:
        return self.points[: self.released]

    @property
    def rest(self) -> tuple[Point, ...]:
        return self.points[max(0, self.released - 1) :]

    def from_here(self, here: Point) -> PathAhead:
        """What is left of it. A pose is often newer than the path, most of all in a fast demo."""
        if not self.points:
            return self
        segments = list(pairwise(self.released_stretch))
        begins = accumulate((math.dist(*segment) for segment in segments), initial=0.0)
        gaps = [
            gap(here, *segment)
            for segment, begin in zip(segments, begins, strict=False)
            if begin <= _MOST_LEAD_METRES
        ]
        passed = gaps.index(min(gaps)) if gaps else 0
        points = (here, *self.points[passed + 1 :])
        return replace(self, points=points, released=self.released - passed)


class RobotPaths:
    """One thread may call `see` while another reads."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._heard = (Traffic(), clock())
        self._thinned: tuple[Traffic | None, dict[str, PathAhead]] = (None, {})

    def see(self, traffic: Traffic) -> None:
        self._heard = (traffic, self._clock())

    def current(self) -> dict[str, PathAhead]:
        """By robot. It is empty while the bridge is silent."""
        traffic = self._recent()
        if self._thinned[0] is not traffic:
            self._thinned = (traffic, {route.robot: _thinned(route) for route in traffic.routes})
        return self._thinned[1]

    def doors(self) -> Sequence[DoorState]:
        """None is known while the bridge is silent."""
        return self._recent().doors

    def _recent(self) -> Traffic:
        traffic, heard_at = self._heard
        return traffic if self._clock() - heard_at < TRAFFIC_SILENCE_SECONDS else Traffic()


def _thinned(route: RobotRoute) -> PathAhead:
    """Keeps only the corners, and the point at which the release ends."""
    why = route.why or (route.waits_for and f"Waits for {route.waits_for}")
    points = np.array(list(zip(route.x, route.y, strict=False))).reshape(-1, 2)
    if len(points) < 2 or not np.isfinite(points).all():
        return PathAhead((), 0, route.purpose, route.waits_for, why)
    count = min(route.released, len(points))
    released = corners(points[:count]) if count else []
    rest = corners(points[count - 1 :])[1:] if count else corners(points)
    return PathAhead((*released, *rest), len(released), route.purpose, route.waits_for, why)

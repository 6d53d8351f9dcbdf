"""Poses in the plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from taktline.motion.profile import Spot


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def compose(self, inner: Pose) -> Pose:
        """`inner`, which is relative to this pose, in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * inner.x - sin * inner.y,
            self.y + sin * inner.x + cos * inner.y,
            math.remainder(self.yaw + inner.yaw, math.tau),
        )


def distance(one: Spot, other: Spot) -> float:
    return math.hypot(one[0] - other[0], one[1] - other[1])


def turn(one: float, other: float) -> float:
    """The angle from one yaw to the other, between -pi and pi."""
    return math.remainder(other - one, math.tau)


def place_text(place: Spot | Sequence[float]) -> str:
    return f"({place[0]:.1f}, {place[1]:.1f})"

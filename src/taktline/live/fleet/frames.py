"""Poses in the plane, and one robot's tree of transforms."""

from __future__ import annotations

import math
from typing import NamedTuple

from taktline.routing.profile import Spot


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


def place_text(place: Spot) -> str:
    return f"({place[0]:.1f}, {place[1]:.1f})"


class FrameTree:
    """The latest transform to each frame. Robots share frame names, so each has its own tree."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Pose]] = {}

    def put(self, parent: str, child: str, pose: Pose) -> None:
        self._parents[child.lstrip("/")] = (parent.lstrip("/"), pose)

    def find(self, ancestor: str, frame: str) -> Pose | None:
        """Where the frame is in its ancestor. None while a link is missing."""
        pose = Pose(0.0, 0.0, 0.0)
        for _ in self._parents:  # bounded, for a tree that has a loop
            if frame not in self._parents:
                break
            frame, link = self._parents[frame]
            pose = link.compose(pose)
            if frame == ancestor:
                return pose
        return None

"""Reads a reported position against a path: how far along the robot is, and how far aside."""

from __future__ import annotations

import math
from typing import NamedTuple

from taktline.motion.pose import Pose
from taktline.motion.traffic.scheduling.timed_path import TimedPath

_REVERSAL = 1.8  # radians; a path follower would cut across a sharper bend, so it stops there
_ROUNDING = 0.02  # metres


class Progress(NamedTuple):
    point: int  # the last one that it has reached
    share: float  # of the step after that
    aside: float  # metres


def leg_end(path: TimedPath) -> int:
    """The last point that it can drive to in one go."""
    if path.released < 2:
        return path.released
    bends = path.bends[1 : path.released].tolist()
    return next((point for point, bend in enumerate(bends, 1) if bend > _REVERSAL), path.released)


def progress_along(path: TimedPath, pose: Pose, margin: float, on_lanes: bool) -> Progress:
    """A robot stops short, so within `margin` of the leg's end it is there."""
    points = path.points[: leg_end(path) + 1].tolist()
    away = math.dist(points[-1], pose[:2])
    if away <= margin + _ROUNDING or len(points) == 1:
        return Progress(len(points) - 1, 0.0, away)
    if not on_lanes:
        return Progress(0, 0.0, 0.0)
    best = Progress(0, 0.0, math.inf)
    for point in range(len(points) - 1):
        (x, y), (to_x, to_y) = points[point], points[point + 1]
        along, offset = complex(to_x - x, to_y - y), complex(pose.x - x, pose.y - y)
        share = min(1.0, max(0.0, (offset / along).real)) if along else 0.0
        aside = abs(offset - share * along)
        if aside < best.aside:
            best = Progress(point, share, aside)
        elif aside > best.aside and best.aside <= margin:
            break  # a later part of the leg may come back to here
    return best

"""A released stretch as Nav2 takes it: a dense path, or a goal that it will drive straight to."""

from __future__ import annotations

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose
from taktline.motion.traffic.moves import Stretch

_POSE_SPACING = 0.2  # metres; a controller stalls on sparse poses, and crashes on ones 2 m apart
_CHORD_ERROR = 0.15  # metres by which a straight line to a goal may leave the path
_GOAL_LEAD = 1.5  # metres: a nearer goal would have the robot slow down


def dense_path(stretch: Stretch) -> Floats:
    points = stretch.points
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) / _POSE_SPACING).astype(int).tolist()
    along = [step + pose / count for step, count in enumerate(counts) for pose in range(count)]
    along.append(len(counts))
    return np.column_stack([np.interp(along, range(len(points)), axis) for axis in points.T])


def goal_on(stretch: Stretch, pose: Pose) -> tuple[Pose, int]:
    """The furthest point to which a free planner's path will keep to the path, and its serial."""
    points = stretch.points @ (1, 1j)
    ahead, point = points[1:] - complex(pose.x, pose.y), len(points) - 1
    while point > 1 and abs(ahead[point - 2]) > _GOAL_LEAD:
        chord = ahead[point - 1]
        if np.abs((ahead[:point] * chord.conjugate()).imag).max() <= _CHORD_ERROR * abs(chord):
            break
        point -= 1
    last = point == len(points) - 1
    yaw = stretch.yaw if last else float(np.angle(points[point] - points[point - 1]))
    x, y = stretch.points[point].tolist()
    return Pose(x, y, yaw), stretch.end - (len(points) - 1 - point)

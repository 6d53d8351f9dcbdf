"""A released stretch as Nav2 takes it: a dense path, or a goal that it will drive straight to."""

from __future__ import annotations

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose
from taktline.motion.traffic.moves import Stretch

# MPPI keeps to a path only while it can see itself pass 20 poses. It looks 2.8 s ahead, and no
# further than the path's end, so poses are closer where the robot is slow and near that end.
_POSE_SPACING, _CLOSEST_SPACING = 0.05, 0.025  # metres
_POSE_SECONDS = 0.1
_GOAL_PULL = 1.4  # metres from a path's end within which MPPI heads for it, as the crow flies
_RECEDES = 0.1  # metres by which a path may lead away from its end again
_CHORD_ERROR = 0.15  # metres by which a straight line to a goal may leave the path
_GOAL_LEAD = 1.5  # metres: a nearer goal would have the robot slow down


def dense_path(stretch: Stretch, speeds: Floats) -> Floats:
    """Rows of x, y and yaw, and at least two. `speeds` are the robot's at the stretch's points."""
    points = stretch.points @ (1, 1j)
    steps = np.diff(points)
    spacings = np.clip(speeds[1:] * _POSE_SECONDS, _CLOSEST_SPACING, _POSE_SPACING)
    spacings[np.abs(points[1:] - points[-1]) < _GOAL_PULL] = _CLOSEST_SPACING
    counts = np.ceil(np.abs(steps) / spacings - 1e-6).astype(int)
    step = np.repeat(np.arange(len(steps)), counts)
    shares = (np.arange(len(step)) - (counts.cumsum() - counts)[step]) / counts[step]
    along = points[step] + shares * steps[step]
    end = [(*stretch.points[-1], stretch.yaw)] * (1 if len(step) else 2)
    return np.vstack([np.column_stack([along.real, along.imag, np.angle(steps[step])]), end])


def without_doubling_back(stretch: Stretch) -> Stretch:
    """As much as never passes near its own end, where a controller would stall or cut across."""
    points, last = stretch.points @ (1, 1j), len(stretch.points) - 1
    while last > 1:
        away = np.abs(points[:last] - points[last])
        nearest = np.minimum.accumulate(away)
        if not ((nearest < _GOAL_PULL + _RECEDES) & (away > nearest + _RECEDES)).any():
            break
        last -= 1
    return _up_to(stretch, last)


def straight_part(stretch: Stretch, pose: Pose) -> Stretch:
    """Up to the furthest point to which a free planner's path will keep to the stretch."""
    points = stretch.points @ (1, 1j)
    ahead, point = points[1:] - complex(pose.x, pose.y), len(points) - 1
    while point > 1 and abs(ahead[point - 2]) > _GOAL_LEAD:
        chord = ahead[point - 1]
        if np.abs((ahead[:point] * chord.conjugate()).imag).max() <= _CHORD_ERROR * abs(chord):
            break
        point -= 1
    return _up_to(stretch, point)


def _up_to(stretch: Stretch, point: int) -> Stretch:
    points, dropped = stretch.points[: point + 1], len(stretch.points) - 1 - point
    if not dropped:
        return stretch
    yaw = float(np.angle((points[-1] - points[-2]) @ (1, 1j)))
    return Stretch(points, yaw, stretch.end - dropped)

"""A released stretch as Nav2 takes it: a dense path, or a goal that it will drive straight to."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.pose import Pose
from taktline.motion.traffic.moves import Stretch

# For each row of x and y: metres from a wall or a zone, or as many as are enough.
Room = Callable[[Floats], Floats]

# MPPI keeps to a path only while it can see itself pass 20 poses. It looks 2.8 s ahead, and no
# further than the path's end, so poses are closer where the robot is slow and near that end.
_POSE_SPACING, _CLOSEST_SPACING = 0.05, 0.025  # metres
_POSE_SECONDS = 0.1
# Keeping to a sharp corner, MPPI stops short of it for good. So a path is rounded over the first
# length each way, and swings out a little over the second, which halves the cut towards the wall.
_ROUNDING, _SWING, _SWING_SHARE = 0.65, 1.2, 0.6
_SHARES = np.linspace(1, 0, 6)  # of that shaping, which are tried in turn where room is short
_LOST_ROOM = 0.005  # metres that do not count
_BLEND = 0.4  # metres from no shaping to all of it
_FIRST_STEP = 0.3  # metres that give the path's first heading
_GOAL_PULL = 1.4  # metres from a path's end within which MPPI heads for it, as the crow flies
_RECEDES = 0.1  # metres by which a path may lead away from its end again
_HAIRPIN, _HAIRPIN_METRES = 1.9, 1.0  # radians of turning within so many metres
_CHORD_ERROR = 0.15  # metres by which a straight line to a goal may leave the path
_GOAL_LEAD = 1.5  # metres: a nearer goal would have the robot slow down


def dense_path(stretch: Stretch, speeds: Floats, rooms: Iterable[Room] = ()) -> Floats:
    """Rows of x, y and yaw, and at least two. `speeds` are the robot's at the stretch's points."""
    points = stretch.points @ (1, 1j)
    lengths = np.abs(np.diff(points))
    metres = np.append(0.0, lengths.cumsum())
    if metres[-1] < _CLOSEST_SPACING:
        return np.array([(*stretch.points[-1], stretch.yaw)] * 2)
    spacings = np.clip(speeds[1:] * _POSE_SECONDS, _CLOSEST_SPACING, _POSE_SPACING)
    spacings[np.abs(points[1:] - points[-1]) < _GOAL_PULL] = _CLOSEST_SPACING
    poses = np.append(0.0, (lengths / spacings).cumsum())
    along = np.interp(np.linspace(0, poses[-1], math.ceil(poses[-1]) + 1), poses, metres)
    lane = np.interp(along, metres, points)
    shaping = _rounded(points, metres, along) - lane
    path = lane + shaping * _shares_that_fit(lane, shaping, along, rooms)
    return np.column_stack([path.real, path.imag, np.append(np.angle(np.diff(path)), stretch.yaw)])


def _rounded(points: np.ndarray, metres: Floats, along: Floats) -> np.ndarray:
    """The places `along` the path, each averaged with its neighbours. The end stays where it is."""
    # The path is continued backwards, so that a bend stays round while the robot comes up to it.
    before = points[0] + (points[0] - np.interp(_FIRST_STEP, metres, points)) * _SWING / _FIRST_STEP

    def average(reach: float) -> np.ndarray:
        near = along + np.minimum(reach, metres[-1] - along) * np.linspace(-0.95, 0.95, 20)[:, None]
        mean: np.ndarray = np.interp(near, [-_SWING, *metres], [before, *points]).mean(axis=0)
        return mean

    rounded = average(_ROUNDING)
    swung: np.ndarray = rounded + _SWING_SHARE * (rounded - average(_SWING))
    return swung


def _shares_that_fit(
    lane: np.ndarray, shaping: np.ndarray, along: Floats, rooms: Iterable[Room]
) -> Floats:
    """How much of its shaping leaves each place the room that the lane has thereabouts."""
    tried = (lane + _SHARES[:, None] * shaping).ravel()
    apart, fits = np.abs(along[:, None] - along), np.ones((len(_SHARES), len(lane)), bool)
    for room in rooms:
        metres = room(np.column_stack([tried.real, tried.imag])).reshape(fits.shape)
        fits &= metres >= np.where(apart <= _BLEND, metres[-1], np.inf).min(axis=1) - _LOST_ROOM
    shares: Floats = (_SHARES[fits.argmax(axis=0)] + apart / _BLEND).min(axis=1)
    return shares


def without_doubling_back(stretch: Stretch) -> Stretch:
    """Up to a hairpin, and never passing near its own end. MPPI would stall at either."""
    points = stretch.points @ (1, 1j)
    steps = np.diff(points)
    headings, ends = np.unwrap(np.angle(steps)), np.abs(steps).cumsum()
    just_before = np.tril((ends - np.abs(steps))[:, None] - ends < _HAIRPIN_METRES)
    hairpins = (just_before & (np.abs(headings[:, None] - headings) > _HAIRPIN)).any(axis=1)
    last = int(hairpins.argmax()) if hairpins.any() else len(steps)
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

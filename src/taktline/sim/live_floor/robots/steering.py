"""The course that MPPI, Nav2's stock controller, makes of a path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from taktline.motion.grid import Floats

_SPACING = 0.2  # metres between the points of a course
_ALIGNS_BELOW = 0.07  # metres between poses, of which it must see itself pass 20 in 1.4 m
_LOOSE_POINTS = 7  # to each side, over which it smooths a path that it does not keep to
_GOAL_PULL = 1.4  # metres from the end within which it heads for that
_RECEDES = 0.2
_SWERVE_ROOM, _SWERVE_METRES = 0.3, 2.0  # beside an obstacle, and before and after it


class Disc(NamedTuple):
    centre: complex
    radius: float


def course_along(path: Floats) -> Floats:
    """It cuts the corners of a sparse path, and cuts across one that passes near its own end."""
    points = path @ (1, 1j)
    is_sparse = np.abs(np.diff(points)).max(initial=0) > _ALIGNS_BELOW
    away = np.abs(points - points[-1])
    nearest = np.minimum.accumulate(away)
    if (recedes := (nearest < _GOAL_PULL) & (away > nearest + _RECEDES)).any():
        points = np.append(points[: recedes.argmax()], points[-1])
    points = _evenly(points)
    if is_sparse:
        last = len(points) - 1
        reaches = [min(_LOOSE_POINTS, at, last - at) for at in range(last + 1)]
        points = np.array([points[at - by : at + by + 1].mean() for at, by in enumerate(reaches)])
    return np.column_stack([points.real, points.imag])


def swerve(course: Floats, position: complex, room: Disc) -> Floats | None:
    """The rest of the course, bent round a disc. None if it is clear, or ends in the disc."""
    points = course @ (1, 1j)
    points = points[np.abs(points - position).argmin() :]
    away = np.abs(points - room.centre)
    at, wide = int(away.argmin()), room.radius + _SWERVE_ROOM
    if away[at] >= room.radius or away[-1] < wide or not at:
        return None
    left = 1j * (points[at] - points[at - 1]) / abs(points[at] - points[at - 1])
    aside = ((points[at] - room.centre) / left).real
    shares = np.clip((_SWERVE_METRES - np.abs(points - points[at])) / (_SWERVE_METRES / 2), 0, 1)
    shares[-1] = 0.0
    points = points + shares * left * (np.copysign(wide, aside) - aside)
    return np.column_stack([points.real, points.imag])


def _evenly(points: np.ndarray) -> np.ndarray:
    """The same corners, with fewer points between them, which are quicker to follow."""
    bends = np.abs(np.angle(np.diff(points[1:]) * np.diff(points[:-1]).conjugate())) > 1e-6
    corners = np.concatenate([points[:1], points[1:-1][bends], points[-1:]])
    counts = np.ceil(np.abs(np.diff(corners)) / _SPACING).astype(int).tolist()
    along = [leg + step / count for leg, count in enumerate(counts) for step in range(count)]
    return np.interp([*along, len(counts)], range(len(corners)), corners)

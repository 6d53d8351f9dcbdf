"""The course that MPPI, Nav2's stock controller, makes of a path."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from taktline.motion.grid import Floats

_SPACING = 0.2  # metres between the points of a course
_ALIGNS_BELOW = 0.07  # metres between poses, of which it must see itself pass 20 in 1.4 m
_LOOSE_POINTS = 9  # to each side, over which it smooths a path that it does not keep to
_GOAL_PULL = 1.4  # metres from the end within which it heads for that
_RECEDES = 0.2
_SHARP_BEND, _BEND_STEPS = 1.4, 2  # radians, between steps of a course that are so far apart
_SWERVE_ROOM, _SWERVE_METRES = 0.3, 2.0  # beside an obstacle, and before and after it


class Disc(NamedTuple):
    centre: complex
    radius: float


def course_along(path: Floats) -> Floats:
    """It cuts the corners of a sparse path, and ends where a dense one would stall it.

    That is before a sharp bend, and wherever the path leads away from an end that is near.
    """
    points = path @ (1, 1j)
    is_sparse = np.abs(np.diff(points)).max(initial=0) > _ALIGNS_BELOW
    points = _thinned(points)
    away = np.abs(points - points[-1])
    nearest = np.minimum.accumulate(away)
    if (recedes := (nearest < _GOAL_PULL) & (away > nearest + _RECEDES)).any():
        points = points[: recedes.argmax()]
    elif is_sparse:
        last = len(points) - 1
        reaches = [min(_LOOSE_POINTS, at, last - at) for at in range(last + 1)]
        points = np.array([points[at - by : at + by + 1].mean() for at, by in enumerate(reaches)])
    elif (bend := _sharp_bend(points)) is not None and away[bend + 1] > _GOAL_PULL:
        points = points[: bend + 2]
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


def _thinned(points: np.ndarray) -> np.ndarray:
    """Fewer points are quicker to follow."""
    metres = np.append(0.0, np.abs(np.diff(points)).cumsum())
    along = np.linspace(0, metres[-1], math.ceil(metres[-1] / _SPACING) + 1)
    thinned: np.ndarray = np.interp(along, metres, points)
    return thinned


def _sharp_bend(points: np.ndarray) -> int | None:
    """The first point at which the way ahead differs too much from the way there."""
    ways = np.diff(points)
    sharp = np.abs(np.angle(ways[_BEND_STEPS:] * ways[:-_BEND_STEPS].conjugate())) > _SHARP_BEND
    return int(sharp.argmax()) if sharp.any() else None

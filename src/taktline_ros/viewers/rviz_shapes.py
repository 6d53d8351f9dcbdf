"""Turns sketches into rviz's markers."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from taktline_ros.viewers.rviz_sketch import (
    LEADERS,
    PLATES,
    STEP,
    WALLS,
    Corner,
    Face,
    Prism,
    Sketch,
    rgb,
    shaded,
    sides,
    triangles,
)
from taktline_ros.viewers.rviz_text import CELL, EM, SPACE

_SAG = EM * 3.5 / 24  # a letter lies this far above the middle of its line
# What is flat is never quite opaque, and so hides no text that stands in it. rviz draws such
# markers from far to near, by their origins, so those lie deep and in the order of these heights.
_LEVELS = (0.0, WALLS, WALLS + STEP / 2, LEADERS, PLATES)
_SHEER, _DEPTH = 0.999, 500.0


class Layer:
    """The markers of one namespace. They are whole each time, but one that stays is made once."""

    def __init__(self, frame: str, space: str) -> None:
        self._frame, self._space = frame, space
        self._made: dict[int, tuple[object, Marker]] = {}

    def markers(self, sketch: Sketch, lifetime: float = 0.0) -> list[Marker]:
        """Text below the floor has no lifetime: it shows when what covers it has gone."""
        kinds: tuple[Sequence[Any], ...] = _levels(sketch), sketch.solids, sketch.texts
        shapes: dict[int, Any] = dict.fromkeys(self._made)
        for kind, own in enumerate(kinds):
            shapes |= {number * len(kinds) + kind: shape for number, shape in enumerate(own)}
        lasts = Duration(sec=math.ceil(lifetime))
        for key, shape in shapes.items():
            if key not in self._made or self._made[key][0] != shape:
                # The stamp stays zero, which rviz reads as the latest, whatever its clock says.
                marker = Marker(
                    ns=self._space, id=key, action=Marker.ADD if shape else Marker.DELETE
                )
                marker.header.frame_id = self._frame
                if shape:
                    _FILLERS[key % len(kinds)](marker, *shape)
                self._made[key] = shape, marker
            marker = self._made[key][1]
            if not (marker.text and marker.pose.position.z < 0):
                marker.lifetime = lasts
        return [marker for _, marker in self._made.values()]


def markers(sketch: Sketch, frame: str) -> list[Marker]:
    return Layer(frame, "shapes").markers(sketch)


def _levels(sketch: Sketch) -> list[tuple[int, list[Face]]]:
    faces = sorted((face for face in sketch.faces if face.corners), key=lambda face: face.z)
    return [(n, list(group)) for n, group in groupby(faces, lambda face: bisect(_LEVELS, face.z))]


def _faces(marker: Marker, level: int, faces: Sequence[Face]) -> None:
    """Those below the floor are opaque."""
    depth, most = (_DEPTH * (len(_LEVELS) + 1 - level), _SHEER) if level else (0.0, 1.0)
    marker.pose.position.z = -depth
    points, colours = list[Point](), list[ColorRGBA]()
    for _, corners, colour, opacity in faces:
        points += [_point(x, y, z + depth) for x, y, z in corners]
        colours += [_rgba(colour, min(opacity, most))] * len(corners)
    _mesh(marker, points, colours)


def _body(marker: Marker, prism: Prism, x: float, y: float, yaw: float) -> None:
    at, turn = marker.pose.position, marker.pose.orientation
    at.x, at.y, turn.z, turn.w = float(x), float(y), math.sin(yaw / 2), math.cos(yaw / 2)
    _mesh(marker, *_prism(prism))


def _mesh(marker: Marker, points: list[Point], colours: list[ColorRGBA]) -> None:
    """With a colour for each corner or face rviz does not light it, so the colours stay true."""
    marker.type, marker.points, marker.colors = Marker.TRIANGLE_LIST, points, colours
    marker.scale.x = marker.scale.y = marker.scale.z = marker.color.a = 1.0


def _text(marker: Marker, at: Corner, words: str, colour: str, size: float) -> None:
    marker.type, marker.text, marker.color = Marker.TEXT_VIEW_FACING, words, _rgba(colour)
    marker.pose.position = _point(at[0], at[1] - _SAG * size, at[2])
    marker.scale.x, marker.scale.z = 2 * SPACE * size, CELL * size  # rviz halves a blank


_FILLERS: tuple[Callable[..., None], ...] = _faces, _body, _text


@lru_cache(256)
def _prism(prism: Prism) -> tuple[list[Point], list[ColorRGBA]]:
    outline, bottom, top, colour, rim, rim_width = prism
    faces = [
        (corner, shaded(colour, light))
        for corners, light in sides(outline, bottom, top)
        for corner in corners
    ]
    faces += [((x, y, top), rim or colour) for x, y in triangles([outline])]
    if rim:
        u, v = (sum(values) / len(outline) for values in zip(*outline, strict=True))
        share = max(0.5, 1 - rim_width / min(math.dist((u, v), each) or 1.0 for each in outline))
        inner = [(u + (x - u) * share, v + (y - v) * share) for x, y in outline]
        faces += [((x, y, top + STEP), colour) for x, y in triangles([inner])]
    return [_point(*corner) for corner, _ in faces], [_rgba(tone) for _, tone in faces[::3]]


@lru_cache(16384)
def _point(x: float, y: float, z: float) -> Point:
    return Point(x=float(x), y=float(y), z=float(z))


@lru_cache(1024)
def _rgba(colour: str, opacity: float = 1.0) -> ColorRGBA:
    red, green, blue = rgb(colour)
    return ColorRGBA(r=red, g=green, b=blue, a=opacity)

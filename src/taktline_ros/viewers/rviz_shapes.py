"""The few kinds of marker that the rviz view is made of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from taktline.control.displays.agent_places import Place
from taktline.control.displays.crowding import Box
from taktline.motion.pose import Pose
from taktline_ros.common.planar import write_pose

Colour = tuple[float, float, float]
Triple = tuple[float, float, float]
Spot = tuple[float, float]

INK, GREY, GREEN, RED = (0.1, 0.13, 0.18), (0.55, 0.6, 0.65), (0.0, 0.5, 0.4), (0.7, 0.1, 0.15)
KIND_COLOURS = {"human": (0.06, 0.41, 0.68), "robot": (0.85, 0.4, 0.05)}
_TEXT_HEIGHT = 0.45
_LETTER_WIDTH = 0.55 * _TEXT_HEIGHT


class Shapes:
    """A marker is named by its namespace, `space`, and its `number` in it."""

    def __init__(self, frame: str) -> None:
        self._frame = frame

    def gone(self, space: str, number: int) -> Marker:
        return self._marker(space, number, action=Marker.DELETE)

    def body(
        self, space: str, number: int, shape: int, place: Place, size: Triple, colour: Colour
    ) -> Marker:
        scale = Vector3(x=size[0], y=size[1], z=size[2])
        marker = self._marker(space, number, type=shape, scale=scale, color=_rgba(colour))
        marker.pose.position.z = size[2] / 2
        put(place, marker.pose.position, marker.pose.orientation)
        return marker

    def label(self, number: int, at: Spot, lines: list[str]) -> Marker:
        marker = self._marker("labels", number, type=Marker.TEXT_VIEW_FACING, color=_rgba(INK))
        marker.text, marker.scale.z = "\n".join(lines), _TEXT_HEIGHT
        marker.scale.x = _TEXT_HEIGHT / 2  # a space's width; rviz sizes it for 1 m letters
        marker.pose.position = point(*at, 2.0)
        return marker

    def line(
        self,
        space: str,
        number: int,
        shape: int,
        points: Iterable[Spot],
        width: float,
        colour: Colour,
        opacity: float = 1.0,
    ) -> Marker:
        corners = [point(x, y, width / 2) for x, y in points]
        if len(corners) < 2:
            return self.gone(space, number)
        look = {"scale": Vector3(x=width), "color": _rgba(colour, opacity)}
        return self._marker(space, number, type=shape, points=corners, **look)

    def arrow(
        self, space: str, number: int, ends: tuple[Spot, Spot], height: float, colour: Colour
    ) -> Marker:
        if ends[0] == ends[1]:
            return self.gone(space, number)
        points = [point(x, y, height) for x, y in ends]
        scale = Vector3(x=0.08, y=0.3, z=0.4)  # the shaft's width, the head's, and its length
        look = {"scale": scale, "color": _rgba(colour)}
        return self._marker(space, number, type=Marker.ARROW, points=points, **look)

    def _marker(self, space: str, number: int, **fields: Any) -> Marker:
        # The stamp stays zero, which rviz reads as the latest, however old the message is.
        marker = Marker(ns=space, id=number, **fields)
        marker.header.frame_id = self._frame
        return marker


def label_box(spot: Spot, lines: list[str], side: int) -> Box:
    """The room for a label above the spot, or below it if `side` is -1."""
    width, height = max(map(len, lines)) * _LETTER_WIDTH, len(lines) * _TEXT_HEIGHT
    return Box(spot[0], spot[1] + side * (0.55 + height / 2), width, height)


def point(x: float, y: float, z: float = 0.0) -> Point:
    return Point(x=float(x), y=float(y), z=z)


def put(place: Place, position: Any, turn: Any) -> None:
    write_pose(Pose(place.x, place.y, place.yaw), position, turn)


def _rgba(colour: Colour, opacity: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)

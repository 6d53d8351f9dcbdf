"""The floor as the standard messages that rviz draws."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, TransformStamped, Vector3
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from taktline.live.displays.agent_places import AgentPlaces, Place
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.fleet.frames import Pose
from taktline.live.records import Actor, FactoryState
from taktline_ros.common.planar import write_pose

Colour = tuple[float, float, float]
Triple = tuple[float, float, float]

_INK, _GREY, _GREEN, _RED = (0.1, 0.13, 0.18), (0.55, 0.6, 0.65), (0.0, 0.5, 0.4), (0.7, 0.1, 0.15)
_COLOURS = {"human": (0.06, 0.41, 0.68), "robot": (0.85, 0.4, 0.05)}
# Each kind has its own shape and size, so that colour is not needed to tell them apart.
_BODIES = {
    "human": (Marker.CYLINDER, (0.55, 0.55, 1.7)),
    "robot": (Marker.CUBE, (0.8, 0.6, 0.5)),
    "carrier": (Marker.CUBE, (1.0, 0.9, 0.2)),
    "tool": (Marker.SPHERE, (0.5, 0.5, 0.5)),
}
_TEXT_HEIGHT = 0.45


class RvizScene:
    """Each marker keeps its id, and every array is whole, so the last one shows everything."""

    def __init__(self, floor_layout: FloorLayout, agent_places: AgentPlaces, frame: str) -> None:
        self._floor_layout, self._agent_places, self._frame = floor_layout, agent_places, frame
        self._factory = floor_layout.factory

    def map(self) -> OccupancyGrid | None:
        if (grid := self._floor_layout.map) is None:
            return None
        message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
        message.header.frame_id = self._frame
        message.info.resolution = float(grid.resolution)
        message.info.height, message.info.width = grid.cells.shape
        # With no yaw, as the routes and Nav2's costmap take it.
        message.info.origin.position = _point(*grid.origin[:2])
        return message

    def routes(self) -> MarkerArray | None:
        """One namespace for each agent type. None until the graph has been built."""
        if (graph := self._floor_layout.graph()) is None:
            return None
        markers = []
        for name, layer in graph.layers.items():
            routes = (
                self._floor_layout.route(name, *ends) for ends in combinations(layer.nodes, 2)
            )
            segments = {segment for route in routes for segment in pairwise(route)}
            points = [point for segment in sorted(segments) for point in segment]
            colour = _COLOURS[self._factory.agents[name].kind]
            markers.append(self._line(name, 0, Marker.LINE_LIST, points, 0.03, colour, 0.25))
        return MarkerArray(markers=markers)

    def areas(self, state: FactoryState) -> MarkerArray:
        stocks: dict[str | None, list[str]] = {}
        for name, count in zip(state.stock_names, state.stock_counts, strict=False):
            if name in self._factory.stocks:
                stocks.setdefault(self._factory.stock(name).at, []).append(f"{name}={count}")
        markers = []
        for number, (name, area) in enumerate(self._factory.areas.items()):
            place = Place(area.at[0], area.at[1], 0.0, tracked=False)
            markers += [
                self._body("areas", number, Marker.CYLINDER, place, (0.5, 0.5, 0.02), _GREY),
                self._label(number, place, [name, *stocks.get(name, [])], above=False),
            ]
        return MarkerArray(markers=markers)

    def agents(self, state: FactoryState) -> MarkerArray:
        places, markers = self._agent_places.places(state), []
        carried = {agent.load for agent in state.agents}
        for number, agent in enumerate(state.agents):
            if (place := places.get(agent.name)) is None:
                markers += [self._gone("agents", number), self._gone("labels", number)]
                continue
            shape, size = _BODIES[agent.kind]
            colour = _RED if agent.status == "out" else _COLOURS.get(agent.kind, _GREY)
            markers.append(self._body("agents", number, shape, place, size, colour))
            name = f"{agent.name}+{agent.load}" if agent.load else agent.name
            label = self._label(number, place, [name, _state_word(agent)], above=True)
            markers.append(self._gone("labels", number) if agent.name in carried else label)
        return MarkerArray(markers=markers)

    def paths(self, state: FactoryState) -> MarkerArray:
        places, markers = self._agent_places.places(state), []
        for number, agent in enumerate(state.agents):
            place, colour = places.get(agent.name), _COLOURS.get(agent.kind, _GREY)
            way = self._agent_places.way_ahead(agent, place) if place else []
            markers.append(self._line("paths", number, Marker.LINE_STRIP, way, 0.12, colour, 1.0))
        return MarkerArray(markers=markers)

    def machines(self, state: FactoryState) -> MarkerArray:
        markers = []
        for number, machine in enumerate(state.machines):
            spec = self._factory.machines.get(machine.name)
            if spec is None or spec.at is None:
                continue
            place = Place(spec.at[0], spec.at[1], 0.0, tracked=False)
            working = machine.doing == "machine"
            colour = _RED if machine.status == "out" else _GREEN if working else _GREY
            markers += [
                self._body("machines", number, Marker.CUBE, place, (1.0, 1.0, 1.0), colour),
                self._label(number, place, [machine.name, _state_word(machine)], above=True),
            ]
        return MarkerArray(markers=markers)

    def area_frames(self) -> TFMessage:
        """They also make the map frame known to rviz before any agent has moved."""
        places = {
            name: Place(area.at[0], area.at[1], [*area.at, 0.0][2], tracked=False)
            for name, area in self._factory.areas.items()
        }
        return TFMessage(transforms=list(self._frames("taktline/areas", places, Time())))

    def agent_frames(self, state: FactoryState, stamp: Time) -> TFMessage:
        places = self._agent_places.places(state)
        return TFMessage(transforms=list(self._frames("taktline/agents", places, stamp)))

    def _frames(self, prefix: str, places: Mapping[str, Place], stamp: Time) -> Iterator[Any]:
        for name, place in places.items():
            frame = TransformStamped(child_frame_id=f"{prefix}/{name}")
            frame.header.frame_id, frame.header.stamp = self._frame, stamp
            _put(place, frame.transform.translation, frame.transform.rotation)
            yield frame

    def _marker(self, space: str, number: int, **fields: Any) -> Marker:
        # The stamp stays zero, which rviz reads as the latest, however old the message is.
        marker = Marker(ns=space, id=number, **fields)
        marker.header.frame_id = self._frame
        return marker

    def _gone(self, space: str, number: int) -> Marker:
        return self._marker(space, number, action=Marker.DELETE)

    def _body(
        self, space: str, number: int, shape: int, place: Place, size: Triple, colour: Colour
    ) -> Marker:
        scale = Vector3(x=size[0], y=size[1], z=size[2])
        marker = self._marker(space, number, type=shape, scale=scale, color=_rgba(colour))
        marker.pose.position.z = size[2] / 2
        _put(place, marker.pose.position, marker.pose.orientation)
        return marker

    def _label(self, number: int, place: Place, lines: list[str], *, above: bool) -> Marker:
        """Labels use the file's names, and not its sentences, to stay short."""
        marker = self._marker("labels", number, type=Marker.TEXT_VIEW_FACING, color=_rgba(_INK))
        marker.text, marker.scale.z = "\n".join(lines), _TEXT_HEIGHT
        offset = 0.55 + len(lines) * _TEXT_HEIGHT / 2
        marker.pose.position = _point(place.x, place.y + (offset if above else -offset), 2.0)
        return marker

    def _line(
        self,
        space: str,
        number: int,
        shape: int,
        points: Iterable[tuple[float, float]],
        width: float,
        colour: Colour,
        opacity: float,
    ) -> Marker:
        corners = [_point(x, y, width / 2) for x, y in points]
        if len(corners) < 2:
            return self._gone(space, number)
        look = {"scale": Vector3(x=width), "color": _rgba(colour, opacity)}
        return self._marker(space, number, type=shape, points=corners, **look)


def _state_word(actor: Actor) -> str:
    if actor.status == "out":
        return f"OUT:{','.join(actor.holds)}"
    return f"{actor.job}:waits" if actor.doing == "wait" else actor.job or actor.status


def _point(x: float, y: float, z: float = 0.0) -> Point:
    return Point(x=float(x), y=float(y), z=z)


def _put(place: Place, point: Any, turn: Any) -> None:
    write_pose(Pose(place.x, place.y, place.yaw), point, turn)


def _rgba(colour: Colour, opacity: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)

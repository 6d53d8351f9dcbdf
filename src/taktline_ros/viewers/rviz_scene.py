"""The floor as the standard messages that rviz draws."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from taktline.control.displays.agent_places import AgentPlaces, Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import FactoryState
from taktline_ros.viewers.rviz_places import BODIES, Arrangement, Label, arrange
from taktline_ros.viewers.rviz_shapes import GREEN, GREY, KIND_COLOURS, RED, Shapes, point, put


class RvizScene:
    """Each marker keeps its id, and every array is whole, so the last one shows everything."""

    def __init__(self, floor_layout: FloorLayout, agent_places: AgentPlaces, frame: str) -> None:
        self._floor_layout, self._agent_places, self._frame = floor_layout, agent_places, frame
        self._factory, self._shapes = floor_layout.factory, Shapes(frame)
        self.arranged = Arrangement()

    def map(self) -> OccupancyGrid | None:
        if (grid := self._floor_layout.map) is None:
            return None
        message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
        message.header.frame_id = self._frame
        message.info.resolution = float(grid.resolution)
        message.info.height, message.info.width = grid.cells.shape
        # With no yaw, as the routes and Nav2's costmap take it.
        message.info.origin.position = point(*grid.origin[:2])
        return message

    def routes(self) -> MarkerArray | None:
        """One namespace for each agent type. None until the graph has been built."""
        if (graph := self._floor_layout.graph()) is None:
            return None
        markers = []
        for name, layer in graph.layers.items():
            routes = (self._floor_layout.path(name, *ends) for ends in combinations(layer.nodes, 2))
            segments = {segment for route in routes for segment in pairwise(route)}
            points = [end for segment in sorted(segments) for end in segment]
            colour = KIND_COLOURS[self._factory.agents[name].kind]
            markers.append(self._shapes.line(name, 0, Marker.LINE_LIST, points, 0.03, colour, 0.25))
        return MarkerArray(markers=markers)

    def arrange(self, state: FactoryState) -> None:
        """Call it before `areas`, `agents` and `machines`, which make room for each other."""
        self.arranged = arrange(self._floor_layout, self._agent_places, state)

    def areas(self, _: FactoryState) -> MarkerArray:
        markers = []
        for number, (name, area) in enumerate(self._factory.areas.items()):
            place = Place(area.at[0], area.at[1], 0.0, tracked=False)
            markers += [
                self._shapes.body("areas", number, Marker.CYLINDER, place, (0.5, 0.5, 0.02), GREY),
                *self._label(number, self.arranged.area_labels[name]),
            ]
        return MarkerArray(markers=markers)

    def agents(self, state: FactoryState) -> MarkerArray:
        markers = []
        for number, agent in enumerate(state.agents):
            shape, size = BODIES[agent.kind]
            colour = RED if agent.status == "out" else KIND_COLOURS.get(agent.kind, GREY)
            if place := self.arranged.bodies.get(agent.name):
                markers.append(self._shapes.body("agents", number, shape, place, size, colour))
            else:
                markers.append(self._shapes.gone("agents", number))
            markers += self._label(number, self.arranged.labels.get(agent.name))
        return MarkerArray(markers=markers)

    def machines(self, state: FactoryState) -> MarkerArray:
        (shape, size), markers = BODIES["machine"], []
        for number, machine in enumerate(state.machines):
            if place := self.arranged.bodies.get(machine.name):
                working = machine.doing == "machine"
                colour = RED if machine.status == "out" else GREEN if working else GREY
                markers.append(self._shapes.body("machines", number, shape, place, size, colour))
                markers += self._label(number, self.arranged.labels[machine.name])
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

    def _label(self, number: int, label: Label | None) -> list[Marker]:
        """Its text, and a line to what it names if it had to move away."""
        shapes = self._shapes
        ends = [label.at, label.points_to] if label and label.points_to else []
        text = (
            shapes.label(number, label.at, label.lines) if label else shapes.gone("labels", number)
        )
        return [text, shapes.line("leaders", number, Marker.LINE_STRIP, ends, 0.02, GREY)]

    def _frames(self, prefix: str, places: Mapping[str, Place], stamp: Time) -> Iterator[Any]:
        for name, place in places.items():
            frame = TransformStamped(child_frame_id=f"{prefix}/{name}")
            frame.header.frame_id, frame.header.stamp = self._frame, stamp
            put(place, frame.transform.translation, frame.transform.rotation)
            yield frame

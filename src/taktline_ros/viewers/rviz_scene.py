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

from taktline.live.displays.agent_places import AgentPlaces, Place
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.records import Actor, FactoryState
from taktline_ros.viewers.rviz_shapes import GREEN, GREY, KIND_COLOURS, RED, Shapes, point, put

# Each kind has its own shape and size, so that colour is not needed to tell them apart.
_BODIES = {
    "human": (Marker.CYLINDER, (0.55, 0.55, 1.7)),
    "robot": (Marker.CUBE, (0.8, 0.6, 0.5)),
    "carrier": (Marker.CUBE, (1.0, 0.9, 0.2)),
    "tool": (Marker.SPHERE, (0.5, 0.5, 0.5)),
}


class RvizScene:
    """Each marker keeps its id, and every array is whole, so the last one shows everything."""

    def __init__(self, floor_layout: FloorLayout, agent_places: AgentPlaces, frame: str) -> None:
        self._floor_layout, self._agent_places, self._frame = floor_layout, agent_places, frame
        self._factory, self._shapes = floor_layout.factory, Shapes(frame)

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
            routes = (
                self._floor_layout.route(name, *ends) for ends in combinations(layer.nodes, 2)
            )
            segments = {segment for route in routes for segment in pairwise(route)}
            points = [end for segment in sorted(segments) for end in segment]
            colour = KIND_COLOURS[self._factory.agents[name].kind]
            markers.append(self._shapes.line(name, 0, Marker.LINE_LIST, points, 0.03, colour, 0.25))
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
                self._shapes.body("areas", number, Marker.CYLINDER, place, (0.5, 0.5, 0.02), GREY),
                self._label(number, place, [name, *stocks.get(name, [])], above=False),
            ]
        return MarkerArray(markers=markers)

    def agents(self, state: FactoryState) -> MarkerArray:
        places, markers = self._agent_places.places(state), []
        carried = {agent.load for agent in state.agents}
        for number, agent in enumerate(state.agents):
            if (place := places.get(agent.name)) is None:
                markers += [
                    self._shapes.gone("agents", number),
                    self._shapes.gone("labels", number),
                ]
                continue
            shape, size = _BODIES[agent.kind]
            colour = RED if agent.status == "out" else KIND_COLOURS.get(agent.kind, GREY)
            markers.append(self._shapes.body("agents", number, shape, place, size, colour))
            name = f"{agent.name}+{agent.load}" if agent.load else agent.name
            label = self._label(number, place, [name, _state_word(agent)], above=True)
            markers.append(self._shapes.gone("labels", number) if agent.name in carried else label)
        return MarkerArray(markers=markers)

    def machines(self, state: FactoryState) -> MarkerArray:
        markers = []
        for number, machine in enumerate(state.machines):
            spec = self._factory.machines.get(machine.name)
            if spec is None or spec.at is None:
                continue
            place = Place(spec.at[0], spec.at[1], 0.0, tracked=False)
            working = machine.doing == "machine"
            colour = RED if machine.status == "out" else GREEN if working else GREY
            markers += [
                self._shapes.body("machines", number, Marker.CUBE, place, (1.0, 1.0, 1.0), colour),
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

    def _label(self, number: int, place: Place, lines: list[str], *, above: bool) -> Marker:
        """Labels use the file's names, and not its sentences, to stay short."""
        return self._shapes.label(number, (place.x, place.y), lines, 1 if above else -1)

    def _frames(self, prefix: str, places: Mapping[str, Place], stamp: Time) -> Iterator[Any]:
        for name, place in places.items():
            frame = TransformStamped(child_frame_id=f"{prefix}/{name}")
            frame.header.frame_id, frame.header.stamp = self._frame, stamp
            put(place, frame.transform.translation, frame.transform.rotation)
            yield frame


def _state_word(actor: Actor) -> str:
    if actor.status == "out":
        return f"OUT:{','.join(actor.holds)}"
    return f"{actor.job}:waits" if actor.doing == "wait" else actor.job or actor.status

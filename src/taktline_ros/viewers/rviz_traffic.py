"""Traffic as rviz markers: the zones that robots obey, routes under way, and waits."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import count, pairwise

from visualization_msgs.msg import Marker, MarkerArray

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.robot_paths import PathAhead, RobotPaths
from taktline.control.displays.zone_outlines import ZoneOutline
from taktline.control.records import FactoryState
from taktline_ros.viewers.rviz_places import Arrangement
from taktline_ros.viewers.rviz_shapes import GREY, INK, KIND_COLOURS, RED, Shapes

_ZONE_COLOURS = {"keep_out": RED, "speed": (0.75, 0.55, 0.0), "one_way": (0.08, 0.31, 0.49)}
_CHARACTERS_IN_A_LINE = 28
_OVER_A_ROBOT = 0.7  # metres


class RvizTraffic:
    def __init__(self, agent_places: AgentPlaces, routes: RobotPaths, frame: str) -> None:
        self._agent_places, self._routes, self._shapes = agent_places, routes, Shapes(frame)

    def zones(self, zones: Sequence[ZoneOutline]) -> MarkerArray:
        shapes, labels, markers = self._shapes, count(), []
        for number, zone in enumerate(zones):
            colour = _ZONE_COLOURS[zone.kind]
            edges = [
                end for ring in zone.rings for edge in pairwise(ring + ring[:1]) for end in edge
            ]
            markers.append(shapes.line(zone.kind, number, Marker.LINE_LIST, edges, 0.06, colour))
            if zone.way:
                markers.append(shapes.arrow("directions", number, zone.way, 0.02, colour))
            markers += [shapes.label(next(labels), each.at, [zone.text]) for each in zone.captions]
        return MarkerArray(markers=markers)

    def paths(self, state: FactoryState) -> MarkerArray:
        """What a robot may not drive yet is thin and pale."""
        places, routes = self._agent_places.places(state), self._routes.current()
        line, strip, markers = self._shapes.line, Marker.LINE_STRIP, []
        for number, agent in enumerate(state.agents):
            place, colour = places.get(agent.name), KIND_COLOURS.get(agent.kind, GREY)
            if agent.kind == "robot":
                route = routes.get(agent.name, PathAhead())
                route = route.from_here((place.x, place.y)) if place else route
                markers.append(line("paths", number, strip, route.released_stretch, 0.12, colour))
                markers.append(line("unreleased", number, strip, route.rest, 0.05, colour, 0.5))
            else:
                way = self._agent_places.path_ahead(agent, place) if place else []
                markers.append(line("paths", number, strip, way, 0.12, colour))
        return MarkerArray(markers=markers)

    def waits(self, state: FactoryState, arranged: Arrangement) -> MarkerArray:
        """An arrow from each waiting robot to the one that holds it up, and the reason below it."""
        places, routes = arranged.bodies, self._routes.current()
        spots = {name: (place.x, place.y) for name, place in places.items()}
        shapes, markers = self._shapes, []
        for number, agent in enumerate(state.agents):
            if agent.kind != "robot":
                continue
            route = routes.get(agent.name, PathAhead())
            here, there = spots.get(agent.name), spots.get(route.waits_for)
            lines = textwrap.wrap(route.why, _CHARACTERS_IN_A_LINE)
            markers += [
                shapes.arrow("waits", number, (here, there), _OVER_A_ROBOT, INK)
                if here and there
                else shapes.gone("waits", number),
                shapes.label(number, arranged.label(places[agent.name], lines, -1).at, lines)
                if here and lines
                else shapes.gone("labels", number),
            ]
        return MarkerArray(markers=markers)

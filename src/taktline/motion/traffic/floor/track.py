"""The lanes of a LIF file, for vehicles that may not roam: they stop and turn only at its nodes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.structure import visited_areas
from taktline.factory.trips import Load, load_words, trips_by_load
from taktline.motion.pose import place_text
from taktline.motion.traffic.floor.graph import Flags, Graph, graph_of, least_costs
from taktline.motion.traffic.floor.lif import LifEdge, LifNode, read_lif

STEP = 0.5  # metres between the points by which paths are compared
_SPOT_METRES = 0.5
_MOST_POINTS = 250_000
_APART = 1e-5  # metres; a path is only points, so no two of the graph may be the same

_Point = tuple[float, float]


class Track:
    """Each edge has its own chain of points, so no path turns back between two nodes."""

    def __init__(
        self, nodes: Mapping[str, LifNode], edges: Sequence[LifEdge], speed: float
    ) -> None:
        self.nodes, self.edges = nodes, edges
        self.map_id = next((node.map_id for node in nodes.values() if node.map_id), "")
        self._listed = list(nodes.values())
        self._numbers: dict[_Point, int] = {}  # the nodes come first
        self.number_of = {node: self._add(node.x, node.y) for node in self._listed}
        self._lanes: dict[tuple[int, int], LifEdge] = {}  # by step
        self._lane_at: dict[int, LifEdge] = {}
        self._steps = {edge: self._lay(edge, speed) for edge in edges}
        self._points = points = np.array(list(self._numbers), float).reshape(-1, 2)
        self._graph_of = cache(self._joined)
        self.graph = self._graph_of(tuple(edges))  # whatever the load
        self.stops: Flags = np.arange(len(points)) < len(nodes)
        self.one_way = self.stops.copy()  # nodes at which a vehicle meets none head on
        pairs = {(edge.start, edge.end) for edge in edges}
        self.one_way[[self.number_of[a] for a, b in pairs if (b, a) in pairs]] = False

    def graph_for(self, load_set: str | None) -> Graph:
        """The same points, with only the edges that are open to this load."""
        return self._graph_of(tuple(edge for edge in self.edges if edge.admits(load_set)))

    def node_at(self, x: float, y: float) -> LifNode | None:
        """The node at exactly this point of a path, if there is one."""
        number = self._numbers.get((x, y), len(self._listed))
        return self._listed[number] if number < len(self._listed) else None

    def node_near(self, x: float, y: float, reach: float) -> LifNode | None:
        away = np.hypot(*(self.graph.points[: len(self._listed)] - (x, y)).T)
        return self._listed[away.argmin()] if away.min(initial=math.inf) <= reach else None

    def metres_to_lane(self, x: float, y: float) -> float:
        return float(np.hypot(*(self.graph.points - (x, y)).T).min())

    def lane_to(self, before: Sequence[float], point: Sequence[float]) -> LifEdge | None:
        """The edge on which a path gets to that point."""
        tail, head = (self._numbers.get((x, y), -1) for x, y in (before, point))
        return self._lanes.get((tail, head)) or self._lane_at.get(head)

    def ends_within(self, lane: LifEdge, points: Sequence[Sequence[float]]) -> bool:
        return any(self.node_at(x, y) is lane.end for x, y in points)

    def seconds_between(
        self, graph: Graph, spots: Mapping[str, LifNode]
    ) -> dict[tuple[str, str], float]:
        """The driving time, by origin and area."""
        seconds: dict[tuple[str, str], float] = {}
        for origin, node in spots.items():
            initial = np.full(len(graph.points), np.inf)
            initial[self.number_of[node]] = 0.0
            row = least_costs(graph, initial, np.inf)
            seconds |= {(origin, a): float(row[self.number_of[end]]) for a, end in spots.items()}
        return seconds

    def _joined(self, edges: Sequence[LifEdge]) -> Graph:
        steps = [step for edge in edges for step in self._steps[edge]]
        tails, heads, seconds = np.array(steps, float).reshape(-1, 3).T
        ends = tails.astype(np.int64), heads.astype(np.int64)
        return graph_of(self._points, *ends, seconds, seconds)

    def _add(self, x: float, y: float) -> int:
        x, y = round(x, 5), round(y, 5)
        while (x, y) in self._numbers:
            x = round(x + _APART, 5)
        return self._numbers.setdefault((x, y), len(self._numbers))

    def _lay(self, edge: LifEdge, speed: float) -> list[tuple[int, int, float]]:
        metres = np.r_[0, np.hypot(*np.diff(edge.points, axis=0).T).cumsum()]
        # Two edges may join the same nodes, and only a point of its own tells a path which it took.
        count = max(math.ceil(metres[-1] / STEP), 2 if edge.loads else 1)
        if len(self._numbers) + count > _MOST_POINTS:
            kilometres = _MOST_POINTS * STEP / 1000
            raise InputError(f"its edges are over {kilometres:g} km long. Are they in metres?")
        marks = np.linspace(0, metres[-1], count + 1)[1:-1]
        x, y = (np.interp(marks, metres, axis).tolist() for axis in edge.points.T)
        inner = list(map(self._add, x, y))
        steps = list(
            itertools.pairwise([self.number_of[edge.start], *inner, self.number_of[edge.end]])
        )
        self._lanes |= dict.fromkeys(steps, edge)
        self._lane_at |= dict.fromkeys(inner, edge)
        seconds = max(metres[-1] / count, 0.01) / min(speed, edge.limits.get("maxSpeed", speed))
        return [(tail, head, seconds) for tail, head in steps]


def track_of(factory: Factory, robot_type: str) -> tuple[Track, dict[str, LifNode]] | None:
    """The type's track, and the node of each area that it visits. None if the type may roam."""
    spec = factory.vda5050.get(robot_type)
    if spec is None or spec.lif is None:
        return None
    key = ("vda5050", robot_type, "lif")
    path, speed = factory.named_file(key, spec.lif), factory.agents[robot_type].speed
    try:
        changed = path.stat().st_mtime_ns if path.is_file() else 0
        track = _read(path, changed, spec.lif_vehicle_type, spec.map_id, speed)
    except InputError as error:
        raise factory.document.error(key, str(error)) from None
    spots = {}
    for area in visited_areas(factory)[robot_type]:
        x, y, _ = factory.spot(area, robot_type)
        nearest = track.node_near(x, y, math.inf)
        assert nearest
        if math.dist((x, y), (nearest.x, nearest.y)) > _SPOT_METRES:
            place = place_text((nearest.x, nearest.y, None))
            text = (
                f"is on no node of {path.name}. Move it to one, such as '{nearest.id}' at {place}."
            )
            raise factory.document.error(("areas", area), text)
        spots[area] = nearest
    for (origin, area), seconds in trip_seconds(factory, robot_type, track, spots).items():
        if seconds == np.inf:
            text = f"no lane of {path.name} leads here from {origin}. Add edges for '{robot_type}'."
            raise factory.document.error(("areas", area), text)
    return track, spots


def graph_under(factory: Factory, robot_type: str, track: Track, load: Load) -> Graph:
    return track.graph_for(load and factory.vda5050[robot_type].load_sets.get(load, load))


def trip_seconds(
    factory: Factory, robot_type: str, track: Track, spots: Mapping[str, LifNode]
) -> dict[tuple[str, str], float]:
    """By origin and area. A trip that is made both loaded and empty takes the longer time."""
    shortest = track.seconds_between(track.graph, spots)
    seconds = dict(shortest)
    for load, trips in trips_by_load(factory, robot_type).items():
        own = track.seconds_between(graph_under(factory, robot_type, track, load), spots)
        for trip in (trip for trip in own if trip in trips):
            if own[trip] > shortest[trip] and own[trip] == np.inf:
                raise factory.document.error(
                    ("areas", trip[1]), _closed(robot_type, track, load, trip[0])
                )
            seconds[trip] = max(seconds[trip], own[trip])
    return seconds


def _closed(robot_type: str, track: Track, load: Load, origin: str) -> str:
    text = (
        f"'{robot_type}' must drive here from {origin} {load_words(load)}, and the loadRestriction "
        "of its LIF file then closes every way. Open an edge, or add one."
    )
    sets = {name for edge in track.edges if edge.loads for name in edge.loads.load_set_names}
    if load and sets:
        text += f" Or give '{load}' its load set under `load_sets`: {', '.join(sorted(sets)[:12])}."
    return text


@lru_cache(maxsize=8)
def _read(path: Path, _: int, vehicle_type: str | None, map_id: str | None, speed: float) -> Track:
    return Track(*read_lif(path, vehicle_type, map_id), speed)

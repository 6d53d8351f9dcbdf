"""The lanes of a LIF file, for vehicles that may not roam: they stop and turn only at its nodes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.structure import visited_areas
from taktline.motion.pose import place_text
from taktline.motion.traffic.floor.graph import Flags, graph_of, least_costs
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
        self.nodes = nodes
        self.map_id = next((node.map_id for node in nodes.values() if node.map_id), "")
        self._listed = list(nodes.values())
        self._numbers: dict[_Point, int] = {}  # the nodes come first
        self.number_of = {node: self._add(node.x, node.y) for node in self._listed}
        self._lanes: dict[tuple[int, int], LifEdge] = {}  # by step
        self._lane_at: dict[int, LifEdge] = {}
        steps = [step for edge in edges for step in self._lay(edge, speed)]
        tails, heads, seconds = np.array(steps, float).reshape(-1, 3).T
        points = np.array(list(self._numbers), float).reshape(-1, 2)
        self.graph = graph_of(
            points, tails.astype(np.int64), heads.astype(np.int64), seconds, seconds
        )
        self.stops: Flags = np.arange(len(points)) < len(nodes)
        self.one_way = self.stops.copy()  # nodes at which a vehicle meets none head on
        pairs = {(edge.start, edge.end) for edge in edges}
        self.one_way[[self.number_of[a] for a, b in pairs if (b, a) in pairs]] = False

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

    def seconds_from(self, node: LifNode) -> np.ndarray:
        """The driving time from the node to each point of the graph."""
        initial = np.full(len(self.graph.points), np.inf)
        initial[self.number_of[node]] = 0.0
        return least_costs(self.graph, initial, np.inf)

    def _add(self, x: float, y: float) -> int:
        x, y = round(x, 5), round(y, 5)
        while (x, y) in self._numbers:
            x = round(x + _APART, 5)
        return self._numbers.setdefault((x, y), len(self._numbers))

    def _lay(self, edge: LifEdge, speed: float) -> list[tuple[int, int, float]]:
        metres = np.r_[0, np.hypot(*np.diff(edge.points, axis=0).T).cumsum()]
        count = max(math.ceil(metres[-1] / STEP), 1)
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
    for origin, node in spots.items():
        seconds = track.seconds_from(node)
        if lost := next((a for a in spots if seconds[track.number_of[spots[a]]] == np.inf), None):
            text = (
                f"no lane of {path.name} leads here from {origin}. Add edges that '{robot_type}' "
                "may drive both loaded and empty."
            )
            raise factory.document.error(("areas", lost), text)
    return track, spots


@lru_cache(maxsize=8)
def _read(path: Path, _: int, vehicle_type: str | None, map_id: str | None, speed: float) -> Track:
    return Track(*read_lif(path, vehicle_type, map_id), speed)

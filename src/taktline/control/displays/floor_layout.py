"""What the displays draw that never moves: the map, and the paths between areas."""

from __future__ import annotations

import time

import numpy as np

from taktline.factory import Factory, routes
from taktline.motion.maps.occupancy import load_map
from taktline.routing.factory_routes import cached_routes
from taktline.routing.graphs.graph import RouteGraph

Point = tuple[float, float]

_RETRY_SECONDS = 3.0
_LINE_TOLERANCE_METRES = 0.04


class FloorLayout:
    """It never plans. Until another process has built the route graph, paths are straight."""

    def __init__(self, factory: Factory) -> None:
        self.factory = factory
        self.map = load_map(factory.map_path) if factory.map_path else None
        self._graph: RouteGraph | None = None
        self._next_try = 0.0
        self._lines: dict[tuple[str, str, str], list[Point]] = {}

    def graph(self) -> RouteGraph | None:
        if self._graph is None and time.monotonic() >= self._next_try:
            self._next_try = time.monotonic() + _RETRY_SECONDS
            self._graph = cached_routes(self.factory)
        return self._graph

    def machine_spot(self, name: str) -> Point | None:
        """Its `at`, or else its area. None for a machine that the file does not place."""
        factory = self.factory
        if name not in factory.machines:
            return None
        area = routes.machine_area(factory, name)
        pose = factory.machines[name].at or (area and factory.areas[area].at)
        return (pose[0], pose[1]) if isinstance(pose, list | tuple) else None

    def path(self, agent_type: str, origin: str, area: str) -> list[Point]:
        """The corners of a line that follows the path."""
        key, graph = (agent_type, origin, area), self.graph()
        if key not in self._lines:
            layer = graph.layers.get(agent_type) if graph else None
            if not (graph and layer and origin in layer.nodes and area in layer.nodes):
                return [self.factory.spot(end, agent_type)[:2] for end in (origin, area)]
            self._lines[key] = corners(graph.path(*key)[:, :2])
        return self._lines[key]


def corners(points: np.ndarray, tolerance: float = _LINE_TOLERANCE_METRES) -> list[Point]:
    """The fewest points of a line that still look like it."""
    import cv2

    kept = cv2.approxPolyDP(points.astype(np.float32), tolerance, closed=False)
    return [(round(x, 2), round(y, 2)) for x, y in kept.reshape(-1, 2).tolist()]


def gap(point: Point, start: Point, end: Point) -> float:
    """From the point to the nearest point of the segment."""
    offset, along = complex(*point) - complex(*start), complex(*end) - complex(*start)
    share = min(1.0, max(0.0, (offset / along).real)) if along else 0.0
    return abs(offset - share * along)

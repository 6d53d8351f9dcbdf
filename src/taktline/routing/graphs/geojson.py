"""One agent type's paths as the GeoJSON graph that Nav2's route server loads.

The server drives straight from node to node and ignores the geometry of an edge, so every bend
of a path becomes a node of its own.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import cv2
import numpy as np

from taktline.errors import InputError
from taktline.routing.graphs.graph import RouteGraph
from taktline.routing.graphs.layer import Layer

MAX_ID = 65_535  # the server's messages hold ids in 16 bits
TOLERANCE_METRES = 0.02

# A graph with too many ids leaves out paths that a chain of others matches within this factor.
_DETOURS = (1.02, 1.05, 1.1, 1.25, 1.5, 2.0)

Point = tuple[float, float]


def nav2_graph(graph: RouteGraph, agent_type: str, frame: str = "map") -> dict[str, Any]:
    """Areas get the ids from 1 up, in order; areas on one spot share a node."""
    nodes = graph.layers[agent_type].nodes
    names: dict[Point, list[str]] = {}
    for area, (x, y, _) in nodes.items():
        names.setdefault(_rounded(x, y), []).append(area)
    if len(names) < 2:
        raise InputError(
            f"'{agent_type}' visits fewer than two places, so it has no path to export."
        )
    lines = {pair: _bends(graph, agent_type, *pair) for pair in itertools.permutations(nodes, 2)}
    for detour in (None, *_DETOURS):
        pairs = _needed_pairs(graph, agent_type, detour) if detour else list(lines)
        steps = (step for pair in pairs for step in itertools.pairwise(lines[pair]))
        edges = list(dict.fromkeys(step for step in steps if step[0] != step[1]))
        points = dict.fromkeys(itertools.chain(names, *edges))
        if len(points) + len(edges) <= MAX_ID:
            ids = {point: number for number, point in enumerate(points, 1)}
            features = [_node(point, ids[point], frame, names.get(point)) for point in ids]
            numbered, layer = enumerate(edges, len(ids) + 1), graph.layers[agent_type]
            features += [_edge(edge, number, ids, layer) for number, edge in numbered]
            return {
                "type": "FeatureCollection",
                "name": agent_type,
                "taktline": {"version": 1, "key": graph.key, "max_detour": detour or 1.0},
                "features": features,
            }
    raise InputError(
        f"the paths of '{agent_type}' need more than the {MAX_ID:,} ids that Nav2's route server "
        "can report. Use fewer areas."
    )


def _rounded(x: float, y: float) -> Point:
    return round(float(x), 3), round(float(y), 3)


def _bends(graph: RouteGraph, agent_type: str, origin: str, area: str) -> list[Point]:
    points = graph.arc_path(agent_type, origin, area).poses(spacing=math.inf)[:, :2]
    # Always simplified from the same end, so that a path and its return share their nodes.
    order = 1 if origin < area else -1
    offsets = (points[::order] - points[::order][0]).astype(np.float32)
    kept = cv2.approxPolyDP(offsets, TOLERANCE_METRES, closed=False).reshape(-1, 2)
    between = (kept + points[::order][0])[1:-1][::order]
    first, last = (graph.layers[agent_type].nodes[name][:2] for name in (origin, area))
    return [_rounded(x, y) for x, y in (first, *between, last)]


def _needed_pairs(graph: RouteGraph, agent_type: str, detour: float) -> list[tuple[str, str]]:
    """A greedy spanner: shortest first, each path that those before it cannot stand in for."""
    areas = list(graph.layers[agent_type].nodes)
    lengths = {
        (i, j): graph.length(agent_type, areas[i], areas[j])
        for i, j in itertools.permutations(range(len(areas)), 2)
    }
    chained = np.where(np.eye(len(areas)), 0.0, np.inf)
    needed = []
    for (i, j), length in sorted(lengths.items(), key=lambda item: item[1]):
        if chained[i, j] > detour * length:
            chained = np.minimum(chained, chained[:, i, None] + length + chained[j])
            needed.append((areas[i], areas[j]))
    return needed


def _node(point: Point, number: int, frame: str, areas: list[str] | None) -> dict[str, Any]:
    properties = {"id": number, "frame": frame} | ({"metadata": {"areas": areas}} if areas else {})
    return _feature(properties, "Point", point)


def _edge(
    edge: tuple[Point, Point], number: int, ids: dict[Point, int], layer: Layer
) -> dict[str, Any]:
    length = cost = math.dist(*edge)
    if layer.zones.speed:
        cost = layer.zones.full_speed_metres(np.array(edge), layer.top_speed)
    properties: dict[str, Any] = {
        "id": number,
        "startid": ids[edge[0]],
        "endid": ids[edge[1]],
        # Used when the server has no scoring plugins, and then it must be above 0.
        "cost": round(cost, 4),
        "overridable": True,
    }
    if layer.zones.speed:  # for the server's TimeScorer
        properties["metadata"] = {"abs_speed_limit": round(layer.top_speed * length / cost, 5)}
    return _feature(properties, "MultiLineString", [edge])


def _feature(properties: dict[str, Any], shape: str, coordinates: object) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}

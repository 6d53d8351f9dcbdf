"""The route graph between areas, built once for each set of inputs and then read from the cache."""

from __future__ import annotations

import hashlib
import itertools
import json
import logging
from collections.abc import Callable
from dataclasses import astuple
from functools import cache
from pathlib import Path

from taktline import heartbeat
from taktline.bundled import cache_path
from taktline.errors import InputError
from taktline.motion.grid import Floats
from taktline.motion.maps.map_file import MapFile, read_map_file
from taktline.motion.maps.occupancy import decode_map, load_floor
from taktline.motion.paths.arc_path import ArcPath
from taktline.routing.graphs.failures import AreaError
from taktline.routing.graphs.graph_file import FORMAT_VERSION, StoredGraph, load_graph, save_graph
from taktline.routing.graphs.layer import Layer

# Raise this with any change that alters paths, so that no stored graph outlives it.
PLANNER_REVISION = 2

Progress = Callable[[int, int], None]  # is given the paths done, and their total

_log = logging.getLogger(__name__)


class RouteGraph:
    """For each agent type, the path between every two of its areas."""

    def __init__(self, map_path: Path, layers: dict[str, Layer], stored: StoredGraph) -> None:
        self.map_path, self.layers = map_path, layers
        self.key, self.file = stored.key, _file(stored.key)
        tables = dict(zip(_distinct(layers), stored.layers, strict=True))
        self._tables = {name: tables[_describe(layer)] for name, layer in layers.items()}
        self._numbers = {
            name: {area: number for number, area in enumerate(layer.nodes)}
            for name, layer in layers.items()
        }

    def length(self, agent_type: str, origin: str, area: str) -> float:
        """The path's length in metres."""
        numbers = self._numbers[agent_type]
        return float(self._tables[agent_type].lengths[numbers[origin], numbers[area]])

    def full_speed_metres(self, agent_type: str, origin: str, area: str) -> float:
        """The trip's time, times the type's speed. With no speed mask, that is its length."""
        numbers = self._numbers[agent_type]
        return float(self._tables[agent_type].full_speed_metres[numbers[origin], numbers[area]])

    def arc_path(self, agent_type: str, origin: str, area: str) -> ArcPath:
        layer, tables = self.layers[agent_type], self._tables[agent_type]
        numbers = self._numbers[agent_type]
        pair = numbers[origin] * len(numbers) + numbers[area]
        x, y, _ = layer.nodes[origin]
        moves = tables.moves[tables.first_moves[pair] : tables.first_moves[pair + 1]]
        return ArcPath((x, y, float(tables.start_yaws.flat[pair])), moves, layer.profile.arc_radius)

    def path(self, agent_type: str, origin: str, area: str) -> Floats:
        """Rows of x, y and yaw, at most 0.1 m apart. Staying put gives one row."""
        return self.arc_path(agent_type, origin, area).poses()

    def locate(self, agent_type: str, x: float, y: float) -> str | None:
        """The nearest area through free space. None off the free floor, or walled off from all."""
        tables = self._tables[agent_type]
        left, bottom, cell = tables.frame.tolist()
        row, column = (y - bottom) / cell, (x - left) / cell
        if not (0 <= row < tables.nearest.shape[0] and 0 <= column < tables.nearest.shape[1]):
            return None
        number = int(tables.nearest[int(row), int(column)])
        return list(self.layers[agent_type].nodes)[number] if number >= 0 else None


def route_graph(
    map_path: Path | str, layers: dict[str, Layer], progress: Progress | None = None
) -> RouteGraph:
    """Raises an `AreaError` for the first area that cannot be reached. Logs the map's warnings."""
    map_file = read_map_file(Path(map_path))
    key = _key(map_file, layers)
    path = _file(key)
    stored = _cached(path, key)
    if stored is None:
        from filelock import FileLock  # slow to import

        # Of several processes that start together, one plans and the others wait for its file.
        heartbeat.expect_long_work(by_another=True)
        with FileLock(path.with_suffix(".lock")):
            heartbeat.expect_long_work()
            stored = _cached(path, key)
            if stored is None:
                stored = _build(map_file, layers, key, progress)
                save_graph(path, stored)
    for warning in stored.warnings:
        _warn_once(f"{map_file.document.path}{warning}")
    return RouteGraph(map_file.document.path, layers, stored)


def cached_graph(map_path: Path | str, layers: dict[str, Layer]) -> RouteGraph | None:
    """The graph if it is already built, for processes that must stay small and never wait."""
    map_file = read_map_file(Path(map_path))
    key = _key(map_file, layers)
    stored = _cached(_file(key), key)
    return RouteGraph(map_file.document.path, layers, stored) if stored else None


def find_unreachable(map_path: Path | str, layers: dict[str, Layer]) -> list[AreaError]:
    """Every area that is off the map, has no room or is cut off. Steering is not considered."""
    from taktline.motion.maps.free_space import Spaces
    from taktline.routing.graphs.reach import unreachable_areas

    spaces = Spaces(load_floor(map_path))
    return [
        error for name, layer in layers.items() for error in unreachable_areas(spaces, name, layer)
    ]


def _build(
    map_file: MapFile, layers: dict[str, Layer], key: str, progress: Progress | None
) -> StoredGraph:
    # Imported only now: a cached graph needs no OpenCV, and an unreachable area no numba.
    from taktline.motion.maps.free_space import Spaces
    from taktline.routing.graphs.reach import unreachable_areas

    occupancy = decode_map(map_file, as_floor=True)
    for warning in occupancy.warnings:
        _warn_once(warning)
    spaces, distinct = Spaces(occupancy), list(_distinct(layers).values())
    for name in distinct:
        for error in unreachable_areas(spaces, name, layers[name]):
            raise error
    total, done = sum(len(layers[name].nodes) ** 2 for name in distinct), itertools.count()

    def report() -> None:
        if progress:
            progress(next(done), total)

    report()
    from taktline.routing.graphs.graph_builder import build_layer

    tables = [
        build_layer(spaces.within(layers[name].zones), name, layers[name], report)
        for name in distinct
    ]
    # A copy of the map in another folder has the same key, so its path is not stored.
    warnings = [text.removeprefix(str(map_file.document.path)) for text in occupancy.warnings]
    return StoredGraph(key, tables, warnings)


def _file(key: str) -> Path:
    return cache_path("graphs", f"{key}.npz")


def _cached(path: Path, key: str) -> StoredGraph | None:
    try:
        return load_graph(path, key) if path.exists() else None
    except InputError as error:
        _warn_once(f"{error} Planning the paths again.")
        return None


@cache
def _warn_once(text: str) -> None:
    _log.warning("warning: %s", text)


def _describe(layer: Layer) -> str:
    """All that a layer's paths depend on. Names are not part of it, and 1 reads as 1.0."""
    text = json.dumps([astuple(layer.profile), list(layer.nodes.values())])
    description = repr(json.loads(text, parse_int=float))
    if layer.zones:
        description += repr((layer.zones.identity, layer.zones.speed and float(layer.top_speed)))
    return description


def _distinct(layers: dict[str, Layer]) -> dict[str, str]:
    """The first agent type of each description."""
    first: dict[str, str] = {}
    for name, layer in layers.items():
        first.setdefault(_describe(layer), name)
    return first


def _key(map_file: MapFile, layers: dict[str, Layer]) -> str:
    inputs = ((FORMAT_VERSION, PLANNER_REVISION), *map_file.identity, list(_distinct(layers)))
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]

"""Keeps the simulated world's workers out of the robots' way.

The model's workers walk through robots and may stand on a robot's goal. In a simulator a lidar sees
them, so Nav2 would stop for as long as they stay. Here they step aside, as people do.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from taktline.control.displays.agent_places import Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import PathAhead
from taktline.factory.structure import crew_of, visited_areas
from taktline.motion.maps.occupancy import FREE, UNKNOWN

# Points of the floor are complex numbers here, x + iy.
Points = NDArray[np.complex128]

MARGIN_METRES = 0.3  # Nav2's padding of Carter's footprint is 0.25 m, and so is its goal tolerance
_STEP_METRES = 0.05
_FARTHEST_METRES = 4.0
_DIRECTIONS = 16
_RAYS = np.outer(
    np.arange(0, _FARTHEST_METRES, _STEP_METRES),
    np.exp(1j * np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)),
)


class SteppingAside:
    def __init__(self, floor_layout: FloorLayout, counts: Mapping[str, int]) -> None:
        factory, self._map = floor_layout.factory, floor_layout.map
        crew, visits = crew_of(factory, counts), visited_areas(factory)
        reach = {name: spec.reach for name, spec in factory.agents.items()}
        self._workers = {a.name: reach[a.type] for a in crew if a.kind == "human"}
        robot_types = {a.type for a in crew if a.kind == "robot"}
        self._robots = [a.name for a in crew if a.kind == "robot"]
        self._robot_reach = max((reach[name] for name in robot_types), default=0.0)
        # Kept clear at all times: a costmap forgets a worker only once the lidar looks there again.
        self._goals = [
            complex(*factory.spot(area, name)[:2]) for name in robot_types for area in visits[name]
        ]

    def places(
        self, places: Mapping[str, Place], paths: Mapping[str, PathAhead]
    ) -> dict[str, Place | None]:
        """Everyone's place in the world. It is None for a worker with no room to step aside."""
        robots = [complex(places[r].x, places[r].y) for r in self._robots if r in places]
        segments = [(point, point) for point in (*self._goals, *robots)]
        for path in paths.values():
            segments += pairwise(complex(*point) for point in path.points)
        lines = np.array(segments, complex).reshape(-1, 2)
        return {
            name: self._aside(place, self._workers[name], lines) if name in self._workers else place
            for name, place in places.items()
        }

    def _aside(self, place: Place, radius: float, lines: Points) -> Place | None:
        """The nearest place that is away from those segments, and that no wall cuts off."""
        here, gap = complex(place.x, place.y), self._robot_reach + radius + MARGIN_METRES
        distances = _distances(np.array(here), lines)
        if (distances >= gap).all():
            return place
        candidates, near = here + _RAYS, lines[distances < gap + _FARTHEST_METRES]
        open_floor = np.logical_and.accumulate(self._is_free(candidates))
        body = math.ceil(radius / _STEP_METRES)
        clear = (_distances(candidates[:-body], near) >= gap).all(axis=-1) & open_floor[body:]
        if not clear.any():
            return None
        nearest = candidates[:-body][clear][0]
        return replace(place, x=round(float(nearest.real), 2), y=round(float(nearest.imag), 2))

    def _is_free(self, points: Points) -> NDArray[np.bool_]:
        if (grid := self._map) is None:
            return np.ones(points.shape, bool)
        rows = np.column_stack((points.real.ravel(), points.imag.ravel()))
        return np.asarray(grid.values_at(rows, UNKNOWN) == FREE).reshape(points.shape)


def _distances(points: Points, segments: Points) -> NDArray[np.float64]:
    """From each point to each segment, which is the last axis."""
    offsets, along = points[..., None] - segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = (offsets * along.conj()).real / np.maximum(abs(along) ** 2, 1e-12)
    return np.asarray(abs(offsets - shares.clip(0, 1) * along))

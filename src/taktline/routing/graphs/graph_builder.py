"""Plans the paths between all pairs of a layer's areas (the paper's offline node graph)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from taktline.motion.maps.free_space import Footprint, FreeSpace
from taktline.motion.paths.arc_path import ArcPath
from taktline.motion.paths.planner import Planner
from taktline.motion.paths.wavefront import link_blocks, spread
from taktline.routing.graphs.failures import AreaUnreachable
from taktline.routing.graphs.graph_file import LayerTables
from taktline.routing.graphs.layer import Layer


def build_layer(
    space: FreeSpace, agent_type: str, layer: Layer, on_path: Callable[[], None]
) -> LayerTables:
    paths = _plan_all_pairs(space, agent_type, layer, on_path)
    ordered = [paths[origin, area] for origin in layer.nodes for area in layer.nodes]
    square = (len(layer.nodes), len(layer.nodes))
    return LayerTables(
        lengths=np.reshape([path.length for path in ordered], square),
        start_yaws=np.reshape([path.start[2] for path in ordered], square),
        first_moves=np.cumsum([0, *(len(path.moves) for path in ordered)]),
        moves=np.concatenate([np.empty((0, 2)), *(path.moves for path in ordered)]),
        nearest=_nearest_areas(space, layer),
        frame=np.array([*space.corner, space.occupancy.resolution]),
        full_speed_metres=np.reshape([_timed(path, layer) for path in ordered], square),
    )


def _timed(path: ArcPath, layer: Layer) -> float:
    if layer.zones.speed is None:
        return path.length
    line = path.poses(spacing=math.inf)[:, :2]
    chords = float(np.hypot(*np.diff(line, axis=0).T).sum())
    return path.length + layer.zones.full_speed_metres(line, layer.top_speed) - chords


def _plan_all_pairs(
    space: FreeSpace, agent_type: str, layer: Layer, on_path: Callable[[], None]
) -> dict[tuple[str, str], ArcPath]:
    planner, profile = Planner(space, layer.profile, layer.zones, layer.top_speed), layer.profile
    footprint = Footprint(space, profile)
    paths: dict[tuple[str, str], ArcPath] = {}
    for area, goal in layer.nodes.items():
        for origin, start in layer.nodes.items():
            two_way = profile.footprint is None and start[2] is None and goal[2] is None
            two_way &= not layer.zones.aisles
            path: ArcPath | None
            if start == goal:
                pose = (start[0], start[1], footprint.headings_at(start)[0])
                path = ArcPath(pose, np.empty((0, 2)), profile.arc_radius)
            elif two_way and (area, origin) in paths:
                path = paths[area, origin].turned_round(start[0], start[1])
            else:
                path = planner.plan(start, goal)
            if path is None:
                raise AreaUnreachable(
                    agent_type,
                    area,
                    f"no path was found from '{origin}'. The way is wide enough, but too tight "
                    "to steer through or to turn in. Give both areas more room or another yaw, "
                    "lower turning_radius, or allow reversing."
                    + " A one-way aisle may forbid the turn: end it sooner."
                    * bool(layer.zones.aisles),
                )
            paths[origin, area] = path
            on_path()
    return paths


def _nearest_areas(space: FreeSpace, layer: Layer) -> NDArray[np.int16]:
    """Spreads first where the body fits, so that a gap in a fence is no way through."""
    per_cell = space.steps_per_cell
    nearest = np.full(space.free.shape, -1, np.int16)
    points = [space.to_lattice(x, y) for x, y, _ in layer.nodes.values()]
    # Backwards, so that the first of several areas on one cell keeps it.
    for number, (x, y) in reversed(list(enumerate(points))):
        row, column = space.roomiest_point(x, y)
        nearest[row // per_cell, column // per_cell] = number
    for number, (x, y) in reversed(list(enumerate(points))):
        nearest[int(y) // per_cell, int(x) // per_cell] = number
    room = space.room_for(Footprint(space, layer.profile).base_radius)[:-1, :-1]
    spread(link_blocks(room, per_cell), nearest)
    spread(link_blocks(space.free, 1), nearest)
    return nearest

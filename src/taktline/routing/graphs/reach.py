"""Finds the areas that an agent type cannot get to, without planning a path."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from taktline.motion.maps.free_space import Footprint, FreeSpace, Spaces
from taktline.motion.maps.occupancy import FREE, UNKNOWN
from taktline.motion.maps.zones import NO_ZONES
from taktline.motion.profile import Spot
from taktline.routing.graphs.failures import (
    AreaError,
    AreaOccupied,
    AreaOutsideMap,
    AreaUnreachable,
)
from taktline.routing.graphs.layer import Layer


def unreachable_areas(spaces: Spaces, agent_type: str, layer: Layer) -> Iterator[AreaError]:
    """Walls are tried first, then the keep-out mask, then the aisles, so errors name the cause."""
    stages = [(NO_ZONES, _walled_off)]
    if layer.zones.keep_out:
        stages.append((layer.zones, _kept_out))
    if layer.zones.aisles:
        from taktline.routing.graphs.one_way_reach import cut_off_by_aisles  # it needs numba

        stages.append((layer.zones, cut_off_by_aisles))
    for zones, find in stages:
        errors = list(find(spaces.within(zones), agent_type, layer))
        yield from errors
        faulty = {error.area for error in errors}
        layer = replace(
            layer, nodes={a: spot for a, spot in layer.nodes.items() if a not in faulty}
        )


def _kept_out(space: FreeSpace, agent_type: str, layer: Layer) -> Iterator[AreaError]:
    footprint = Footprint(space, layer.profile)
    width = 2 * footprint.core_radius * space.step
    for error in _walled_off(space, agent_type, layer):
        spot = layer.nodes[error.area]
        if isinstance(error, AreaUnreachable):
            yield AreaUnreachable(
                agent_type,
                error.area,
                f"keep-out zones cut {_position(spot)} off from the other areas. Move the area, or "
                f"leave a way over {width:.2f} m wide in the mask.",
            )
        else:
            inside = space.occupancy.values_at(np.array([spot[:2]]), FREE)[0] != FREE
            yield AreaOccupied(
                agent_type,
                error.area,
                f"{_position(spot)} is {'in' if inside else 'too close to'} a keep-out zone. "
                f"{_fix(footprint, spot)} If people need this place, give that position to the "
                f"robots alone, as spots: {{{agent_type}: [x, y]}}.",
            )


def _walled_off(space: FreeSpace, agent_type: str, layer: Layer) -> Iterator[AreaError]:
    """Areas outside the largest connected group are the ones at fault."""
    footprint = Footprint(space, layer.profile)
    room = space.room_for(footprint.core_radius).view(np.uint8)
    regions = cv2.connectedComponents(room, connectivity=4)[1]
    touched: dict[str, list[int]] = {}
    for area, spot in layer.nodes.items():
        if headings := footprint.headings_at(spot):
            points = (footprint.core_point(spot, yaw) for yaw in headings)
            touched[area] = sorted({int(regions[point]) for point in points})
        else:
            yield _misplaced(footprint, agent_type, area, spot)
    if not touched:
        return
    main = Counter(region for found in touched.values() for region in found).most_common(1)[0][0]
    anchor = next(area for area, found in touched.items() if main in found)
    for area, found in touched.items():
        if main not in found:
            yield AreaUnreachable(
                agent_type,
                area,
                f"no passage wider than {2 * footprint.core_radius * space.step:.2f} m joins "
                f"{_position(layer.nodes[area])} to '{anchor}'. Move the area, clear a way on the "
                "map, or make the footprint smaller.",
            )


def _misplaced(footprint: Footprint, agent_type: str, area: str, spot: Spot) -> AreaError:
    occupancy = footprint.space.occupancy
    left, right, bottom, top = occupancy.extent
    if not (left <= spot[0] < right and bottom <= spot[1] < top):
        return AreaOutsideMap(
            agent_type,
            area,
            f"{_position(spot)} is outside the map, which spans x {left:g} to {right:g} and "
            f"y {bottom:g} to {top:g}. Give the position in metres, in the map's frame.",
        )
    cell = occupancy.values_at(np.array([spot[:2]]), UNKNOWN)[0]
    if cell == FREE:
        problem = "is too close to an obstacle for the footprint"
    else:
        problem = "is in unknown space" if cell == UNKNOWN else "is inside an obstacle"
    return AreaOccupied(agent_type, area, f"{_position(spot)} {problem}. {_fix(footprint, spot)}")


def _fix(footprint: Footprint, spot: Spot) -> str:
    """Offers the nearest position within 3 m that has room at every heading."""
    space = footprint.space
    x, y = space.to_lattice(spot[0], spot[1])
    span = 3 / space.step
    left, right, bottom, top = (max(int(v), 0) for v in (x - span, x + span, y - span, y + span))
    needed = footprint.reach + 1.5 + 0.01 / space.step  # enough to round to centimetres
    rows, columns = np.nonzero(space.squared_clearance[bottom:top, left:right] > needed**2)
    if not len(rows):
        return "Move it onto open floor, or make the footprint smaller."
    nearest = np.hypot(columns + left - x, rows + bottom - y).argmin()
    near_x = space.corner[0] + (columns[nearest] + left) * space.step
    near_y = space.corner[1] + (rows[nearest] + bottom) * space.step
    return f"Move it onto open floor, such as [{near_x:.2f}, {near_y:.2f}]."


def _position(spot: Spot) -> str:
    return f"[{spot[0]:g}, {spot[1]:g}]"

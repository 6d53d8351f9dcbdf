"""Draws keep-out zones, speed limits and one-way aisles over a map."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, Polygon

from taktline.motion.maps.occupancy import FREE, OccupancyMap
from taktline.motion.maps.zones import Aisle, SpeedMask, Zones

_KEEP_OUT, _SLOW, _ONE_WAY = "#CC3311", "#EE9900", "#0099BB"
_SHADES = 4  # of limits that each get their own key


def draw_zones(axes: Axes, floor: OccupancyMap, zones: Zones) -> dict[str, Patch]:
    """Returns the legend's keys, by label."""
    keys: dict[str, Patch] = {}
    if zones.speed:
        keys |= _draw_limits(axes, floor, zones.speed)
    if zones.keep_out:
        colour = to_rgba(_KEEP_OUT, 0.35)
        pixels = np.zeros((*floor.cells.shape, 4), np.uint8)
        pixels[zones.keep_out.covered_cells(floor) & (floor.cells == FREE)] = _bytes(colour)
        axes.imshow(pixels, origin="lower", extent=floor.extent)
        keys["robots keep out"] = Patch(facecolor=colour)
    for aisle in zones.aisles:
        keys["one way"] = _draw_aisle(axes, aisle)
    return keys


def _draw_limits(axes: Axes, floor: OccupancyMap, mask: SpeedMask) -> dict[str, Patch]:
    cells = mask.grid.over_free(floor)
    limits = mask.limits[np.unique(cells)]
    limits = np.unique(limits[np.isfinite(limits)])
    palette, keys = np.zeros((len(mask.limits), 4), np.uint8), {}
    for shade, band in enumerate(np.array_split(limits, _SHADES)[: len(limits)]):
        colour = to_rgba(_SLOW, 0.6 - 0.15 * shade)
        palette[np.isin(mask.limits, band)] = _bytes(colour)
        span = " to ".join(dict.fromkeys(f"{limit:.3g}" for limit in band[[0, -1]]))
        keys[f"{span}{'% speed' if mask.percent else ' m/s'}"] = Patch(facecolor=colour)
    axes.imshow(palette[cells], origin="lower", extent=floor.extent)
    return keys


def _draw_aisle(axes: Axes, aisle: Aisle) -> Patch:
    count = int(np.clip(aisle.length / max(aisle.width, 1.5), 1, 20))
    half = aisle.direction * min(aisle.length / 3, 0.4)
    for middle in np.linspace(aisle.entry, aisle.exit, 2 * count + 1)[1::2]:
        arrow = {"arrowstyle": "-|>", "color": _ONE_WAY, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(middle + half), tuple(middle - half), arrowprops=arrow, zorder=2)
    return axes.add_patch(Polygon(aisle.corners, facecolor=to_rgba(_ONE_WAY, 0.15)))


def _bytes(colour: tuple[float, ...]) -> list[int]:
    return [round(255 * part) for part in colour]

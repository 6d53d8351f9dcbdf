"""Draws a map with its zones, areas and paths on matplotlib axes."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from taktline.motion.doorway import Doorway
from taktline.motion.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from taktline.motion.maps.zones import NO_ZONES, Aisle, SpeedMask, Zones
from taktline.routing.graphs.graph import RouteGraph
from taktline.routing.graphs.layer import Layer

_STYLES = (("#332288", "o"), ("#117733", "s"), ("#AA4499", "^"), ("#999933", "D"), ("#0077BB", "v"))
_FAULT_COLOUR = "#CC3311"
_KEEP_OUT, _SLOW, _ONE_WAY = "#CC3311", "#EE9900", "#0099BB"
_DOOR = "#884400"
_SHADES = 4  # of limits that each get their own key
_BORDER_METRES = 0.5
_FONT_SIZE = 7
_LABEL_BOX = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8}


def draw_floor(
    axes: Axes,
    occupancy: OccupancyMap,
    layers: dict[str, Layer],
    graph: RouteGraph | None = None,
    faulty: Collection[tuple[str, str]] = (),
) -> None:
    """Paths are drawn if there is a graph. Each (agent type, area) of `faulty` is crossed out."""
    shades = np.full(occupancy.cells.shape, 90, np.uint8)
    shades[occupancy.cells == FREE], shades[occupancy.cells == UNKNOWN] = 255, 215
    axes.imshow(shades, "gray", vmin=0, vmax=255, origin="lower", extent=occupancy.extent)
    marks = []
    zones = next((layer.zones for layer in layers.values() if layer.zones), NO_ZONES)
    keys = _draw_zones(axes, occupancy, zones)
    for number, (name, layer) in enumerate(layers.items()):
        colour, marker = _STYLES[number % len(_STYLES)]
        if graph is not None:
            paths = (graph.arc_path(name, a, b) for a in layer.nodes for b in layer.nodes if a != b)
            lines = [path.poses(spacing=np.inf)[:, :2] for path in paths]
            alpha = float(np.clip(3 / max(len(layer.nodes), 1), 0.05, 0.5))
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.7, alpha=alpha))
        xs, ys = np.reshape([spot[:2] for spot in layer.nodes.values()], (-1, 2)).T
        marks.append(axes.scatter(xs, ys, 30, colour, marker=marker, edgecolors="white", zorder=3))
        for x, y, yaw in layer.nodes.values():
            if yaw is not None:
                pointer = Path([(0, 0), (np.cos(yaw), np.sin(yaw))])
                axes.plot(x, y, marker=pointer, markersize=18, color=colour)
    for name, area in faulty:
        axes.scatter(*layers[name].nodes[area][:2], 110, _FAULT_COLOUR, marker="x", zorder=4)
    left, right, bottom, top = floor_bounds(occupancy, layers)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (m)", ylabel="y (m)")
    _name_areas(axes, layers)
    if layers:
        legend = axes.legend(
            [*marks, *keys.values()],
            [*layers, *keys],
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def draw_doors(axes: Axes, doors: Collection[Doorway]) -> None:
    for door in doors:
        axes.add_patch(Polygon(door.polygon, color=_DOOR, linewidth=2, zorder=2.5))
        top = max(door.posts, key=lambda post: post.imag)
        axes.annotate(
            door.name,
            (top.real, top.imag),
            xytext=(0, 9),
            textcoords="offset points",
            ha="center",
            color=_DOOR,
            fontsize=_FONT_SIZE,
            parse_math=False,
            bbox=_LABEL_BOX,
        )


def floor_bounds(
    occupancy: OccupancyMap, layers: dict[str, Layer]
) -> tuple[float, float, float, float]:
    """Left, right, bottom and top of the mapped cells and all the areas."""
    known = occupancy.cells != UNKNOWN
    limits: list[float] = []
    for axis in (0, 1):
        used = np.flatnonzero(known.any(axis=axis))
        ends = (used[0], used[-1] + 1) if len(used) else (0, known.shape[1 - axis])
        values = [occupancy.origin[axis] + int(end) * occupancy.resolution for end in ends]
        values += [spot[axis] or 0.0 for layer in layers.values() for spot in layer.nodes.values()]
        limits += [min(values) - _BORDER_METRES, max(values) + _BORDER_METRES]
    return limits[0], limits[1], limits[2], limits[3]


def _name_areas(axes: Axes, layers: dict[str, Layer]) -> None:
    """Each name stands once, where it covers least. A dotted line joins an area's spots."""
    spots: dict[str, list[tuple[float, float]]] = {}
    for layer in layers.values():
        for area, (x, y, _) in layer.nodes.items():
            spots.setdefault(area, []).append((x, y))
    axes.apply_aspect()
    to_points = axes.transData + Affine2D().scale(72 / axes.figure.dpi)
    marks = [to_points.transform(spot) for places in spots.values() for spot in places]
    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in marks]
    for area, places in spots.items():
        axes.plot(*zip(*places, strict=True), ":", color="black", linewidth=0.9)
        x, y = to_points.transform(places[0])
        width, height = 0.55 * _FONT_SIZE * len(area), _FONT_SIZE + 1
        boxes = {
            (right, up): Bbox.from_bounds(x + right - width / 2, y + up - height / 2, width, height)
            for right in (0, width / 2 + 4, -width / 2 - 4)
            for up in (9, -9, 0)
        }
        offset = min(boxes.items(), key=lambda item: item[1].count_overlaps(taken))[0]
        taken.append(boxes[offset])
        axes.annotate(
            area,
            places[0],
            xytext=offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            parse_math=False,
            bbox=_LABEL_BOX,
        )


def _draw_zones(axes: Axes, floor: OccupancyMap, zones: Zones) -> dict[str, Patch]:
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

"""Fits a factory's floor into rviz's window, with a margin beside it. Lengths are in metres."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from taktline.control.displays.floor_layout import FloorLayout, Point
from taktline.factory import Factory, routes
from taktline.motion.maps.occupancy import UNKNOWN
from taktline.motion.traffic.floor.lif import read_lif
from taktline_ros.viewers.rviz_sketch import Rect
from taktline_ros.viewers.rviz_text import ROW

# In pixels. A desktop's bars and rviz's own leave this much of 1920 x 1080.
WIDTH, HEIGHT = 1830, 910
MARGIN = 470
_GAP, _BANNER, _LEGEND = 16, 30, 2 * ROW + 6
_FLOOR = WIDTH - MARGIN - 2 * _GAP, HEIGHT - _BANNER - _LEGEND
_CELL = 240, 62  # of a station that the file does not place
_LARGEST_SCALE, _SCHEMATIC_SCALE = 90.0, 30.0  # pixels for a metre
_CONTROL_ROWS, _DECISION_ROWS = 6, 13
_AROUND_PLACES = 3.0  # metres, where there is no map

ELSEWHERE = ""  # stands for the area of whoever and whatever has none


class Viewport:
    """Stations and areas that the file does not place stand in rows below the floor."""

    def __init__(self, floor_layout: FloorLayout) -> None:
        factory = floor_layout.factory
        self.areas: dict[str, Point] = {
            name: (area.at[0], area.at[1])
            for name, area in factory.areas.items()
            if "at" in area.model_fields_set
        }
        self.machines: dict[str, Point] = {
            name: spot
            for name, machine in factory.machines.items()
            if (machine.at or routes.machine_area(factory, name) in self.areas)
            and (spot := floor_layout.machine_spot(name))
        }
        self.placed = frozenset(self.areas)
        spots = [*self.areas.values(), *self.machines.values()]
        spots += [(p[0], p[1]) for area in factory.areas.values() for p in area.spots.values()]
        spots += _track_points(factory)
        known = np.array([*_map_corners(floor_layout), *spots] or [(0.0, 0.0)])
        border = 0.0 if floor_layout.map else _AROUND_PLACES
        (left, bottom), (right, top) = (known.min(0) - border, known.max(0) + border)

        machines = [name for name in factory.machines if name not in self.machines]
        firms = (step.outside for _, step in routes.steps(factory) if step.outside)
        areas = [*factory.areas, *(firm if isinstance(firm, str) else "outside" for firm in firms)]
        if not floor_layout.map:
            areas.append(ELSEWHERE)
        loose = list(dict.fromkeys([*machines, *(a for a in areas if a not in self.areas)]))

        across, down = _FLOOR
        if spots or floor_layout.map:
            band = min(math.ceil(len(loose) / (across // _CELL[0])) * _CELL[1], down // 2)
            band += ROW * bool(band)
            fits = across / max(right - left, 1.0), (down - band) / max(top - bottom, 1.0)
            self.px = px = 1 / float(min(*fits, _LARGEST_SCALE))
        else:
            band, self.px = down, (px := 1 / _SCHEMATIC_SCALE)
        # What heights are drawn at. On a small floor, bodies would otherwise tower over labels.
        self.rise = min(1.0, max(0.5, _SCHEMATIC_SCALE * px))
        x = float(left + right) / 2 - across / 2 * px
        y = float(bottom + top) / 2 + (down - band) / 2 * px

        def rect(right: float, below: float, width: float, height: float) -> Rect:
            return Rect(x + right * px, y - below * px, width * px, height * px)

        caption = ROW / 2 * (0 < band < down)
        self.floor = rect(0, 0, across, down)
        self.rows = rect(0, down - band + caption, across, band - caption)
        self.whole = rect(0, -_BANNER, WIDTH, HEIGHT)
        self.banner = rect(0, -_BANNER, across, _BANNER - 2)
        self.legend = rect(0, down + 6, across, _LEGEND - 6)
        self.card = rect(across + _GAP / 2, -_BANNER, MARGIN + 1.5 * _GAP, HEIGHT)
        inner, low = across + 1.25 * _GAP, HEIGHT - _BANNER - 4 - _CONTROL_ROWS * ROW
        self.controls = rect(inner, low, MARGIN, _CONTROL_ROWS * ROW)
        low -= _DECISION_ROWS * ROW
        self.decision = rect(inner, low, MARGIN, _DECISION_ROWS * ROW)
        self.news = rect(inner, 8 - _BANNER, MARGIN, low + _BANNER - 8)

        cells = dict(zip(loose, _cells(self.rows, len(loose)), strict=False))
        self.machines |= {name: cells[name] for name in machines}
        self.areas |= {name: cells[name] for name in areas if name not in self.areas}


def _map_corners(floor_layout: FloorLayout) -> list[Point]:
    """Of what is known. A map often has a wide rim that nobody has seen."""
    if (grid := floor_layout.map) is None:
        return []
    seen = grid.cells != UNKNOWN
    columns, rows = (np.flatnonzero(seen.any(axis) | ~seen.any()) for axis in (0, 1))
    ends = np.array([(columns[0], rows[0]), (columns[-1] + 1, rows[-1] + 1)])
    return [(x, y) for x, y in (grid.origin[:2] + ends * grid.resolution).tolist()]


def _track_points(factory: Factory) -> Iterator[Point]:
    """Vehicles on the lanes of a LIF file need no map, and may drive far from any area."""
    for name, spec in factory.vda5050.items():
        if spec.lif:
            file = factory.named_file(("vda5050", name, "lif"), spec.lif)
            nodes, _ = read_lif(file, spec.lif_vehicle_type, spec.map_id)
            yield from ((node.x, node.y) for node in nodes.values())


def _cells(room: Rect, count: int) -> Iterator[Point]:
    """A spot near the left of each, which leaves room for a label."""

    def size(columns: int) -> float:
        rows = math.ceil(count / columns)
        return min(room.width / columns / _CELL[0], room.height / rows / _CELL[1])

    columns = max(range(1, count + 1), key=size, default=1)
    rows = math.ceil(count / columns)
    for row, column in (divmod(number, columns) for number in range(count)):
        x = room.left + room.width * (column + 0.12) / columns
        yield x, room.top - room.height * (row + 0.5) / rows

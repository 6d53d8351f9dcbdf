"""The part of both pages that never changes: the map's picture, the areas and the names."""

from __future__ import annotations

import base64
from dataclasses import asdict
from typing import Any

import numpy as np

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.zone_outlines import zone_outlines
from taktline.control.floor_requests import has_lanes
from taktline.factory import Factory, routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.factory.structure import types_of
from taktline.motion.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from taktline.web.board import station_names

_MAX_PICTURE_SIDE = 2048
_MARGIN_METRES = 2.0
_WALL_BGR = (216, 207, 199)
_UNKNOWN_ALPHA = 70


def layout_view(floor_layout: FloorLayout) -> dict[str, Any]:
    factory, grid = floor_layout.factory, floor_layout.map
    areas = [
        {
            "name": name,
            "label": factory.area_label(name),
            "at": area.at[:2],
            "spots": [pose[:2] for pose in (area.at, *area.spots.values())],
        }
        for name, area in factory.areas.items()
    ]
    return {
        "factory": factory.name,
        "tick_seconds": factory.tick_seconds,
        "products": factory.order.products,
        "max_products": MAX_PRODUCTS,
        # What is sold comes first, and then the subassemblies.
        "catalogue": list(dict.fromkeys([*routes.end_products(factory), *factory.products])),
        "stations": station_names(factory),
        "steps": {name: [s.step for s in each.route] for name, each in factory.products.items()},
        "subassemblies": {
            name: [each.name for each in routes.components(factory, name) if not each.is_kit]
            for name in factory.products
        },
        "extent": grid.extent if grid else _extent_without_map(floor_layout),
        "picture": _picture(grid) if grid else None,
        "zones": [asdict(zone) for zone in zone_outlines(factory)],
        "doors": [{"name": name, "posts": door.posts} for name, door in factory.doors.items()],
        "areas": areas,
        "has_lanes": has_lanes(factory),
        "has_charger": any(area.charger for area in factory.areas.values()),
        "robot_spots": {
            robot: {area: factory.spot(area, robot) for area in factory.areas}
            for robot in types_of(factory, "robot")
        },
        "machines": [
            {"name": name, "at": floor_layout.machine_spot(name)} for name in factory.machines
        ],
        "stocks": [_stock(factory, name) for name in factory.stocks],
        "tasks": [{"name": name, "label": factory.task_label(name)} for name in factory.tasks],
    }


def _stock(factory: Factory, name: str) -> dict[str, Any]:
    stock = factory.stock(name)
    return {"name": name, "area": stock.at} | ({"unit": stock.unit} if stock.unit else {})


def _extent_without_map(floor_layout: FloorLayout) -> tuple[float, float, float, float]:
    factory = floor_layout.factory
    poses = [pose for area in factory.areas.values() for pose in (area.at, *area.spots.values())]
    poses += [machine.at for machine in factory.machines.values() if machine.at]
    points = np.array([pose[:2] for pose in poses] or [[0.0, 0.0]])
    least, most = points.min(axis=0) - _MARGIN_METRES, points.max(axis=0) + _MARGIN_METRES
    return least[0], most[0], least[1], most[1]


def _picture(grid: OccupancyMap) -> str:
    """Walls on a clear ground, as a data URL: an <img> could not send the token."""
    import cv2

    cells = grid.cells[::-1]
    alpha = np.where(cells == FREE, np.uint8(0), np.uint8(255))
    alpha[cells == UNKNOWN] = _UNKNOWN_ALPHA
    if (shrink := _MAX_PICTURE_SIDE / max(alpha.shape)) < 1:
        size = [max(1, round(side * shrink)) for side in alpha.shape[::-1]]
        alpha = np.asarray(cv2.resize(alpha, size, interpolation=cv2.INTER_AREA), np.uint8)
    pixels = np.empty((*alpha.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = _WALL_BGR, alpha
    png = cv2.imencode(".png", pixels)[1].tobytes()
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"

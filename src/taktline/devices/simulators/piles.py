"""Where parts lie: in rows beside each area, and on top of each machine."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from taktline.control.displays.floor_layout import FloorLayout
from taktline.devices.simulators.scene import Placement
from taktline.devices.simulators.walls import MACHINE_HEIGHT, machine_blocks
from taktline.motion.maps.occupancy import FREE, UNKNOWN
from taktline.motion.pose import Pose

PART_SIZE = 0.2
_PITCH = 1.25 * PART_SIZE
_PARTS_ROW, _FIRST_STOCK_ROW = 0.6, 1.0  # metres from where a person stands


class Pile(NamedTuple):
    """Its rows lie across `yaw`, one on another."""

    x: float
    y: float
    z: float  # of its base
    yaw: float
    columns: int = 5

    def ahead(self, metres: float) -> Pile:
        x, y, _ = Pose(self.x, self.y, self.yaw).compose(Pose(metres, 0.0, 0.0))
        return self._replace(x=x, y=y)

    def place(self, index: int) -> Placement:
        """Of a part's middle. A row fills from its own middle outwards."""
        row, column = divmod(index, self.columns)
        aside = (column + 1) // 2 * _PITCH * (-1) ** column
        x, y = self.x - aside * math.sin(self.yaw), self.y + aside * math.cos(self.yaw)
        return Placement(x, y, self.z + PART_SIZE / 2 + row * _PITCH, self.yaw)


def area_piles(
    layout: FloorLayout, stocks: Iterable[str], height: float
) -> tuple[dict[str, Pile], dict[str, Pile]]:
    """The piles of waiting parts by area, and those of these stocks."""
    factory, areas = layout.factory, {}
    by_stock: dict[str, Pile] = {}
    for name, area in factory.areas.items():
        here = [stock for stock in stocks if factory.stock(stock).at == name]
        rows = [_PARTS_ROW, *(_FIRST_STOCK_ROW + n * _PITCH for n in range(len(here)))]
        middles = (Pile(area.at[0], area.at[1], height, n * math.pi / 2) for n in range(4))
        sides = [[middle.ahead(metres) for metres in rows] for middle in middles]
        areas[name], *rest = max(sides, key=lambda piles: _room(layout, name, piles))
        by_stock.update(zip(here, rest, strict=True))
    return areas, by_stock


def machine_piles(layout: FloorLayout, height: float) -> dict[str, Pile]:
    solid = machine_blocks(layout)
    return {
        name: Pile(*spot, max(height, MACHINE_HEIGHT * (name in solid)), math.pi / 2, columns=3)
        for name in layout.factory.machines
        if (spot := layout.machine_spot(name))
    }


def _room(layout: FloorLayout, area: str, piles: list[Pile]) -> tuple[int, float]:
    """More for a side that is out of the walls, and then for one away from where agents stop."""
    points = np.array([pile.place(n)[:2] for pile in piles for n in range(pile.columns)])
    free = (layout.map.values_at(points, UNKNOWN) == FREE).sum() if layout.map else 0
    spots = layout.factory.areas[area].spots.values()
    return int(free), min((math.dist(spot[:2], piles[0][:2]) for spot in spots), default=0.0)

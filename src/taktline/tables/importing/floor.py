"""Areas on a map: those that the tables place, and free spots for the others."""

from __future__ import annotations

import logging
import math
from pathlib import Path

from taktline.errors import InputError
from taktline.tables import values
from taktline.tables.importing.draft import ROBOT, Draft, Entry, fill, some
from taktline.tables.table import Cell, Row
from taktline.tables.vocabulary import AREAS

BY_HAND = "bench"  # the area of manual steps that name none
DISPATCH = "dispatch"  # and that of steps outside
FREE_SPOT = "a free spot: move it"
_METRES_IN = {"mm": 0.001, "cm": 0.01, "ft": 0.3048}
_APART_METRES = 1.5
_LIMITS = ("benches", "buffer")  # of an area, which hold without a map too

log = logging.getLogger(__name__)


def read_areas(draft: Draft) -> None:
    for row in draft.rows(AREAS):
        area = draft.areas[draft.area(row["area"])]
        if row["x"] or row["y"]:
            fill(area, "at", row["x"] or row["y"], lambda cell: _position_in(cell, "x", "y"))
        if row["robot x"] or row["robot y"]:
            area["spots"] = {ROBOT: position(row, "robot x", "robot y")}
        fill(area, "benches", row["benches"], lambda cell: values.count(cell, least=1))
        fill(area, "buffer", row["buffer"], values.count)
        fill(area, "charger", row["charger"], values.marked)
        fill(area, "parking", row["parking"], values.marked)


def position(row: Row, *columns: str) -> list[float]:
    """The coordinates in those columns, in metres."""
    cells = [row[column] for column in columns]
    return [round(_coordinate(cell) * _METRES_IN.get(cell.unit, 1), 3) for cell in cells]


def lay_out(draft: Draft) -> None:
    """With a map, everything gets an area and each area a place. With none, nobody walks."""
    steps = [step for product in draft.products.values() for step in product["route"]]
    if draft.options.map is None:
        if draft.areas:
            log.warning("nobody walks between the areas. To time the ways, add --map.")
        limits = {name: area for name, area in draft.areas.items() if area.keys() & _LIMITS}
        draft.areas = {name: {key: it.get(key) for key in _LIMITS} for name, it in limits.items()}
        for step in steps:
            step["at"] = step.get("at") if step.get("at") in limits else None
        for stock in draft.stocks.values():
            stock["at"] = None
        for entry in (*draft.machines.values(), *draft.products.values()):
            entry["area"] = entry["to"] = None
        return
    for name, machine in draft.machines.items():
        area = machine.get("area") or draft.area_names.find(name) or name
        machine["area"] = None if area == name else area
        draft.areas.setdefault(area, {})
    for step in steps:
        if not step.get("on") and not step.get("at"):
            usual = DISPATCH if step.get("outside") else BY_HAND
            step["at"] = draft.area_names.find(usual) or usual
            draft.areas.setdefault(step["at"], {})
    if draft.options.robots and not any(area.get("charger") for area in draft.areas.values()):
        draft.areas.setdefault("charger", {}).update(charger=True, parking=True)
    _place(draft, draft.options.map)


def _position_in(cell: Cell, *columns: str) -> list[float]:
    return position(Row(cell.table, cell.row), *columns)


def _coordinate(cell: Cell) -> float:
    return float(values.number(cell, cell.text.removesuffix(cell.unit or "m")))


def _place(draft: Draft, map_file: Path) -> None:
    from taktline.motion.maps.occupancy import load_floor  # OpenCV is slow to import
    from taktline.motion.maps.open_spots import open_spots, spot_beside

    occupancy = load_floor(map_file)
    for warning in occupancy.warnings:
        log.warning(warning)
    placed = [area["at"] for area in draft.areas.values() if "at" in area]
    if unplaced := [name for name, area in draft.areas.items() if "at" not in area]:
        spots = open_spots(occupancy, len(draft.areas))
        spots.sort(key=lambda spot: any(math.dist(spot, at) < _APART_METRES for at in placed))
        if not spots:
            raise InputError(
                f"{map_file}: has no connected free space for {len(draft.areas)} areas. Place "
                "them in a table with the columns area, x and y, or let machines share an area."
            )
        for name, spot in zip(unplaced, spots, strict=False):
            draft.areas[name]["at"] = list(spot)
            draft.remarks["areas", name] = FREE_SPOT
        log.warning(
            f"no table places {some(unplaced)}, so the file has free spots of the map for them. "
            "Move them to where they are."
        )
    for area in draft.areas.values():
        spots_of: Entry = area.pop("spots", {})
        if draft.options.robots and not area.get("charger") and not area.get("parking"):
            # A robot cannot stand where a worker does.
            area["spots"] = spots_of or {ROBOT: list(spot_beside(occupancy, area["at"]))}

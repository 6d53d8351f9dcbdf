"""Seeded floors on which robots get in each other's way, as factory files."""

from __future__ import annotations

import random
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from taktline.motion.maps.occupancy import load_map
from taktline.motion.maps.open_spots import open_spots

CELL = 0.1
Box = tuple[float, float, float, float]  # left, bottom, right, top
Point = tuple[float, float]
Floor = tuple[list[Box], list[Point]]  # what is free, and the areas

ROBOTS = (
    {"radius": 0.35, "speed": 1.0},
    {"radius": 0.25, "speed": 1.5},
    {"footprint": [[0.3, 0.25], [0.3, -0.25], [-0.35, -0.25], [-0.35, 0.25]], "speed": 0.8},
)
TURTLEBOT = {"radius": 0.11, "speed": 0.25}


def corridor(rng: random.Random, room: float) -> Floor:
    """Two rooms, joined by a corridor that is one robot wide."""
    length, width, y = rng.uniform(4, 14), rng.uniform(1.2, 1.8), rng.uniform(2, room - 3)
    east = room + length
    boxes = [(0, 0, room, room), (room, y, east, y + width), (east, 0, east + room, room)]
    return boxes, [(x, room * y) for x in (2.5, east + room - 2.5) for y in (0.25, 0.75)]


def doors(rng: random.Random, room: float) -> Floor:
    """Four rooms in a square, with a door in three or all four of the walls between them."""
    far, width = room + 0.2, rng.uniform(1.2, 1.6)
    boxes = [(x, y, x + room, y + room) for x in (0, far) for y in (0, far)]
    for wall in range(rng.choice((3, 4))):
        at = far * (wall // 2) + rng.uniform(1.5, room - 3)
        boxes.append((room, at, far, at + width) if wall % 2 else (at, room, at + width, far))
    return boxes, [(x + room / 2, y + room / 2) for x in (0, far) for y in (0, far)]


def dead_ends(rng: random.Random, room: float) -> Floor:
    """A hall with three blind aisles. A station is at the end of each, and one half way in."""
    width, length = rng.uniform(1.2, 1.6), rng.uniform(4, 8)
    aisles = [1 + number * (room - 3.6) / 2 for number in range(3)]
    boxes = [(0, 0, 1.5 * room, room)]
    boxes += [(1.5 * room, y, 1.5 * room + length, y + width) for y in aisles]
    stations = [(1.5 * room + length - 0.9, y + width / 2) for y in aisles]
    stations.append((1.5 * room + length / 3, aisles[0] + width / 2))
    return boxes, [*stations, (2.5, 2.5), (2.5, room - 2.5)]


def crossing(rng: random.Random, room: float) -> Floor:
    """Four rooms at the ends of two narrow aisles that cross."""
    width, arm = rng.uniform(1.3, 1.8), rng.uniform(room / 2 + 1, room / 2 + 4)
    middle = room + arm
    centres = [(middle + x * (arm + room / 2), middle + y * (arm + room / 2)) for x, y in _COMPASS]
    boxes = [(x - room / 2, y - room / 2, x + room / 2, y + room / 2) for x, y in centres]
    low, high = middle - width / 2, middle + width / 2
    boxes += [(room, low, middle + arm, high), (low, room, high, middle + arm)]
    return boxes, centres


_COMPASS = ((1, 0), (0, 1), (-1, 0), (0, -1))
KINDS: dict[str, Callable[[random.Random, float], Floor]] = {
    kind.__name__: kind for kind in (corridor, doors, dead_ends, crossing)
}


def generated_floor(folder: Path, kind: str, seed: int, robots: int, doors: bool = False) -> Path:
    """Its rooms grow with the fleet, so that there is floor to stand on."""
    rng = random.Random(f"{kind}/{seed}")
    boxes, areas = KINDS[kind](rng, round(max(9.0, 3.0 * robots**0.5), 1))
    name = f"{kind}_{seed}_{robots}"
    map_file = write_map(folder / f"{name}_map.yaml", boxes)
    robot, narrow = rng.choice(ROBOTS), [box for box in boxes if _posts(box, areas)] * doors
    hung = {
        f"door_{number}": {"posts": _posts(box, areas), "opens_in": rng.randint(2, 8)}
        for number, box in enumerate(narrow)
    }
    return _factory(folder / f"{name}.yaml", map_file, areas, robot, doors=hung)


def _posts(box: Box, areas: list[Point]) -> list[list[float]] | None:
    """Of a door in an opening or an aisle. None for a room, or where a station is in the way."""
    low, size = np.array(box[:2]), np.subtract(box[2:], box[:2])
    if size.min() > 2:
        return None
    across = size.argmax() if size.min() < 1 else size.argmin()
    ends = np.tile(low + size * (0.5 if size.min() < 1 else 0.15), (2, 1))
    ends[:, across] = low[across], low[across] + size[across]
    is_free = np.linalg.norm(areas - ends.mean(axis=0), axis=1).min() > 2
    return ends.round(2).tolist() if is_free else None


def write_map(path: Path, boxes: list[Box]) -> Path:
    """A Nav2 map on which those boxes are free."""
    corner = np.min(boxes, axis=0)[:2] - 0.3
    width, height = np.rint((np.max(boxes, axis=0)[2:] + 0.3 - corner) / CELL).astype(int)
    image = np.zeros((height, width), np.uint8)
    for box in boxes:
        left, bottom, right, top = np.rint((box - np.tile(corner, 2)) / CELL).astype(int)
        image[bottom:top, left:right] = 254
    Image.fromarray(image[::-1]).save(path.with_suffix(".png"))
    settings = {"image": f"{path.stem}.png", "resolution": CELL, "origin": [*corner.tolist(), 0]}
    settings |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path.write_text(yaml.safe_dump(settings))
    return path


def floor_on_map(folder: Path, map_file: Path, areas: int) -> Path:
    """A map of under 50 square metres gets the TurtleBot that such maps are made for."""
    grid = load_map(map_file)
    robot = TURTLEBOT if grid.counts["free"] * grid.resolution**2 < 50 else ROBOTS[1]
    return _factory(folder / f"on_{map_file.stem}.yaml", map_file, open_spots(grid, areas), robot)


def _factory(path: Path, map_file: Path, areas: list[Point], robot: dict, **more: object) -> Path:
    spots = {f"area_{n}": {"at": [round(x, 2), round(y, 2)]} for n, (x, y) in enumerate(areas)}
    tour = {"needs": ["robot"], "steps": [*({"go": area} for area in spots), {"do": "done += 1"}]}
    factory = {"version": 1, "map": str(map_file.resolve()), "order": {"done": "done"}}
    factory |= {"areas": spots, "agents": {"robot": {"kind": "robot", **robot}}, **more}
    path.write_text(yaml.safe_dump(factory | {"stocks": {"done": 0}, "tasks": {"tour": tour}}))
    return path


def two_rooms(folder, way_round=False, robots=1, **door):
    """The door is between them, at (12.1, 3). The way round is at their far end."""
    boxes = [(0, 0, 12, 16), (12.2, 0, 24, 16), (12, 2.2, 12.2, 3.8)]
    boxes += [(12, 13, 12.2, 14.6)] * way_round
    areas = {"west": {"at": [2, 3]}, "east": {"at": [22, 3]}, "sill": {"at": [10.5, 3]}}
    tour = [*({"go": area} for area in areas), {"do": "made += 1"}]
    return {
        "version": 2,
        "map": str(write_map(folder / "rooms.yaml", boxes)),
        "doors": {"gate": {"posts": [[12.1, 2.2], [12.1, 3.8]], **door}},
        "order": {"done": "made"},
        "areas": areas,
        "agents": {"robot": {"kind": "robot", "count": robots, "radius": 0.35}},
        "stocks": {"made": 0},
        "tasks": {"tour": {"needs": ["robot"], "steps": tour}},
    }

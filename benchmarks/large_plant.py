"""A seeded plant of 200 products of 10 steps, with 40 machines, 30 workers and 20 robots."""

from __future__ import annotations

import random
from pathlib import Path
from typing import Any

import yaml

from taktline.control.records import OrderItem, OrderRequest

PRODUCTS, STEPS, CELLS, MACHINES_IN_A_CELL = 200, 10, 10, 4
WORKERS, ROBOTS, MATERIALS, OPEN_ORDERS = 30, 20, 20, 500
TICK_SECONDS = 2


def write_plant(path: Path, step_minutes: float, shifts: bool = False, seed: int = 0) -> Path:
    """Each product passes ten cells in an order of its own, with two machines to choose from."""
    draw = random.Random(seed)
    cells = [f"cell_{number}" for number in range(CELLS)]
    spots = {
        name: (12 * (n % 4), 12 * (n // 4)) for n, name in enumerate(["store", *cells, "dock"])
    }
    ticks = [[(abs(x - u) + abs(y - v)) // 2 for u, v in spots.values()] for x, y in spots.values()]
    members = [
        {"skills": [cells[(number + ahead) % CELLS] for ahead in range(3)]}
        for number in range(WORKERS)
    ]
    data: dict[str, Any] = {
        "version": 2,
        "tick_seconds": TICK_SECONDS,
        "calendar": {"zone": "Europe/Berlin", "start": "2026-01-12 06:00"},
        "areas": {name: {"at": list(spot)} for name, spot in spots.items()},
        "travel": {kind: {"areas": list(spots), "ticks": ticks} for kind in ("worker", "robot")},
        "agents": {
            "worker": {"kind": "human", "count": WORKERS, "members": members},
            "robot": {"kind": "robot", "count": ROBOTS},
        },
        "stocks": {f"blank_{n}": {"start": 10**6, "at": "store"} for n in range(MATERIALS)},
        "machines": {
            f"{cell}_{n}": {"area": cell, "changeover": "1 min", "buffer": {"before": 4}}
            for cell in cells
            for n in range(MACHINES_IN_A_CELL)
        },
        "products": {f"P{n}": _product(draw, cells, step_minutes) for n in range(PRODUCTS)},
        "transport": {"by": "robot", "holds": 2},
    }
    if shifts:
        data["shifts"] = {
            "early": {"hours": "06:00-14:00", "breaks": ["09:00-09:30"]},
            "late": {"hours": "14:00-22:00", "breaks": ["18:00-18:30"]},
        }
        for number, member in enumerate(members):
            member["shift"] = "early" if number < WORKERS // 2 else "late"
    text = yaml.safe_dump(data, default_flow_style=None, sort_keys=False, width=200)
    path.write_text(text.replace("'on':", "on:"))
    return path


def new_order(number: int, step_minutes: float, most: int = 1) -> OrderRequest:
    """Due at some time within the next two turns of the order book."""
    draw = random.Random(number)
    book_minutes = (
        OPEN_ORDERS * STEPS * step_minutes * (most + 1) / 2 / (CELLS * MACHINES_IN_A_CELL)
    )
    return OrderRequest(
        name=f"SO-{number}",
        key=f"SO-{number}",
        items=[OrderItem(f"P{draw.randrange(PRODUCTS)}", draw.randint(1, most))],
        due=f"{round(draw.uniform(0.1, 2) * book_minutes)} min",
        weight=draw.choice([1, 1, 1, 2, 4]),
    )


def _product(draw: random.Random, cells: list[str], step_minutes: float) -> dict[str, Any]:
    route = [
        {
            "step": f"op {10 * number}",
            "on": {
                f"{cell}_{n}": f"{round(draw.uniform(30, 90) * step_minutes)} s"
                for n in draw.sample(range(MACHINES_IN_A_CELL), 2)
            },
            "load": "30 s",
            "unload": "20 s",
            "skill": cell,
        }
        for number, cell in enumerate(draw.sample(cells, STEPS), 1)
    ]
    material = f"blank_{draw.randrange(MATERIALS)}"
    return {"family": material, "uses": {material: 1}, "to": "dock", "route": route}

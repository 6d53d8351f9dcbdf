"""A factory of any size, for measuring how costs grow: parallel lines that share one crew."""

from __future__ import annotations

from typing import Any

from taktline.factory import Factory
from taktline.factory.loading import factory_from_data

STAGES = 9
AREAS_PER_LINE = STAGES + 1
AISLE_METRES = 4


def large_factory(lines: int = 10) -> Factory:
    """Each line adds 9 tasks, 10 areas, 3 workers, 3 robots and 5 products to the order."""
    places = {
        f"area_{line}_{stage}": (AISLE_METRES * stage, AISLE_METRES * line)
        for line in range(lines)
        for stage in range(AREAS_PER_LINE)
    }
    blocks = [[abs(x - u) + abs(y - v) for u, v in places.values()] for x, y in places.values()]
    table = {"areas": list(places), "ticks": blocks}
    stocks = {
        f"stock_{line}_{stage}": 0 if stage else f"(products + {lines - 1 - line}) // {lines}"
        for line in range(lines)
        for stage in range(AREAS_PER_LINE)
    }
    data = {
        "version": 1,
        "order": {
            "products": 5 * lines,
            "done": " + ".join(f"stock_{line}_{STAGES}" for line in range(lines)),
        },
        "areas": {name: {"at": list(place)} for name, place in places.items()},
        "agents": {
            "worker": {"kind": "human", "count": 3 * lines},
            "robot": {"kind": "robot", "count": 3 * lines, "pick_up": 2, "put_down": 1},
            "cart": {"kind": "carrier", "per": "robot"},
        },
        "stocks": stocks,
        "tasks": {
            f"task_{line}_{stage}": _task(line, stage)
            for line in range(lines)
            for stage in range(STAGES)
        },
        "travel": {"worker": table, "robot": table},
    }
    return factory_from_data(data, f"large_{lines}")


def _task(line: int, stage: int) -> dict[str, Any]:
    source, result = f"stock_{line}_{stage}", f"stock_{line}_{stage + 1}"
    hauling = stage % 2 == 1
    return {
        "when": f"{source} > 0",
        "needs": ["robot", "cart"] if hauling else ["worker"],
        "do": f"{source} -= 1",
        "steps": [
            {"go": f"area_{line}_{stage}"},
            {"go": f"area_{line}_{stage + 1}"}
            if hauling
            else {"work": 10 + (7 * stage + line) % 15},
            {"do": f"{result} += 1"},
        ],
    }

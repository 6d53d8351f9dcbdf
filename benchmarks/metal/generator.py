"""Seeded shops like tests/data/metal_shop, written as the same two workbooks.

The machines, the people and the five kinds of route are that shop's. The times, the orders, the
work in progress, the absences, the stock and the delivery are drawn.
"""

from __future__ import annotations

import math
from collections import Counter
from datetime import date, datetime, time, timedelta
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import openpyxl

MONDAY = date(2027, 3, 1)
ORDERS, ITEMS = 60, 40
LOAD = 2.5  # times that shop's lots. At 1, most shops have a plan with no tardiness to compare
SHEET, BAR = "S235 sheet", "C45 bar"
MACHINES = {"Saw": 2, "Laser": 1, "Press": 2, "Brake": 2, "Lathe": 4, "Mill": 4, "Drill": 2}
MACHINES |= {"Weld": 3, "Grind": 2, "Blast": 1, "Paint": 1, "CMM": 1}
SKILLS = ("cut, form", "form, cut", "cnc", "cnc, qa", "weld, form", "weld, paint", "paint, qa, cnc")
SINGLE_SKILLS = ("cut", "form", "form", "cnc", "cnc", "weld", "weld", "paint", "qa")
# Minutes of setup, whether the run is attended, and the skill.
CENTERS = {
    "Saw": (10, "no", "cut"),
    "Laser": (15, "no", "cut"),
    "Press": (45, "yes", "form"),
    "Brake": (25, "yes", "form"),
    "Lathe": (60, "no", "cnc"),
    "Mill": (90, "no", "cnc"),
    "Drill": (20, "yes", "cnc"),
    "Weld": (30, "yes", "weld"),
    "Grind": (40, "yes", "cnc"),
    "Blast": (10, "yes", "paint"),
    "Paint": (30, "yes", "paint"),
    "CMM": (15, "yes", "qa"),
    "Hardener": (None, None, None),
}

Row = dict[str, Any]


class Kind(NamedTuple):
    name: str
    route: dict[str, int | float]  # the least seconds for a piece. The most are twice that
    lots: tuple[int, ...]
    material: str
    grams: int
    due_days: range = range(1, 8)  # working days after Monday


KINDS = (
    Kind("STAMP", {"Laser": 4, "Press": 0.4, "Brake": 5.5}, (800, 1500, 2000), SHEET, 120),
    Kind(
        "SHAFT",
        {"Saw": 20, "Lathe": 140, "Hardener": 259_200, "Grind": 70, "CMM": 14},
        (40, 60, 100, 150),
        BAR,
        2400,
        range(5, 10),
    ),
    Kind("BLOCK", {"Saw": 30, "Mill": 240, "Drill": 40, "CMM": 20}, (20, 40, 60, 100), BAR, 3000),
    Kind(
        "FRAME",
        {"Laser": 40, "Brake": 45, "Weld": 350, "Blast": 60, "Paint": 60},
        (20, 30, 40, 60),
        SHEET,
        14_500,
    ),
    Kind("PIN", {"Lathe": 22, "Drill": 10}, (200, 300, 500), BAR, 80),
)


def write_shop(folder: Path, seed: int, *, load: float = LOAD, plain: bool = False) -> None:
    """A `plain` shop is one that PyJobShop can state with no pairing of people or lost savings.

    Each order has an item of its own, so every setup is paid. Each person has one skill, nobody
    takes leave, and every step is pausable.
    """
    draw = Random(seed)
    kinds = {f"{KINDS[n % 5].name}-{100 + n}": KINDS[n % 5] for n in range(ORDERS)}
    items = list(kinds)[: ORDERS if plain else ITEMS]
    routing = [row for item in items for row in _route(item, kinds[item], draw)]
    ordered = [items[number % len(items)] for number in range(ORDERS)]
    orders = [_order(n, item, kinds[item], load, draw) for n, item in enumerate(ordered)]
    needed: Counter[str] = Counter()
    for order in orders:
        kind = kinds[order["Item"]]
        needed[kind.material] += 0 if order["Current op"] else kind.grams * order["Quantity"]
    people = [
        {"Name": f"{shift[0].upper()}{number}", "Skills": skills, "Shift": shift}
        for shift in ("early", "late")
        for number, skills in enumerate(SINGLE_SKILLS if plain else SKILLS, 1)
    ]
    serviced = draw.choice([f"{group}-1" for group, count in MACHINES.items() if count == 1])
    absences = [_absence(serviced, "12:00", "Maintenance", draw)]
    if not plain:
        absences.append(_absence(f"E{draw.randint(1, len(SKILLS))}", "14:00", "Leave", draw))
    sheet, bar = (math.ceil(needed[material] / 1000) for material in (SHEET, BAR))
    delivery = {"PO": "PO-1", "Item": SHEET, "Quantity": sheet, "UoM": "kg"}
    plant = {
        "Routing": [row | {"Pausable": "yes"} if plain else row for row in routing],
        "Machines": [
            {"Machine": f"{group}-{number + 1}", "Group": group}
            for group, count in MACHINES.items()
            for number in range(count)
        ],
        "BOM": [_bill(item, kinds[item]) for item in items],
        "Stock": [
            {"Item": SHEET, "On hand": round(sheet * draw.uniform(0.5, 0.8), 1), "UoM": "kg"},
            {"Item": BAR, "On hand": 2 * bar, "UoM": "kg"},
        ],
        "People": people,
        "Shifts": [
            {"Shift": shift, "Start": start, "End": end, "Days": "mon-fri", "Breaks": rest}
            for shift, start, end, rest in (
                ("early", "06:00", "14:00", "10:00-10:30"),
                ("late", "14:00", "22:00", "18:00-18:30"),
            )
        ],
        "Absences": absences,
        "Purchase orders": [delivery | {"Promised date": str(_working_day(draw.randint(1, 3)))}],
    }
    write_workbook(folder / "plant.xlsx", plant)
    write_workbook(folder / "orders.xlsx", {"Work orders": orders})


def write_workbook(path: Path, sheets: dict[str, list[Row]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cells in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(cells))
    book.save(path)


def _route(item: str, kind: Kind, draw: Random) -> list[Row]:
    rows = []
    for number, (center, least) in enumerate(kind.route.items(), 1):
        (setup, attended, skill), is_outside = CENTERS[center], center == "Hardener"
        is_heavy = (kind.name, center) == ("FRAME", "Brake") and draw.random() < 0.6
        rows.append(
            {
                "Item": item,
                "Op No": 10 * number,
                "Description": "Heat treat" if is_outside else center,
                "Work Center": center,
                "Setup (min)": setup,
                "Run time (s)": least if is_outside else round(least * draw.uniform(1, 2), 1),
                "Attended": attended,
                "Skill": skill,
                "Wait time (h)": 4 if center == "Paint" else None,
                "Max wait (h)": 8 if center == "Blast" else None,
                "Crew size": 2 if is_heavy else None,
                "Tool": "Tombstone" if center == "Mill" and draw.random() < 0.5 else None,
                "Outside": "yes" if is_outside else None,
            }
        )
    return rows


def _order(number: int, item: str, kind: Kind, load: float, draw: Random) -> Row:
    quantity, is_begun = math.ceil(load * draw.choice(kind.lots)), draw.random() < 1 / 3
    return {
        "Work order": f"WO-{5000 + number}",
        "Item": item,
        "Quantity": quantity,
        "Start date": datetime.combine(MONDAY, time(6)),
        "Due date": _working_day(draw.choice(kind.due_days)),
        "Status": "In process" if is_begun else "Released",
        "Current op": 20 if is_begun else None,
        "Qty completed": quantity // 2 if is_begun else None,
    }


def _bill(item: str, kind: Kind) -> Row:
    quantity, unit = (kind.grams, "g") if kind.grams < 1000 else (kind.grams / 1000, "kg")
    return {"Item": item, "Component": kind.material, "Quantity": quantity, "UoM": unit}


def _absence(resource: str, until: str, reason: str, draw: Random) -> Row:
    day = _working_day(draw.randint(1, 4))
    return {"Resource": resource, "From": f"{day} 06:00", "To": f"{day} {until}", "Reason": reason}


def _working_day(number: int) -> date:
    return MONDAY + timedelta(days=number + 2 * (number // 5))

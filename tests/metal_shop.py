"""The imported metal shop, laid out in a hall where three robots move its pallets."""

import json
from pathlib import Path

from taktline.factory import load_factory
from taktline.tables.importing.draft import ImportOptions
from taktline.tables.importing.importer import import_tables
from taktline.tables.order_table import read_orders
from taktline.yamlfiles import read_yaml
from tests.traffic_floors import write_map

TABLES = Path(__file__).parent / "data" / "metal_shop"
# Two rows of cells face one aisle. A cell has all the machines of its kind.
ROWS = (
    ("store", "Laser", "Press", "Brake", "Weld", "Blast", "Paint"),
    ("Saw", "Lathe", "Mill", "Drill", "Grind", "CMM", "dock"),
)
CELL, DEPTH = 3.0, 9.0  # metres


def metal_shop(folder):
    """Writes its factory file and its map there. Gives the factory, and the table of orders."""
    path = folder / "metal_shop.yaml"
    imported = import_tables([TABLES / "plant.xlsx"], path, ImportOptions(zone="UTC"))
    path.write_text(imported.text)
    data, orders = read_yaml(path).data, read_orders(TABLES / "orders.xlsx", imported.factory)
    width = CELL * len(ROWS[0])
    data["map"] = str(write_map(folder / "hall.yaml", [(0, 0, width + CELL, DEPTH)]))
    data["calendar"] = {"start": orders.began_at.replace(tzinfo=None).isoformat(" ")}
    data["areas"] = {"charger": {"at": [width + CELL / 2, DEPTH / 2], "charger": True}}
    for row, (wall, aisle) in zip(ROWS, ((DEPTH - 0.8, DEPTH - 2.2), (0.8, 2.2)), strict=True):
        for column, name in enumerate(row):
            x = CELL * (column + 0.5)
            data["areas"][name] = {"at": [x, wall], "spots": {"robot": [x, aisle]}}
    data["agents"]["robot"] = {"kind": "robot", "count": 3, "radius": 0.35}
    data["transport"] = {"by": "robot", "load": 10, "unload": 10}
    for name, machine in data["machines"].items():
        machine["area"] = name.partition("-")[0]
    for stock in data["stocks"].values():
        stock["at"] = "store"
    for product in data["products"].values():
        product["to"] = "dock"
        for step in product["route"]:
            step |= {"at": "dock"} if step.get("outside") else {}
    path.write_text(json.dumps(data))
    factory = load_factory(path)
    return factory, read_orders(TABLES / "orders.xlsx", factory)

"""Each small plant and export gives its right result, under the default planner."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

from taktline.factory import load_factory

DATA = Path(__file__).parents[1] / "data"
FOLDERS = sorted([*(DATA / "plants").iterdir(), *(DATA / "exports").iterdir()])


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_plant_gives_its_right_result(taktline, tmp_path, folder):
    right = json.loads((folder / "right.json").read_text())
    factory, orders = tmp_path / "factory.yaml", folder / "orders.csv"
    assert taktline("import", *sorted({*folder.glob("*.csv")} - {orders}), "--out", factory)[0] == 0
    if "uses" in right:
        assert {name: it.uses for name, it in load_factory(factory).products.items()} == right[
            "uses"
        ]
        return
    work = ("--products", right.pop("products")) if "products" in right else ("--orders", orders)
    status, output, _ = taktline("simulate", factory, *work, "--json")
    assert status == 0
    result = json.loads(output)
    tick = result["tick_seconds"]
    if "ends" in right:
        assert result["makespan"] * tick == right.pop("ends")
    finishes = {order["order"]: order["finished_at"] * tick for order in result["orders"]}
    for name, finish in right.pop("orders", {}).items():
        earliest, latest = finish if isinstance(finish, list) else (finish, finish)
        assert earliest <= finishes[name] <= latest
    if "longest_wait" in right:
        steps = sorted((each["part"], each["start"], each["end"]) for each in result["operations"])
        waits = [then[1] - first[2] for first, then in pairwise(steps) if first[0] == then[0]]
        assert max(waits) * tick <= right.pop("longest_wait")
    assert not right

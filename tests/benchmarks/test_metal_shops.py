import importlib
import json
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
METAL_SHOP = ROOT / "tests" / "data" / "metal_shop"

sys.path.append(str(ROOT / "benchmarks"))
checker, generator, workbooks = (
    importlib.import_module(f"metal.{name}") for name in ("checker", "generator", "workbooks")
)
sys.path.pop()

TABLES = {
    "Routing": """Item|Op No|Work Center|Setup (min)|Run time (s)|Attended|Skill|Wait time (h)\
|Max wait (h)|Crew size|Tool|Outside
        A|10|Laser|10|60|no|cut|1|2||Jig|
        A|20|Brake|5|600|yes|form|||2||
        A|30|Hardener||3600|||||||yes
        B|10|Laser|10|60|no|cut||||Jig|
        B|20|Brake|5|60|yes|form|1||||""",
    "Machines": "Machine|Group\nLaser-1|Laser\nLaser-2|Laser\nBrake-1|Brake\nBrake-2|Brake",
    "BOM": "Item|Component|Quantity|UoM\nA|Sheet|2|kg\nB|Sheet|500|g",
    "Stock": "Item|On hand|UoM\nSheet|25|kg",
    "Purchase orders": "Item|Quantity|UoM|Promised date\nSheet|1|t|2027-03-01 07:20",
    "People": """Name|Skills|Shift
        Ada|cut|early
        Ben|form|early
        Cem|cut, form|early
        Dot|form|late""",
    "Shifts": """Shift|Start|End|Days|Breaks
        early|06:00|14:00|mon-fri|08:30-09:00
        late|14:00|22:00|mon-fri|18:00-18:30""",
    "Absences": """Resource|From|To
        Brake-2|2027-03-01 06:00|2027-03-01 06:30
        Ben|2027-03-01 12:00|2027-03-01""",
    "Work orders": """Work order|Item|Quantity|Start date|Due date|Current op|Qty completed
        W1|A|10|2027-03-01 06:00|2027-03-01 10:00||
        W2|B|10|2027-03-01 06:00|2027-03-01 07:00|20|4
        W3|B|10|2027-03-01 07:00|2027-03-01||
        W4|B|10|2027-03-01 06:00|2027-03-01||""",
}
# In minutes from 06:00: the order, step, machine, agents, start, setup, end and pieces.
PLAN = {
    "cut": ("W1", "10", "Laser-1", ["Ada", "Jig"], 0, 10, 20, 10),
    "bend": ("W1", "20", "Brake-1", ["Ben", "Cem"], 80, 5, 145, 6),
    "bend on": ("W1", "20", "Brake-1", ["Ben", "Cem"], 180, 0, 220, 4),
    "harden": ("W1", "30", None, [], 220, 0, 280, 10),
    "half done": ("W2", "20", "Brake-1", ["Ben"], 0, 5, 11, 6),
    "released": ("W3", "10", "Laser-1", ["Ada", "Jig"], 60, 10, 80, 10),
    "set up": ("W4", "10", "Laser-1", ["Jig"], 80, 0, 90, 10),
    "third": ("W3", "20", "Brake-2", ["Ben"], 220, 5, 235, 10),
    "fourth": ("W4", "20", "Brake-2", ["Ben"], 235, 0, 245, 10),
}
KEYS = ("order", "step", "machine", "agents", "start", "setup", "end", "quantity")
MINUTES_LATE = 40 + 11  # of W1, and of W2 with its last wait


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    def rows(text):
        header, *lines = (line.strip().split("|") for line in text.splitlines())
        cells = ([int(c) if c.isdecimal() else c or None for c in line] for line in lines)
        return [dict(zip(header, line, strict=True)) for line in cells]

    folder, sheets = tmp_path_factory.mktemp("shop"), {k: rows(v) for k, v in TABLES.items()}
    generator.write_workbook(folder / "orders.xlsx", {"Work orders": sheets.pop("Work orders")})
    generator.write_workbook(folder / "plant.xlsx", sheets)
    return workbooks.Shop(folder)


def result_with(changes):
    entries = {name: dict(zip(KEYS, entry, strict=True)) for name, entry in PLAN.items()}
    return {
        "began_at": "2027-03-01T06:00:00+00:00",
        "tick_seconds": 60,
        "weighted_tardiness": MINUTES_LATE,
        "operations": [entry | changes.get(name, {}) for name, entry in entries.items()],
    }


def at(start, end, **more):
    return {"start": start, "end": end, **more}


def test_a_sound_plan_passes_with_its_tardiness_and_setups(shop):
    assert checker.check(shop, result_with({})) == ([], 60 * MINUTES_LATE, 5)


@pytest.mark.parametrize(
    ("changes", "breach"),
    [
        ({"cut": {"quantity": 9}}, "quantity: step 10 of W1 makes 9"),
        ({"half done": {"quantity": 10}}, "quantity: step 20 of W2 makes 10 of 6"),
        ({"half done": {"step": "10"}}, "quantity: step 10 of W2 is done already"),
        ({"cut": at(0, 19)}, "time: step 10 of W1 runs"),
        ({"third": at(220, 236), "fourth": at(236, 246)}, "time: step 20 of W3 runs"),
        ({"bend": at(80, 150), "bend on": at(185, 220)}, "time: step 20 of W1 stops in the middle"),
        ({"bend on": at(100, 140)}, "time: two stretches"),
        ({"harden": at(220, 279)}, "outside:"),
        ({"cut": {"machine": "Brake-2"}}, "machine: step 10 of W1 is on Brake-2"),
        ({"bend on": {"machine": "Brake-2"}}, "machine: step 20 of W1 is split"),
        ({"cut": at(10, 20, setup=0)}, "setup: step 10 of W1 has 0 s"),
        ({"released": at(70, 80, setup=0)}, "setup: step 10 of W3 has 0 s"),
        ({"set up": {"machine": "Laser-2"}}, "setup: step 10 of W4 has 0 s"),
        ({"bend on": at(175, 220, setup=5)}, "setup: step 20 of W1 has 600 s"),
        ({"bend": at(85, 145, setup=0), "bend on": at(175, 220, setup=5)}, "after it has begun"),
        ({"cut": {"agents": ["Jig"]}}, "setter:"),
        ({"released": {"agents": ["Ben", "Jig"]}}, "setter:"),
        ({"fourth": {"agents": []}}, "crew: step 20 of W4"),
        ({"bend on": {"agents": ["Ben", "Ben"]}}, "crew: step 20 of W1"),
        ({"bend on": {"agents": ["Ben", "Ada"]}}, "crew: step 20 of W1"),
        ({"cut": {"agents": ["Ada"]}}, "tool:"),
        ({"set up": at(75, 95, machine="Laser-2", setup=10, agents=["Ada", "Jig"])}, "Jig has"),
        ({"third": at(146, 161, machine="Brake-1")}, "overlap: Brake-1"),
        ({"third": at(100, 115)}, "overlap: Ben"),
        ({"fourth": {"agents": ["Dot"]}}, "hours: Dot"),
        ({"bend on": at(170, 210)}, "hours: Cem"),
        ({"fourth": at(355, 365)}, "hours: Ben"),
        ({"fourth": at(7200, 7210)}, "hours: Ben"),
        ({"half done": {"machine": "Brake-2"}}, "hours: Brake-2"),
        ({"bend": at(79, 144)}, "wait: 3540 s follow step 10 of W1"),
        ({"harden": at(219, 279)}, "wait: -60 s"),
        ({"bend": at(180, 245), "bend on": at(245, 285)}, "max wait:"),
        ({"released": at(59, 79)}, "release: W3"),
        ({"set up": at(20, 40, setup=10, agents=["Ada", "Jig"])}, "material: W3 lacks 5.0 kg"),
        ({"harden": at(221, 281)}, "tardiness:"),
    ],
)
def test_each_kind_of_breach_is_caught(shop, changes, breach):
    assert any(breach in found for found in checker.check(shop, result_with(changes)).breaches)


def test_the_metal_shop_is_read_whole():
    shop = workbooks.Shop(METAL_SHOP)
    operations = [each for order in shop.orders.values() for each in order.operations]
    assert (len(shop.machines), len(shop.people), len(operations)) == (25, 14, 208)


def test_a_seed_decides_a_shop(tmp_path):
    def orders(seed):
        generator.write_shop(tmp_path, seed)
        return workbooks.Shop(tmp_path).orders

    assert orders(100) == orders(100) != orders(101)


@pytest.mark.parametrize("plain", [False, True])
def test_the_peers_model_keeps_the_rules(tmp_path, monkeypatch, plain):
    pytest.importorskip("pyjobshop")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    generator.write_shop(tmp_path, 100, plain=plain)
    shop = workbooks.Shop(tmp_path)
    result = importlib.import_module("metal.peer").solve(shop, 0.01)
    verdict = checker.check(shop, result, any_step_pauses=not plain)
    assert verdict.breaches == [] and verdict.weighted_tardiness > 0


@pytest.mark.parametrize("planner", [["atc"], ["lookahead", "--playouts", 5]], ids=lambda p: p[0])
def test_the_metal_shop_is_planned_by_its_tables_rules(taktline, tmp_path, planner):
    factory, orders = tmp_path / "factory.yaml", METAL_SHOP / "orders.xlsx"
    assert taktline("import", METAL_SHOP / "plant.xlsx", "--out", factory)[0] == 0
    _, output, _ = taktline(
        "simulate", factory, "--orders", orders, "--json", "--planner", *planner
    )
    verdict = checker.check(workbooks.Shop(METAL_SHOP), json.loads(output))
    assert verdict.breaches == [] and verdict.setups <= 208  # one for each operation

import importlib
import json
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"

sys.path.append(str(BENCHMARKS))
commands, printing, projects = map(
    importlib.import_module, ("commands", "rich_shops.printing", "rich_shops.projects")
)
sys.path.pop()

PROJECT = """% Only the second person has the second skill.
dur = [0,3,2,4,0];
sreq = [| 0,0, | 1,1, | 1,0, | 0,1, | 0,0, |];
mastery = [| true,false, | true,true, | true,false, |];
pred = [1,1,2,3,4];
succ = [2,3,4,5,5];
"""
TEAMS = {2: (0, 3, [0, 1]), 3: (0, 2, [2]), 4: (3, 7, [1])}
SLOTS = {1: (1, 6), 2: (2, 14), 3: (1, 35)}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "project.dzn").write_text(PROJECT)
    return projects.read_project(tmp_path / "project.dzn")


@pytest.fixture
def shop(tmp_path):
    """The first two operations may run side by side, and the third follows both."""
    setups = {"setup_size": [1, 2], "setup_color": 3, "setup_varnish": 1}
    machines = [{"id": 1, "availability": [0, 10, 20, 99]}, {"id": 2, "availability": [0, 99]}]
    usual = {"starting": -1, "release": 0, "overlap": 1.0, "size": 1, "color": 1, "varnish": 1}
    operations = [
        {"id": 1, "resources": [1], "time": [8], "sucessors": [3]},
        {"id": 2, "resources": [2], "time": [20], "sucessors": [3], "release": 8, "overlap": 0.7},
        {"id": 3, "resources": [1, 2], "time": [4, 9], "sucessors": [], "size": 2},
    ]
    data = {
        "resources": [setups | machine for machine in machines],
        "jobs": [{"id": 1, "topology": [usual | operation for operation in operations]}],
    }
    (tmp_path / "shop.json").write_text(json.dumps(data))
    return printing.read_shop(tmp_path / "shop.json")


def entries(teams):
    return [
        {"step": str(step), "start": start, "end": end, "agents": [f"person_{n}" for n in team]}
        for step, (start, end, team) in teams.items()
    ]


def slots(changes):
    return {number: printing.Slot(*slot) for number, slot in (SLOTS | changes).items()}


def test_sound_plans_pass_with_their_makespans(project, shop):
    assert projects.check(project, entries(TEAMS)) == 7
    assert printing.check(shop, slots({})) == 39


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({5: (0, 1, [])}, "exactly once"),
        ({3: (0, 1, [2])}, "takes 1 ticks"),
        ({4: (2, 6, [1])}, "too early"),
        ({2: (0, 3, [1])}, "lacks a skill"),
        ({4: (3, 7, [0])}, "lacks a skill"),
        ({3: (0, 2, [0])}, "two things at once"),
    ],
)
def test_a_faulty_project_is_refused(project, changes, fault):
    with pytest.raises(ValueError, match=fault):
        projects.check(project, entries(TEAMS | changes))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({4: (1, 50)}, "each operation"),
        ({1: (2, 6)}, "cannot run"),
        ({1: (1, 5)}, "1 has no time for its setup"),
        ({3: (1, 25)}, "3 has no time for its setup"),
        ({1: (1, 10), 3: (1, 50)}, "is down"),
        ({1: (1, 25), 3: (1, 50)}, "is down"),
        ({2: (2, 7)}, "2 is too early"),
        ({3: (1, 29)}, "3 is too early"),
    ],
)
def test_a_faulty_printing_plan_is_refused(shop, changes, fault):
    with pytest.raises(ValueError, match=fault):
        printing.check(shop, slots(changes))


@pytest.mark.parametrize(("published", "optimum"), [(False, 40), (True, 30)])
def test_cp_sat_solves_both_statements(shop, monkeypatch, published, optimum):
    pytest.importorskip("ortools")
    monkeypatch.syspath_prepend(BENCHMARKS)
    solve = importlib.import_module("rich_shops.printing_cp_sat").solve
    assert printing.check(shop, solve(shop, 60, published=published)) == optimum


def test_a_factory_file_states_each_instance(taktline, tmp_path, project, shop):
    def planned(data):
        factory, orders = commands.write_one_of_each(data, tmp_path)
        output = taktline("simulate", factory, "--orders", orders, "--playouts", 50, "--json")[1]
        return json.loads(output)["operations"]

    assert projects.check(project, planned(projects.as_factory(project))) == 7
    assert printing.check(shop, printing.slots_of(planned(printing.as_factory(shop)))) == 40

import json
import math

import pytest

from taktline.bundled import data_path
from taktline.factory import load_factory

KITTING = data_path("config", "factories", "kitting_cell.yaml").read_text()
KITTING = KITTING.replace("../../maps", str(data_path("maps")))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(taktline, tmp_path, *changes):
    text = KITTING
    for old, new in changes:
        text = text.replace(old, new)
    (tmp_path / "cell.yaml").write_text(text)
    status, out, _ = taktline("check", "cell.yaml", "--json")
    return status, json.loads(out)


def line_of(text):
    return KITTING[: KITTING.index(text)].count("\n") + 1


def test_init_writes_a_sound_factory_and_never_overwrites(taktline, tmp_path):
    assert taktline("init")[0] == 0
    status, out, err = taktline("check", "factory.yaml")
    assert (status, err) == (0, "")
    assert "is sound" in out
    assert {path.name for path in (tmp_path / "runs/factory").iterdir()} == {
        "floor.png",
        "tasks.png",
    }
    (tmp_path / "factory.yaml").write_text("mine")
    assert taktline("init", data_path("maps", "pump_line.yaml"))[0] == 2
    assert (tmp_path / "factory.yaml").read_text() == "mine"


def test_a_new_plant_is_sound_and_its_routes_are_drawn(taktline, tmp_path):
    assert taktline("init", "--plant")[0] == 0
    (tmp_path / "orders.csv").write_text("order,product,quantity\nA,frame,2")
    report = json.loads(taktline("check", "factory.yaml", "--orders", "orders.csv", "--json")[1])
    assert (report["errors"], report["warnings"]) == ([], [])
    assert report["pictures"] == ["runs/factory/routes.png", "runs/factory/floor.png"]


def test_every_unreachable_area_and_undoable_task_is_told_with_its_line(taktline, tmp_path):
    changes = (
        ("[18.0, 2.0]", "[80.0, 2.0]"),
        ("[10.0, 1.8]", "[10.0, 4.7]"),
        ("count: 2, speed: 1.2", "count: 2, skills: []"),
        ("copies: 2", "skill: kitting"),
    )
    status, report = check(taktline, tmp_path, *changes)
    assert (status, report["ok"]) == (2, False)
    assert [error.split(": ")[:2] for error in report["errors"]] == [
        [f"cell.yaml:{line_of('  dock:')}", "areas.dock"],
        [f"cell.yaml:{line_of('  lay_by:')}", "areas.lay_by"],
        [f"cell.yaml:{line_of('  make_kit:')}", "tasks.make_kit"],
    ]


def test_an_order_that_cannot_finish_is_explained(taktline, tmp_path):
    status, report = check(
        taktline, tmp_path, ("sealed += 1; tray = empty", "sealed += 1; tray = claimed")
    )
    assert status == 2
    assert "no way was found to finish 6 products. The best try made 1" in report["errors"][0]
    expected = f"cell.yaml:{line_of('  load_sealer:')}: tasks.load_sealer: Task 'load_sealer' needs"
    assert f"{expected} tray == empty (tray is claimed)." in report["errors"]


def test_a_task_that_never_starts_is_a_warning(taktline, tmp_path):
    spare = "tasks:\n  sweep: {when: kits > 99, needs: [worker], steps: [work: 1]}"
    status, report = check(taktline, tmp_path, ("tasks:", spare))
    assert status == 0
    assert "tasks.sweep: never started" in report["warnings"][0]


def test_staffing_finds_the_smallest_good_crew_and_its_bottleneck(taktline, tmp_path):
    slow = KITTING.replace("{work: 25,", "{work: 900,")
    (tmp_path / "slow.yaml").write_text(slow)
    options = ("--humans", 2, "--robots", 1, "--episodes", 1, "--playouts", 20, "--json")
    busy_people = json.loads(taktline("staffing", "kitting_cell", *options)[1])
    assert busy_people["crews"][0]["bottleneck"] == "worker"
    assert busy_people["recommended"]["humans"] == 2
    best = json.loads(taktline("staffing", "slow.yaml", *options)[1])["recommended"]
    assert (best["humans"], best["bottleneck"]) == (1, "sealer")
    assert best["utilisation"]["sealer"] > 0.9
    assert (tmp_path / "runs/slow/staffing.png").is_file()


def test_a_stock_that_can_be_overdrawn_is_an_error(taktline, tmp_path):
    status, report = check(taktline, tmp_path, ("when: on_bench > 0", "when: on_bench >= 0"))
    assert status == 2
    assert (
        f"{line_of('  on_bench:')}: stocks.on_bench: Stock 'on_bench' went" in report["errors"][0]
    )


def test_init_puts_the_robot_beside_the_worker(taktline):
    taktline("init")
    factory = load_factory("factory.yaml")
    for area in ("store", "bench"):
        assert math.dist(factory.spot(area, "worker")[:2], factory.spot(area, "robot")[:2]) > 1


def test_a_spot_with_no_room_to_turn_is_told_with_its_line(taktline, tmp_path):
    long = "footprint: [[1.9, 0.3], [-0.3, 0.3], [-0.3, -0.3], [1.9, -0.3]]"
    _, report = check(taktline, tmp_path, ("radius: 0.35", long))
    assert any(f":{line_of('  rack:')}: areas.rack: 'robot' needs" in w for w in report["warnings"])

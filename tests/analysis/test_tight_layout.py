import json
import re

import pytest

from taktline.analysis.tight_layout import tight_places
from taktline.factory import load_factory
from tests.fleet_rigs import site_of
from tests.traffic_floors import write_map

ROOMS = [(0, 0, 8, 8), (14, 0, 22, 8)]
CORRIDOR = (8, 3.4, 14, 4.6)


def findings(tmp_path, boxes, robots=2, needs=("robot",), cart=None, shape=None, **areas):
    areas = {"west": [3, 4], "east": [19, 4]} | areas
    steps = [*({"go": area} for area in areas), {"do": "done += 1"}]
    data = {
        "version": 1,
        "map": str(write_map(tmp_path / "map.yaml", boxes)),
        "order": {"done": "done"},
        "areas": {name: {"at": at} for name, at in areas.items()},
        "agents": {
            "robot": {"kind": "robot", "count": robots, **(shape or {"radius": 0.35})},
            "cart": {"kind": "carrier", **(cart or {})},
        },
        "stocks": {"done": 0},
        "tasks": {"tour": {"needs": [*needs, "cart"], "steps": steps}},
    }
    (tmp_path / "line.yaml").write_text(json.dumps(data))
    return dict(tight_places(site_of(load_factory(tmp_path / "line.yaml"))))


@pytest.mark.parametrize("name", ["duct_line", "kitting_cell", "pump_line"])
def test_the_bundled_lines_have_room(name):
    assert list(tight_places(site_of(load_factory(name)))) == []


def test_a_corridor_alone_is_no_finding(tmp_path):
    assert findings(tmp_path, [*ROOMS, CORRIDOR], robots=6) == {}


def test_a_station_in_the_only_corridor_is_named_and_the_offered_spot_mends_it(tmp_path):
    (text,) = findings(tmp_path, [*ROOMS, CORRIDOR], press=[11, 4]).values()
    assert "blocks the only way from west to east" in text
    better = json.loads(re.search(r"\[.*\]", text).group())
    assert findings(tmp_path, [*ROOMS, CORRIDOR], press=better) == {}
    assert findings(tmp_path, [*ROOMS, CORRIDOR], robots=1, press=[11, 4]) == {}


def test_a_passage_is_measured_against_the_carrier(tmp_path):
    found = findings(tmp_path, [*ROOMS, CORRIDOR], cart={"radius": 0.65})
    assert "has 1.20 m at" in found["areas", "east"]
    assert "needs 1.50 m" in found["areas", "east"]


def test_a_long_robot_needs_room_to_turn(tmp_path):
    long = {"footprint": [[0.9, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.9, -0.3]]}
    found = findings(tmp_path, [(0, 0, 22, 8), (22, 3.4, 28, 4.6)], shape=long, press=[26, 4])
    assert "needs 0.95 m all round to turn" in found["areas", "press"]


def test_two_robots_cannot_both_be_in_a_dead_end(tmp_path):
    boxes = [(0, 0, 22, 8), (22, 3.4, 30, 4.6)]
    found = findings(tmp_path, boxes, needs=("robot", "robot"), press=[29.2, 4])
    assert "tour sends 2 robots here at once, and 1 can stand" in found["areas", "press"]


def test_a_fleet_needs_floor_to_stand_on(tmp_path):
    boxes = [(1.5, 2.5, 4.5, 5.5), (4, 3.4, 18, 4.6), (17.5, 2.5, 20.5, 5.5)]
    assert "Use fewer robots" in findings(tmp_path, boxes, robots=12)["agents", "robot"]

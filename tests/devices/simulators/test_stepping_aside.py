import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.displays.agent_places import Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import PathAhead
from taktline.devices.simulators.stepping_aside import SteppingAside
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.structure import visited_areas
from taktline.motion.maps.occupancy import FREE, OCCUPIED, OccupancyMap

CREW = {"worker": 1, "robot": 1, "cart": 1}
GAP = 0.25 + 0.25 + 0.3


def at(x, y):
    return Place(x, y, 0.0, tracked=True)


def in_a_corridor(factory, width):
    """It runs along the areas, with open floor behind both of its walls."""
    layout, cells = FloorLayout(factory), np.full((200, 400), FREE, np.int8)
    cells[[100 - round(width * 10) - 1, 100 + round(width * 10)]] = OCCUPIED
    layout.map = OccupancyMap(cells, 0.05, (-5.0, -5.0, 0.0))
    return SteppingAside(layout, CREW)


def test_only_a_worker_in_the_way_is_moved(small_factory):
    aside = SteppingAside(FloorLayout(small_factory()), CREW)
    places = {"worker_1": at(2.5, 0.1), "robot_1": at(0, 0), "cart_1": at(5, 0)}
    assert aside.places(places, {}) == places
    moved = aside.places(places, {"robot_1": PathAhead(((0, 0), (5, 0)))})
    assert moved | {"worker_1": places["worker_1"]} == places
    assert (moved["worker_1"].x, moved["worker_1"].y) == pytest.approx((2.5, GAP), abs=0.06)


def test_wherever_a_worker_is_no_robot_and_no_goal_is_within_reach(small_factory):
    aside = SteppingAside(FloorLayout(small_factory()), CREW)

    @given(st.floats(-1, 11), st.floats(-1, 1), st.floats(0, 10))
    def check(x, y, robot_x):
        worker = aside.places({"worker_1": at(x, y), "robot_1": at(robot_x, 0)}, {})["worker_1"]
        assert min(math.hypot(worker.x - u, worker.y) for u in (0, 5, 10, robot_x)) > GAP - 0.01

    check()


@pytest.mark.parametrize(("width", "room"), [(3.0, True), (1.4, False)])
def test_a_worker_never_steps_through_a_wall_and_is_hidden_with_no_room(small_factory, width, room):
    factory, routes = small_factory(), {"robot_1": PathAhead(((-5, 0), (15, 0)))}
    places = in_a_corridor(factory, width).places({"worker_1": at(2.5, 0)}, routes)
    (place,) = places.values()
    assert GAP - 0.01 < abs(place.y) < width / 2 if room else place is None


@pytest.mark.parametrize("name", ["duct_line", "pump_line", "kitting_cell", "one spot for all"])
def test_carters_scan_finds_every_goal_of_an_exported_stage_clear(name, tmp_path):
    usd_stage = pytest.importorskip(
        "taktline.devices.simulators.usd_stage", reason="needs the usd extra"
    )
    from tests.devices.simulators.carter_scan import obstacles_near

    if " " in name:
        name = tmp_path / "cell.yaml"
        name.write_text(
            "{version: 1, extends: kitting_cell, agents: {worker: {starts: [dock, charger]}}}"
        )
    factory = load_factory(name)
    usd_stage.export_stage(Engine(factory), 0, tmp_path / "stage.usda")
    stage = usd_stage.Usd.Stage.Open(str(tmp_path / "stage.usda"))
    for area in visited_areas(factory)["robot"]:
        assert obstacles_near(stage, *factory.spot(area, "robot")[:2]) == []
    seen = obstacles_near(stage, 0, 0, reach=math.inf)
    assert {prim.split("/")[2] for prim in seen} == {"Workers"}
    people = {prim.split("/")[3] for prim in seen}
    assert len(people) == Engine(factory).counts["human" if name == "duct_line" else "worker"]

import math
from itertools import combinations

import numpy as np
import pytest

from taktline.devices.simulators.scene import scene_of
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.motion.maps.occupancy import OCCUPIED, load_map

Usd = pytest.importorskip("pxr.Usd", reason="needs the usd extra")
Sdf = pytest.importorskip("pxr.Sdf")
UsdGeom = pytest.importorskip("pxr.UsdGeom")


@pytest.mark.parametrize("name", ["cell.usda", "cell.usd"])
def test_the_stage_has_every_prim_that_the_bridge_expects_where_the_seed_starts_it(
    taktline, tmp_path, name
):
    arguments = ("kitting_cell", "--out", tmp_path / name, "--humans", 3, "--seed", 4)
    status, output, _ = taktline("export", "usd", *arguments, "--no-carters")
    assert status == 0
    assert "robot_2 starts at" in output
    stage = Usd.Stage.Open(str(tmp_path / name))
    assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == ("Z", 1)
    engine = Engine(load_factory("kitting_cell"), humans=3)
    scene = scene_of(engine.factory, engine.counts)
    assert all(stage.GetPrimAtPath(prim) for prims in scene.stocks.values() for prim in prims)
    for agent in engine.agents(engine.reset(engine.draw_start(4))):
        prim = stage.GetPrimAtPath(scene.agents[agent.name])
        x, y, _ = UsdGeom.XformCache().GetLocalToWorldTransform(prim).ExtractTranslation()
        assert (x, y) == pytest.approx(engine.factory.spot(agent.area, agent.type)[:2])


def test_robots_that_start_in_one_area_do_not_stand_in_each_other(taktline, tmp_path):
    taktline("export", "usd", "kitting_cell", "--robots", 8, "--out", tmp_path / "cell.usda")
    stage = Usd.Stage.Open(str(tmp_path / "cell.usda"))
    robots = stage.GetPrimAtPath("/World/Robots").GetChildren()
    starts = [robot.GetAttribute("xformOp:translate").Get() for robot in robots]
    assert len(starts) == 8
    assert min(math.dist(*pair) for pair in combinations(starts, 2)) > 2 * 0.35


def test_the_walls_stand_on_the_maps_occupied_cells_and_collide(taktline, tmp_path):
    taktline("export", "usd", "duct_line", "--out", tmp_path / "line.usda")
    stage = Usd.Stage.Open(str(tmp_path / "line.usda"))
    walls, grid = stage.GetPrimAtPath("/World/Walls"), load_map(load_factory("duct_line").map_path)
    boxes = np.array(UsdGeom.Mesh(walls).GetPointsAttr().Get()).reshape(-1, 8, 3)[:, :, :2]
    covered = np.zeros(grid.cells.shape, bool)
    for corners in np.rint((boxes - grid.origin[:2]) / grid.resolution).astype(int):
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        covered[bottom:top, left:right] = True
    assert (covered == (grid.cells == OCCUPIED)).all()
    assert "PhysicsCollisionAPI" in walls.GetAppliedSchemas()


def test_an_edited_stage_is_replaced_only_on_request(taktline, tmp_path):
    stage = tmp_path / "cell.usda"
    stage.write_text("edited")
    status, _, errors = taktline("export", "usd", "kitting_cell", "--out", stage)
    assert (status, stage.read_text()) == (2, "edited")
    assert "--force" in errors
    assert taktline("export", "usd", "kitting_cell", "--out", stage, "--force")[0] == 0
    assert stage.read_text().startswith("#usda")


def test_the_stage_needs_only_to_be_played_and_the_printed_launch_goes_by_its_robots(
    taktline, tmp_path
):
    path, fitted = tmp_path / "cell.usda", tmp_path / "cell_carters.yaml"
    options = ("--out", path, "--namespaces", "carter1,carter2", "--assets", "6.0.1", "--seed", 2)
    output = taktline("export", "usd", "kitting_cell", *options)[1]
    assert f"factory:={fitted} seed:=2 namespaces:=carter1,carter2 simulator:=false" in output
    assert min(x for x, _ in load_factory(fitted).agents["robot"].footprint) == -0.607
    layer = Sdf.Layer.FindOrOpen(str(path))
    assert (layer.timeCodesPerSecond, layer.startTimeCode) == (60, 0)
    assert layer.endTimeCode > 60 * 3600 * 24
    robot = layer.GetPrimAtPath("/World/Robots/robot_2")
    assert robot.attributes["isaac:namespace"].default == "carter2"
    [carter] = robot.referenceList.prependedItems
    assert carter.assetPath.endswith("/Isaac/6.0/Isaac/Samples/ROS2/Robots/Nova_Carter_ROS.usd")
    for port, source in (
        ("execIn", "tick.outputs:tick"),
        ("timeStamp", "time.outputs:simulationTime"),
    ):
        wired = layer.GetAttributeAtPath(f"/World/Clock/send.inputs:{port}").connectionPathList
        assert list(wired.GetAppliedItems()) == [f"/World/Clock/{source}"]


def test_robots_of_your_own_get_placeholders_and_the_factory_as_it_is(taktline, tmp_path):
    path = tmp_path / "cell.usda"
    output = taktline("export", "usd", "kitting_cell", "--out", path, "--no-carters")[1]
    assert {file.stem for file in tmp_path.iterdir()} == {"cell", "cell_outline"}
    assert "factory:=kitting_cell " in output
    stage = Usd.Stage.Open(str(path))
    assert stage.GetPrimAtPath("/World/Robots/robot_1/placeholder")
    assert not stage.GetPrimAtPath("/World/Robots/robot_1").HasAuthoredReferences()


@pytest.mark.parametrize(
    ("options", "fix"),
    [(["--assets", "six"], "such as 6.0"), (["--namespaces", "one"], "Give one for each")],
)
def test_a_bad_option_writes_nothing(taktline, tmp_path, options, fix):
    status, _, errors = taktline(
        "export", "usd", "kitting_cell", "--out", tmp_path / "a.usd", *options
    )
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert fix in errors


def test_the_factory_itself_is_never_replaced(taktline, tmp_path):
    (own := tmp_path / "a_carters.yaml").write_text(text := "{version: 2, extends: kitting_cell}")
    assert taktline("export", "usd", own, "--out", tmp_path / "a.usd", "--force")[0] == 2
    assert own.read_text() == text


def test_another_kind_of_file_is_refused(taktline, tmp_path):
    status, _, errors = taktline("export", "usd", "kitting_cell", "--out", tmp_path / "cell.obj")
    assert status == 2
    assert ".usda" in errors


def test_a_plant_gets_a_stage_with_its_crew_and_its_stocks(taktline, tmp_path):
    assert taktline("export", "usd", "gearbox_plant", "--out", tmp_path / "plant.usda")[0] == 0
    stage = Usd.Stage.Open(str(tmp_path / "plant.usda"))
    for prim in ("Workers/ada", "Robots/robot_3", "Stocks/casting/part_1", "Areas/mills"):
        assert stage.GetPrimAtPath(f"/World/{prim}")

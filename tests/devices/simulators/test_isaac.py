import os
import runpy

import pytest
import yaml

from taktline.bundled import data_path
from taktline.devices.simulators import isaac
from taktline.devices.simulators.preparing import prepare
from taktline.devices.simulators.setting import Request
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.motion.traffic.floor.chassis import chassis_of
from taktline.planning.policy.files import bundled_policy
from tests.devices.simulators.isaac_stand_ins import write_carter

Usd = pytest.importorskip("pxr.Usd", reason="needs the usd extra")
complete = runpy.run_path(str(data_path("launch", "inside_isaac_sim.py")))["complete"]


def prepared_stage(folder):
    request = Request("isaac", str(folder), "kitting_cell", namespace="a", namespaces="b,/c")
    return str(prepare(request).path("stage.usda"))


def test_traffic_control_goes_by_a_carters_body_and_speed_and_the_policy_still_fits(tmp_path):
    duct_line = load_factory("duct_line")
    fitted = load_factory(isaac.fit(duct_line, tmp_path))
    chassis = chassis_of(fitted, "robot")
    assert chassis.radius == pytest.approx(0.66, abs=0.005)
    assert (chassis.half_width, chassis.speed, chassis.turn_rate) == (0.25, 0.8, 0.7)
    assert (fitted.name, fitted.map_path) == ("duct_line", duct_line.map_path)
    assert bundled_policy(fitted) == bundled_policy(duct_line) is not None


def test_a_slow_robot_stays_slow_and_no_members_pace_takes_it_past_the_top_speed(tmp_path):
    agents = {"agv": {"speed": 0.3}, "cobot": {"members": [{"name": "cobot", "pace": 2}]}}
    own = tmp_path / "works.yaml"
    own.write_text(yaml.safe_dump({"version": 2, "extends": "pipe_works", "agents": agents}))
    fitted, _ = isaac.with_carters(load_factory(own), tmp_path / "fitted.yaml")
    assert [fitted.agents[name].speed for name in agents] == [0.3, 0.4]


def test_a_door_that_only_the_files_robot_passes_is_refused_for_a_carter(tmp_path):
    wall = b"\xff" * 40 + b"\0" * 2 + b"\xff" * 38
    rows = [b"\xff" * 80 if 26 <= row < 35 else wall for row in range(60)]  # 0.45 m
    (tmp_path / "door.pgm").write_bytes(b"P5 80 60 255\n" + b"".join(rows))
    (tmp_path / "door.yaml").write_text(
        "{image: door.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.2}"
    )
    (tmp_path / "shop.yaml").write_text(
        "version: 2\nmap: door.yaml\norder: {done: made}\nstocks: {made: 0}\n"
        "areas: {west: {at: [1, 1.5]}, east: {at: [3, 1.5]}}\n"
        "agents: {robot: {kind: robot, count: 1, radius: 0.1, starts: [west]}}\n"
        "tasks: {go: {needs: [robot], steps: [{go: east, do: made += 1}]}}\n"
    )
    with pytest.raises(InputError, match=r"(?s)shop\.yaml.*areas\..*Nova Carters.*--no-carters"):
        isaac.with_carters(load_factory(tmp_path / "shop.yaml"), tmp_path / "fitted.yaml")


@pytest.mark.parametrize("graph", ["ros_lidars", "chassis_link/sensors/XT_32/ROS_LidarRTX"])
def test_in_isaac_sim_each_robot_becomes_a_carter_that_renders_only_its_3d_lidar(tmp_path, graph):
    write_carter(tmp_path / "assets", graph)
    complete(path := prepared_stage(tmp_path), str(tmp_path / "assets"))
    stage = Usd.Stage.Open(path)
    robots = stage.GetPrimAtPath("/World/Robots").GetChildren()
    assert [robot.GetAttribute("isaac:namespace").Get() for robot in robots] == ["a/b", "c"]
    for robot in robots:
        rendered = [
            robot.GetAttributeAtPath(f"{name}/render.inputs:enabled").Get()
            for name in (graph, "flat_lidar", "front_hawk")
        ]
        assert rendered == [True, False, False]
        assert robot.GetAttributeAtPath("odometry/time.inputs:resetOnStop").Get()
        assert robot.GetAttributeAtPath(f"{graph}/send.inputs:resetSimulationTimeOnStop").Get()
    assert stage.GetAttributeAtPath("/World/Clock/time.inputs:resetOnStop").Get()


def test_isaac_sim_ends_if_its_assets_lack_the_carter(tmp_path, monkeypatch, capsys):
    def end(status):
        raise SystemExit(status)

    path = prepared_stage(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(os, "_exit", end)
        complete(path, str(tmp_path))
    assert f"robot_1 got no Nova Carter with a 3D lidar from {tmp_path}" in capsys.readouterr().out

"""What a launch writes for a simulator and for each robot's Nav2."""

import json
import subprocess
import sys
from pathlib import Path

import cv2
import pytest
import yaml

from taktline.bundled import data_path
from taktline.devices.nav2.wiring import robot_wirings
from taktline.devices.simulators.preparing import prepare
from taktline.devices.simulators.setting import Request, Setting
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.factory.structure import crew_counts, crew_of
from taktline.motion.maps.occupancy import FREE, OCCUPIED, load_map

TESTS = Path(__file__).resolve().parents[2]
STOCK = TESTS / "devices" / "nav2" / "stock_parameters.yaml"
CORRIDOR = TESTS / "data" / "floors" / "corridor.yaml"


@pytest.fixture
def prepared(tmp_path):
    def write(additions="", **fields):
        (tmp_path / "site.yaml").write_text(f"version: 2\nextends: {CORRIDOR}\n{additions}")
        fields = {"factory": str(tmp_path / "site.yaml"), "nav2_parameters": str(STOCK)} | fields
        return prepare(Request("gazebo", str(tmp_path / "launch"), **fields))

    return write


def parameters(setting, *keys, robot=0):
    found = yaml.safe_load(setting.nav2_parameters(setting.robots[robot].namespace).read_text())
    for key in keys:
        found = found[key]
    return found["ros__parameters"]


def test_each_robot_starts_localised_where_the_world_has_it(prepared):
    setting = prepared(namespace="/hall")
    assert Setting.load(Path(setting.folder)) == setting
    assert [robot.namespace for robot in setting.robots] == [f"hall/robot_{n}" for n in (1, 2, 3)]
    assert len({(robot.x, robot.y) for robot in setting.robots}) == 3
    for index, robot in enumerate(setting.robots):
        amcl = parameters(setting, "amcl", robot=index)
        assert amcl["set_initial_pose"]
        assert amcl["initial_pose"] == {"x": robot.x, "y": robot.y, "z": 0.0, "yaw": robot.yaw}
        assert (amcl["base_frame_id"], amcl["max_beams"]) == ("base_link", 60)
        assert amcl["alpha1"] == amcl["alpha4"] == 0.01


def test_no_topic_is_shared_by_two_robots(prepared):
    setting = prepared()
    monitor = parameters(setting, "collision_monitor", robot=1)
    assert monitor["Approach"]["footprint_topic"] == "/robot_2/local_costmap/published_footprint"
    assert monitor["cmd_vel_out_topic"] == "cmd_vel"
    local = parameters(setting, "local_costmap", "local_costmap", robot=1)
    assert local["layer"]["scan"]["topic"] == "/robot_2/scan"


@pytest.mark.parametrize("stamped", [True, False])
def test_every_node_sends_the_commands_that_the_simulator_takes(prepared, stamped):
    setting = prepared(stamped_commands=stamped)
    for node in ("controller_server", "velocity_smoother", "collision_monitor"):
        assert parameters(setting, node)["enable_stamped_cmd_vel"] is stamped
    assert setting.stamped_commands is stamped


def test_each_controller_gets_the_robots_speeds_and_shape(prepared):
    shape = "footprint: [[1, 0.25], [1, -0.25], [0, -0.25], [0, 0.25]]"
    setting = prepared(
        f"agents: {{robot: {{speed: 2, turn_rate: 1, stop_tolerance: 0.1, {shape}}}}}"
    )
    server = parameters(setting, "controller_server")
    speeds = [server["Sampled"]["vx_max"], server["Window"]["max_vel_x"]]
    speeds += [server["Pursuit"]["desired_linear_vel"]]
    speeds += parameters(setting, "velocity_smoother")["max_velocity"]
    assert repr(speeds) == "[2.0, 2.0, 2.0, 2.0, 0.0, 1.0]"  # ROS refuses an integer for a double
    assert server["checker"]["xy_goal_tolerance"] == 0.1
    assert server["Sampled"]["CostCritic"]["consider_footprint"]
    local = parameters(setting, "local_costmap", "local_costmap")
    assert local["footprint"] == "[[1.0, 0.25], [1.0, -0.25], [0.0, -0.25], [0.0, 0.25]]"
    assert local["inflation_layer"]["inflation_radius"] > 1.04


@pytest.mark.parametrize("speed", [0.3, 0.5, 1.0, 2.0])
def test_mppi_can_reach_the_robots_speed(prepared, speed):
    setting = prepared(f"agents: {{robot: {{speed: {speed}}}}}")
    mppi = parameters(setting, "controller_server")["Sampled"]
    # Where the stock cost of control outweighs the stock pull of the path.
    assert 5 * mppi["model_dt"] * mppi.get("vx_std", 0.2) ** 2 / mppi.get("gamma", 0.015) > speed
    sees = speed * mppi["time_steps"] * mppi["model_dt"]
    assert sees < mppi["prune_distance"]
    assert sees < parameters(setting, "local_costmap", "local_costmap")["width"] / 2
    assert mppi["vx_min"] == 0


def test_amcl_gets_the_outlines_of_filled_obstacles(prepared):
    drawn, given = load_map(CORRIDOR.with_name("corridor_map.yaml")), load_map(prepared().map)
    assert (given.origin, given.resolution) == (drawn.origin, drawn.resolution)
    assert ((given.cells == FREE) == (drawn.cells == FREE)).all()
    touches_floor = cv2.dilate((drawn.cells == FREE).astype("uint8"), None) > 0
    assert ((given.cells == OCCUPIED) == (touches_floor & (drawn.cells == OCCUPIED))).all()
    assert given.counts["occupied"] < drawn.counts["occupied"] / 5


def test_the_costmaps_filter_by_the_bridges_mask_and_the_factorys_speed_mask(prepared):
    for costmap in ("local_costmap", "global_costmap"):
        own = parameters(prepared(), costmap, costmap)
        assert own["filters"] == ["keepout_filter"]
        assert own["keepout_filter"]["filter_info_topic"] == "/robot_1/taktline_keepout/info"
    mask = CORRIDOR.with_name("corridor_map.yaml")
    speed = f"speed_mask: {{file: {mask}, unit: m/s, multiplier: 0.01}}"
    setting = prepared(f"keep_out_mask: {mask}\n{speed}")
    assert [(each.name, each.file, each.type, each.multiplier) for each in setting.masks] == [
        ("speed_filter", str(mask), 2, 0.01),
    ]
    assert parameters(setting, "local_costmap", "local_costmap")["filters"] == ["keepout_filter"]
    wide = parameters(setting, "global_costmap", "global_costmap")
    assert wide["speed_filter"]["filter_info_topic"] == "/speed_filter/info"
    assert wide["speed_filter"]["speed_limit_topic"] == "/robot_1/speed_limit"


def test_the_names_of_the_real_robots_give_way_to_those_of_the_simulated_ones(prepared):
    real = "{tf_topic: /tf, base_frame: '{namespace}/base', goal_checker_id: absent}"
    ros = f"ros: {{robot: {real}, robot_1: {{namespace: a200, controller_id: Window}}}}"
    factory = load_factory(prepared(ros).factory)
    first = robot_wirings(factory, crew_of(factory, crew_counts(factory)))["robot_1"]
    assert (first.tf_topic, first.base_frame, first.battery_topic) == ("a200/tf", "base_link", "")
    assert (first.controller_id, first.goal_checker_id, factory.name) == ("Window", "", "site")


def test_a_file_that_is_not_nav2s_is_refused(prepared):
    with pytest.raises(InputError, match=r"nodes\.yaml: has no key 'amcl'.*nav2_params\.yaml"):
        prepared(nav2_parameters=str(data_path("config", "nodes.yaml")))


def test_what_ros2_launch_imports_needs_none_of_our_libraries():
    code = (
        "import sys, json, taktline.devices.simulators.setting; print(json.dumps([*sys.modules]))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert not {"numpy", "numba", "pydantic"} & set(loaded)

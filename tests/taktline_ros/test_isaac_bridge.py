"""The bridge and the aggregator as real processes, against the stand-in for Isaac Sim."""

import math
import re
import signal
import sys
from pathlib import Path

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from simulation_interfaces.srv import GetEntityState

from taktline.control.records import AgentPoses, RobotRoute, Traffic
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline_ros.common import topics

usd_stage = pytest.importorskip(
    "taktline.devices.simulators.usd_stage", reason="needs the usd extra"
)

ROOT = Path(__file__).resolve().parents[2]
STAND_IN = ["env", "-C", str(ROOT), sys.executable, "-m", "tests.taktline_ros.isaac_stand_in"]
COMMON = {"factory": "kitting_cell", "use_sim_time": True}
WORKER, ROBOT = "/World/Workers/worker_1", "/World/Robots/robot_1/chassis_link"


def documented_command(version):
    manual = (ROOT / "docs" / "how-to" / "isaac-sim.md").read_text()
    lines = re.findall(r"(\./isaac-sim\.sh .*?) +# (.*)", manual)
    return next(command for command, versions in lines if version in versions)


class Simulation:
    def __init__(self, ros, version, **stand_in):
        self.ros, stage = ros, ros.folder / "stage.usda"
        usd_stage.export_stage(Engine(load_factory("kitting_cell")), 0, stage)
        stand_in["started_by"] = documented_command(version)
        ros.start("isaac", STAND_IN, stage=stage, version=version, **stand_in)
        ros.start("state_aggregator", **COMMON)
        ros.start("isaac_bridge", **COMMON, timeout=2.0)
        name = "/isaacsim/GetEntityState" if version == "5.0" else "/get_entity_state"
        self._entities = ros.node.create_client(GetEntityState, name)
        self._user = ros.node.create_client(SetParameters, "isaac_sim_control/set_parameters")
        self._send_poses = ros.node.sender(topics.POSES)
        ros.ready("state_aggregator", "isaac_bridge")

    def begin_order(self):
        self.user("play")
        self.ros.node.manage("submit", products=3, key="test")
        self.ros.until(lambda: self.status == "running" and self.ticks >= 3)
        self.track_worker(4.0, 5.0)

    @property
    def status(self):
        return self.ros.state.order.status

    @property
    def ticks(self):
        return self.ros.state.order.ticks

    @property
    def resets(self):
        return self.ros.node.counter("isaac_bridge", "resets")

    def alert(self, key):
        return next((a for a in self.ros.node.health["isaac_bridge"].alerts if a.key == key), None)

    def call(self, client, request):
        """A first answer can be lost while DDS is still matching, so it asks again."""

        def answer():
            future = client.call_async(request)
            return self.ros.node.wait(future.done, 2) and future.result()

        self.ros.until(client.service_is_ready)
        return self.ros.until(answer)

    def user(self, action):
        setting = Parameter("user", value=action).to_parameter_msg()
        self.call(self._user, SetParameters.Request(parameters=[setting]))

    def where(self, prim):
        at = self.call(self._entities, GetEntityState.Request(entity=prim)).state.pose.position
        return at.x, at.y, at.z

    def report_worker(self, x, y):
        self._send_poses(AgentPoses(["worker_1", "worker_2"], [x, math.nan], [y, 0], [0, 0]))

    def track_worker(self, x, y):
        """Reports the worker there until the stage shows it."""

        def shown():
            self.report_worker(x, y)
            return self.where(WORKER) == (x, y, 0)

        self.ros.until(shown)

    def run_on(self, ticks=3):
        target = self.ticks + ticks
        self.ros.until(lambda: self.status == "running" and self.ticks >= target)

    def expect_restart(self, count):
        self.ros.until(lambda: self.resets == count and self.status == "running")
        self.run_on()
        assert self.resets == count


@pytest.fixture(scope="module")
def isaac(make_ros, tmp_path_factory):
    with make_ros(tmp_path_factory.mktemp("isaac")) as ros:
        simulation = Simulation(ros, "6.0")
        simulation.begin_order()
        yield simulation


def test_workers_and_parts_are_mirrored_and_text_on_success_is_no_error(isaac):
    isaac.track_worker(6.5, 7.25)
    # The stage was exported with the file's six parts in the rack, and the order has three.
    isaac.ros.until(lambda: isaac.where("/World/Stocks/in_rack/part_4")[2] < 0)
    assert isaac.where("/World/Stocks/in_rack/part_3")[2] > 0
    assert math.isfinite(sum(isaac.where("/World/Workers/worker_2")))
    assert isaac.ros.node.counter("isaac_bridge", "poses_refused") == 0


def test_a_worker_in_a_robots_way_stops_it_and_steps_aside_once_its_route_is_known(isaac):
    (x, y, _), send = isaac.where(ROBOT), isaac.ros.node.sender(topics.TRAFFIC)
    isaac.track_worker(x + 2, y)
    isaac.user(f"drive {ROBOT} 4")
    isaac.ros.until(lambda: isaac.where(ROBOT)[0] > x + 0.9)
    isaac.track_worker(x + 2, y)
    assert isaac.where(ROBOT)[0] < x + 1.5

    def arrived():
        send(Traffic(routes=[RobotRoute("robot_1", "task", [x, x + 4], [y, y], 2)]))
        isaac.report_worker(x + 2, y)
        return isaac.where(ROBOT)[0] > x + 3.9

    isaac.ros.until(arrived)
    assert 0.5 < abs(isaac.where(WORKER)[1] - y) < 1.5


def test_neither_a_pause_nor_an_unreadable_pose_restarts_the_order(isaac):
    resets = isaac.resets
    isaac.user("pause")
    isaac.user(f"garble {ROBOT}")
    isaac.ros.until(lambda: isaac.alert("paused"))
    assert not isaac.ros.node.wait(lambda: isaac.status != "running", 1)
    isaac.user("play")
    isaac.run_on(6)
    assert isaac.resets == resets


def test_a_reset_that_sends_the_clock_back_restarts_the_order(isaac):
    isaac.run_on()
    ticks, resets = isaac.ticks, isaac.resets
    isaac.user("reset")
    isaac.ros.until(lambda: isaac.ticks < ticks)
    isaac.expect_restart(resets + 1)


def test_a_stop_holds_the_order_and_play_restarts_it(isaac):
    resets = isaac.resets
    isaac.user("stop")
    isaac.ros.until(lambda: isaac.status == "paused" and isaac.alert("stopped"))
    isaac.user("play")
    isaac.expect_restart(resets + 1)


def test_a_simulator_that_hangs_holds_the_order_which_then_goes_on(isaac):
    """Field report 18."""
    process, resets = isaac.ros.processes.running["isaac"], isaac.resets
    process.send_signal(signal.SIGSTOP)
    try:
        isaac.ros.until(lambda: isaac.status == "paused" and isaac.alert("lost"))
    finally:
        process.send_signal(signal.SIGCONT)
    isaac.run_on()
    assert isaac.resets == resets


def test_a_simulator_that_dies_is_taken_up_again_when_it_returns(isaac):
    """Field report 18."""
    resets = isaac.resets
    isaac.ros.processes.kill("isaac")
    isaac.ros.until(lambda: isaac.status == "paused" and isaac.alert("lost"))
    isaac.ros.processes.restart("isaac")
    isaac.ros.until(lambda: isaac.alert("stopped"))
    isaac.user("play")
    isaac.expect_restart(resets + 1)
    isaac.ros.until(lambda: isaac.where("/World/Stocks/in_rack/part_4")[2] < 0)


def test_a_missing_prim_is_named_and_the_others_still_move(isaac):
    isaac.user("delete /World/Robots/robot_2")
    alert = isaac.ros.until(lambda: isaac.alert("prims"))
    assert "/World/Robots/robot_2/chassis_link (missing)" in alert.message
    isaac.track_worker(8.0, 3.0)


def test_version_5_0_has_other_names_and_its_reset_leaves_the_clock_rising(ros):
    isaac = Simulation(ros, "5.0")
    start = isaac.where(ROBOT)[0]
    isaac.user(f"drive {ROBOT} 6")
    isaac.begin_order()
    ros.until(lambda: isaac.where(ROBOT)[0] > start + 5.9)
    assert isaac.resets == 0
    isaac.user("reset")
    isaac.expect_restart(1)


def test_another_version_of_the_interfaces_is_explained(ros):
    """Field report 17."""
    isaac = Simulation(ros, "5.1", other_interfaces=True)
    alert = ros.until(lambda: isaac.alert("version"))
    assert "/set_entity_state" in alert.message
    assert "simulation_interfaces" in alert.advice

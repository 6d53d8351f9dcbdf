"""Starts a stand-in for Isaac Sim's Python with the launch's own actions."""

import pytest

pytest.importorskip("launch_ros", reason="launch comes with a system ROS, not from PyPI")

from launch import LaunchDescription, LaunchService
from launch.actions import SetEnvironmentVariable, TimerAction

from taktline.bundled import data_path
from taktline.devices.simulators.setting import Setting
from taktline_ros.bringup import isaac
from tests.devices.simulators.isaac_stand_ins import REPORTING_PYTHON, install, read_report, write


@pytest.mark.parametrize("status", [0, 1])
def test_it_plays_the_stage_with_our_peers_and_the_launch_ends_as_it_does(tmp_path, status):
    report = install(tmp_path)
    write(report.with_name("python3"), f"{REPORTING_PYTHON}exit {status}\n")
    setting = Setting(str(tmp_path), "duct_line", [], False, "map.yaml")
    actions = [
        SetEnvironmentVariable("ROS_STATIC_PEERS", "127.0.0.1"),
        TimerAction(period=3600.0, actions=[]),  # as the stack would, it keeps the launch running
        *isaac.start(setting, {"isaac_sim": str(tmp_path), "headless": "true"}),
    ]
    service = LaunchService()
    service.include_launch_description(LaunchDescription(actions))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_STATIC_PEERS", "")  # so that the launch's change is undone
        assert service.run() == status
    seen = read_report(report)
    script = data_path("launch", "inside_isaac_sim.py")
    assert seen["arguments"] == f"{script} {tmp_path}/stage.usda --headless"
    assert seen["ROS_STATIC_PEERS"] == "127.0.0.1"

import os
import subprocess

import pytest

from taktline.devices.simulators.isaac_install import isaac_python
from taktline.errors import InputError
from tests.devices.simulators.isaac_stand_ins import install, read_report

SOURCED_ROS = {
    "PATH": os.defpath,
    "PYTHONPATH": "/opt/ros/kilted/lib/python3.12/site-packages",
    "LD_LIBRARY_PATH": "/opt/ros/kilted/lib",
    "AMENT_PREFIX_PATH": "/opt/ros/kilted",
    "ROS_DISTRO": "kilted",
    "ROS_DOMAIN_ID": "63",
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "DISPLAY": ":1",
}


@pytest.mark.parametrize("by_pip", [False, True])
@pytest.mark.parametrize("extension", ["bridge", "core"])  # of 5.1 and of 6.0
def test_its_python_gets_its_own_ros_on_our_domain_and_is_the_process_that_we_signal(
    tmp_path, extension, by_pip
):
    report = install(tmp_path, extension, by_pip=by_pip)
    program, environment = isaac_python(str(tmp_path), SOURCED_ROS)
    with subprocess.Popen([program], env=environment) as process:
        assert process.wait() == 0
    seen = read_report(report)
    assert seen["pid"] == str(process.pid)
    assert not any("kilted" in value for value in seen.values())
    assert seen["LD_LIBRARY_PATH"].endswith(f"/exts/isaacsim.ros2.{extension}/jazzy/lib")
    assert seen["ROS_DISTRO"] == "jazzy"
    for name in ("ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE", "DISPLAY"):
        assert seen[name] == SOURCED_ROS[name]


def test_it_uses_our_ros_release_if_it_brings_that_but_never_humble(tmp_path):
    install(tmp_path, "core", ("humble", "jazzy", "lyrical"))
    for ours, its in ("lyrical", "lyrical"), ("humble", "jazzy"):
        assert isaac_python(str(tmp_path), {"ROS_DISTRO": ours}).environment["ROS_DISTRO"] == its


def test_it_is_found_by_its_variable_then_by_its_command_and_then_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    install(tmp_path / "isaacsim")
    install(tmp_path / "other")
    install(tmp_path / "venv", by_pip=True)
    outer = {"PATH": os.defpath}
    assert isaac_python("", outer).program == tmp_path / "isaacsim/python.sh"
    outer["PATH"] = str(tmp_path / "venv/bin")
    assert isaac_python("", outer).program == tmp_path / "venv/bin/python"
    outer["ISAACSIM_PATH"] = "~/other"
    assert isaac_python("", outer).program == tmp_path / "other/python.sh"


def test_what_cannot_work_is_refused_with_its_fix(tmp_path):
    with pytest.raises(InputError, match=f"is not in {tmp_path}. Give isaac_sim:=FOLDER"):
        isaac_python(str(tmp_path), {})
    install(tmp_path, distros=["humble"])
    with pytest.raises(InputError, match=r"Install 5\.1 or later"):
        isaac_python(str(tmp_path), {})
    install(tmp_path)
    with pytest.raises(InputError, match="has no rmw_zenoh_cpp"):
        isaac_python(str(tmp_path), {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"})

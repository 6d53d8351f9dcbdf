"""`taktline doctor` as a process, on robots that are wired as their makers wire them."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from taktline_ros.common import topics

HITCH_ADAPTER = Path(__file__).resolve().parents[2] / "examples" / "hitch_adapter.py"
PLAIN = "version: 1\nextends: kitting_cell\n"
WIRED = """
areas:
  charger: {at: [2.5, 1.8, 3.14], dock: home}
ros:
  robot: {tf_topic: /tf, base_frame: "{namespace}/base_link"}
  robot_1: {namespace: a200_0001, battery_topic: platform/bms/state}
  robot_2: {namespace: carter1, battery_topic: chassis/battery_state}
"""


@pytest.fixture(scope="module")
def site(make_ros, tmp_path_factory):
    with make_ros(tmp_path_factory.mktemp("site")) as ros:
        (ros.folder / "plain.yaml").write_text(PLAIN)
        (ros.folder / "wired.yaml").write_text(PLAIN + WIRED)
        ros.start_stack(factory=str(ros.folder / "wired.yaml"))
        yield ros


def doctor(ros, *arguments):
    run = subprocess.run(
        [sys.executable, "-m", "taktline", "doctor", "--json", *arguments],
        env=os.environ | {"ROS_DOMAIN_ID": str(ros.domain)},
        cwd=ros.folder,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert run.returncode in (0, 1), run.stderr
    report = json.loads(run.stdout)
    assert report["ok"] == (run.returncode == 0)
    return report["ok"], {(own["subject"], own["check"]): own for own in report["findings"]}


def test_a_sound_site_passes_with_the_settings_of_its_bridge(site):
    names = set()
    with ThreadPoolExecutor() as pool:
        run = pool.submit(doctor, site, "--timeout", "60")
        while wait([run], 0.1).not_done:
            names |= {own.node_name for own in site.node.get_subscriptions_info_by_topic("/map")}
    assert names == {"_NODE_NAME_UNKNOWN_"}  # it sends no list of nodes, which would harm Humble
    ready, findings = run.result()
    assert ready, findings
    assert "/a200_0001/platform/bms/state reads" in findings["robot_1", "battery"]["message"]
    assert "/tf puts carter1/base_link at" in findings["robot_2", "frames"]["message"]


def test_robots_that_differ_work_and_charge_on_their_dock(site):
    def holds():
        return [hold for actor in site.state.agents for hold in actor.holds]

    def off_the_spot():
        return poses and poses[-1].x[poses[-1].agents.index("robot_1")] < 2

    poses, faults = [], site.node.create_client(SetParameters, "sim_floor/set_parameters")
    site.node.listen(topics.POSES, lambda own: "robot_1" in own.agents and poses.append(own))
    site.until(faults.service_is_ready)
    setting = Parameter("faults", value="robot_1:low_battery").to_parameter_msg()
    faults.call_async(SetParameters.Request(parameters=[setting]))
    site.until(lambda: holds() == ["battery"])
    site.node.manage("submit", products=1, key="one")
    site.until(off_the_spot)
    site.until(lambda: site.state.order.status == "finished" and not holds() and not off_the_spot())


def test_the_fixes_name_the_topics_and_frames_that_are_really_there(site):
    for robot in ("robot_1", "robot_2"):  # two nodes of one name, as the example starts them
        site.start(f"hitch_{robot}", [sys.executable, str(HITCH_ADAPTER)], robot=robot)
    site.until(lambda: site.node.get_node_names().count("hitch_adapter") == 2)
    ready, findings = doctor(site, "plain.yaml", "--namespaces", "a200_0001,robot_2")
    assert not ready
    assert "battery_topic: platform/bms/state" in findings["robot_1", "battery"]["fix"]
    assert "tf_topic: /tf, base_frame: a200_0001/base_link" in findings["robot_1", "frames"]["fix"]
    assert "namespace: /carter1" in findings["robot_2", "actions"]["fix"]
    for robot in ("robot_1", "robot_2"):
        assert f"its service /{robot}/hitch" in findings[robot, "hitch"]["message"]

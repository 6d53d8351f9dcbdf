"""The stack drives a vehicle of vda-5050-lib, through a mosquitto that wants a password."""

import json
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from taktline_ros.doctor.surveyor import Surveyor
from tests.outside_peers import or_skip
from tests.vehicles.peers import Body, Mosquitto, VirtualVehicles
from tests.vehicles.rig import FLOORS

PASSWORD = "s3cret-of-ann"


@pytest.fixture(scope="module")
def site(make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vehicles")
    if not shutil.which("mosquitto_passwd"):
        pytest.skip("mosquitto is missing: install the system's package of that name")
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", "ann", PASSWORD], check=True)
    with ExitStack() as cleanup:
        broker = or_skip(Mosquitto, folder, f"password_file {folder / 'users'}")
        cleanup.enter_context(closing(broker))
        address = broker.address.replace("//", f"//ann:{PASSWORD}@")
        body = Body(folder, "acme/1", (3.0, 2.0, 0.0))
        peer = or_skip(VirtualVehicles, "vda-5050-lib", address, [body], 10)
        cleanup.enter_context(closing(peer))
        ros = cleanup.enter_context(make_ros(folder))
        common = {"factory": str(FLOORS / "cart.yaml"), "robots": 1, "use_sim_time": False}
        ros.start("vda5050_bridge", **common, broker=address, vehicles="acme/1")
        ros.start_stack(without=("nav2_bridge", "sim_floor"), **common)
        ros.ready("vda5050_bridge")
        yield SimpleNamespace(ros=ros, body=body, peer=peer, address=address, broker=broker)


def test_an_order_finishes_and_the_password_is_nowhere(site):
    ros = site.ros
    ros.node.manage("submit", products=1, key="one")
    ros.until(lambda: ros.state.order.status == "finished" and not ros.state.commands)
    assert site.body.hitches == ["pick", "drop"] and site.body.pose[:2] == (23, 7)
    assert Surveyor(ros.node, 30).bridge_settings()["broker"] == site.broker.address
    written = [*ros.folder.glob("*.log"), *ros.folder.glob("journal*"), *ros.folder.glob("ros/*")]
    assert len(written) > 6
    assert [f for f in written if f.is_file() and PASSWORD.encode() in f.read_bytes()] == []


def test_no_nav2_bridge_runs_beside_it(site):
    processes = site.ros.processes
    site.ros.start("nav2_bridge")
    assert processes.running.pop("nav2_bridge").wait(120) == 2
    assert "one traffic controller" in processes.log("nav2_bridge")


def test_the_doctor_takes_the_vehicles_from_the_bridge(site, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(site.ros.domain))
    doctor = [sys.executable, "-m", "taktline", "doctor", "--json", "--timeout", "60"]
    ended = subprocess.run([*doctor, "--broker", site.address], capture_output=True, text=True)
    found = {(f["subject"], f["check"]): f["message"] for f in json.loads(ended.stdout)["findings"]}
    assert found["robot_1", "vehicle"] == "acme/1 speaks 2.0.0, in automatic mode."
    assert ended.returncode == 0 and PASSWORD not in ended.stdout + ended.stderr

import json
import os
import socket
import subprocess
import sys

import psutil
import pytest

from taktline.bundled import cache_path
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.sim.workers import Workers

EVALUATE = ("evaluate", "kitting_cell", "--planner", "random", "--episodes", 7, "--json")
CLUSTER = """
import sys, ray
context = ray.init("local", num_cpus=1, include_dashboard=False, object_store_memory=80_000_000,
                   _node_ip_address="127.0.0.1")
print(context.address_info["gcs_address"], flush=True)
sys.stdin.read()
ray.shutdown()
"""


@pytest.fixture
def ray_address(tmp_path):
    """A cluster on loopback, and the environment that keeps its clients there too."""
    pytest.importorskip("ray", reason="the ray extra is not installed")
    # Without this file Ray asks cloud metadata services where it runs, even with statistics off.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    environment = os.environ | {
        "HOME": str(tmp_path),
        "TAKTLINE_CACHE": str(cache_path()),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this keeps it to loopback
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], env=environment, **pipes) as cluster:
        address = cluster.stdout.readline().strip()
        assert address.startswith("127.0.0.1:")
        yield address, environment


def runs(taktline, *options):
    return json.loads(taktline(*EVALUATE, *options)[1])["runs"]


def test_processes_give_the_same_results_and_are_gone_afterwards(taktline):
    assert runs(taktline, "--workers", 2) == runs(taktline, "--workers", 1)
    assert not [c for c in psutil.Process().children() if "spawn_main" in " ".join(c.cmdline())]


def test_ray_gives_the_same_results(taktline, ray_address):
    address, environment = ray_address
    command = [sys.executable, "-m", "taktline", *map(str, EVALUATE), "--ray", address]
    output = subprocess.run(command, env=environment, capture_output=True, timeout=300)
    assert output.returncode == 0, output.stderr
    assert json.loads(output.stdout)["runs"] == runs(taktline, "--workers", 1)


def test_a_workers_bad_input_and_its_death_are_both_explained():
    with pytest.raises(InputError, match="neither a file nor a bundled factory"):
        list(Workers(2).map(load_factory, ["no_such", "no_such"]))
    with pytest.raises(InputError, match="fewer --workers"):
        list(Workers(2).map(os._exit, [1, 1]))


def test_a_wrong_ray_address_is_refused_at_once():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="nothing answers"):
            list(Workers(ray=f"127.0.0.1:{closed.getsockname()[1]}").map(abs, [1]))
    with pytest.raises(InputError, match="give HOST:PORT"):
        list(Workers(ray="127.0.0.1").map(abs, [1]))

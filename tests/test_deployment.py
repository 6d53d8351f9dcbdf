"""The compose file, and installations that lack a package or see an outdated one."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from tests.outside_peers import or_skip
from tests.vehicles.peers import Mosquitto

ROOT = Path(__file__).resolve().parents[1]


def launched(folder, **variables):
    """The command that the compose file and the entry point make of these variables."""
    command = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["x-stack"]["command"]
    command = re.sub(r"\$\{(\w+):-(\w*)}", lambda name: variables.get(name[1], name[2]), command)
    (folder / "install").mkdir()
    (folder / "install" / "setup.bash").touch()
    entry = shutil.copytree(ROOT / "docker", folder / "docker") / "entrypoint.sh"
    words = [entry, "printf", r"%s\n", *shlex.split(command)]
    return subprocess.check_output(words, text=True).splitlines()


def test_compose_passes_no_argument_that_is_not_set(tmp_path):
    assert launched(tmp_path) == ["ros2", "launch", "taktline_bringup", "sim.launch.py"]


def test_compose_passes_each_argument_that_is_set(tmp_path):
    given = {
        "factory": "/site/my line.yaml",
        "planner": "ebq",
        "policy": "/site/line.safetensors",
        "namespaces": "carter1,carter2",
        "peers": "10.0.0.21,10.0.0.22",
        "broker": "mqtts://broker:8883",
        "vehicles": "acme/1,nav2",
        "params_file": "/site/nodes.yaml",
    }
    variables = {name.upper(): value for name, value in given.items()}
    words = launched(tmp_path, FLOOR="nav2", ARGS="robots:=2 seed:=1", **variables)
    arguments = [f"{name}:={value}" for name, value in given.items()]
    assert words[3:] == ["nav2.launch.py", *arguments, "robots:=2", "seed:=1"]


def test_compose_takes_no_discovery_range_from_a_sourced_ros():
    stack = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["x-stack"]
    assert stack["environment"]["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert stack["environment"]["TAKTLINE_DISCOVERY_RANGE"].endswith(":-LOCALHOST}")


def test_a_container_that_was_refused_as_a_second_stack_launches_no_more(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (tmp_path / "taktline-refused").touch()
    assert launched(tmp_path)  # other commands still run in it
    entry = tmp_path / "docker" / "entrypoint.sh"
    ended = subprocess.run([entry, "ros2", "launch"], capture_output=True, text=True)
    assert ended.returncode == 1 and "docker compose down" in ended.stderr


def test_the_compose_files_broker_listens_on_loopback_alone(tmp_path):
    text = (ROOT / "docker" / "mosquitto.conf").read_text()
    assert re.findall(r"^listener.*", text, re.MULTILINE) == ["listener 1883 127.0.0.1"]
    with closing(or_skip(Mosquitto, tmp_path, text)) as broker:
        assert broker.process.poll() is None


def test_numba_is_imported_only_where_outdated_packages_are_hidden():
    """.ci/check-wheel runs with the real ones."""
    bare = re.compile(r"^(import|from) numba", re.MULTILINE)
    assert [path for path in (ROOT / "src").rglob("*.py") if bare.search(path.read_text())] == []


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("simulate kitting_cell --planner ebq --no-guard --products 1", 0, ""),
        ("train kitting_cell --out run", 2, "Run `make setup`"),
    ],
)
def test_without_the_libraries_for_training_only_training_is_refused(
    arguments, status, words, tmp_path
):
    code = (
        "import sys; sys.modules.update(torch=None, tensorboard=None, gymnasium=None);"
        "from taktline.cli.main import main; main()"
    )
    command = [sys.executable, "-c", code, *arguments.split()]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == status and words in ended.stderr

"""The interface declarations, and the dependencies that colcon is told of."""

import ast
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]

# Of Jazzy's and Kilted's packages. simulation_interfaces is alike from 1.4.0 to 1.6.1.
UPSTREAM_HASHES = {
    "nav2_msgs/action/NavigateToPose": (
        "a56dba8a3234a1215e610180dc703ae25bbf406dded8b54887891c9732857eab"
    ),
    "nav2_msgs/action/FollowPath": (
        "9d95513552fb578cfb933d7e0160273911269cbdf4b348f1acb87d8a903b13cf"
    ),
    "nav2_msgs/action/DockRobot": (
        "d4398769495d327a0cba210e3cf1055ac742ec8a3eccc683f88b1c730b1d6405"
    ),
    "nav2_msgs/action/UndockRobot": (
        "fe446bf5f84bbdc08b5a1123365e3c9b1e522e50a412d64c36995f808df915a2"
    ),
    "nav2_msgs/msg/CostmapFilterInfo": (
        "61ce391bf7690f76a331c01c9d5ce8ca71e6c99273b9fb75e48380f05c6dfdc8"
    ),
    "tf2_msgs/msg/TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
    "simulation_interfaces/srv/GetEntityState": (
        "749c91f2a2353d98367b64f2995a0f5842ce92a08ec1ffb3e185540a91557fb5"
    ),
    "simulation_interfaces/srv/GetSimulationState": (
        "3362dcebee4b1afebbf9c4beee5c79c1455385aded62092a892d61fde8644f30"
    ),
    "simulation_interfaces/srv/SetEntityState": (
        "ca210e7d2b66629ae133c8e1edf5246e618106d75c78ed0556c0e7a33c59ee5e"
    ),
}

# Other people's nodes use these fields and constants.
RELEASED = (ROOT / "tests" / "data" / "released_interfaces.txt").read_text().splitlines()


def built_hash(name):
    share = Path(sys.prefix, "share")
    if not (share / "ament_cmake").is_dir():
        pytest.skip("the hashes are read from a build for the ROS wheels")
    listed = json.loads((share / f"{name}.json").read_text())["type_hashes"]
    hashes = {entry["type_name"]: entry["hash_string"] for entry in listed}
    return hashes[name].removeprefix("RIHS01_")


@pytest.mark.parametrize("name", UPSTREAM_HASHES)
def test_a_declared_type_has_upstreams_hash(name):
    assert built_hash(name) == UPSTREAM_HASHES[name]


@pytest.mark.parametrize(("name", "fields"), [line.split(": ") for line in RELEASED])
def test_a_released_type_only_gains_fields(name, fields):
    source = ROOT / "src" / "taktline_msgs" / f"{name}.{name.partition('/')[0]}"
    now = (" ".join(line.partition("#")[0].split()) for line in source.read_text().splitlines())
    assert all(field in now for field in fields.split(", "))  # and in their order


def test_package_xml_names_each_ros_package_that_the_nodes_import():
    imported = set()
    for path in (ROOT / "src" / "taktline_ros").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    endings, beginnings = ("_msgs", "_srvs", "_interfaces"), ("rcl", "launch", "ament", "tf2")
    ros = {name for name in imported if name.endswith(endings) or name.startswith(beginnings)}
    manifest = ElementTree.parse(ROOT / "src" / "taktline_bringup" / "package.xml")
    assert {entry.text for entry in manifest.iter("exec_depend")} >= ros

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

# Other people's nodes are built against these. New data goes in a new type.
RELEASED_HASHES = {
    "action/RunOrder": "a84ab8dc0bbc4f6fa32175698b11246b2b248ecfd4567ce5f22245d28803a64e",
    "msg/Actor": "b0b5ea05f98a4a8cc85da3a625cbca8126274436281828da237d8ff9d40ccda3",
    "msg/AgentPoses": "7fb73d035befd58ba53212b295452c5dff45eeb1e6be9a9dc42f4950d1ddc905",
    "msg/Assignment": "0d1465e06d404733473c398c32f7a9720bb9f359b79dc1bc8a76b5d4f0a01029",
    "msg/Command": "14c1131d56ad92c2c130fdf0d65cb50f084beec7399685863857d54da983e07a",
    "msg/FactoryState": "bf9177f32720e613cd97d95124f25e0db14f5c725e6809c4ffbd0cbd169d678b",
    "msg/FloorEvent": "e0490aef4df13bdb5126e95496739cb068b87cd8bef575eb848a6bb21b949837",
    "msg/Order": "43755e8dda9874cae12f0a264c280c59aa163d0d8aed5eb5b1c3cc85d5e14453",
    "msg/Plan": "7133a61b8d7aea48382d6d47bddfbef6321421065e32316d08422c416c302ddf",
    "msg/Span": "494cbdc2df061daccbe996f3a28acc8cae4be4b7cacbb4daa45e70d265bbc19f",
    "msg/TaskDecision": "2b45415b270c22ffbee155ee0af650dd04feb2fe6761727a5b9be6ffb8ee4055",
    "srv/ManageOrder": "3daae732b924ac29c268a869df76fa8a7fdab0eb8d26d4dc9253cc97a439c886",
}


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


@pytest.mark.parametrize("name", RELEASED_HASHES)
def test_a_released_type_keeps_its_hash(name):
    assert built_hash(f"taktline_msgs/{name}") == RELEASED_HASHES[name]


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

"""The shipped view against the running node, with a subscriber that starts late in rviz's place."""

import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from taktline.bundled import data_path
from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.crowding import Box
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Actor, AgentPoses, FactoryState, RobotRoute, Traffic
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.motion.maps.occupancy import load_map
from taktline.routing.factory_routes import factory_routes
from taktline_ros.common import topics
from taktline_ros.common.convert import to_stamp
from taktline_ros.viewers.rviz_scene import RvizScene
from tests.zoned_cell import write_zoned_cell

VIEW = yaml.safe_load(data_path("config", "taktline.rviz").read_text())["Visualization Manager"]
TYPES = {"rviz_default_plugins/Map": OccupancyGrid, "rviz_default_plugins/MarkerArray": MarkerArray}
STATE = FactoryState(
    factory="kitting_cell",
    agents=[
        Actor("worker_1", "worker", "human", "busy", "rack", "make_kit", "", "move", "sealer"),
        Actor("worker_2", "worker", "human", "out", "bench", holds=["break"]),
        Actor("robot_1", "robot", "robot", "free", "dock"),
        Actor("robot_2", "robot", "robot", "busy", "rack", "ship", "", "move", "dock"),
    ],
    machines=[Actor("sealer", "", "machine", "busy", job="seal", doing="machine")],
    stock_names=["kits"],
    stock_counts=[3],
)


def subscriptions(display):
    """The topic, type and QoS of each subscription that rviz makes for a display."""
    if display["Class"] == "rviz_default_plugins/TF":  # fixed by tf2_ros's listener
        lasting = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        return [("/tf", TFMessage, QoSProfile(depth=100)), ("/tf_static", TFMessage, lasting)]
    topic = display["Topic"]
    qos = QoSProfile(
        depth=topic["Depth"],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
    )
    return [(f"/{topic['Value']}", TYPES[display["Class"]], qos)]


WANTED = [wanted for display in VIEW["Displays"] for wanted in subscriptions(display)]


def receive(ros, seen, wanted=WANTED):
    for topic, kind, qos in wanted:
        ros.node.create_subscription(kind, topic, lambda m, t=topic: seen.update({t: m}), qos)
    ros.until(lambda: len(seen) == len(wanted))
    return seen


@pytest.fixture(scope="module")
def ros(make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rviz")
    factory_routes(load_factory(factory := write_zoned_cell(folder)))
    with make_ros(folder) as ros:
        ros.node.sender(topics.STATE)(STATE)
        ros.start("rviz_markers", factory=factory, use_sim_time=True)
        ros.ready("rviz_markers")
        ros.seen = receive(ros, {})
        ros.until(lambda: all(getattr(message, "markers", 1) for message in ros.seen.values()))
        yield ros


def drawn(ros, name, space):
    """The points of each marker of a namespace that rviz now shows."""
    markers = ros.seen[f"/taktline/rviz/{name}"].markers
    shown = (marker for marker in markers if marker.ns == space and marker.action == Marker.ADD)
    return [[(point.x, point.y) for point in marker.points] for marker in shown]


def labels(ros, name):
    return [marker.text for marker in ros.seen[f"/taktline/rviz/{name}"].markers if marker.text]


@pytest.mark.parametrize(("topic", "kind", "qos"), WANTED, ids=[w[0] for w in WANTED])
def test_each_display_names_a_topic_published_with_its_type_and_qos(ros, topic, kind, qos):
    (publisher,) = ros.until(lambda: ros.node.get_publishers_info_by_topic(topic))
    assert publisher.topic_type == f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
    assert publisher.qos_profile.reliability == qos.reliability
    assert publisher.qos_profile.durability == qos.durability


def test_a_second_rviz_that_starts_later_still_gets_everything(ros):
    seen, grid = receive(ros, {}), load_map(load_factory("kitting_cell").map_path)
    shown = seen["/taktline/rviz/map"]
    assert np.array_equal(np.reshape(shown.data, (shown.info.height, -1)), grid.cells)
    assert [marker.ns for marker in seen["/taktline/rviz/routes"].markers] == ["worker", "robot"]
    assert len(seen["/tf_static"].transforms) == 6


def test_everything_comes_back_after_the_clock_steps_back(ros):
    """rviz then empties its displays and its frames, and does not subscribe anew."""
    clock = ros.node.create_publisher(Clock, "/clock", 1)

    def shows_everything_at(seconds):
        clock.publish(Clock(clock=to_stamp(seconds * 10**9)))
        whole = len(ros.seen) == len(WANTED)
        return whole and ros.seen["/tf"].transforms[0].header.stamp.sec == seconds

    ros.until(lambda: shows_everything_at(100))
    ros.seen.clear()
    ros.until(lambda: shows_everything_at(1), seconds=30)


def test_the_view_shows_the_zones(ros):
    assert labels(ros, "zones") == ["25%", "50%", "No robots"]
    assert drawn(ros, "zones", "directions") == [[(4, 3), (9, 3)]]
    assert {(12.5, 1), (15.5, 3)} <= set(*drawn(ros, "zones", "keep_out"))


def test_the_view_shows_who_waits_for_whom_until_the_bridge_falls_silent(ros):
    why = "Waits for robot_1, which goes through the door first"
    route = RobotRoute("robot_2", "task", [3, 6, 6, 18], [8, 8, 4, 2], 2, "robot_1", why)
    send = ros.node.sender(topics.TRAFFIC)
    timer = ros.node.create_timer(0.1, lambda: send(Traffic(routes=[route])))
    ros.until(lambda: labels(ros, "waits") and drawn(ros, "paths", "unreleased"))
    timer.cancel()
    assert [text.replace("\n", " ") for text in labels(ros, "waits")] == [why]
    assert drawn(ros, "waits", "waits") == [[(3.2, 8), (18, 2)]]
    assert drawn(ros, "paths", "paths")[1:] == [[(3.2, 8), (6, 8)]]
    assert drawn(ros, "paths", "unreleased") == [[(6, 8), (6, 4), (18, 2)]]
    check_that_rviz_accepts(ros.seen.values())

    ros.until(lambda: not labels(ros, "waits") and not drawn(ros, "paths", "unreleased"))
    assert {marker.action for marker in ros.seen["/taktline/rviz/waits"].markers} == {Marker.DELETE}


def check_that_rviz_accepts(messages):
    for array in (message for message in messages if isinstance(message, MarkerArray)):
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in (marker for marker in array.markers if marker.action == Marker.ADD):
            assert marker.header.frame_id == VIEW["Global Options"]["Fixed Frame"]
            assert marker.color.a > 0 and max(marker.scale.x, marker.scale.z) > 0
            assert marker.type != Marker.LINE_LIST or len(marker.points) % 2 == 0
            assert marker.type != Marker.ARROW or len(marker.points) == 2
            assert " " not in marker.text or 0 < marker.scale.x < marker.scale.z


def test_the_view_shows_tasks_stocks_paths_and_live_poses(ros):
    ros.until(lambda: "bench\nkits=3" in labels(ros, "areas"))
    assert labels(ros, "agents") == [
        "worker_1\nmake_kit",
        "worker_2\nOUT:break",
        "robot_1\nfree",
        "robot_2\nship",
    ]
    assert labels(ros, "machines") == ["sealer\nseal"]
    path, *idle = ros.seen["/taktline/rviz/paths"].markers
    assert [(p.x, p.y) for p in (path.points[0], path.points[-1])] == [(2, 8), (16, 8.8)]
    assert {marker.action for marker in idle} == {Marker.DELETE}

    send = ros.node.sender(topics.POSES)
    timer = ros.node.create_timer(0.1, lambda: send(AgentPoses(["robot_1"], [7.0], [3.0], [0.0])))
    ros.until(lambda: [t.transform.translation.x for t in ros.seen["/tf"].transforms][2] == 7)
    timer.cancel()
    assert ros.seen["/tf"].transforms[2].child_frame_id == "taktline/agents/robot_1"
    maps = Path(f"/proc/{ros.processes.running['rviz_markers'].pid}/maps").read_text()
    assert not re.search("numba|llvmlite|torch", maps)


def test_in_a_crowded_area_no_body_or_label_hides_another():
    kinds = {"worker": "human", "robot": "robot", "cart": "carrier"}
    agents = [Actor(f"{t}_{n}", t, k, "free", "bench") for t, k in kinds.items() for n in range(5)]
    layout, state = FloorLayout(load_factory("kitting_cell")), replace(STATE, agents=agents)
    scene = RvizScene(layout, AgentPlaces(layout, []), "map")
    scene.arrange(state)
    arrays = [draw(state) for draw in (scene.agents, scene.machines, scene.areas)]
    check_that_rviz_accepts(arrays)
    boxes = []
    for marker in (m for array in arrays for m in array.markers if m.action == Marker.ADD):
        at, lines = marker.pose.position, marker.text.splitlines()
        if lines:
            size = 0.5 * marker.scale.z * max(map(len, lines)), marker.scale.z * len(lines)
            boxes.append(Box(at.x, at.y, *size))
        elif marker.ns in ("agents", "machines"):
            boxes.append(Box(at.x, at.y, marker.scale.x, marker.scale.y))
    assert len(boxes) == 2 * (15 + 1) + 6
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("areas", [{}, {"mill": {"at": [1, 2]}}])
def test_a_plants_machine_stands_in_its_area_if_it_has_one(areas):
    products = {"pump": {"route": [{"step": "mill", "on": "mill", "time": 5}]}}
    data = {"version": 2, "areas": areas, "machines": {"mill": {}}, "products": products}
    layout = FloorLayout(factory_from_data(data))
    scene = RvizScene(layout, AgentPlaces(layout, []), "map")
    scene.arrange(state := FactoryState(machines=[Actor("mill", "", "machine", "free")]))
    arrays = [draw(state) for draw in (scene.machines, scene.agents, scene.areas)]
    check_that_rviz_accepts(arrays)
    assert [m.pose.position.y for m in arrays[0].markers if m.ns == "machines"] == [2] * len(areas)
    assert (scene.map(), scene.routes()) == (None, None)

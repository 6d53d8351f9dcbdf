"""What the view shows and where, drawn in process."""

import ast
import json
import math
import random
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml

from taktline.bundled import data_path
from taktline.control import records
from taktline.control.displays import words
from taktline.control.displays.crowding import Box
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.floor_news import FloorNews
from taktline.control.displays.robot_paths import PathAhead
from taktline.control.displays.words import traffic_words
from taktline.control.records import Actor, Command, CommandPart, FactoryState, OrderBoard, Part
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.motion.doorway import doorways_of
from taktline.motion.polygon import clearance
from taktline.orders import Order
from taktline_ros.viewers import rviz_margin, rviz_sketch
from taktline_ros.viewers.rviz_agents import draw_agents
from taktline_ros.viewers.rviz_config import LIVE, view_config
from taktline_ros.viewers.rviz_scene import STOPPED_SECONDS, Scene
from taktline_ros.viewers.rviz_shapes import Layer
from taktline_ros.viewers.rviz_stations import draw_stations
from taktline_ros.viewers.rviz_text import plain
from taktline_ros.viewers.rviz_traffic import draw_closures, draw_routes, inside
from taktline_ros.viewers.rviz_viewport import HEIGHT, WIDTH, Viewport
from tests.devices.vda5050.test_lif import write_lif

STATIC = Path(words.__file__).parents[2] / "web" / "static"
MONDAY_NOON = 1_803_902_400 * 10**9
SAY = "Take 2 x shaft to assembly"
BENT = ((30, 8), (36, 8), (36, 9), (31, 9), (31, 14), (30, 14))


def job_shop(machines):
    route = [{"step": f"s{n}", "on": f"m{n}", "time": 5} for n in range(machines)]
    data = {"version": 2, "machines": {f"m{n}": {} for n in range(machines)}}
    kinds = {"worker": {"kind": "human", "count": 1}}
    return factory_from_data(data | {"agents": kinds, "products": {"pump": {"route": route}}})


class Watched:
    def __init__(self, factory, agents=(), **state):
        self.now, layout = 0.0, FloorLayout(factory)
        self.news = FloorNews(layout, [a.name for a in agents], clock=lambda: self.now)
        self.view, self.batteries, self.scene = Viewport(layout), {}, None
        state.setdefault("machines", [Actor(m, "", "machine", "free") for m in factory.machines])
        self.news.see_state(FactoryState(factory=factory.name, agents=agents, **state))

    def draw(self):
        self.scene = scene = Scene(self.news, self.view, self.batteries, self.scene)
        for paint in (draw_stations, draw_agents, draw_routes, rviz_margin.draw_margin):
            paint(scene)
        draw_closures(scene, doorways_of(scene.factory))
        scene.place_labels()
        return {each.label.title: each.label for each in scene.labels.placed}

    def texts(self, layer):
        return [text.words for text in self.scene.sketch(layer).texts]


def box(rect):
    return Box(*rect.middle, rect.width, rect.height)


def holds(outer, inner):
    return bool((clearance(outer.ring, np.array(inner.ring)) < 1e-9).all())


def crowd(factory, each):
    rng, areas = random.Random(1), list(factory.areas) or [""]
    kinds = {it.kind: name for name, it in factory.agents.items() if it.mobile}
    return [
        Actor(f"{name}_{n}", name, kind, "busy", rng.choice(areas), doing="work", say=SAY)
        for kind, name in kinds.items()
        for n in range(each)
    ]


@pytest.mark.parametrize(
    ("name", "each"),
    [("gearbox_plant", 20), ("duct_line", 3), ("kitting_cell", 10), (25, 4)],
)
def test_the_whole_floor_is_in_view_and_no_label_hides_a_label_or_a_body(name, each):
    factory = load_factory(name) if isinstance(name, str) else job_shop(name)
    floor = Watched(factory, agents := crowd(factory, each))
    labels, view, scene = floor.draw(), floor.view, floor.scene
    camera = yaml.safe_load(view_config(view))["Visualization Manager"]["Views"]["Current"]
    across, down = WIDTH / camera["Scale"], HEIGHT / camera["Scale"]
    window = rviz_sketch.Rect(camera["X"] - across / 2, camera["Y"] + down / 2, across, down)
    assert holds(window, view.floor) and holds(window, view.card) and holds(window, view.legend)
    if grid := scene.news.floor_layout.map:
        left, right, bottom, top = grid.extent
        assert holds(view.floor, rviz_sketch.Rect(left, top, right - left, top - bottom))

    names = [*factory.machines, *(agent.name for agent in agents)]
    assert set(scene.bodies) == set(names) and set(map(words.title, names)) <= set(labels)
    bodies = [Box(b.x, b.y, 2 * b.radius, 2 * b.radius) for b in scene.bodies.values()]
    plates = [box(placed.plate) for placed in scene.labels.placed]
    assert not any(one.overlaps(other) for one, other in combinations(plates + bodies, 2))
    owners = {words.title(name): body for name, body in scene.bodies.items()}
    for label, plate, (start, end) in scene.labels.placed:
        assert holds(view.floor, plate)
        assert clearance(plate.ring, np.array([end])) == pytest.approx(0, abs=1e-9)
        assert not label.framed or start == owners[label.title][:2]
    before = scene.labels.placed
    assert floor.draw() and floor.scene.labels.placed == before


def test_a_tall_map_far_from_the_origin_is_fitted_without_its_unknown_rim(tmp_path):
    import cv2

    cv2.imwrite(
        str(tmp_path / "m.png"), np.pad(np.full((200, 40), 255, "u1"), 50, constant_values=205)
    )
    grid = {"image": "m.png", "resolution": 0.5, "origin": [-500, 300, 0], "negate": 0}
    (tmp_path / "m.yaml").write_text(
        json.dumps(grid | {"occupied_thresh": 0.65, "free_thresh": 0.19})
    )
    route = [{"step": "cut", "on": "saw", "time": 5}]
    data = {"version": 2, "map": str(tmp_path / "m.yaml"), "areas": {"saw": {"at": [-465, 350]}}}
    data |= {"machines": {"saw": {}}, "products": {"pump": {"route": route}}}
    floor = Viewport(FloorLayout(factory_from_data(data))).floor
    assert (*floor.middle, floor.height) == pytest.approx((-465, 375, 100))


def test_the_lanes_of_a_lif_file_are_in_view_without_a_map(tmp_path):
    write_lif(tmp_path, {"saw": (0, 0), "bend": (90, 40)}, ["saw-bend"])
    data = {"version": 2, "areas": {"saw": {"at": [0, 0]}}, "machines": {"saw": {}}}
    data |= {"agents": {"robot": {"kind": "robot", "count": 1}}}
    data |= {"travel": {"robot": {"areas": ["saw"], "ticks": [[0]]}}}
    data |= {"vda5050": {"robot": {"lif": str(tmp_path / "lanes.json")}}}
    data |= {"products": {"pump": {"route": [{"step": "cut", "on": "saw", "time": 5}]}}}
    floor = Viewport(FloorLayout(factory_from_data(data))).floor
    assert holds(floor, rviz_sketch.Rect(0, 40, 90, 40))


@pytest.fixture
def plant():
    lot = CommandPart("G-1/1", 2, "G-1", "shaft", station="lathe", quantity=10, passed=4)
    setup = replace(lot, station="mill_1", doing="changeover")
    agents = [
        Actor("ada", "worker", "human", "busy", "mills", doing="work", say="Change mill 1 over"),
        Actor("ben", "worker", "human", "free", "mills"),
        Actor("cho", "worker", "human", "free", "dock"),
        Actor("robot_1", "robot", "robot", "busy", "turning", "carry", doing="move", say=SAY),
        Actor("robot_2", "robot", "robot", "out", "lay_by", holds=["errand"]),
    ]
    machines = [
        Actor("lathe", "", "machine", "busy", doing="machine", say="Turn: shaft"),
        Actor("mill_1", "", "machine", "busy", doing="work", say="Change mill 1 over"),
        Actor("mill_2", "", "machine", "free"),
        Actor("furnace", "", "machine", "out", holds=["fault"]),
        Actor("test_rig", "", "machine", "busy", doing="machine", started=10, due=50),
    ]
    commands = [
        Command("1", "machine", "lathe", started=10, due=30, parts=(lot,), pieces=2),
        Command("2", "work", "ada", started=0, due=80, parts=(setup,)),
        Command("3", "move", "robot_1", parts=(replace(lot, doing="carry"),)),
    ]
    zone = records.Closure("zone_1", *zip(*BENT, strict=True), until_ns=MONDAY_NOON + 7200 * 10**9)
    more = {"closures": [zone], "errands": [records.Errand("e", "robot_2", [20.0, 10.0])]}
    factory = load_factory("gearbox_plant")
    floor = Watched(factory, agents, machines=machines, commands=commands, tick=20, **more)
    hours = [records.Attendance("ben", False), records.Attendance("cho", False, -1, 600, True)]
    parts = [Part("p", 1, "G-0", "shaft", stage="queued", station="mill_2", quantity=3)]
    orders = [Order("Müller", {"shaft": 1}, due=5, id=1, status="running", progress=0.375)]
    board = OrderBoard(tick=20, began_at_ns=MONDAY_NOON, orders=orders, parts=parts)
    floor.news.see_board(replace(board, attendance=hours))
    floor.news.agent_places.see(records.AgentPoses(["robot_1"], [20.0], [8.0], [1.0]))
    floor.news.robot_paths.see(records.Traffic(routes=[records.RobotRoute("robot_1")]))
    floor.batteries["robot_1"] = 0.62
    return floor


def test_stations_show_their_state_queue_and_progress(plant):
    labels = plant.draw()
    assert labels["Lathe"].rows == ["Lathe: At work", "Turn: shaft"]
    assert labels["Lathe"].progress == (4 + 1) / 10
    assert (labels["Mill 1"].rows, labels["Mill 1"].progress) == (["Mill 1: Changeover"], 0.25)
    assert [row.strip() for row in labels["Mill 2"].rows] == ["Mill 2: Idle", "Queue: 3 x shaft"]
    assert labels["Furnace"].rows == ["Furnace: Out of service", "fault"]
    assert labels["Test rig"].progress == 0.25  # it does not report, so it has no command
    looks = [(prism.colour, prism.rim) for prism, *_ in plant.scene.sketch("machines").solids]
    assert len(set(looks)) == 4


def test_robots_show_their_size_heading_load_and_battery(plant):
    labels = plant.draw()
    assert (labels["Robot 1"].note, labels["Robot 1"].lines) == ("62%", (SAY,))
    assert (labels["Robot 2"].battery, labels["Robot 2"].lines) == (None, ("Sent to (20.0, 10.0)",))
    near = [s for s in plant.scene.sketch("agents").solids if math.dist(s[1:3], (20, 8)) < 1]
    (body, *pose), (nose, *_), (part, *_) = near
    assert pose == [20, 8, 1] and np.hypot(*np.transpose(body.outline)) == pytest.approx(0.35)
    assert max(x for x, _ in nose.outline) > 0.35 and part.colour == rviz_sketch.ORDER_COLOURS[1]
    plant.news.see_state(replace(plant.news.state, commands=[]))  # it puts the part down
    assert plant.draw() and part in [solid[0] for solid in plant.scene.sketch("agents").solids]


def test_only_people_who_are_present_are_on_the_floor(plant):
    labels = plant.draw()
    assert "ben" not in plant.scene.bodies and "Ben" not in labels
    assert labels["Cho"].lines == ("Break until 12:10",)
    assert "Off shift or away (1): Ben" in plant.texts("margin")


def test_the_margin_has_the_clock_the_orders_the_alerts_and_the_alarm(plant):
    plant.news.see_health("bridge", [records.Alert("a", "It is stuck.", "Free it.", error=True)])
    plant.news.see_state(replace(plant.news.state, stand_clear=True))
    assert plant.draw()["Zone 1"].note == "closed until 14:00"
    assert clearance(BENT, np.array([inside(BENT)])) < 0
    wanted = {"Mon 1 Mar 2027 12:00:20 UTC", "Muller", "37%", "15 s late", rviz_margin.STAND_CLEAR}
    assert wanted | {"Error: It is stuck. Free it."} <= set(plant.texts("margin"))


def test_a_robot_is_said_to_stand_clear_only_once_it_does():
    clear = PathAhead(purpose="stand_clear")
    assert traffic_words(clear) == "Stands clear"
    assert traffic_words(replace(clear, points=((0, 0), (1, 1)))).startswith("Driving clear")
    assert traffic_words(replace(clear, why="Is silent")) == "Is silent"


def test_a_silent_aggregator_greys_the_floor_and_a_dead_node_leaves_only_a_notice(plant):
    plant.now += STOPPED_SECONDS
    assert plant.draw()["Lathe"].rows == ["Lathe"]
    assert any(text.startswith("Stopped: the state aggregator") for text in plant.texts("margin"))
    drawn = {name: Layer("map", name).markers(plant.scene.sketch(name), 4) for name in LIVE}
    lasting = [m.text for markers in drawn.values() for m in markers if not m.lifetime.sec]
    assert lasting == ["Stopped", "No word from Taktline"]
    del drawn["margin"]
    colours = [c for markers in drawn.values() for m in markers for c in m.colors or [m.color]]
    assert colours and all(colour.r == colour.g == colour.b for colour in colours)


def test_what_has_gone_is_deleted_in_every_later_message():
    layer, sketch = Layer("map", "a"), rviz_sketch.Sketch(0.1)
    sketch.text((0, 0), "one")
    (shown,) = layer.markers(sketch)
    for _ in range(2):
        (gone,) = layer.markers(rviz_sketch.Sketch(0.1))
        assert (gone.id, gone.action) == (shown.id, gone.DELETE)


def test_a_bent_shape_with_a_hole_is_filled_exactly():
    hole = ((30.2, 10), (30.8, 10), (30.5, 12))
    a, b, c = np.reshape(list(rviz_sketch.triangles([BENT, hole])), (-1, 3, 2)).transpose(1, 2, 0)
    assert abs((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]).sum() / 2 == pytest.approx(10.4)


def test_text_is_what_rviz_has_letters_for():
    assert plain("2 \xd7 Geh\xe4use\n\u9f7f") == "2 x Gehause ?"


def test_the_colours_and_the_words_are_those_of_the_page():
    page = "".join(path.read_text() for path in STATIC.rglob("*.*s*") if path.is_file())
    colours = dict(re.findall(r"--([\w-]+): (#\w{6});", (STATIC / "shared/base.css").read_text()))
    ours = {name: getattr(rviz_sketch, name.upper().replace("-", "_"), "") for name in colours}
    assert sum(map(bool, ours.values())) >= 14
    assert all(ours[name] in ("", colour) for name, colour in colours.items())
    assert tuple(re.findall(r"--colour: (#\w+)", page)) == rviz_sketch.ORDER_COLOURS
    tree = ast.parse(Path(words.__file__).read_text())
    notes = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    texts = (str(n.value) for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in notes)
    phrases = [text.strip() for text in texts if re.match("[A-Z][a-z ]", text) and text != "None"]
    assert len(phrases) > 15 and [phrase for phrase in phrases if phrase not in page] == []


def test_the_shipped_view_is_the_one_that_is_written_for_any_factory():
    """Write it anew with `python -m taktline_ros.viewers.rviz_config > config/taktline.rviz`."""
    assert data_path("config", "taktline.rviz").read_text() == view_config()

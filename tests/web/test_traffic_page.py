"""The supervisor page in Chromium, with the real `web` node and traffic that the test publishes."""

import re
from itertools import combinations

import pytest

from taktline.control.records import Actor, AgentPoses, FactoryState, RobotRoute, Traffic
from taktline_ros.common import topics
from tests.zoned_cell import write_zoned_cell

sync_api = pytest.importorskip("playwright.sync_api")

WHY = "Waits for robot_2, which goes through the <b>door</b> first"
MOVING = {"job": "ship", "doing": "move", "heading_to": "dock", "say": "Drive to the dock"}
ROBOTS = [
    Actor("robot_1", "robot", "robot", "busy", "rack", **MOVING),
    Actor("robot_2", "robot", "robot", "free", "bench"),
]
POSES = AgentPoses(["robot_1", "robot_2"], [4.0, 11.0], [8.0, 5.0], [0.0, 0.0])
TRAFFIC = Traffic(
    routes=[
        RobotRoute("robot_1", "task", [4, 6, 8, 8, 18], [8, 8, 8, 4, 2], 2, "robot_2", WHY),
        RobotRoute("robot_2", "make_way", [11, 10], [5, 2], 2),
    ]
)


@pytest.fixture(scope="module")
def ros(browser, make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("traffic")
    with make_ros(folder) as ros:
        ros.start("web", factory=str(write_zoned_cell(folder)), port=0)
        ros.ready("web")
        ros.address = re.search(r"http://\S+", ros.processes.log("web"))[0]
        ros.senders = [ros.node.sender(t) for t in (topics.STATE, topics.POSES, topics.TRAFFIC)]
        yield ros


@pytest.fixture
def page(browser, ros):
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(ros.address)
    yield page
    page.close()
    assert faults == []


def publish_until(ros, condition, *traffic):
    def met():
        records = (FactoryState(factory="zoned_cell", agents=ROBOTS), POSES, *traffic)
        for send, record in zip(ros.senders, records, strict=False):
            send(record)
        ros.node.wait(lambda: False, 0.1)
        return condition()

    ros.until(met)


def metres(page, selector):
    """The length of each path, by the scale of the zone that is 3 m wide."""
    scale = page.locator("#floor .zone.keep_out").evaluate("zone => zone.getBBox().width / 3")
    lengths = page.locator(selector).evaluate_all("all => all.map(p => p.getTotalLength())")
    return [round(length / scale, 1) for length in lengths]


def test_the_page_shows_routes_and_waits_until_the_bridge_falls_silent(ros, page):
    def waits():
        return page.locator("#waits").inner_text()

    released, rest = "#floor .released", "#floor .unreleased"
    publish_until(ros, lambda: "door" in waits() and metres(page, released) == [2, 3.2], TRAFFIC)
    assert metres(page, rest) == [16.2, 0]
    assert "Robot 1: Waits for robot 2, which goes through the <b>door</b> first" in waits()
    assert "Making way for another robot" in page.locator("#crew").inner_text()
    assert page.locator("#floor .agent:has(.wait-badge) text").all_text_contents() == ["R1"]
    arrow = page.locator("#floor .wait-arrow").bounding_box()
    holder = page.locator("#floor .agent", has_text="R2").bounding_box()
    assert arrow["x"] + arrow["width"] == pytest.approx(holder["x"], abs=8)

    publish_until(ros, lambda: "No robot" in waits())
    assert metres(page, f"{released}, {rest}") == [0] * 4
    assert page.locator("#floor .wait-arrow, #floor .wait-badge").count() == 0
    assert "Drive to the dock" in page.locator("#crew").inner_text()


def test_the_floor_shows_each_zone_and_the_key_names_them(ros, page):
    publish_until(ros, page.locator("#floor .zone").count)
    assert sorted(page.locator("#floor .limit").all_text_contents()) == ["25%", "50%"]
    assert metres(page, "#floor .zone.one_way") == [12.4]
    assert page.locator("#floor .chevrons").get_attribute("transform").endswith("rotate(0)")
    key = page.locator("#floor-key li").all_text_contents()
    assert key[-3:] == ["No robots", "Speed limit", "One way"]


@pytest.mark.parametrize("width", [1280, 360])
def test_markers_in_a_crowded_area_do_not_hide_each_other(browser, served, width):
    kinds = {"worker": "human", "robot": "robot", "cart": "carrier"}
    crowd = [Actor(f"{t}_{n}", t, k, "free", "west") for t, k in kinds.items() for n in range(8)]
    served.change(agents=crowd, commands=[])
    with browser.new_page(viewport={"width": width, "height": 800}) as page:
        page.goto(served.site.supervisor_url)
        shapes = page.locator("#floor .agent .marker > :first-child")
        sync_api.expect(shapes).to_have_count(24)
        boxes = shapes.evaluate_all("all => all.map(shape => shape.getBoundingClientRect())")
        frame = page.locator("#floor").evaluate("floor => floor.getBoundingClientRect()")

    def shared(one, other, low, high):
        return min(one[high], other[high]) - max(one[low], other[low])

    for one, other in combinations(boxes, 2):
        assert min(shared(one, other, "left", "right"), shared(one, other, "top", "bottom")) < 1
    for box in boxes:
        assert shared(box, frame, "left", "right") > box["width"] - 1
        assert shared(box, frame, "top", "bottom") > box["height"] - 1

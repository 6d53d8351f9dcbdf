"""Zones, doors, errands and standing clear on the pages, over the real aggregator."""

import math
from contextlib import ExitStack

import pytest

from taktline.control.records import Closure, DoorState, FloorEvent, RobotRoute, Traffic
from taktline.factory import load_factory
from tests.control_fixtures import Rig
from tests.web.shop import Shop, button, headline, press

expect = pytest.importorskip("playwright.sync_api").expect

CELL = "{version: 1, extends: kitting_cell, doors: {gate: {posts: [[8.5, 0.2], [8.5, 9.8]]}}}"


@pytest.fixture(scope="module")
def shop(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floor")
    (folder / "cell.yaml").write_text(CELL)
    factory = load_factory(folder / "cell.yaml")
    with ExitStack() as cleanup:
        shop = Shop(
            browser, lambda at: Rig(factory, at, humans=1, robots=2), "first-legal", folder, cleanup
        )
        yield shop
        assert shop.faults == []


def point_at(shop, x, y):
    left, right, _, top = shop.served.floor.floor_layout.map.extent
    shop.page.locator("#floor").scroll_into_view_if_needed()
    box = shop.page.locator("#floor image").bounding_box()
    scale = box["width"] / (right - left)
    shop.page.mouse.move(box["x"] + (x - left) * scale, box["y"] + (top - y) * scale)


def test_a_zone_is_drawn_refused_closed_and_opened(shop):
    page = shop.page
    button(page, "Close a zone").click()
    for corner in [(4, 4), (8, 4), (15, 9)]:
        point_at(shop, *corner)
        page.mouse.down(), page.mouse.up()
    button(page, "Undo").click()
    page.get_by_label("Corners").press("End")
    page.keyboard.type(" 8, 6.5")
    page.get_by_label("Name", exact=True).fill("spill")
    page.get_by_label("Until", exact=True).fill("2")
    button(page, "Close zone").click()
    expect(page.locator("#sketch .problem")).to_contain_text("'2' has no unit")
    page.get_by_label("Until", exact=True).fill("2 h")
    page.keyboard.press("Enter")
    expect(page.locator("#closures")).to_contain_text("by supervisor")
    (zone,) = shop.rig.state.closures
    assert [*zone.x, *zone.y] == pytest.approx([4, 8, 8, 4, 4, 6.5], abs=0.06)
    assert (zone.name, zone.until_ns - zone.since_ns) == ("spill", 7200 * 10**9)
    expect(page.locator("#floor .of-closure")).to_contain_text("spill: closed until")

    press(page, "Until: spill", "Save")
    expect(page.locator("#floor .of-closure")).to_have_text("spill: closed")
    press(page, "Open: spill", "Close a zone")
    page.keyboard.press("Escape")
    expect(page.locator("#sketch")).to_be_hidden()
    expect(page.locator("#floor .closure")).to_have_count(0)


def test_a_drag_sends_a_robot_and_calling_off_leaves_its_other_holds(shop):
    page = shop.page
    button(page, "Send: robot 1").click()
    point_at(shop, 6, 5)
    page.mouse.down()
    point_at(shop, 6, 8)
    page.mouse.up()
    button(page, "Send").click()
    expect(page.locator("#crew")).to_contain_text("Sent to (6.0, 5.0)")
    assert shop.rig.state.errands[0].pose == pytest.approx((6, 5, math.pi / 2), abs=0.06)
    button(page, "Send: robot 1").click()
    page.get_by_label("Area").select_option("dock")
    button(page, "Send").click()
    expect(page.locator("#crew")).to_contain_text("Sent to the shipping dock")
    expected = {"name": "robot_1", "action": "expect", "until": "2 h"}
    assert shop.served.supervisor.post("/api/crew", json=expected).status_code == 409
    shop.do(shop.rig.step, FloorEvent("leaving", "robot_1", reason="operator"))
    button(page, "Call off: robot 1").click()
    expect(page.locator("#floor .goal")).to_have_count(0)
    assert list(shop.actor("robot_1").holds) == ["operator"]


def test_standing_clear_takes_two_presses_and_reaches_the_workers(shop):
    page, phone, banner = shop.page, shop.phone("worker_1"), shop.page.locator("#banner")
    button(page, "Stand clear").dblclick()
    expect(page.locator("dialog")).to_contain_text("This is no emergency stop")
    assert not shop.rig.state.stand_clear
    button(page, "Stand clear now").click()
    expect(banner).to_contain_text("Not clear yet: Robot 1 and Robot 2.")
    routes = [
        RobotRoute("robot_1", "stand_clear", [4, 6], [8, 8]),
        RobotRoute("robot_2", "stand_clear"),
    ]
    shop.served.floor.robot_paths.see(Traffic(routes=routes))
    expect(banner).to_contain_text("Not clear yet: Robot 1.")
    expect(headline(phone)).to_have_text("No task starts now")
    press(page, "Resume: all robots", "Yes, resume")
    expect(banner).to_be_hidden()
    expect(headline(phone)).to_have_text("Nothing to do now")


def test_a_failed_door_is_named_and_tried_again(shop):
    label = shop.page.locator("#floor .of-door")
    shop.do(shop.rig.step, FloorEvent("door_failed", "gate"))
    expect(label).to_have_text("gate: failed")
    button(shop.page, "Try again: gate").click()
    expect(label).to_have_text("gate: not known")
    assert not shop.rig.state.closures


def test_a_door_is_failed_while_it_has_a_closure_and_unknown_when_the_bridge_is_silent(served):
    def doors():
        state = served.supervisor.get("/api/state").json()
        assert state["closures"] == []
        return {door["name"]: door["state"] for door in state["doors"]}

    served.change(closures=[Closure("gate", [0, 1, 1], [0, 0, 1], is_door=True)])
    served.floor.robot_paths.see(Traffic(doors=[DoorState("gate"), DoorState("hatch", "open")]))
    assert doors() == {"gate": "failed", "hatch": "open"}
    served.now += 5
    assert doors() == {"gate": "failed"}


def test_bad_input_is_named_and_changes_nothing(shop):
    ring = [[9 + math.cos(n / 20), 5 + math.sin(n / 20)] for n in range(125)]
    for route, body, status, words in [
        ("zones", '{"corners": [[1, 1], [2, NaN], [3, 1]]}', 422, "'corners[1][1]'"),
        ("zones", '{"corners": [[1, 1], [2, true], [3]]}', 422, "'corners[2]'"),
        ("zones", '{"corners": [[1, 1], [2, 1e300], [3, 1]]}', 409, "no place on a floor"),
        ("zones", f'{{"corners": {ring}}}', 409, "125 corners"),
        ("zones/open", '{"name": "nowhere"}', 409, "no zone 'nowhere'"),
        ("robots/send", '{"name": "robot_2", "pose": ["6", 5]}', 422, "'pose[0]'"),
        ("robots/send", '{"name": "robot_2", "area": "dok"}', 422, "dock"),
        ("robots/send", '{"name": "robot_2"}', 422, "either"),
        ("robots/call_off", '{"name": "worker_1"}', 422, "not a robot"),
    ]:
        headers = {"Content-Type": "application/json"}
        answer = shop.served.supervisor.post(f"/api/{route}", content=body, headers=headers)
        assert (answer.status_code, words in answer.json()["detail"]) == (status, True), answer.text
    worker = shop.served.client(shop.served.token_of("worker_1"))
    assert worker.post("/api/robots/stand_clear").status_code == 403
    state = shop.rig.state
    assert not (state.closures or state.errands or state.stand_clear)

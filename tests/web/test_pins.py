"""Pins on the supervisor's page, in Chromium, and their HTTP routes."""

from contextlib import ExitStack

import pytest

from taktline.control.records import FloorEvent
from tests.control.aggregation.test_pins import with_orders
from tests.web.shop import Shop, button, press

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def shop(browser, tmp_path):
    with ExitStack() as cleanup:
        shop = Shop(browser, with_orders, "edd", tmp_path, cleanup)
        shop.do(shop.predict)
        yield shop
        assert shop.faults == []


def test_a_job_is_pinned_from_the_schedule_after_its_cost_is_shown(shop):
    page, dialog = shop.page, shop.page.locator("dialog")
    box = page.locator("#gantt .planned .tag", has_text="D").last.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(dialog).to_contain_text("Order D: step turn of shaft")
    machine = dialog.get_by_role("combobox", name="Machine")
    expect(machine.locator("option")).to_have_text(["Any", "old", "new"])
    machine.select_option("new")
    press(page, "Show the cost")
    expect(dialog.get_by_role("status")).to_contain_text("order D comes next on new")
    expect(dialog.locator(".moved tr", has_text="earlier")).to_contain_text("30 min 00 s earlier")
    assert shop.served.supervisor.get("/api/pins").json() == {"pins": []}
    press(page, "Set the pin")
    expect(page.locator("#pins")).to_contain_text("order D comes next on new")
    shop.do(shop.predict)
    expect(page.locator("#gantt .planned")).to_contain_text("D · next")

    press(page, "Freeze", "Show the cost", "Set the freeze")
    expect(page.locator("#pins")).to_contain_text("frozen until Mon 2027-03-01 08:00, with 8 jobs")
    press(page, "Stations")
    expect(page.locator("#stations .pill", has_text="Frozen")).to_have_count(8)
    page.get_by_role("button", name="Lift the freeze").click()

    shop.do(shop.rig.step, FloorEvent("failed", "new", reason="fault"))
    expect(page.locator("#pins")).to_contain_text("Impossible Machine 'new' is down.")
    page.locator("#alerts").get_by_role("button", name="Remove").click()
    expect(page.locator("#pins")).to_contain_text("No pins yet")
    expect(button(page, "Set the pin")).to_be_hidden()

    client = shop.served.supervisor
    assert client.post("/api/pins", json={"kind": "hold", "order": 2}).status_code == 200
    assert client.post("/api/pins", json={"kind": "hold", "order": "E"}).status_code == 409
    assert client.post("/api/pins", json={"kind": "frozen"}).status_code == 422

"""What a VDA 5050 vehicle says of itself, on the supervisor page in Chromium."""

from dataclasses import replace

import pytest

from taktline.control.displays.floor_layout import FloorLayout
from taktline.devices.fleet.alerts import fleet_alerts
from taktline.web.floor import Floor
from tests.vehicles.rig import StandInFloor, site_with

sync_api = pytest.importorskip("playwright.sync_api")

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_vehicles_error_stays_text(browser, served, tmp_path):
    floor = StandInFloor(site_with(tmp_path), "store")
    error = {"errorType": f"<i>{MARKUP}", "errorLevel": "FATAL", "errorDescription": MARKUP}
    floor.vehicle.change(errors=[error])
    floor.until(floor.holds)
    held = {"status": "out", "holds": ["error"], "hold_details": [floor.holds()["error"]]}
    agents = served.floor.state.agents
    served.change(agents=[replace(a, **held) if a.name == "robot_1" else a for a in agents])
    served.floor.see_health("vda5050_bridge", list(fleet_alerts(floor.fleet)))
    page = browser.new_page()
    page.goto(served.site.supervisor_url)
    sync_api.expect(page.locator("body")).to_contain_text(f"It reports <i>{MARKUP}: {MARKUP}.")
    assert page.locator("img[src=x], main i").count() == 0
    page.close()


def test_either_bridge_serves_the_robots(small_factory):
    now = 0.0
    floor = Floor(FloorLayout(small_factory()), [], print, ["nav2_bridge"], lambda: now)
    now = 60.0
    assert [alert.key for alert in floor.node_alerts()] == ["nav2_bridge"]
    floor.see_health("vda5050_bridge", [])
    assert floor.node_alerts() == []

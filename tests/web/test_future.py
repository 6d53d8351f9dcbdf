"""The known future on the supervisor's page, in Chromium, and its HTTP routes."""

from contextlib import ExitStack

import pytest

from tests.control.aggregation.test_future import HOUR, shop_with_facts
from tests.plant_rig import PlantRig, request
from tests.web.shop import Shop, button, headline, press, row

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def shop(browser, tmp_path):
    with ExitStack() as cleanup:
        shop = Shop(
            browser, lambda journal: PlantRig(shop_with_facts(), journal), "atc", tmp_path, cleanup
        )
        shop.do(shop.rig.submit, request("A", frame=1))
        press(shop.page, "Future")
        yield shop
        assert shop.faults == []


def test_leave_is_entered_shown_and_removed(shop):
    page = shop.page
    expect(row(page, "Mill")).to_contain_text("Mon 1 Mar 2027 06:30")
    press(page, "New absence")
    page.get_by_label("Reason").fill("Dentist")
    page.get_by_role("textbox", name="To A duration").fill("3")
    press(page, "Enter absence")
    expect(page.locator("dialog .problem")).to_contain_text("'3' has no unit")
    page.get_by_role("textbox", name="To A duration").fill("2 h")
    press(page, "Enter absence")
    expect(row(page, "Ada")).to_contain_text("Mon 1 Mar 2027 08:00")
    expect(page.locator("#gantt .away")).to_contain_text("Dentist")
    expect(headline(shop.phone("ada"))).to_have_text("You are away")
    press(page, "Floor")
    expect(page.locator("#crew")).to_contain_text("Away until 08:00: Dentist")
    press(page, "Future", "Remove: absence of ada", "Remove it")
    expect(row(page, "Ada")).to_be_hidden()


def test_an_overdue_delivery_comes_in_part_and_the_rest_gets_a_new_date(shop):
    page, alerts = shop.page, shop.page.locator("#alerts")
    shop.do(shop.rig.go_to, 3 * HOUR)
    expect(row(page, "Sheet")).to_contain_text("Overdue")
    button(alerts, "Receive: delivery of sheet").click()
    page.get_by_label("How much came").fill("14.5")
    press(page, "Book it in")
    expect(row(page, "Sheet")).to_contain_text("85.5 of 100 kg")
    button(alerts, "Change: delivery of sheet").click()
    page.get_by_label("Promised for").fill("tomorrow 10:00")
    press(page, "Save")
    expect(row(page, "Sheet")).to_contain_text("Tue 2 Mar 2027 10:00")
    expect(alerts).not_to_contain_text("overdue")

    client = shop.served.supervisor
    (rest,) = client.get("/api/future").json()["facts"]
    assert (rest["start"], rest["to_come"]) == ("2027-03-02T10:00:00+00:00", 85.5)
    path = f"/api/future/{rest['id']}/receive"
    assert client.post(path, json={"quantity": 0}).status_code == 422
    assert client.post("/api/future/none/remove").status_code == 409
    assert client.post(path, json={}).json()["to_come"] == 0
    assert shop.do(shop.rig.stock, "sheet").count == 100


def test_a_lot_that_is_overdue_from_outside_is_booked_back_from_its_alert(shop):
    shop.do(shop.rig.submit, request("B", pin=1))
    shop.do(shop.rig.run, lambda: shop.rig.board.parts)
    shop.do(shop.rig.go_to, 2 * HOUR + 1)
    alerts = shop.page.locator("#alerts")
    expect(alerts).to_contain_text("B/1 is overdue from its outside step")
    button(alerts, "Book back").click()
    press(shop.page, "It is back")
    expect(alerts).not_to_contain_text("outside step")

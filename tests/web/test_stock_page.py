"""Material with a unit, from the page and the command line to the live ROS graph and back."""

import json
import re

import pytest

from taktline.control.records import OrderItem, OrderRequest, StockEntry
from taktline_ros.common.convert import from_message, to_message
from tests.web.test_pages import PHONE, button

expect = pytest.importorskip("playwright.sync_api").expect

WELD = {"step": "weld", "time": "10 min", "uses": {"wire": "80 g", "screws": 4}}
PLANT = {
    "version": 2,
    "calendar": {"start": "2026-12-21 08:00"},
    "agents": {"worker": {"kind": "human", "count": 1}},
    "stocks": {"sheet": "10.5 kg", "wire": "0.002 t", "screws": {"counted": False}, "feet": 40},
    "products": {"frame": {"uses": {"sheet": 14.5, "feet": 4}, "route": [WELD]}},
}


@pytest.fixture(scope="module")
def stack(browser, make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock_page")
    (folder / "shop.yaml").write_text(json.dumps(PLANT))
    with make_ros(folder) as ros:
        ros.start_stack("web", factory=str(folder / "shop.yaml"), planner="edd", speed=1.0, port=0)
        ros.address = re.search(r"http://\S+", ros.processes.log("web"))[0]
        yield ros


def test_amounts_are_shown_and_taken_with_units(stack, supervisor, visit, taktline, monkeypatch):
    page = supervisor
    button(page, "Floor").click()
    with page.expect_popup() as popup:
        button(page, "Take over: worker 1").click()
    phone = visit(popup.value.url, **PHONE)
    popup.value.close()
    stack.node.submit([OrderRequest("A", "A", [OrderItem("frame", 2)])])
    button(page, "Orders").click()
    expect(page.locator("#board")).to_contain_text("It lacks 18.5 kg sheet.")
    button(page, "Stock").click()
    rows = page.locator("#stock tbody tr")
    expect(rows.nth(0)).to_contain_text(re.compile(r"Sheet10.5\skg0\skg18.5\skg"))
    expect(rows.nth(2)).to_have_text("Screwsnot counted")

    button(page, "Delivery: sheet").click()
    page.get_by_label("How much came").fill("0.0041")
    for unit, where, words in (
        ("m", "dialog", "'m' does not convert to 'kg'"),
        ("t", "#entries", "4.1 kg sheet delivered, which makes 14.6 kg."),
    ):
        page.get_by_label("Unit").fill(unit)
        page.keyboard.press("Enter")
        expect(page.locator(where)).to_contain_text(words)
    expect(phone.locator("body")).to_contain_text(
        re.compile(r"Uses 14.5\skg sheet, 4 . feet, 80\sg wire, 4 . screws")
    )

    monkeypatch.setenv("ROS_DOMAIN_ID", str(stack.domain))
    said = taktline("stock", "deliver", "wire", "80.5", "g")[1]
    assert said == "Entry 2: 0.0000805 t wire delivered, which makes 0.0020005 t.\n"
    sheet = json.loads(taktline("stock", "list", "--json")[1])["stocks"][0]
    assert (sheet["count"], sheet["lacking"], sheet["unit"]) == (0.1, 14.4, "kg")
    stack.until(lambda: stack.state.stock_counts[:2] == [0.1, 0.0020005])


def test_a_message_has_an_amount_in_whole_units_too_and_a_sender_may_fill_in_either():
    message = to_message(StockEntry("count", count=14.5, before=3, unit="kg"))
    assert (message.count, message.amount, message.before) == (14, 14.5, 3)
    message.count, message.amount = 7, 0.0
    assert from_message(message, StockEntry).count == 7

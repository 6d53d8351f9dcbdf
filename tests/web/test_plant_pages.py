"""A plant's pages in Chromium, against the live ROS graph. The plant has no map and no areas."""

import json
import re

import pytest

from taktline.control.journal.history import History
from taktline.control.records import OrderItem, OrderRequest
from tests.web.test_pages import MARKUP, PHONE, button

expect = pytest.importorskip("playwright.sync_api").expect

BUILD = {"step": "build", "time": "20 s", "rejects": {"back_to": "mill"}}
PLANT = {
    "version": 2,
    "calendar": {"zone": "Asia/Tokyo", "start": "2026-12-21 08:00"},
    "shifts": {"day": {"hours": "08:00-16:00", "breaks": ["12:00-12:30"]}},
    "agents": {"worker": {"kind": "human", "count": 1, "shift": "day"}},
    "stocks": {"bar": 0},
    "machines": {"mill": {}},
    "products": {
        "pump": {"uses": {"bar": 1}, "route": [{"step": "mill", "on": "mill", "time": 2}, BUILD]},
        MARKUP: {"route": [{"step": "mill", "on": "mill", "time": "10 min"}]},
    },
}


@pytest.fixture(scope="module")
def stack(browser, make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant_pages")
    (folder / "shop.yaml").write_text(json.dumps(PLANT))
    with make_ros(folder) as ros:
        ros.start_stack("web", factory=str(folder / "shop.yaml"), planner="edd", speed=4.0, port=0)
        ros.address = re.search(r"http://\S+", ros.processes.log("web"))[0]
        yield ros


def fill_order(page, name, product, due):
    button(page, "New order").click()
    page.get_by_role("textbox", name="Name").fill(name)
    page.get_by_role("combobox", name="Product").select_option(product)
    page.get_by_label("Due", exact=True).fill(due)


def row(page, name):
    return page.locator("#board tr", has=page.get_by_text(name, exact=True))


def test_an_order_waits_for_a_delivery_and_its_worker_rejects_a_part(stack, supervisor, visit):
    page = supervisor
    button(page, "Floor").click()
    expect(page.locator("#floor")).to_be_hidden()
    with page.expect_popup() as popup:
        button(page, "Take over: worker 1").click()
    phone = visit(popup.value.url, **PHONE)
    popup.value.close()
    expect(phone.locator("#shift")).to_have_text("Break at 12:00")

    button(page, "Orders").click()
    fill_order(page, "A-17", "pump", "2026-12-21T09:00")
    button(page, "Submit order").click()
    expect(row(page, "A-17")).to_contain_text(re.compile("0 of 1 pump.*09:00.*It lacks 1 bar."))
    button(page, "Stock").click()
    for kind, count, words in (("Count", 0, "0 bar counted"), ("Delivery", 5, "which makes 5")):
        button(page, f"{kind}: bar").click()
        page.get_by_label("How many").fill(str(count))
        page.keyboard.press("Enter")
        expect(page.locator("#entries")).to_contain_text(words)

    for outcome, part in (("Rework", "A-17/1"), ("Scrap", "A-17/1"), (None, "A-17/2")):
        expect(phone.locator("#instruction")).to_contain_text(f"Build: pump {part}")
        done = button(phone, "Done")
        expect(done).to_be_enabled()
        command = done.get_attribute("data-command")
        assert done.bounding_box()["y"] + 140 <= PHONE["viewport"]["height"]
        if outcome:
            button(phone, "Reject").tap()
            phone.get_by_role("button", name=outcome).tap()
            expect(phone.locator("#instruction")).to_contain_text(outcome.lower())
        else:
            button(page, "Stations").click()
            expect(page.get_by_label("By hand")).to_contain_text("A-17/2pump in build")
        done.tap()
        expect(done).not_to_have_attribute("data-command", command)
    stack.until(lambda: stack.state.order.status == "finished")
    entries = History(stack.journal).entries()
    assert [(e.outcome, e.by) for e in entries[2:]] == [
        ("rework", "worker_1"),
        ("scrap", "worker_1"),
    ]
    assert dict(zip(stack.state.stock_names, stack.state.stock_counts, strict=True))["bar"] == 3
    button(page, "Orders").click()
    button(page, "Past orders").click()
    expect(page.locator("dialog")).to_contain_text(re.compile("A-17.*1 of 1 pump.*On time"))
    button(phone, "Hand back").tap()


def test_a_quote_says_what_an_order_would_delay_and_the_board_why_it_is_late(stack, supervisor):
    page = supervisor
    stack.node.submit([OrderRequest("B", "B", [OrderItem(MARKUP, 3)], due="35 min")])
    expect(row(page, "B")).to_contain_text("On time")
    expect(page.locator("#gantt .planned .tag", has_text="B").first).to_be_attached()
    fill_order(page, "rush", MARKUP, "2026-12-21T08:01")
    page.get_by_label("Weight").fill("4")
    button(page, "When would it be done?").click()
    quote = r"It would be done at 08:2\d.* late.*It would delay 1 other order.*B10 min 00 s"
    expect(page.locator(".quote")).to_contain_text(re.compile(quote))
    assert "rush" not in page.locator("#board").inner_text()
    button(page, "Submit order").click()
    expect(row(page, "B")).to_contain_text(re.compile(r"\d s late.*mill"))
    assert page.locator("main img").count() == 0

    button(page, "Stations").click()
    expect(page.get_by_role("region", name="Mill")).to_contain_text(
        re.compile(r"B/1.*Plan.*08:1\drush.*08:2\dB")
    )
    button(page, "Orders").click()
    button(page, "Open order B").click()
    button(page, "Change").click()
    page.get_by_label("Remove the due date").check()
    button(page, "Change order").click()
    expect(row(page, "B")).not_to_contain_text("late")
    button(page, "Open order rush").click()
    button(page.locator("dialog"), "Cancel order").click()
    button(page, "Yes, cancel it").click()
    expect(row(page, "rush")).to_have_count(0)


def test_500_orders_are_paged_and_searched_on_a_phone(stack, visit):
    items = [OrderItem("pump", 1)]
    stack.node.submit([OrderRequest(f"N{n}", f"N{n}", items, "2 h", "3 h") for n in range(500)])
    page = visit(stack.address, **PHONE)
    expect(page.locator("#board .pager")).to_contain_text(re.compile("1 to 12 of 50[01]"))
    button(page, "Next orders").tap()
    expect(page.locator("#board .pager")).to_contain_text("13 to 24")
    page.get_by_label("Search the orders").fill("n499")
    expect(page.locator("#board tbody th")).to_have_text(["N499"])
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]

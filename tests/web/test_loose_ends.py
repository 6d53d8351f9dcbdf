"""A line's orders, carriers and outages on the pages, in Chromium, over the real aggregator."""

import re
from contextlib import ExitStack

import pytest

from taktline.control.records import FloorEvent
from taktline.factory import load_factory
from tests.control_fixtures import Rig
from tests.sim.live_floor.test_truth import with_hand_carts
from tests.web.shop import Shop, button, press, row

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def shop(browser, tmp_path):
    factory = with_hand_carts(load_factory("kitting_cell"))
    with ExitStack() as cleanup:
        shop = Shop(
            browser,
            lambda journal: Rig(factory, journal, humans=1),
            "first-legal",
            tmp_path,
            cleanup,
        )
        shop.do(shop.rig.manage, "submit", products=2)
        yield shop
        assert shop.faults == []


def drop_the_cart(shop):
    rig = shop.rig
    state = shop.do(rig.run, lambda s: any(c.carrier and c.area == "bench" for c in s.commands))
    rig.aggregator.poses["worker_1"] = (5.0, 8.0)
    shop.do(rig.step, FloorEvent("failed", "worker_1", reason="problem"))
    return state.commands[0].carrier


def test_a_click_on_the_map_says_where_a_carrier_is(shop):
    cart, page = drop_the_cart(shop), shop.page
    expect(page.locator("#alerts")).to_contain_text(f"The place of {cart} is unknown")
    expect(page.locator("#floor .lost")).to_be_visible()
    spots = shop.served.supervisor.get("/api/state").json()["stranded"][0]["spots"]
    box = page.locator("#floor .target").nth(list(spots).index("dock")).bounding_box()
    page.mouse.click(box["x"] - 40, box["y"] + box["height"] / 2)
    expect(page.locator("dialog")).to_contain_text("m from the shipping dock")
    button(page, "It is there").click()
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.locator("#floor .target")).to_have_count(0)
    assert shop.rig.actor(cart).area == "dock"


def test_the_keyboard_says_who_has_it(shop):
    cart, page = drop_the_cart(shop), shop.page
    button(page.locator("#alerts"), f"Say where: {cart.replace('_', ' ')}").press("Enter")
    page.keyboard.press("End")
    expect(page.locator("dialog")).to_contain_text("Worker 1 carries on with it")
    button(page, "It is there").press("Enter")
    expect(page.locator("dialog")).to_be_hidden()
    assert shop.actor("worker_1").load == cart


def test_a_worker_who_is_back_is_asked_for_the_carrier(shop):
    cart = drop_the_cart(shop)
    phone = shop.phone("worker_1")
    press(phone, "Back to work")
    expect(phone.locator("#instruction h1")).to_have_text(f"Do you have {cart.replace('_', ' ')}?")
    press(phone, "I have it")
    expect(phone.locator("#instruction h1")).to_have_text("Go to bench")


def test_leftovers_are_listed_before_the_line_is_confirmed_clear(shop):
    shop.do(shop.rig.run, lambda state: state.machines[0].status == "busy")
    shop.do(shop.rig.manage, "cancel")
    button(shop.page, "Confirm clear").click()
    expect(shop.page.locator("dialog li").last).to_have_text(
        "sealer stopped in the middle of 'seal'"
    )
    expect(shop.page.locator("dialog")).to_contain_text("No order begins until it is gone.")
    button(shop.page, "It is cleared").click()
    expect(shop.page.locator("dialog")).to_be_hidden()
    assert not shop.served.floor.loose_ends.leftovers


def test_a_line_counts_down_only_while_its_order_can_finish(shop):
    page, top = shop.page, shop.page.locator("#order")

    def after(*buttons):
        for name in buttons:
            button(page, name).first.click()
        expect(top).to_contain_text("Predicted finish\N{EN DASH}")
        shop.predict()

    shop.predict()
    expect(top).to_contain_text("Predicted finishin ")
    after("Pause")
    expect(top).to_contain_text("none in sight")
    after("Resume")
    expect(top).to_contain_text("Predicted finishin ")
    after("Take out: sealer", "Take out")
    expect(top).to_contain_text(re.compile("none in sight.*sealer"))
    button(page, "Until: sealer").first.click()
    page.get_by_label("Expected back").fill("2 h")
    after("Save")
    expect(top).to_contain_text("Predicted finishin 2 h")
    expect(page.locator("#machines")).to_contain_text("Out of service until 02:00")


def test_a_line_quotes_and_takes_a_named_order_and_offers_no_stations(shop):
    page = shop.page
    expect(page.locator("#views button")).to_have_text(
        ["Floor", "Orders", "Stock", "Plan", "Review"]
    )
    press(page, "Orders", "New order")
    expect(page.locator("dialog select")).to_have_count(0)
    page.get_by_role("textbox", name="Name").fill("K-7")
    page.get_by_label("Quantity of kit").fill("3")
    page.get_by_label("Due", exact=True).fill(f"{shop.served.floor.board.date(0):%F}T09:00")
    press(page, "When would it be done?")
    expect(page.locator(".quote")).to_contain_text(re.compile(r"done at 00:\d\d, on time"))
    press(page, "Submit order")
    expect(row(page, "K-7")).to_contain_text("0 of 3 kitQueued09:00")
    expect(page.locator("#order")).to_contain_text("Order 1Running1 waiting0 of 2 products")
    shop.predict()
    expect(row(page, "K-7")).to_contain_text(re.compile(r"09:0000:\d\dOn time"))
    shop.do(shop.rig.run)
    press(page, "Past orders")
    expect(row(page, "K-7")).to_contain_text(re.compile("3 of 3 kitFinished in .*On time"))


def test_a_worker_on_a_line_names_the_faulty_machine(shop):
    phone = shop.phone("worker_1")
    for name in ("Problem", "A machine is faulty", "sealer"):
        button(phone, name).tap()
    expect(shop.page.locator("#machines")).to_contain_text("Out of service")


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"name": "cart_1"}, 422),
        ({"name": "cart_1", "area": "moon"}, 422),
        ({"name": "cart_9", "area": "west"}, 404),
        ({"name": "ana", "area": "west"}, 409),
        ({"name": "cart_1", "holder": "ana"}, 409),
    ],
)
def test_a_wrong_statement_is_refused(served, body, status):
    assert served.supervisor.post("/api/carriers", json=body).status_code == status
    assert served.events == []

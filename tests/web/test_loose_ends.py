"""Stranded carriers and leftovers on the pages, in Chromium, over the real aggregator."""

from contextlib import ExitStack

import pytest

from taktline.factory import load_factory
from taktline.live.aggregation.watchdog import Watchdog
from taktline.live.records import FloorEvent
from taktline.web.floor import Reply
from tests.live.conftest import Rig
from tests.live.simulated.test_truth import with_hand_carts
from tests.web.conftest import Served

expect = pytest.importorskip("playwright.sync_api").expect


class Shop:
    """The server's requests wait in `asked` for the test's thread, which owns the journal."""

    def __init__(self, browser, folder, cleanup):
        factory = with_hand_carts(load_factory("kitting_cell"))
        self.rig, self.asked = Rig(factory, folder / "journal.sqlite", humans=1), []
        cleanup.callback(self.rig.aggregator.journal.close)
        self.served = served = Served(factory, folder / "journal.sqlite", cleanup)
        served.answer = self._manage
        self.rig.after_step = self._show
        self.rig.manage("submit", products=2)
        self._context = cleanup.enter_context(browser.new_context())
        self.faults = []
        self._context.on("weberror", lambda error: self.faults.append(error.error))
        self.page = self.open(served.start().site.supervisor_url)

    def open(self, url):
        page = self._context.new_page()
        page.goto(url)
        return page

    def relay(self):
        """Hands the aggregator the event that a page has sent."""
        while not self.served.events:
            self.page.wait_for_timeout(20)
        event = self.served.events[-1]
        self.rig.step(event)
        self.page.wait_for_timeout(100)
        self.served.events.clear()
        return event

    def _manage(self, _, request):
        self.asked.append((request["verb"], request["order_id"]))
        return Reply(True, "", self.rig.state.order)

    def _show(self):
        floor, aggregator = self.served.floor, self.rig.aggregator
        floor.see_loose_ends(aggregator.loose_ends())
        floor.see_state(self.rig.state)
        floor.see_health("planner", Watchdog(aggregator, 0).alerts(self.rig.state, 0))


@pytest.fixture
def shop(browser, tmp_path):
    with ExitStack() as cleanup:
        yield (shop := Shop(browser, tmp_path, cleanup))
        assert shop.faults == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def drop_the_cart(shop):
    state = shop.rig.run(lambda s: any(c.carrier and c.area == "bench" for c in s.commands))
    shop.rig.aggregator.poses["worker_1"] = (5.0, 8.0)
    shop.rig.step(FloorEvent("failed", "worker_1", reason="problem"))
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
    assert shop.relay() == FloorEvent("seen", cart, area="dock")
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.locator("#floor .target")).to_have_count(0)
    assert shop.rig.actor(cart).area == "dock"


def test_the_keyboard_says_who_has_it(shop):
    cart, page = drop_the_cart(shop), shop.page
    button(page.locator("#alerts"), f"Say where: {cart.replace('_', ' ')}").press("Enter")
    page.keyboard.press("End")
    expect(page.locator("dialog")).to_contain_text("Worker 1 carries on with it")
    button(page, "It is there").press("Enter")
    assert shop.relay() == FloorEvent("has_load", "worker_1")
    expect(page.locator("dialog")).to_be_hidden()


def test_a_worker_who_is_back_is_asked_for_the_carrier(shop):
    cart = drop_the_cart(shop)
    phone = shop.open(f"{shop.served.site.address}/worker#token={shop.served.token_of('worker_1')}")
    button(phone, "Back to work").click()
    shop.relay()
    expect(phone.locator("#instruction h1")).to_have_text(f"Do you have {cart.replace('_', ' ')}?")
    button(phone, "I have it").click()
    shop.relay()
    expect(phone.locator("#instruction h1")).to_have_text("Go to bench")


def test_leftovers_are_listed_before_the_line_is_confirmed_clear(shop):
    shop.rig.run(lambda state: state.machines[0].status == "busy")
    shop.rig.manage("cancel")
    button(shop.page, "Confirm clear").click()
    expect(shop.page.locator("dialog li").last).to_have_text(
        "sealer stopped in the middle of 'seal'"
    )
    button(shop.page, "The line is clear").click()
    expect(shop.page.locator("dialog")).to_be_hidden()
    assert shop.asked == [("clear", 1)]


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

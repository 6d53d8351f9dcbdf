"""Lots and teams on the phone and on the supervisor page, in Chromium."""

from contextlib import ExitStack

import pytest

from taktline.control.records import FloorEvent
from tests.lot_shops import lot_shop, team_shop
from tests.plant_rig import PlantRig, request
from tests.web.shop import Shop, button, headline, press, row
from tests.web.test_corrections import TIMES, phone_at, run_to

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def open_shop(browser, tmp_path):
    with ExitStack() as cleanup:
        shops = []

        def open_with(engine, **items):
            shops.append(
                Shop(browser, lambda file: PlantRig(engine, file), "atc", tmp_path, cleanup)
            )
            if items:
                shops[0].do(shops[0].rig.submit, request("A", **items))
            return shops[0]

        yield open_with
        assert shops[0].faults == []


def lots(shop):
    return shop.do(lambda: {p.name: (p.quantity, p.passed) for p in shop.rig.board.parts})


def test_a_worker_counts_takes_it_back_and_hands_the_lot_over(open_shop):
    shop = open_shop(lot_shop(), shaft=200)
    phone, work, _ = phone_at(shop, "Turn: the first 110 of 200")
    expect(phone.locator("#instruction")).to_contain_text("Uses 11 m bar")
    press(phone, "Count")
    phone.get_by_label("Good", exact=True).fill("80")
    phone.get_by_label("Scrap", exact=True).fill("30")
    press(phone, "Report")
    expect(phone.locator("#instruction")).to_contain_text("80 counted before")
    assert lots(shop) == {"A/1": (170, 80)}
    press(phone, "Undo", "It is not done")
    expect(headline(phone)).to_have_text(work.say)

    shop.do(shop.rig.go_to, 55)
    press(phone, "Hand over")
    phone.get_by_label("Good", exact=True).fill("95")
    press(phone, "One more: scrap", "Hand over and go")
    expect(headline(phone)).to_have_text("Your work is handed over")
    assert lots(shop) == {"A/1": (199, 95)}
    press(shop.page, "Stations")
    expect(row(shop.page, "A/1")).to_contain_text(f"199 {TIMES} shaft paused in turn, 95 through")
    expect(shop.page.get_by_role("region", name="Lathe").locator("h3")).to_contain_text("Paused")


def test_a_supervisor_enters_a_begun_lot_splits_it_and_books_it_out_and_back(open_shop):
    shop = open_shop(lot_shop())
    page = shop.page
    press(page, "New order")
    page.get_by_role("combobox", name="Product").select_option("pin")
    page.get_by_label("Quantity").fill("50")
    page.get_by_text("It has begun").click()
    page.get_by_label("Step of pin").select_option("harden")
    press(page, "Submit order", "Stations", "Split 1/1")
    page.get_by_label("How many").fill("20")
    press(page, "Split the lot")
    expect(page.locator("#toast")).to_contain_text("split off as 1/2")
    shop.do(shop.rig.decide)
    expect(row(page, "1/1")).to_contain_text("to be sent to hardy")
    press(page, "Book out 1/1", "It has left")
    expect(row(page, "1/1")).to_contain_text("away at hardy for harden, due back 15:00")
    press(page, "Book back 1/1")
    page.get_by_label("Bad or missing").fill("2")
    press(page, "It is back")
    expect(page.get_by_role("region", name="Waiting")).to_contain_text(
        f"28 {TIMES} pin waits for pack"
    )


def test_a_helper_sees_whom_they_wait_for_and_who_confirms(open_shop):
    shop = open_shop(team_shop(), frame=1)
    run_to(shop, "Go to")
    phone = shop.phone("jon")
    press(phone, "Done")
    expect(headline(phone)).to_have_text("Wait for ida")
    (walk,) = shop.rig.state.commands
    shop.do(shop.rig.step, FloorEvent("done", "ida", walk.id))
    expect(headline(phone)).to_have_text("Lift: frame A/1")
    expect(phone.locator("#instruction")).to_contain_text("With Ida and JigIda confirms it.")
    expect(button(phone, "Done")).to_be_disabled()

"""What goes wrong in a shift of the gearbox plant, and is put right on the pages, in Chromium."""

import re
import threading
from contextlib import ExitStack
from functools import cache

import pytest

from taktline.control.displays import predictions
from taktline.control.records import FloorEvent, OrderRequest
from taktline.engine import Engine
from taktline.factory import load_factory
from tests.plant_rig import PlantRig, request
from tests.web.shop import Shop, button, headline, press, row

expect = pytest.importorskip("playwright.sync_api").expect

SHIFT_END = 900  # the tick of 14:00
TIMES = "\N{MULTIPLICATION SIGN}"


@cache
def gearbox_plant():
    return Engine(load_factory("gearbox_plant"))


@pytest.fixture
def shop(browser, tmp_path):
    with ExitStack() as cleanup:
        shop = Shop(
            browser, lambda journal: PlantRig(gearbox_plant(), journal), "atc", tmp_path, cleanup
        )
        orders = request("G-101", due="3 h", small_gearbox=2), request("G-103", due="3 h", shaft=2)
        shop.do(shop.rig.submit, *orders)
        press(shop.page, "Orders")
        yield shop
        assert shop.faults == []


def run_to(shop, words):
    """Gives the first command that begins so."""

    def found():
        return next((c for c in shop.rig.state.commands if c.say.startswith(words)), None)

    return shop.do(shop.rig.run, found)


def phone_at(shop, words):
    command = run_to(shop, words)
    phone = shop.phone(command.actor)
    expect(headline(phone)).to_have_text(command.say)
    return phone, command, command.parts[0]


def test_orders_that_need_the_only_rig_have_no_finish_until_someone_says_when(shop):
    page = shop.page
    shop.predict()
    expect(row(page, "G-101")).to_contain_text("On time")
    press(page, "Floor", "Take out: test rig", "Take out")
    expect(page.locator("dialog")).to_be_hidden()
    press(page, "Orders")
    expect(row(page, "G-101")).to_contain_text("Not known")
    expect(page.locator("#board")).not_to_contain_text("On time")
    shop.predict()
    expect(row(page, "G-101")).to_contain_text(re.compile("None in sight.*test rig"))
    expect(row(page, "G-103")).to_contain_text("On time")

    press(page, "Stations")
    rig = page.get_by_role("region", name="Test rig")
    expect(rig).to_contain_text("Out of serviceNothing is planned.")
    press(page, "Until: test rig")
    page.get_by_label("Expected back").fill("15:00")
    press(page, "Save")
    expect(rig).to_contain_text("Out of service until 15:00")
    shop.predict()
    press(page, "Orders")
    expect(row(page, "G-101")).to_contain_text(re.compile(r"15:0\d.*On time"))
    shop.served.now += predictions.LEAST_PATIENCE_SECONDS
    shop.do(shop.rig.step)
    expect(row(page, "G-101")).to_contain_text("Not known")


def test_change_sends_only_what_was_changed(shop):
    press(shop.page, "Open order G-101", "Change")
    shop.page.get_by_label("Quantity of small gearbox").fill("3")
    shop.do(shop.rig.ask, "amend", 1, OrderRequest(weight=7.0, due="4 h"))
    press(shop.page, "Change order")
    expect(row(shop.page, "G-101")).to_contain_text("weight 70 of 3 small gearboxQueued17:30")


def test_an_orders_dialog_follows_it_and_scrap_is_final(shop):
    command = run_to(shop, "Assemble")
    part, page = command.parts[0].part, shop.page
    press(page, "Open order G-101", f"Reject {part}", "Scrap")
    expect(page.locator("dialog")).to_be_hidden()
    press(page, "Open order G-101")
    expect(row(page, part)).to_contain_text("Scrap")
    expect(button(page, f"Reject {part}")).to_have_count(0)
    phone = shop.phone(command.actor)
    expect(phone.locator("#instruction")).to_contain_text(f"{part} is scrap.")
    expect(button(phone, "Reject")).to_be_disabled()
    shop.do(shop.rig.run)
    expect(page.locator("#dialog-title")).to_have_text("Order G-101, finished")
    expect(page.locator("dialog").get_by_role("button", name=re.compile("Re|Ch"))).to_have_count(0)


def test_a_part_that_is_scrapped_while_it_is_loaded_is_put_aside(shop):
    phone, _, part = phone_at(shop, "Load small")
    press(phone, "Reject", "Scrap")
    expect(headline(phone)).to_contain_text(re.compile(f"{part.part}.* aside"))


def test_a_part_that_is_sent_for_rework_is_listed_where_it_lies(shop):
    phone, _, part = phone_at(shop, "Test")
    press(phone, "Reject", "Rework")
    press(shop.page, "Stations")
    expect(row(shop.page, part.part)).to_contain_text("Rework")
    press(phone, "Done")
    expect(row(shop.page, part.part)).to_contain_text("waits for assemble")
    board = shop.served.supervisor.get("/api/board").json()
    listed = [p["name"] for place in board["stations"] + board["areas"] for p in place["parts"]]
    assert sorted(listed) == sorted(p.name for p in shop.served.floor.board.parts)


def test_confirm_clear_covers_only_what_its_dialog_listed(shop):
    run_to(shop, "Assemble")
    shop.do(shop.rig.ask, "manage", "cancel", 2)
    shop.do(shop.rig.run, lambda: shop.rig.aggregator.loose_ends().leftovers)
    press(shop.page, "Confirm clear")
    dialog = shop.page.locator("dialog")
    expect(dialog).to_contain_text("Is this cleared away?Order G-103 left it on the floor.")
    listed = dialog.locator("li").all_inner_texts()
    shop.do(shop.rig.ask, "manage", "cancel", 1)
    shop.do(shop.rig.run)
    everything = [each.say for each in shop.served.floor.loose_ends.leftovers]
    expect(shop.page.locator("#alerts")).to_contain_text("G-101")
    assert dialog.locator("li").all_inner_texts() == listed
    press(shop.page, "It is cleared")
    expect(dialog).to_be_hidden()
    left = [each.say for each in shop.served.floor.loose_ends.leftovers]
    assert left == [say for say in everything if say not in listed] != []


def test_a_wrong_done_is_taken_back_by_the_worker_or_the_supervisor(shop):
    phone, command, _ = phone_at(shop, "Assemble")
    press(shop.page, "Floor")
    for page, *names in (
        (phone, "Undo", "It is not done"),
        (shop.page, f"Undo: {command.actor}", "Take it back"),
    ):
        press(phone, "Done")
        expect(headline(phone)).not_to_have_text(command.say)
        press(page, names[0])
        expect(page.locator("dialog")).to_contain_text(command.say)
        press(page, names[1])
        expect(button(phone, "Undo")).to_have_count(0)
        assert run_to(shop, "Assemble").say == command.say
        expect(headline(phone)).to_have_text(command.say)


def test_a_machine_that_has_begun_empty_is_left_to_the_supervisor(shop):
    phone, _, part = phone_at(shop, "Load small")
    press(phone, "Done", "Undo", "It is not done")
    expect(phone.locator("#told")).to_contain_text(re.compile("supervisor", re.I))
    press(shop.page, f"Correct {part.part}")
    expect(shop.page.get_by_label("It waits for")).to_have_value("mill")
    press(shop.page, "Correct the record")
    expect(shop.page.locator("dialog")).to_be_hidden()
    press(shop.page, "Stations")
    expect(row(shop.page, part.part)).to_contain_text("waits for mill")


@pytest.mark.parametrize("by", ["worker", "Hand over", "It is done"])
def test_work_that_is_open_at_the_end_of_a_shift_is_handed_over_or_confirmed(shop, by):
    phone, command, part = phone_at(shop, "Load small")
    expect(button(phone, "Hand over")).to_have_count(0)
    shop.do(shop.rig.go_to, SHIFT_END - 60)
    expect(button(phone, "Hand over")).to_be_visible()
    shop.do(shop.rig.go_to, SHIFT_END + 600)
    asks = button(shop.page, f"Hand over: {command.actor}")
    expect(asks).to_be_visible()
    if by == "worker":
        press(phone, "Hand over", "Hand over and go")
    else:
        press(shop.page, f"{by}: {command.actor}")
        button(shop.page, by).click()
    expect(asks).to_have_count(0)
    expect(headline(phone)).to_have_text("You are off shift")
    if by == "It is done":
        assert shop.actor(part.station).doing == "machine"
    else:
        assert run_to(shop, command.say.partition(" into")[0]).actor in ("ben", "eli")


def test_a_faulty_machine_is_named_and_held_until_its_report_is_settled(shop):
    phone, _, part = phone_at(shop, "Load small")
    machine, alerts = part.station.replace("_", " "), shop.page.locator("#alerts")
    press(phone, "Problem", "A machine is faulty")
    expect(phone.locator("dialog button").first).to_have_text(f"{machine}Of this step")
    press(phone, machine, "Back to work")
    expect(headline(phone)).to_have_text("Nothing to do now")
    expect(alerts).to_contain_text(re.compile(part.station.replace("_", ".")))
    expect(alerts).to_contain_text(part.part)
    assert shop.actor(part.station).status == "out"
    press(shop.page, "Settle")
    shop.page.get_by_label("What was done").fill("New tool")
    press(shop.page, "It is dealt with")
    expect(alerts).to_be_hidden()
    assert not shop.actor(part.station).holds


def test_a_done_that_comes_after_the_worker_was_stopped_counts_or_is_answered(shop):
    phone, command, part = phone_at(shop, "Load small")
    phone.context.set_offline(True)
    press(phone, "Done")
    shop.do(shop.rig.step, FloorEvent("failed", command.actor, reason="operator"))
    phone.context.set_offline(False)
    expect(phone.locator("#told")).to_contain_text(re.compile(f"{part.part}.*counts as done"))


def test_a_reject_that_comes_after_the_worker_was_stopped_counts(shop):
    phone, command, part = phone_at(shop, "Assemble")
    phone.context.set_offline(True)
    press(phone, "Reject", "Scrap")
    shop.do(shop.rig.step, FloorEvent("failed", command.actor, reason="operator"))
    phone.context.set_offline(False)
    shop.served.until(lambda: shop.served.floor.board.entries)
    assert [(e.part, e.outcome) for e in shop.served.floor.board.entries] == [(part.part, "scrap")]


def test_the_phone_keeps_working_offline_and_fits_a_small_screen(shop):
    phone, command, part = phone_at(shop, "Assemble")
    while not phone.evaluate("caches.match('/worker').then(Boolean)"):
        phone.wait_for_timeout(50)
    phone.evaluate("navigator.serviceWorker.ready")
    shop.served.site.close()
    phone.reload()
    expect(phone.locator("#instruction")).to_have_text(
        f"{command.say}Uses 1 {TIMES} shaft, 2 {TIMES} bearingAt assembly"
    )
    expect(phone.locator("#notice")).to_contain_text("No connection")
    for shown in phone.locator("#buttons button, #instruction").all():
        expect(shown).to_be_in_viewport(ratio=1)
    number = headline(phone).get_by_text(part.part, exact=True)
    assert number.evaluate("number => number.getClientRects().length") == 1

    press(phone, "Done", "Undo", "It is not done")
    expect(headline(phone)).to_have_text(command.say)
    press(phone, "Reject", "Scrap", "Done", "Problem", "Parts are missing")
    phone.reload()
    expect(headline(phone)).to_have_text("Problem saved")
    shop.served.start(port=int(phone.url.split("/")[2].partition(":")[2]))
    expect(headline(phone)).to_have_text("Problem reported")
    expect(phone.locator("#notice")).to_be_hidden()
    assert [event.kind for event in shop.served.events] == ["done", "problem"]
    assert [(e.part, e.outcome) for e in shop.served.floor.board.entries] == [(part.part, "scrap")]


def test_a_walk_says_what_it_is_for_and_needs_no_tap(shop):
    walk = run_to(shop, "Go to mills")
    phone = shop.phone(walk.actor)
    expect(phone.locator("#instruction")).to_contain_text("There: Change mill 1 over")
    expect(button(phone, "No tap needed")).to_be_disabled()
    early = button(phone, "I am there")
    expect(early).to_be_enabled()
    early.hover()
    phone.mouse.down()
    shop.do(shop.rig.go_to, walk.due)
    shop.served.until(lambda: walk not in shop.served.floor.state.commands)
    phone.wait_for_timeout(400)
    assert headline(phone).inner_text() == walk.say
    phone.mouse.up()
    expect(headline(phone)).to_contain_text("Change mill 1 over")
    expect(phone.locator("#map text")).to_contain_text(["mill 1"])
    expect(button(phone, "Done")).to_be_enabled()
    assert {event.command_id for event in shop.served.events} == {walk.id}


def test_back_closes_a_dialog_and_returns_to_the_view_before(shop):
    page, current = shop.page, shop.page.locator("#views [aria-current]")
    press(page, "Stock", "Count: bar", "Close", "Stations", "New order")
    page.go_back()
    expect(page.locator("dialog")).to_be_hidden()
    expect(current).to_have_text("Stations")
    press(page, "New order", "Close")
    for view in ("Stock", "Orders", "Floor"):
        page.evaluate("history.back()")
        expect(current).to_have_text(view)
    phone = shop.phone("ada")
    press(phone, "Break")
    phone.go_back()
    expect(phone.locator("dialog")).to_be_hidden()
    press(phone, "Break", "15 min")
    expect(headline(phone)).to_have_text("On a break until 13:45")


def test_a_slow_quote_says_that_it_is_being_worked_out(shop):
    page, quick, ready = shop.page, shop.served.answer, threading.Event()
    shop.served.answer = lambda *request: ready.wait(60) and quick(*request)
    press(page, "New order", "When would it be done?")
    expect(page.locator("dialog")).to_contain_text("The planner is working it out")
    ready.set()
    expect(page.locator(".quote")).to_contain_text("It would be done at")

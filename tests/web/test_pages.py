"""Both pages in Chromium, against the live ROS graph."""

import csv
import json
import re
from pathlib import Path

import pytest

from taktline.control.journal.history import History
from tests.web.shop import button, press

expect = pytest.importorskip("playwright.sync_api").expect

WORKER = "=Zoë <i>&amp;"
MARKUP = "<img src=x onerror=alert(1)>"
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
# The kitting cell, quick and with awkward names. One worker makes one kit.
FACTORY = {
    "version": 1,
    "extends": "kitting_cell",
    "tick_seconds": 0.1,
    "areas": {"bench": {"label": f"bench {MARKUP}"}},
    "agents": {
        "worker": {"count": 1, "members": [{"name": WORKER}], "speed": 10},
        "robot": {"count": 1, "speed": 10},
    },
    "tasks": {"make_kit": {"say": f"Make a kit {MARKUP}"}},
}


@pytest.fixture(scope="module")
def stack(browser, make_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "cell.yaml").write_text(json.dumps(FACTORY))
    with make_ros(folder) as ros:
        ros.start_stack("web", factory=str(folder / "cell.yaml"), speed=4.0, port=0)
        ros.address = re.search(r"http://\S+", ros.processes.log("web"))[0]
        yield ros


def submit(supervisor, products):
    """By keyboard alone."""
    button(supervisor, "New order").press("Enter")
    supervisor.get_by_label("Quantity of kit").fill(str(products))
    supervisor.keyboard.press("Enter")
    expect(supervisor.locator("dialog")).to_be_hidden()


def phone_of_worker(supervisor, visit):
    button(supervisor, f"Link: {WORKER}").click()
    assert (
        supervisor.get_by_alt_text("QR code").evaluate("qr => qr.decode().then(() => qr.width)")
        > 200
    )
    url = supervisor.locator("dialog a").inner_text()
    supervisor.keyboard.press("Escape")
    return visit(url, **PHONE)


def me(stack):
    return next((agent for agent in stack.state.agents if agent.name == WORKER), None)


def next_command(stack, confirmed):
    def awaited():
        mine = (c for c in stack.state.commands if c.actor == WORKER and not c.may_be_assumed)
        return next((command for command in mine if command not in confirmed), None)

    stack.until(lambda: awaited() or stack.state.order.status == "finished")
    return awaited()


def offered(phone, command):
    done = phone.locator(f'[data-action="done"][data-command="{command.id}"]')
    expect(done).to_be_enabled()
    expect(phone.locator("#instruction h1")).to_have_text(command.say)
    return done


def test_an_order_whose_worker_confirms_all_but_plain_walks_by_tapping(stack, supervisor, visit):
    phone = phone_of_worker(supervisor, visit)
    button(phone, "Take over").tap()
    stack.until(lambda: me(stack) and me(stack).signed_in)
    submit(supervisor, 1)
    stack.until(lambda: stack.state.order.status == "running")
    taps, confirmed = [], []
    phone.on("request", lambda sent: sent.post_data and taps.append(sent.post_data_json))

    def twice(done):
        box = done.bounding_box()
        assert box["height"] >= 76 and box["y"] + box["height"] <= PHONE["viewport"]["height"]
        # The second tap comes the moment that the next instruction does.
        done.evaluate("""done => {
            const again = new MutationObserver(() => (again.disconnect(), done.click()));
            again.observe(done, {attributeFilter: ["data-command"]});
        }""")
        done.dblclick()

    def offline_and_reloaded(done):
        phone.context.set_offline(True)
        done.tap()
        expect(phone.locator("#notice")).to_contain_text("1 tap saved")
        phone.route("**/taps", lambda route: route.abort())
        phone.context.set_offline(False)
        phone.reload()
        expect(phone.locator("#notice")).to_contain_text("1 tap saved")
        phone.unroute("**/taps")

    def answer_lost(done):
        phone.route("**/taps", lambda route: (route.fetch(), route.abort()), times=1)
        done.tap()
        expect(phone.locator("#notice")).to_contain_text("1 tap saved")

    def by_keyboard(done):
        done.press("Enter")

    ways = iter([twice, offline_and_reloaded, answer_lost, by_keyboard])
    while command := next_command(stack, confirmed):
        next(ways, twice)(offered(phone, command))
        confirmed.append(command)
    assert [c.job for c in confirmed if c.kind == "work"] == [
        *["fetch_parts"] * 2,
        "make_kit",
        "load_sealer",
    ]
    # Playwright tells of the last tap's request only while it is asked something.
    expect(phone.locator("#instruction")).to_contain_text("The order is finished.")
    assert list({tap["id"]: tap["command_id"] for tap in taps}.values()) == [
        command.id for command in confirmed
    ]
    expect(supervisor.locator("#order")).to_contain_text("1 of 1 product")
    button(phone, "Hand back").tap()
    stack.until(lambda: not me(stack).signed_in)


def test_the_supervisor_follows_an_order_and_exports_it(stack, supervisor):
    number = stack.state.order.id + 1
    submit(supervisor, 40)
    expect(supervisor.locator("#order")).to_contain_text(re.compile(r"Predicted finishin \d"))
    for drawn in ("#gantt .past .bars", "#gantt .planned .bars", "#floor image", "#floor .agent"):
        expect(supervisor.locator(drawn).first).to_be_attached()
    expect(supervisor.locator("#decisions")).to_contain_text(
        re.compile("Why this task.*Why th.* agent")
    )
    expect(supervisor.locator("#gantt .tag", has_text="fetch").first).to_be_attached()
    expect(supervisor.locator("#crew")).to_contain_text(MARKUP)
    expect(supervisor.locator("#floor")).to_contain_text(f"bench {MARKUP}")
    assert supervisor.locator("main img, main i").count() == 0

    button(supervisor, "Zoom in").click()
    assert supervisor.locator("#floor").evaluate("floor => floor.scrollLeft") > 0
    button(supervisor, "Earlier decision").click()
    expect(supervisor.locator("#decisions h2")).to_have_text("Earlier decision")
    button(supervisor, "Take out: sealer").click()
    button(supervisor, "Take out").click()
    expect(supervisor.locator("#machines")).to_contain_text("Out of service: operator")
    button(supervisor.locator("#machines"), "Return: sealer").click()
    expect(supervisor.locator("#machines")).not_to_contain_text("Out of service")

    button(supervisor, "Pause").press("Enter")
    stack.until(lambda: stack.state.order.status == "paused")
    expect(button(supervisor, "Resume")).to_be_focused()
    supervisor.keyboard.press("Enter")
    stack.until(lambda: stack.state.order.status == "running")
    button(supervisor, "Cancel order").click()
    button(supervisor, "Yes, cancel it").click()
    stack.until(lambda: stack.state.order.status == "cancelled")
    stack.node.manage("clear")

    for name in ("Orders", "Past orders"):
        button(supervisor, name).click()
    button(supervisor.locator("dialog"), f"Open order {number}").click()
    expect(supervisor.locator("dialog .bars").first).to_be_attached()
    history, tables = History(stack.journal), []
    for name in ("Schedule as CSV", "Decisions as CSV"):
        with supervisor.expect_download() as download:
            button(supervisor, name).click()
        text = Path(download.value.path()).read_text("utf-8-sig")
        tables.append(list(csv.DictReader(text.splitlines())))
    assert [int(row["end"]) for row in tables[0]] == [span.end for span in history.spans(number)]
    assert f"'{WORKER}" in {row["actor"] for row in tables[0]}
    assert [int(row["tick"]) for row in tables[1]] == [d.tick for d in history.decisions(number)]


def test_problems_breaks_and_holds_reach_the_other_page(stack, supervisor):
    with supervisor.expect_popup() as popup:
        button(supervisor, f"Take over: {WORKER}").click()
    phone, headline = popup.value, popup.value.locator("#instruction h1")
    press(phone, "Problem", "Parts are missing")
    expect(supervisor.locator("#alerts")).to_contain_text("Parts are missing.")
    button(supervisor.locator("#crew"), f"Return: {WORKER}").click()
    # The cancel of the test before may have overtaken a report, which is a problem too.
    button(supervisor.locator("#alerts li", has_text="Parts are missing."), "Settle").click()
    button(supervisor, "It is dealt with").click()
    expect(headline).to_have_text("Nothing to do now")
    press(phone, "Break", "I do not know")
    expect(headline).to_have_text("On a break")
    expect(supervisor.locator("#crew")).to_contain_text("Out of service: break")
    press(phone, "Back to work")
    expect(headline).to_have_text("Nothing to do now")
    button(supervisor, f"Take out: {WORKER}").click()
    button(supervisor, "Take out").click()
    expect(headline).to_have_text("Out of service")
    button(supervisor.locator("#crew"), f"Return: {WORKER}").click()
    button(supervisor.locator("#crew"), f"Hand back: {WORKER}").click()
    expect(button(phone, "Take over")).to_be_visible()

    button(supervisor, f"Link: {WORKER}").click()
    button(supervisor, "Revoke link").click()
    expect(phone.get_by_text("This link does not work")).to_be_visible()


def test_the_page_needs_its_token_and_outlasts_a_restart_of_the_node(stack, visit):
    origin = stack.address.partition("/#")[0]
    page = visit(origin, **PHONE)
    expect(page.get_by_text("Open the full address")).to_be_visible()
    page.goto(stack.address)
    expect(page.locator("#connection")).to_have_text("Simulated")
    assert "token" not in page.url
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    maps = Path(f"/proc/{stack.processes.running['web'].pid}/maps").read_text()
    assert not re.search("numba|llvmlite|torch", maps)

    stack.processes.kill("web")
    expect(page.locator("#alerts")).to_contain_text("The connection is lost")
    port = int(origin.rpartition(":")[2])
    stack.start("web", factory=str(stack.folder / "cell.yaml"), port=port)
    expect(page.locator("#connection")).to_have_text("Simulated")

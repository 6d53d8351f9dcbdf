"""A shift of `taktline demo gearbox_plant` where much goes wrong, in Chromium."""

import json
import re
import signal
import sys
import time
from contextlib import ExitStack
from subprocess import PIPE, Popen

import httpx
import pytest

from tests.web.shop import SMALL_PHONE, button, headline, press, row

expect = pytest.importorskip("playwright.sync_api").expect

DEMO = [sys.executable, "-m", "taktline", "demo", "--speed", "100", "--port", "0", "--json"]
# While a worker who is signed in walks, the clock runs at only four times real time.
QUICK = {"worker": {"speed": 30}, "robot": {"speed": 8, "acceleration": 20, "turn_rate": 10}}
PLANT = {"version": 2, "extends": "gearbox_plant", "agents": QUICK}
# Every product, with enough to load before 13:45, and G-105 to work on across the shifts' change.
ORDERS = """order,product,quantity,release,due
G-101,small_gearbox,1,,50 min
G-102,large_gearbox,1,,1 h
G-103,shaft,3,,1.5 h
G-105,small_gearbox,1,15 min,1.5 h
"""
EARLY_SHIFT = ("ada", "dev")
LAST_QUARTER_HOUR = 450  # the tick of 13:45


class Demo:
    """Its routes are for what must be quick, since the shift runs on while a browser works."""

    def __init__(self, run, cleanup):
        self.run, self.address = run, next(x for x in run.stderr if "http://" in x).split()[-1]
        origin, _, token = self.address.partition("/#token=")
        options = {"headers": {"Authorization": f"Bearer {token}"}, "trust_env": False}
        self.routes = cleanup.enter_context(httpx.Client(base_url=origin, timeout=30, **options))

    def take_over(self, at_tick):
        while self.routes.get("/api/state").json()["tick"] < at_tick:
            time.sleep(0.2)
        for name in EARLY_SHIFT:
            self.routes.post("/api/crew", json={"name": name, "action": "sign_in"})

    def link(self, name):
        return self.routes.post("/api/links", json={"name": name}).json()["url"]


@pytest.fixture
def stack(browser, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "plant.yaml").write_text(json.dumps(PLANT))
    command = [*DEMO, tmp_path / "plant.yaml", "--orders", tmp_path / "orders.csv"]
    command += ["--budget-ms", "10"]
    with ExitStack() as cleanup:
        run = cleanup.enter_context(Popen(command, stdout=PIPE, stderr=PIPE, text=True))
        cleanup.callback(run.send_signal, signal.SIGINT)
        demo = Demo(run, cleanup)
        demo.take_over(at_tick=1)
        yield demo


def work_until(phones, words):
    """Everyone confirms their steps, until someone is told this. Gives them and their part."""
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        for worker, phone in phones.items():
            said = phone.evaluate(
                """words => {
                    const said = document.querySelector("h1").textContent;
                    const done = document.querySelector("#buttons [data-action=done]");
                    if (done && said.match(words)) return said;
                    done?.click();
                }""",
                words,
            )
            if said:
                return worker, phone, re.search(r"G-\d+/\d+", said)[0]
            phone.wait_for_timeout(50)
    pytest.fail(f"Nobody is told {words}: {[p.inner_text('#page') for p in phones.values()]}")


def settle(page):
    press(page, "Settle", "It is dealt with")
    expect(button(page, "Settle")).to_have_count(0)


def test_every_order_is_finished_through_a_shift_of_corrections(stack, supervisor, visit):
    page, alerts = supervisor, supervisor.locator("#alerts")
    press(page, "Floor", "Take out: test rig", "Take out")
    phones = {worker: visit(stack.link(worker), **SMALL_PHONE) for worker in EARLY_SHIFT}
    press(page, "Orders")
    expect(row(page, "G-105")).to_contain_text(re.compile("None in sight.*test rig"))
    press(page, "Until: test rig")
    page.get_by_label("Expected back").fill("20:00")
    press(page, "Save")
    expect(row(page, "G-105")).to_contain_text(re.compile(r"20:\d\d.* late"))
    press(page, "Return: test rig")

    _, phone, part = work_until(phones, "^Load .* mill")
    press(phone, "Done", "Undo", "It is not done")
    expect(phone.locator("#told")).to_contain_text("The supervisor has been asked")
    press(page, f"Correct {part}")
    page.get_by_label("It waits for").select_option("mill")
    press(page, "Correct the record")
    expect(page.locator("#toast")).to_contain_text(f"{part} is waiting for 'mill'")
    settle(page)

    _, phone, part = work_until(phones, "^Load .* lathe")
    press(phone, "Problem", "A machine is faulty", "lathe", "Back to work")
    expect(alerts).to_contain_text(f"Machine: lathe. Step: turn. Parts: {part}.")
    settle(page)

    _, phone, part = work_until(phones, "^Load ")
    press(phone, "Reject", "Scrap")
    expect(headline(phone)).to_contain_text(re.compile(f"{part}.* aside"))

    worker, phone, part = work_until(phones, "^Load ")
    phone.context.set_offline(True)
    press(phone, "Done")
    press(page, "Floor", f"Take out: {worker}", "Take out", f"Stop now: {worker}", "Stop now")
    expect(page.locator("dialog")).to_be_hidden()
    phone.context.set_offline(False)
    expect(phone.locator("#told")).to_contain_text(re.compile(f"{part}.* counts as done"))
    press(page, f"Return: {worker}")

    for phone in phones.values():
        press(phone, "Hand back")
    stack.take_over(at_tick=LAST_QUARTER_HOUR)
    _, phone, _ = work_until(phones, "^(Load|Take|Assemble|Test).* G-")
    press(phone, "Hand over", "Hand over and go")
    expect(headline(phone)).to_have_text(re.compile("Your work is handed over|You are off shift"))

    for phone in phones.values():
        press(phone, "Hand back")
    output, errors = stack.run.communicate()
    assert stack.run.returncode == 0, errors
    assert json.loads(output)["products_done"] == 6

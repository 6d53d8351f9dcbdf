import shutil
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import httpx
import pytest

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Actor, Command, FactoryState
from taktline.web.floor import Floor, Reply
from taktline.web.site import Site

# With no GPU, markers that glide from pose to pose take most of a core.
STILL = {"reduced_motion": "reduce"}
TWO_WORKERS = FactoryState(
    factory="factory",
    agents=[
        Actor("ana", "worker", "human", "busy", area="west", job="make"),
        Actor("bo", "worker", "human", "busy", area="east", job="make"),
        Actor("robot_1", "robot", "robot", "free", area="middle"),
        Actor("cart_1", "cart", "carrier", "free", area="middle"),
    ],
    commands=[Command("c1", "work", "ana", "make"), Command("c2", "work", "bo", "make")],
)


class Served:
    """The real server, on a floor whose state the test sets. `answer` plays the services."""

    def __init__(self, factory, journal, cleanup):
        self.events, self.now = [], 0.0
        self.answer = lambda service, _: Reply(True, "", None) if service == "report" else None
        self.floor = Floor(FloorLayout(factory), ["ana"], self._call, ["planner"], lambda: self.now)
        self.floor.see_state(TWO_WORKERS)
        self.journal, self._cleanup = journal, cleanup

    def start(self, public_url="", port=0):
        site = Site(self.floor, self.journal, "127.0.0.1", port, public_url)
        self.site = self._cleanup.enter_context(closing(site))
        self.supervisor = self.client(site.supervisor_url.partition("#token=")[2])
        return self

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # With no certificates to load, a client is made in no time.
        options = {"headers": headers, "trust_env": False, "verify": False, "timeout": 30}
        return self._cleanup.enter_context(httpx.Client(base_url=self.site.address, **options))

    def token_of(self, worker):
        link = self.supervisor.post("/api/links", json={"name": worker}).json()
        return link["url"].partition("#token=")[2]

    def change(self, **fields):
        self.floor.see_state(replace(self.floor.state, **fields))

    def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def _call(self, service, request):
        if service == "report":
            self.events.append(request["event"])
        return self.answer(service, request)


@pytest.fixture
def served(small_factory, tmp_path):
    with ExitStack() as cleanup:
        yield Served(small_factory(), tmp_path / "journal.sqlite", cleanup).start()


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    # The shell has the same engine and no windows, each of which takes a second to open.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("there is no chromium on PATH; on Debian, apt-get install chromium")
    with sync_api.sync_playwright() as playwright:
        sync_api.expect.set_options(timeout=60_000)
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, stack):
    """Opens a page, and at the end checks that none had a fault or asked another server."""
    contexts, faults, origin = [], [], stack.address.partition("/#")[0]

    def open_page(url, **options):
        contexts.append(context := browser.new_context(**STILL, **options))
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", lambda line: "Security Policy" in line.text and faults.append(line))
        context.on("request", lambda sent: origin in sent.url or faults.append(sent.url))
        page = context.new_page()
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def supervisor(visit, stack):
    return visit(stack.address, viewport={"width": 1280, "height": 800})

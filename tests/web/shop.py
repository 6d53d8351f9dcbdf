"""The real pages over the real aggregator, in process, on a clock that only the test moves."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.spare_time import SpareTime
from taktline.control.records import OrderRequest
from taktline.errors import InputError
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of
from taktline.web.floor import Reply
from tests.web.conftest import STILL, Served

SMALL_PHONE = {"viewport": {"width": 360, "height": 560}, "has_touch": True, "is_mobile": True}
WATCH_NEXT_CLICK = """addEventListener(
    "click",
    ({ target }) => (window.rested = Boolean(target.closest("[aria-disabled=true]"))),
    { capture: true, once: true },
)"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, *names):
    """A phone's buttons rest when its instruction changes. A press that meets that is repeated."""
    for name in names:
        with_a_note = page.locator("dialog button", has=page.locator("small"), has_text=name)
        for _ in range(3):
            page.evaluate(WATCH_NEXT_CLICK)
            button(page, name).or_(with_a_note).first.click()
            if not page.evaluate("window.rested"):
                break


def headline(phone):
    return phone.locator("#instruction h1")


def row(page, name):
    return page.locator("tbody tr", has=page.get_by_text(name, exact=True)).first


class Shop:
    """One thread owns the rig and its journal. Reach it with `do`."""

    def __init__(self, browser, make_rig, planner, folder, cleanup):
        self._browser, self._planner, self._cleanup = browser, planner, cleanup
        self._thread = cleanup.enter_context(ThreadPoolExecutor(1))
        self.rig = rig = self._thread.submit(make_rig, folder / "journal.sqlite").result()
        cleanup.callback(lambda: self._thread.submit(rig.aggregator.journal.close).result())
        self.served = Served(rig.engine.factory, folder / "journal.sqlite", cleanup)
        self.served.answer = lambda *request: self.do(self._answer, *request)
        self._decider, self.faults = None, []
        self.do(rig.step)
        self.page = self.open(self.served.start().site.supervisor_url)

    def do(self, work, *arguments, **fields):
        def run():
            try:
                return work(*arguments, **fields)
            finally:
                self._show()

        return self._thread.submit(run).result()

    def open(self, url, **options):
        context = self._cleanup.enter_context(self._browser.new_context(**STILL, **options))
        context.on("weberror", lambda error: self.faults.append(error.error))
        page = context.new_page()
        page.goto(url)
        return page

    def phone(self, worker):
        token = self.served.token_of(worker)
        return self.open(f"{self.served.site.address}/worker#token={token}", **SMALL_PHONE)

    def actor(self, name):
        return self.served.floor.actor(name)

    def predict(self):
        self.served.floor.predictions.see_plan(self._in_spare_time())

    def _in_spare_time(self, method=None, question=None):
        """Gives the answer of that method of the planner, or else its next plan."""
        self._decider = self._decider or Decider(self.rig.engine, PlannerOptions(self._planner))
        answers = []
        spare = SpareTime(self._decider, 0.0, answers.append)
        if method:
            spare.ask(question, lambda at: method(self._decider, at, question), answers.append)
        while not answers:
            assert spare.take_turn(replace(self.rig.state, deciding=False), 0.0) is not None
        if isinstance(answers[0], InputError):
            raise answers[0]
        return answers[0]

    def _answer(self, service, request):
        aggregator = self.rig.aggregator
        try:
            match service:
                case "report":
                    return Reply(True, aggregator.report(request["event"]), None)
                case "manage_floor":
                    return Reply(True, aggregator.manage_floor(request["request"]), None)
                case "quote":
                    value = self._in_spare_time(Decider.quote, request["order"])
                case "what_if":
                    value = self._in_spare_time(Decider.what_if, request["changes"])
                case "whole_plan":
                    planner = Decider(self.rig.engine, PlannerOptions(self._planner))
                    spare = SpareTime(planner, 0.0, self.served.floor.predictions.see_plan)
                    spare.take_turn(replace(self.rig.state, deciding=False), 0.0)
                    value = result_of(spare.whole_plan(self.rig.state))
                case "work_lists":
                    value = self._in_spare_time(lambda planner, at, _: planner.work_lists(at))
                case "amend":
                    value = aggregator.amend(request.pop("order_id"), OrderRequest(**request))
                case "submit":
                    value = aggregator.submit(request["orders"])[0]
                case _:
                    value = getattr(aggregator, service)(**request)
            return Reply(True, "", value)
        except InputError as error:
            return Reply(False, str(error), None)
        finally:
            self.rig.step()

    def _show(self):
        floor, aggregator, state = self.served.floor, self.rig.aggregator, self.rig.state
        floor.see_board(aggregator.board())
        floor.see_loose_ends(aggregator.loose_ends())
        floor.see_state(state)
        floor.see_health("planner", Watchdog(aggregator, 0).alerts(state, 0))

"""The node around `taktline.live.dispatch.deciding`. It plans on a thread, never in a callback."""

from __future__ import annotations

import threading
import time
from collections.abc import Generator
from pathlib import Path

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.live.dispatch.deciding import Decider
from taktline.live.dispatch.engine_states import misfit
from taktline.live.records import FactoryState, Plan
from taktline.planning import PlannerOptions
from taktline_ros.common import topics
from taktline_ros.common.node import StackNode, run

_PREDICTION_SECONDS = 1.0  # at least this long between two
_PREDICTION_SHARE = 0.1  # of one core, at most


class EbqPlanner(StackNode):
    def __init__(self) -> None:
        super().__init__("ebq_planner", keeps_time=False)
        self._engine = Engine(self.factory, counts=self.counts)
        options = self._options()
        self._decider = Decider(self._engine, options, self.seed)
        self._send_decision = self.sender(topics.DECISION)
        self._send_plan = self.sender(topics.PLAN)
        self._state = FactoryState()
        self._news = threading.Event()
        self._prediction: Generator[None, None, Plan] | None = None
        self._predict_after = 0.0
        self._closing = False
        self.counters["decisions"] = 0  # so that the other thread adds no key
        self._failure: BaseException | None = None
        self._fail = self.deferred(self._raise_failure)
        self.listen(topics.STATE, self._on_state)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        self.get_logger().info(f"Planning with {options.planner}.")

    def destroy_node(self) -> None:
        self._closing = True
        self._news.set()
        self._thread.join(timeout=2.0)
        super().destroy_node()

    def _options(self) -> PlannerOptions:
        usual = PlannerOptions()
        planner = self.parameter("planner", "", "lookahead (if empty), ebq, or a rule such as atc.")
        file = self.parameter("policy", "", "A policy file; empty is a bundled one that fits.")
        policy = Path(file).expanduser() if file else None
        options = PlannerOptions(
            planner=planner or "lookahead",
            policy=policy,
            allocator=self.parameter("allocator", "", "Empty lets lookahead overrule SAP.") or None,
            device=self.parameter("device", usual.device, "auto, cpu or cuda."),
            guard=self.parameter("guard", True, "Keep ebq from moves that strand the order."),
            budget_ms=self.parameter("budget_ms", usual.budget_ms, "For each search."),
            playouts=self.parameter("playouts", 0, "Above 0, replaces budget_ms.") or None,
            wait=self.parameter("wait", usual.wait, "Let lookahead wait on purpose."),
        )
        if not (options.budget_ms >= 0 and (options.playouts or 0) >= 0):
            raise InputError("parameters 'budget_ms' and 'playouts' must be 0 or more.")
        return options

    def _on_state(self, state: FactoryState) -> None:
        alert = misfit(self._engine, state)
        self.set_alerts([alert] if alert else [])
        if alert is None:
            self._state = state
            self._news.set()

    def _work(self) -> None:
        try:
            while self._news.wait() and not self._closing:
                self._news.clear()
                state = self._state
                if decision := self._decider.decide(state):
                    self._send_decision(decision)
                    self.counters["decisions"] += 1
                elif not state.deciding:
                    self._predict(state)
        except BaseException as error:  # a planner that is silently dead would strand the order
            self._failure = error
            self._fail()

    def _predict(self, state: FactoryState) -> None:
        began = time.monotonic()
        if self._prediction is None:
            wanted = state.order.under_way and began >= self._predict_after
            if not (wanted and self.count_subscribers(topics.PLAN.name)):
                return
            self._prediction = self._decider.predict(state)
            self._predict_after = began + _PREDICTION_SECONDS
        try:
            while not self._news.is_set():
                next(self._prediction)
                time.sleep(0)  # lets the executor's thread deliver a state
        except StopIteration as end:
            self._prediction = None
            self._send_plan(end.value)
        self._predict_after += (time.monotonic() - began) / _PREDICTION_SHARE

    def _raise_failure(self) -> None:
        raise RuntimeError("the planner failed") from self._failure


def main() -> None:
    run(EbqPlanner)


if __name__ == "__main__":
    main()

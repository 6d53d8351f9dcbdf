"""The node around `control.dispatch.deciding`. It plans on a thread, never in a callback."""

from __future__ import annotations

import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from taktline import heartbeat
from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.engine_states import misfit
from taktline.control.dispatch.spare_time import SpareTime, Task
from taktline.control.records import Changes, FactoryState, OrderRequest
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.planning import PlannerOptions
from taktline.planning.policy.devices import describe_device, planning_device
from taktline.planning.registry import PLANNERS_WITH_NETWORK, default_planner
from taktline_msgs.srv import GetWholePlan, GetWorkLists, QuoteOrder, WhatIf
from taktline_ros.common import topics
from taktline_ros.common.convert import from_message, to_message
from taktline_ros.common.node import StackNode, run
from taktline_ros.common.pausing import pause

_LEAST_ROUND_SECONDS = 0.002  # many turns take less time than the loop needs between two
_SEARCH_SHARE = 0.25


class EbqPlanner(StackNode):
    def __init__(self) -> None:
        super().__init__("ebq_planner", keeps_time=False)
        self._engine = Engine(self.factory, counts=self.counts)
        options = self._options()
        self._budget_seconds = options.budget_ms / 1000
        self._decider = Decider(self._engine, options, self.seed)
        self._send_decision = self.sender(topics.DECISION)
        share = self._search_share(options)
        self._spare_time = SpareTime(self._decider, share, self.sender(topics.PLAN))
        self._answers: deque[tuple[Future, object]] = deque()
        self._hand_over = self.deferred(self._give_answers)
        self._offer(QuoteOrder, topics.QUOTE_ORDER, "quote", self._quote)
        self._offer(GetWorkLists, topics.WORK_LISTS, "plan", lambda _: self._decider.work_lists)
        self._offer(GetWholePlan, topics.WHOLE_PLAN, "plan", lambda _: self._spare_time.whole_plan)
        self._offer(WhatIf, topics.WHAT_IF, "comparison", self._what_if)
        self._state = FactoryState()
        self._news = threading.Event()
        self._closing = False
        self.counters["decisions"] = 0  # so that the other thread adds no key
        self._failure: BaseException | None = None
        self._fail = self.deferred(self._raise_failure)
        self.listen(topics.STATE, self._on_state)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        self._log_planner(options)

    def destroy_node(self) -> None:
        self._closing = True
        self._news.set()
        self._thread.join(timeout=2.0)
        super().destroy_node()

    def _log_planner(self, options: PlannerOptions) -> None:
        log, text = self.get_logger(), f"Planning with {options.planner}."
        if options.planner not in PLANNERS_WITH_NETWORK:
            log.info(text)
            return
        log.info(f"{text} The network runs on {describe_device(planning_device(options.device))}.")

    def _options(self) -> PlannerOptions:
        usual = PlannerOptions()
        about = "lookahead, ebq, or a rule such as atc. Empty is lookahead, or ebq with a policy."
        planner = self.parameter("planner", "", about)
        file = self.parameter("policy", "", "A policy file or general; empty is a bundled one.")
        policy = Path(file).expanduser() if file else None
        options = PlannerOptions(
            planner=planner or default_planner(policy),
            policy=policy,
            allocator=self.parameter("allocator", "", "Empty lets lookahead overrule SAP.") or None,
            device=self.parameter("device", usual.device, "cuda, or cpu, which auto means."),
            guard=self.parameter(
                "guard", usual.guard, "Keep ebq from moves that strand the order."
            ),
            budget_ms=self.parameter("budget_ms", usual.budget_ms, "For each search."),
            playouts=self.parameter("playouts", 0, "Above 0, replaces budget_ms.") or None,
            wait=self.parameter("wait", usual.wait, "Let lookahead wait on purpose."),
        )
        if not (options.budget_ms >= 0 and (options.playouts or 0) >= 0):
            raise InputError("parameters 'budget_ms' and 'playouts' must be 0 or more.")
        return options

    def _search_share(self, options: PlannerOptions) -> float:
        about = "Of one core, for lookahead between decisions. `playouts` turns it off."
        share = self.parameter("search_share", _SEARCH_SHARE, about)
        if not 0 <= share <= 1:
            raise InputError(f"parameter 'search_share' is {share}. Use 0 to 1.")
        return 0.0 if options.playouts else share

    def _on_state(self, state: FactoryState) -> None:
        alert = misfit(self._engine, state)
        self.set_alerts([alert] if alert else [])
        if alert is None:
            self._state = state
            self._news.set()

    def _work(self) -> None:
        try:
            rest: float | None = None
            while not self._closing:
                if self._news.wait(rest):
                    self._news.clear()
                with heartbeat.turn(self._budget_seconds):
                    state = self._state
                    if decision := self._decider.decide(state):
                        self._send_decision(decision)
                        self.counters["decisions"] += 1
                    rest, until = 0.0, time.monotonic() + _LEAST_ROUND_SECONDS
                    while rest == 0 and (now := time.monotonic()) < until:
                        rest = self._spare_time.take_turn(state, now)
                pause(0)  # lets the executor's thread deliver a state
        except BaseException as error:  # a planner that is silently dead would strand the order
            if not self._closing:
                self._failure = error
                self._fail()

    def _quote(self, request: Any) -> Task:
        return partial(self._decider.quote, request=from_message(request.order, OrderRequest))

    def _what_if(self, request: Any) -> Task:
        return partial(self._decider.what_if, changes=from_message(request.changes, Changes))

    def _offer(self, kind: Any, name: str, field: str, task_for: Callable[[Any], Task]) -> None:
        """Serves work that is done between decisions. Its result goes into that field."""

        async def serve(request: Any, response: Any) -> Any:
            future = Future()

            def answer(result: object) -> None:
                self._answers.append((future, result))
                self._hand_over()

            self._spare_time.ask(request, task_for(request), answer)
            self._news.set()
            result = await future
            if isinstance(result, InputError):
                response.message = str(result)
            else:
                response.accepted = True
                setattr(response, field, to_message(result))
            return response

        # In the default group, an answer that is awaited would keep states from being delivered.
        self.create_service(kind, name, serve, callback_group=ReentrantCallbackGroup())

    def _give_answers(self) -> None:
        """On the executor's thread, where the services wait."""
        while self._answers:
            future, result = self._answers.popleft()
            future.set_result(result)

    def _raise_failure(self) -> None:
        raise RuntimeError("the planner failed") from self._failure


def main() -> None:
    # Taking in a state needs the interpreter several times, and each time would wait 5 ms for it.
    sys.setswitchinterval(0.0005)
    run(EbqPlanner)


if __name__ == "__main__":
    main()

"""The aggregator's service for updates. It tells the other nodes which factory is in use."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from taktline import heartbeat
from taktline.control import factory_in_use
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.aggregation.candidates import Candidate, Candidates
from taktline.control.factory_watch import FactoryWatch, source_of
from taktline.control.records import Update
from taktline.engine import Engine
from taktline.factory import Factory
from taktline.factory.future_checks import require_start
from taktline_ros.common import topics
from taktline_ros.common.convert import from_message, to_message
from taktline_ros.common.node import StackNode


class UpdateServer:
    def __init__(self, node: StackNode, aggregator: Aggregator, step: Callable[[], None]) -> None:
        self._node, self._aggregator, self._step = node, aggregator, step
        self._is_simulated = node.get_parameter("use_sim_time").value
        about = "As ebq_planner's. An edited factory that it could not plan is refused."
        self._planner, self._policy = (node.parameter(n, "", about) for n in ("planner", "policy"))
        in_use = Candidate(aggregator.engine, source_of(node.factory, node.source.texts))
        self._candidates = Candidates(in_use, self._engine_for)
        self._send = node.sender(topics.FACTORY)
        self._announce(in_use)
        node.alert_sources.append(lambda: self._watch.alerts())

    def answer(self, request: Any, response: Any) -> None:
        asked, in_use = from_message(request.update, Update), self._candidates.in_use
        if (candidate := self._candidates.get(asked.texts)) is None:
            response.message = "The changed factory is being compiled."
            return
        self._step()
        heartbeat.expect_long_work()
        previewed = list(request.previewed) if request.apply else None
        try:
            if request.apply:  # first, since the journal's next state may fit no other
                factory_in_use.keep(candidate.source)
            found = self._aggregator.update(asked, candidate.engine, previewed, request.by)
        finally:
            if self._aggregator.engine is in_use.engine:
                factory_in_use.keep(in_use.source)
            else:
                self._announce(candidate)
        response.differences = [to_message(each) for each in found]

    def _announce(self, candidate: Candidate) -> None:
        self._candidates.in_use = candidate
        self._watch = FactoryWatch(candidate.engine.factory, candidate.source.texts)
        self._send(candidate.source)

    def _engine_for(self, factory: Factory) -> Engine:
        if self._is_simulated:
            require_start(factory)
        engine = Engine(factory, counts=self._node.counts_in(factory))
        if self._policy or self._planner == "ebq":  # any other plans every factory
            from taktline.planning import PlannerOptions, make_planner

            policy = Path(self._policy).expanduser() if self._policy else None
            make_planner(
                engine, PlannerOptions(self._planner or "ebq", policy=policy, device="cpu")
            )
        return engine

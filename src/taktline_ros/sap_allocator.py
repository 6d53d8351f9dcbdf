"""The node around `control.dispatch.assigning` and `control.dispatch.positions`."""

from __future__ import annotations

from collections.abc import Mapping

from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.engine_states import misfit
from taktline.control.dispatch.positions import Locate, Positions
from taktline.control.records import FactoryState, TaskDecision
from taktline.engine import Engine
from taktline.routing.factory_routes import factory_routes
from taktline_ros.common import topics
from taktline_ros.common.node import StackNode, run

_SIGHTING_SECONDS = 0.5


class SapAllocator(StackNode):
    def __init__(self) -> None:
        super().__init__("sap_allocator", keeps_time=False)
        self._engine = Engine(self.factory, counts=self.counts)
        rule = self.parameter("allocator", "", "sap, random, farthest or index.") or "sap"
        radius = self.parameter("area_radius", 2.0, "Metres that an idle agent may stray.")
        self._assigner = Assigner(self._engine, rule, self.seed)
        mobile = [agent.name for agent in self._engine.crew if agent.kind in ("human", "robot")]
        self._positions = Positions(self.factory, mobile, self._locator(), radius)
        self._state: FactoryState | None = None
        self._decision: TaskDecision | None = None
        self._send_assignment = self.sender(topics.ASSIGNMENT)
        self._send_event = self.sender(topics.EVENTS)
        self.listen(topics.STATE, self._on_state)
        self.listen(topics.DECISION, self._on_decision)
        self.listen(topics.POSES, self._positions.take_poses)
        self.every(_SIGHTING_SECONDS, self._report_sightings)

    def figures(self) -> Mapping[str, float]:
        return self._positions.counters

    def _locator(self) -> Locate:
        if self.factory.map is None:
            return lambda _type, _x, _y: None  # with no map, no pose can be told from a wall
        return factory_routes(self.factory).locate

    def _on_state(self, state: FactoryState) -> None:
        alert = misfit(self._engine, state)
        self.set_alerts([alert] if alert else [])
        if alert is None:
            self._state = state
            self._answer()
            self._positions.take_state(state)

    def _on_decision(self, decision: TaskDecision) -> None:
        self._decision = decision
        self._answer()

    def _answer(self) -> None:
        """A decision can overtake the state that it was made for, and then waits for it."""
        if self._state and self._decision and self._decision.revision <= self._state.revision:
            decision, self._decision = self._decision, None
            if assignment := self._assigner.assign(self._state, decision):
                self._send_assignment(assignment)

    def _report_sightings(self) -> None:
        for event in self._positions.sightings():
            self._send_event(event)


def main() -> None:
    run(SapAllocator)


if __name__ == "__main__":
    main()

"""A person on the simulated floor who does what the alerts ask, and nothing unasked."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from taktline.control.records import (
    LOAD_HOLD,
    STRANDED_HOLD,
    Actor,
    Alert,
    FactoryState,
    FloorEvent,
)
from taktline.sim.agenda import GONE
from taktline.sim.live_floor.carriers import Carriers

_NEED_AN_OPERATOR = ("fault", "problem")  # the holds that wait for an operator


class Operator:
    """It sees the real floor. Alerts lag, so it also checks that the state still shows each."""

    def __init__(self, carriers: Carriers, seed: int) -> None:
        self.alerts: Sequence[Alert] = ()  # the aggregator's
        self._carriers, self._random = carriers, random.Random(f"{seed}/operator")
        self._unhitches: dict[str, bool] = {}  # by stranded carrier: which advice it follows

    def is_asked_to_clear(self, state: FactoryState) -> bool:
        blocks = any("leftovers" in machine.holds for machine in state.machines)
        return (blocks or not state.order.under_way) and any(
            a.key == "leftovers" for a in self.alerts
        )

    def act(self, state: FactoryState) -> list[FloorEvent]:
        """Moves what must be moved, and returns what it has to say."""
        asked, agents = {alert.key for alert in self.alerts}, {a.name: a for a in state.agents}
        stranded = [agent.name for agent in state.agents if STRANDED_HOLD in agent.holds]
        self._unhitches = {n: choice for n, choice in self._unhitches.items() if n in stranded}
        if any(f"{name} stranded" not in asked for name in stranded):
            return []
        said = [event for name in stranded for event in self._recover(name, agents)]
        problems = sorted(key for key in asked if key.startswith("problem "))
        said += [FloorEvent("settle", key=key.partition(" ")[2], by="operator") for key in problems]
        # A robot that came back before the stack heard of its carrier would set off without it.
        return said or [
            FloorEvent("back", actor.name, reason=reason)
            for actor in (*state.agents, *state.machines)
            for reason in _NEED_AN_OPERATOR
            if reason in actor.holds and f"{actor.name} {reason}" in asked
        ]

    def _recover(self, name: str, agents: dict[str, Actor]) -> Iterator[FloorEvent]:
        if holder := agents.get(self._carriers.by_name[name].holder):
            may_set_off = not {*holder.holds} & {*_NEED_AN_OPERATOR, LOAD_HOLD, GONE}
            if name not in self._unhitches:
                chosen = GONE in holder.holds or self._random.random() < 0.5
                self._unhitches[name] = chosen and not may_set_off
            if not self._unhitches[name]:
                if LOAD_HOLD in holder.holds:
                    yield FloorEvent("has_load", holder.name)
                return
        if area := self._carriers.nearest_area(name):
            self._carriers.stand(name, area)
            yield FloorEvent("seen", name, area=area)

"""The real aggregator, planner and allocator in one process, on a floor that is always on time."""

from __future__ import annotations

import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.spare_time import SEARCH_SECONDS
from taktline.control.records import Assignment, FactRequest, FloorEvent, OrderItem, OrderRequest
from taktline.engine import Engine
from taktline.factory import routes
from taktline.orders import Order
from taktline.planning import PlannerOptions

IDLE_TURNS = 2  # of search after each event. A real floor leaves time for far more


def draw_order(
    engine: Engine, draw: random.Random, name: str, most: int, minutes: tuple[int, int], weight: int
) -> OrderRequest:
    item = OrderItem(draw.choice(routes.catalogue(engine.factory)), draw.randint(1, most))
    return OrderRequest(name, name, [item], due=f"{draw.randint(*minutes)} min", weight=weight)


class PunctualPlant:
    def __init__(self, engine: Engine, journal: Path, options: PlannerOptions, seed: int) -> None:
        self._journal, self._options, self._seed = journal, options, seed
        start = engine.plant.began_at(engine.reset())
        self._now = round(start.timestamp() * 1e9)
        self.on_step: Callable[[], object] = lambda: None
        self._start(engine)

    def _start(self, engine: Engine) -> None:
        self.aggregator, self._assigner = Aggregator(engine, self._journal), Assigner(engine)
        self.decider = Decider(engine, self._options, self._seed)
        self._step()

    def restart(self, engine: Engine) -> None:
        self.aggregator.journal.close()
        self._start(engine)
        self._decide()

    def enter(self, fact: FactRequest) -> None:
        self.aggregator.manage_future("enter", fact)
        self._step()
        self._decide()

    def submit(self, *requests: OrderRequest) -> None:
        self.aggregator.submit(requests)
        self._step()
        self._decide()

    def order(self, name: str) -> Order:
        return next(order for order in self.aggregator.board().orders if order.name == name)

    def think(self, seconds: float) -> None:
        """The search between decisions, for so much CPU time."""
        for _ in range(round(seconds / SEARCH_SECONDS)):
            self.decider.improve(self.state, SEARCH_SECONDS)

    def run(self, until: int | None = None, order: str | None = None) -> None:
        """Up to that tick, or until that order or else every order is done."""
        while self.state.has_open_orders and self.state.tick != until:
            if order and not self.order(order).is_open:
                return
            state = self.state
            ticks = [command.due for command in state.commands] + [state.next_tick, until or -1]
            tick = min(tick for tick in ticks if tick >= 0)
            self._now = max(self._now, state.origin_ns + tick * state.tick_ns)
            due = [command for command in state.commands if command.due <= tick]
            self._step([FloorEvent("done", command.actor, command.id) for command in due])
            self._decide()
            self.think(IDLE_TURNS * SEARCH_SECONDS)

    def _decide(self) -> None:
        while decision := self.decider.decide(self.state):
            assignment = self._assigner.assign(self.state, decision)
            assert assignment, decision
            self._step(assignment=assignment)

    def _step(self, events: Any = (), assignment: Assignment | None = None) -> None:
        self.state = self.aggregator.step(self._now, self._now / 1e9, events, assignment)
        self.on_step()

"""A dispatching rule for guarded tasks, with the methods that a playout asks of `Dispatcher`."""

from __future__ import annotations

from taktline.allocation import Allocator
from taktline.allocation.dispatching.dispatcher import priority_named
from taktline.engine import Engine, State, Status
from taktline.engine.records.plant_state import Event
from taktline.planning.protocol import PlannerOptions
from taktline.planning.registry import make_planner


class TaskRule:
    def __init__(self, engine: Engine, rule: str, allocator: str | None) -> None:
        priority_named(rule)  # refuses a planner that is no rule
        self._engine, self._allocator_name = engine, allocator
        self.use_rule(rule)

    def use_rule(self, rule: str) -> None:
        self._planner = make_planner(self._engine, PlannerOptions(rule))
        self._allocator = Allocator(self._engine, self._allocator_name)

    def choose(self, state: State) -> tuple[int, tuple[int, ...]]:
        task = self._planner.decide(state).task
        assert task is not None, "a priority list never waits"
        return task, self._allocator.allocate(state, task)

    def play(self, state: State, until: int, decisions: int) -> Status:
        for _ in range(decisions):
            if (status := self._engine.advance(state, until)) != Status.DECIDE:
                return status
            self._engine.start(state, *self.choose(state))
        return self._engine.advance(state, until)

    def forget_events(self, state: State) -> None:
        pass

    def events(self) -> list[Event]:
        """Only work on routes has any."""
        return []

"""What the running planner means to do, in a form that a playout can follow."""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from taktline.allocation import Allocator
from taktline.engine import Engine, State
from taktline.planning.protocol import Move, Planner, PlannerOptions
from taktline.planning.registry import DISPATCHING_RULES, make_planner

if TYPE_CHECKING:
    from taktline.planning.critical_path.planner import PlantPlanner

Result = TypeVar("Result")
# It yields every millisecond or two, so that whoever runs it can put other work first.
Steps = Generator[None, None, Result]
# The moves from a decision on. None leaves the rest to the rule, and no move at all is a wait.
Replan = Callable[[State], Steps[Sequence[Move] | None]]

MOST_MENDED_MOVES = 20_000  # in all the plans of one playout
MOST_ASKED_DECISIONS = 2000  # of a planner that keeps no plan


@dataclass(frozen=True)
class Intent:
    rule: str = "atc"  # for what the rest leaves open
    plan: Sequence[Move] = ()
    replan: Replan | None = None  # for when the plan has ended, or no longer fits


class Intents:
    """Those of a dispatching rule. One playout at a time may follow them."""

    def __init__(self, rule: str = "atc") -> None:
        self._rule = rule

    def now(self, state: State) -> Steps[Intent]:
        """With the orders that the planner knows."""
        yield
        return Intent(self._rule)

    def with_new_order(self, state: State) -> Steps[Intent]:
        """If the state's last order were submitted. Call `now` first, without that order."""
        return (yield from self.now(state))


def intents_of(engine: Engine, planner: Planner, options: PlannerOptions, seed: int) -> Intents:
    if options.planner in DISPATCHING_RULES:
        return Intents(options.planner)
    if options.planner == "lookahead":
        return _Searched(engine, planner, make_planner(engine, options))  # type: ignore[arg-type]
    return _Asked(engine, options, seed)


class _Searched(Intents):
    """A twin takes the plan over, so that the real planner can go on deciding meanwhile."""

    def __init__(self, engine: Engine, planner: PlantPlanner, twin: PlantPlanner) -> None:
        self._engine, self._planner, self._twin = engine, planner, twin
        self._as_it_was, self._moves_left = twin, 0

    def now(self, state: State) -> Steps[Intent]:
        self._twin.take_over(self._planner)
        # A plan names parts by their records, so it must be brought up to date.
        plan = self._twin.improve(self._engine.forecast(state), 0.0)
        self._as_it_was = copy.copy(self._twin)
        yield
        return self._intent(plan)

    def with_new_order(self, state: State) -> Steps[Intent]:
        self._twin.take_over(self._as_it_was)
        plan = yield from self._twin.think_over(self._engine.forecast(state))
        self._planner.expect_order(self._twin, state)
        return self._intent(plan)

    def _intent(self, plan: Sequence[Move]) -> Intent:
        self._moves_left = MOST_MENDED_MOVES
        return Intent(self._twin.rule or "atc", plan, self._mend)

    def _mend(self, state: State) -> Steps[Sequence[Move] | None]:
        plan = (yield from self._twin.mend(state)) if self._moves_left > 0 else ()
        self._moves_left -= len(plan)
        return plan or None


class _Asked(Intents):
    """A twin of a planner that keeps no plan makes each decision of the playout."""

    def __init__(self, engine: Engine, options: PlannerOptions, seed: int) -> None:
        self._engine, self._seed, self._allocator_name = engine, seed, options.allocator or "sap"
        self._twin = make_planner(engine, replace(options, guard=False))

    def now(self, state: State) -> Steps[Intent]:
        self._twin.reset(self._seed)
        self._allocator = Allocator(self._engine, self._allocator_name, self._seed)
        self._decisions_left = MOST_ASKED_DECISIONS
        yield
        return Intent(replan=self._decide)

    def _decide(self, state: State) -> Steps[Sequence[Move] | None]:
        self._decisions_left -= 1
        if self._decisions_left < 0:
            return None
        choice = self._twin.decide(state)
        yield
        if choice.task is None:
            return ()
        agents = choice.agents or self._allocator.allocate(state, choice.task)
        return [Move(self._engine.now(state), choice.task, agents, choice.batched)]

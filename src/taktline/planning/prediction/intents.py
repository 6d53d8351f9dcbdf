"""What the running planner means to do, in a form that a playout can follow."""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.engine.records.state import LineState
from taktline.engine.rules.timers import fires_at
from taktline.engine.views.fatigue import tiredness
from taktline.planning.admitted_order import AdmittedOrderSearch
from taktline.planning.protocol import Move, Planner, PlannerOptions
from taktline.planning.registry import DISPATCHING_RULES, make_planner

if TYPE_CHECKING:
    from taktline.planning.critical_path.planner import CriticalPathPlanner

Result = TypeVar("Result")
# It yields every millisecond or two, so that whoever runs it can put other work first.
Steps = Generator[None, None, Result]
# The moves from a decision on. None leaves the rest to the rule, and no move at all is a wait.
Replan = Callable[[State], Steps[Sequence[Move] | None]]

MOST_MENDED_MOVES = 20_000  # in all the plans of one playout
MOST_ASKED_DECISIONS = 2000  # of a planner that keeps no plan
# For the orders that wait for their turn, in one playout. The first few get a whole budget each,
# the next ones a single turn, and the rest are played by the rule.
MOST_SEARCHES, MOST_WHOLE_SEARCHES = 50, 8
FIRST_TURN_MS, TURN_MS = 20.0, 5.0
MOST_PLANS_KEPT = 500


def result_of(steps: Steps[Result]) -> Result:
    """Runs all the steps at once."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


@dataclass(frozen=True)
class Intent:
    rule: str = "atc"  # for what the rest leaves open
    plan: Sequence[Move] = ()
    replan: Replan | None = None  # for when the plan has ended, or no longer fits


class Intents:
    """The intents of a dispatching rule. Only one playout at a time may follow them."""

    def __init__(self, rule: str = "atc") -> None:
        self._rule = rule

    def now(self, state: State) -> Steps[Intent]:
        """What the planner means to do with the orders that it knows."""
        yield
        return Intent(self._rule)

    def with_new_order(self, state: State) -> Steps[Intent]:
        """What it would do if the state's last order came. Call `now` first, without that order."""
        return (yield from self.now(state))


def intents_of(engine: Engine, planner: Any, options: PlannerOptions, seed: int) -> Intents:
    """`planner` is the one that was made from `options`."""
    if options.planner in DISPATCHING_RULES:
        return Intents(options.planner)
    if options.planner != "lookahead":
        return _Asked(engine, options, seed)
    if isinstance(planner, AdmittedOrderSearch):
        return _SearchedInTurn(engine, planner, options, seed)
    return _Searched(engine, planner, make_planner(engine, options))  # type: ignore[arg-type]


class _Searched(Intents):
    """The search on routes. A copy takes its plan over, so that it can go on deciding."""

    def __init__(
        self, engine: Engine, planner: CriticalPathPlanner, stand_in: CriticalPathPlanner
    ) -> None:
        self._engine, self._planner, self._stand_in = engine, planner, stand_in
        self._as_it_was, self._moves_left = stand_in, 0

    def now(self, state: State) -> Steps[Intent]:
        self._stand_in.take_over(self._planner)
        # A plan names parts by their records, so it must be brought up to date.
        plan = self._stand_in.improve(self._engine.forecast(state), 0.0)
        self._as_it_was = copy.copy(self._stand_in)
        yield
        return self._intent(plan)

    def with_new_order(self, state: State) -> Steps[Intent]:
        self._stand_in.take_over(self._as_it_was)
        plan = yield from self._stand_in.think_over(self._engine.forecast(state))
        self._planner.expect_order(self._stand_in, state)
        return self._intent(plan)

    def _intent(self, plan: Sequence[Move]) -> Intent:
        self._moves_left = MOST_MENDED_MOVES
        return Intent(self._stand_in.rule or "atc", plan, self._mend)

    def _mend(self, state: State) -> Steps[Sequence[Move] | None]:
        plan = (yield from self._stand_in.mend(state)) if self._moves_left > 0 else ()
        self._moves_left -= len(plan)
        return plan or None


class _SearchedInTurn(Intents):
    """The search on guards, which plans only the order that has the floor.

    A copy of it plans each later order as the playout admits it. Those plans are kept, so that a
    finish stays where it is from one prediction to the next.
    """

    def __init__(
        self, engine: Engine, planner: Planner, options: PlannerOptions, seed: int
    ) -> None:
        self._engine, self._planner, self._seed = engine, planner, seed
        quick = replace(options, budget_ms=min(options.budget_ms, FIRST_TURN_MS))
        self._stand_in: Any = make_planner(engine, quick)
        more_ms = 0 if options.playouts else options.budget_ms - quick.budget_ms
        self._more_turns = int(more_ms / TURN_MS)
        self._kept: dict[Hashable, list[Move]] = {}  # with ticks from an order's first decision
        self._plan: Sequence[Move] = ()

    def now(self, state: State) -> Steps[Intent]:
        self._plan = ()
        if self._engine.book.admitted(state):
            self._stand_in.take_over(self._planner)
            self._plan = self._stand_in.improve(self._engine.forecast(state), 0.0)
        return (yield from self.with_new_order(state))

    def with_new_order(self, state: State) -> Steps[Intent]:
        """A new order changes nothing for the one that has the floor."""
        self._searches, self._planned_order = 0, self._engine.book.admitted(state)
        yield
        return Intent(plan=self._plan, replan=self._replan)

    def _replan(self, state: State) -> Steps[Sequence[Move] | None]:
        order, now = self._engine.book.admitted(state), self._engine.now(state)
        if order == self._planned_order:
            return (yield from self._search(state))
        self._planned_order, key = order, self._conditions(state)
        if key not in self._kept:
            if (plan := (yield from self._search(state))) is None:
                return None
            if len(self._kept) == MOST_PLANS_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = [replace(move, tick=move.tick - now) for move in plan]
        return [replace(move, tick=move.tick + now) for move in self._kept[key]]

    def _search(self, state: State) -> Steps[Sequence[Move] | None]:
        self._searches += 1
        if self._searches > MOST_SEARCHES:
            return None
        self._stand_in.reset(self._seed)
        choice = self._stand_in.decide(state)
        plan = choice.plan
        for _ in range(self._more_turns * (self._searches <= MOST_WHOLE_SEARCHES)):
            yield
            plan = self._stand_in.improve(state, TURN_MS / 1000)
        yield
        if choice.predicted_finish is None:  # more searches would find no way either
            self._searches = MOST_SEARCHES
        return plan

    def _conditions(self, state: State) -> Hashable:
        """All that can differ between two orders at their first decisions."""
        line = view(LineState, state)
        timers = (fires_at(line, actor) for actor in range(self._engine.model.dispatcher + 1))
        return (
            self._engine.products(state),
            *((agent.area, agent.status) for agent in line.agents),
            *(each.level for each in tiredness(self._engine, state).values()),
            *(None if tick == NONE else tick - line.now for tick in timers),
        )


class _Asked(Intents):
    """A planner that keeps no plan. A copy of it makes each decision of the playout."""

    def __init__(self, engine: Engine, options: PlannerOptions, seed: int) -> None:
        self._engine, self._seed, self._allocator_name = engine, seed, options.allocator or "sap"
        self._stand_in = make_planner(engine, replace(options, guard=False))

    def now(self, state: State) -> Steps[Intent]:
        self._stand_in.reset(self._seed)
        self._allocator = Allocator(self._engine, self._allocator_name, self._seed)
        self._decisions_left = MOST_ASKED_DECISIONS
        yield
        return Intent(replan=self._decide)

    def _decide(self, state: State) -> Steps[Sequence[Move] | None]:
        self._decisions_left -= 1
        if self._decisions_left < 0:
            return None
        choice = self._stand_in.decide(state)
        yield
        if choice.task is None:
            return ()
        agents = choice.agents or self._allocator.allocate(state, choice.task)
        return [Move(self._engine.now(state), choice.task, agents, choice.batched)]

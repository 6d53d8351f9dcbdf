"""What the running planner means to do, in a form that a playout can follow."""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

from taktline.allocation import Allocator
from taktline.compiled import Array, view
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

    Fork = tuple[CriticalPathPlanner, Sequence[Move]]  # a copy of the planner, and its plan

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
# On routes the two sides of a what-if share their plans, which leaves less to luck.
LUCK_ON_ROUTES, LUCK_WITH_GUARDS = 0.005, 0.015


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
    """It can be played many times, but only by one playout at a time."""

    rule: str = "atc"  # for what the rest leaves open
    plan: Sequence[Move] = ()
    # Takes a playout's first state. What it gives is for when the plan has ended or no longer fits.
    replanner: Callable[[State], Replan | None] = lambda _: None
    counts_rejects: bool = True


@dataclass(frozen=True)
class Effort:
    """What the same effort has made of a plant without a change, and with it."""

    control: Intent
    changed: Intent
    luck: float  # the share of a lead time by which the two may differ with no cause
    expect: Callable[[], None] = lambda: None  # has the planner take `changed` once that is made


class Intents:
    """The intents of a dispatching rule."""

    def __init__(self, rule: str = "atc") -> None:
        self._rule = rule

    def now(self, state: State) -> Steps[Intent]:
        """What the planner means to do with the orders that it knows."""
        yield
        return Intent(self._rule)

    def efforts(self, state: State, other: Self, changed: State) -> Steps[list[Effort]]:
        """The least first. Call `now` before it. `other` is for the changed state's engine."""
        yield
        return []

    def inherit(self, old: Self) -> None:
        """Has the planner start from what the old one had found, with other travel times."""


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
        self._as_it_was = stand_in

    def now(self, state: State) -> Steps[Intent]:
        self._stand_in.take_over(self._planner)
        # A plan names parts by their records, so it must be brought up to date.
        plan = self._stand_in.improve(self._engine.forecast(state), 0.0)
        self._as_it_was = copy.copy(self._stand_in)
        yield
        return _following(self._as_it_was, plan)

    def efforts(self, state: State, other: Self, changed: State) -> Steps[list[Effort]]:
        """The live plan's order of work, and then a search from that.

        Each side then tries the other's plan, so that what one finds by luck is there for both.
        """
        from taktline.planning.critical_path.assumptions import has_come
        from taktline.planning.critical_path.other_crew import translated

        def effort(control: Fork, tried: Fork, luck: float) -> Effort:
            made = Effort(_following(*control), _following(*tried), luck)
            expect = partial(self._planner.expect, tried[0], has_come(state, changed))
            return replace(made, expect=expect) if other is self else made

        sides = (self._engine, state), (other._engine, changed)
        there, back = partial(translated, *sides), partial(translated, *sides[::-1])
        live = self._as_it_was
        control = yield from self._fork(live, state, live, afresh=True)
        start = live if other is self else other._planner
        tried = yield from other._fork(start, changed, live, there, afresh=True)
        followed = effort(control, tried, 0.0 if other is self else LUCK_ON_ROUTES)
        control = yield from self._fork(control[0], state)
        tried = yield from other._fork(tried[0], changed)
        tried = yield from other._fork(tried[0], changed, control[0], there)
        control = yield from self._fork(control[0], state, tried[0], back)
        tried = yield from other._fork(tried[0], changed, control[0], there)
        return [followed, effort(control, tried, LUCK_ON_ROUTES)]

    def inherit(self, old: Self) -> None:
        self._planner.expect(old._planner, lambda _: True)

    def _fork(
        self,
        start: CriticalPathPlanner,
        state: State,
        teacher: CriticalPathPlanner | None = None,
        translate: Callable[[Array], Array] = lambda trace: trace,
        afresh: bool = False,
    ) -> Steps[Fork]:
        """A copy of `start` that has tried the teacher's plan, or else has searched."""
        own, ahead = self._stand_in, self._engine.forecast(state)
        own.take_over(start)
        steps = (
            own.learn_from(teacher, ahead, translate, afresh) if teacher else own.think_over(ahead)
        )
        plan = yield from steps
        return copy.copy(own), plan


def _following(planner: CriticalPathPlanner, plan: Sequence[Move]) -> Intent:
    def replanner(_: State) -> Replan:
        own, moves_left = copy.copy(planner), MOST_MENDED_MOVES

        def mend(state: State) -> Steps[Sequence[Move] | None]:
            nonlocal moves_left
            mended = (yield from own.mend(state)) if moves_left > 0 else ()
            moves_left -= len(mended)
            return mended or None

        return mend

    return Intent(planner.rule or "atc", plan, replanner)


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
        self._last_end = engine.detours.last_end
        self._kept: dict[Hashable, list[Move]] = {}  # with ticks from an order's first decision

    def now(self, state: State) -> Steps[Intent]:
        plan: Sequence[Move] = ()
        if self._engine.book.admitted(state):
            self._stand_in.take_over(self._planner)
            plan = self._stand_in.improve(self._engine.forecast(state), 0.0)
        yield
        return Intent(plan=plan, replanner=self._replanner)

    def efforts(self, state: State, other: Self, changed: State) -> Steps[list[Effort]]:
        """A new order changes nothing for the one that has the floor. Else both plan that anew."""
        yield
        if other is self and _returns(state) == _returns(changed):
            return []
        control, tried = Intent(replanner=self._replanner), Intent(replanner=other._replanner)
        return [Effort(control, tried, LUCK_WITH_GUARDS)]

    def _replanner(self, state: State) -> Replan:
        self._searches, self._planned_order = 0, self._engine.book.admitted(state)
        return self._replan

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
            max(0, self._last_end - line.now),
            *((agent.area, agent.status) for agent in line.agents),
            *(each.level for each in tiredness(self._engine, state).values()),
            *(None if tick == NONE else tick - line.now for tick in timers),
        )


def _returns(state: State) -> list[int]:
    return [actor.back_at for actor in view(LineState, state).actors]


class _Asked(Intents):
    """A planner that keeps no plan. A copy of it makes each decision of the playout."""

    def __init__(self, engine: Engine, options: PlannerOptions, seed: int) -> None:
        self._engine, self._seed, self._allocator_name = engine, seed, options.allocator or "sap"
        self._stand_in = make_planner(engine, replace(options, guard=False))

    def now(self, state: State) -> Steps[Intent]:
        yield
        return Intent(replanner=self._replanner)

    def _replanner(self, _: State) -> Replan:
        self._stand_in.reset(self._seed)
        self._allocator = Allocator(self._engine, self._allocator_name, self._seed)
        self._decisions_left = MOST_ASKED_DECISIONS
        return self._decide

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

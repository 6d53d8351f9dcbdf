"""The planner: keeps its best plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Self

import numpy as np

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.state import LineState
from taktline.planning.ebq import EbqPlanner
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.feasibility import with_everyone_back
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import Choice, Move, PlannerOptions
from taktline.planning.task_orders import task_order


class LookaheadPlanner:
    """An anytime search over the engine. The budget is a ceiling: it stops once it has stalled."""

    @staticmethod
    def supports(engine: Engine) -> bool:
        """Routes give a graph of precedences, on which the other search does better."""
        return not engine.factory.products

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self._engine, self._options = engine, options
        self._search = Search(engine, options.allocator, options.wait, options.steady)
        self._rule_orders = [task_order(engine.factory, rule) for rule in ("mwkr", "spt")]
        self._policy = EbqPlanner(engine, options)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._search.reset(seed)
        self._allocator = Allocator(self._engine, self._options.allocator, seed)
        self._stalled = 0.0  # budgets spent on the kept plan since it last improved
        self._early_share, self._untried_orders = 1.0, list(self._rule_orders)
        self._wait_limit: int | None = None  # during a run of waits, the tick that ends it
        self._had_a_plan, self._on_track = True, False
        self._improving: State | None = None  # the state that `improve` was last given

    def decide(self, state: State) -> Choice:
        search, self._improving = self._search, None
        budget = Budget(search, self._options.budget_ms, self._options.playouts)
        self._begin(state, budget)
        optimistic = state if search.alive else with_everyone_back(self._engine, state)
        if optimistic is not state:
            self._improve(budget, tuning.DOUBT_SHARE)
            if search.alive:
                optimistic = state
            else:
                self._begin(optimistic, budget)
        self._improve(budget, 1.0)
        self._had_a_plan = search.alive and optimistic is state
        return self._choice(state)

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        """Searches on from the next decision in a self-timed state, and keeps the plan for it."""
        search, budget = self._search, Budget(self._search, 1000 * seconds, None)
        if self._improving is None or not np.array_equal(state, self._improving):
            if self._engine.advance(state.copy()) != Status.DECIDE:
                return ()
            if not search.resume(state):
                self._stalled = 0.0
            self._improving = state.copy()
        while playouts := budget.batch(1.0):
            search.anneal(playouts, math.sqrt(tuning.HOT * tuning.COLD))
        plan = search.keep()
        search.announce(plan, started=False)
        return plan

    def limit_to(self, milliseconds: float) -> None:
        self._options = replace(self._options, budget_ms=milliseconds)

    def take_over(self, other: Self) -> None:
        """Goes on from where the other is, with its plan, and leaves that one as it is."""
        self._search.take_over(other._search)
        self._stalled, self._early_share = other._stalled, other._early_share
        self._untried_orders, self._wait_limit = list(other._untried_orders), other._wait_limit
        self._had_a_plan, self._improving = other._had_a_plan, None

    def _begin(self, state: State, budget: Budget) -> None:
        self._on_track = self._search.resume(state)
        while self._untried_orders:  # whatever the budget, so that no rule does better
            self._search.try_priorities(self._untried_orders.pop())
        if not self._on_track:
            self._stalled = 0.0
            if self._wait_limit is None and (moves := self._policy_moves(state, budget)):
                self._search.suggest(moves)
        for task in self._engine.legal(state):
            if budget.used < tuning.PROBE_SHARE:
                self._search.probe(task)

    def _policy_moves(self, state: State, budget: Budget) -> list[Move]:
        """What the policy would do. Each of its decisions counts as a playout."""
        engine, policy, state = self._engine, self._policy, state.copy()
        moves: list[Move] = []
        while len(moves) < tuning.MAX_MOVES and budget.used < tuning.POLICY_SHARE:
            task = policy.decide(state).task if engine.advance(state) == Status.DECIDE else None
            if task is None:
                break
            moves.append(Move(engine.now(state), task, self._allocator.allocate(state, task)))
            engine.start(state, task, moves[-1].agents)
            self._search.playouts += 1
        return moves

    def _improve(self, budget: Budget, share: float) -> None:
        search = self._search
        gained_at, finish = -self._stalled, search.finish
        while True:
            until = share
            still_waiting = self._wait_limit is not None and search.waits
            if still_waiting and (search.alive or not self._had_a_plan):
                until = tuning.LEAST_SHARE
            elif search.alive:
                patience = min(tuning.MOST_PATIENCE, (search.length / tuning.PATIENT_LENGTH) ** 2)
                wanted = max(min(self._early_share, patience), gained_at + patience)
                until = min(share, max(tuning.LEAST_SHARE, wanted))
            playouts = budget.batch(until)
            if not (playouts or still_waiting or self._on_track):
                playouts = min(budget.batch(share), max(0, tuning.FIRST_PLAYOUTS - search.playouts))
            if not playouts:
                break
            cooling = (tuning.COLD / tuning.HOT) ** min(1.0, budget.used / until)
            search.anneal(playouts, tuning.HOT * cooling)
            if search.finish != finish:
                gained_at, finish = budget.used, search.finish
        self._stalled = budget.used - gained_at

    def _choice(self, state: State) -> Choice:
        search, now = self._search, self._engine.now(state)
        plan, finish = search.keep(), search.finish if self._had_a_plan else None
        values = {task: float(now - end) for task, end in search.finishes_by_task().items()}
        limit, self._wait_limit = self._wait_limit, None
        search.announce(plan, started=bool(plan) and plan[0].tick == now)
        if plan and plan[0].tick == now:
            self._early_share *= tuning.FADE
            agents = None if self._options.allocator else plan[0].agents
            return Choice(plan[0].task, agents, values, plan, finish)
        # A forecast expects whatever is overdue in the next tick, and would do so for ever.
        overdue = limit is not None and now > limit and bool(values)
        # Rather than strand the order, it waits for a machine that is down, as a floor can.
        is_down = any(machine.down_since != NONE for machine in view(LineState, state).machines)
        if not plan or overdue or not (self._engine.can_wait(state) or (is_down and not values)):
            task = max(self._engine.legal(state), key=lambda task: values.get(task, -NEVER))
            return Choice(task, values=values)
        if limit is None:
            interval = (plan[-1].tick - now) // len(plan)
            limit = now + tuning.WAIT_OVERRUN * (plan[0].tick - now)
            limit += tuning.WAIT_GRACE_MOVES * (interval + 1)
        self._wait_limit = limit
        return Choice(None, None, values, plan, finish)

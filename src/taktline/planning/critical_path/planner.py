"""`lookahead` on a plant: follows its plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from taktline.engine import Engine, State, Status
from taktline.engine.model import NEVER
from taktline.planning.critical_path import pacing, premises
from taktline.planning.critical_path.allowance import Allowance
from taktline.planning.critical_path.judge import Judge, Replay, Score, is_dated
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import Script
from taktline.planning.critical_path.rounds import Rounds
from taktline.planning.critical_path.search import Search
from taktline.planning.critical_path.walks import Walks
from taktline.planning.protocol import Choice, Move, PlannerOptions


class PlantPlanner:
    """Each decision earns a little *credit*, and a search spends it, a whole budget at a time."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self._engine, self._options = engine, options
        self._judge = Judge(engine, options)
        self._rounds = Rounds(engine, options, self._judge)
        self.reset(0)
        self._load_kernels()

    def _load_kernels(self) -> None:
        """So that no decision waits for them."""
        state = self._engine.reset(orders=[], endless=True)
        played = self._judge.by_rule(state, "atc")
        played.run_decisions(0)
        self._rounds.load_kernels(state, played)
        self._judge.reset(0)

    def reset(self, seed: int) -> None:
        self._judge.reset(seed)
        self._rounds.reset(seed)
        self._kept: KeptPlan | None = None
        self._search: Search | None = None
        self._offer: tuple[State, Replay] | None = None  # a search's root, and what it has found
        self._rule: str | None = None  # that won the last race
        self._bar: Score | None = None  # with that score, for the orders as they are now
        self._orders = b""  # what they were at the last decision
        self._outages = b""  # likewise
        self._quoted: tuple[int, Replay] | None = None  # the last quote's order id, and its plan
        self._credit, self._price = pacing.FRESH_CREDIT, 1.0
        self._idle_seconds = pacing.IDLE_SECONDS
        self._told: tuple[Move, ...] = ()  # what was to come after the last decision
        self._walks = Walks(self._engine)
        self._wait_limit = NEVER  # during a run of waits, the tick that ends it

    def take_over(self, other: PlantPlanner) -> None:
        """Goes on from where the other is, with its plan, and leaves that one as it is."""
        self._judge.take_over(other._judge)
        self._kept, self._search, self._offer = other._kept and other._kept.copy(), None, None
        self._rule, self._bar, self._orders = other._rule, other._bar, other._orders
        self._outages, self._idle_seconds = other._outages, pacing.IDLE_SECONDS
        self._told, self._wait_limit = other._told, other._wait_limit
        self._credit, self._price = other._credit, other._price
        self._walks.goals = dict(other._walks.goals)
        self._rounds.workload.ticks[:] = other._rounds.workload.ticks

    def decide(self, state: State) -> Choice:
        budget = Allowance(self._judge, self._options.budget_ms, self._options.playouts)
        kept, now = self._plan(premises.unjudged(state), budget), self._engine.now(state)
        plan, finish, entry = kept.moves, kept.finish, kept.entry
        move, self._idle_seconds = kept.take(), pacing.IDLE_SECONDS
        self._told = plan[move is not None :]
        limit, self._wait_limit = self._wait_limit, NEVER
        if move is not None:
            self._rounds.workload.add(state, kept.replay.trace, entry)
            self._walks.note(kept.replay, entry)
            agents = None if self._options.allocator else move.agents
            values = {} if finish is None else {move.task: float(now - finish)}
            return Choice(move.task, agents, values, plan, finish, move.batched)
        # A forecast expects whatever is overdue in the next tick, and would do so for ever.
        must_act = now > limit or not self._engine.can_wait(state)
        if must_act and (move := self._move_by_rule(state)):
            return Choice(move.task, None if self._options.allocator else move.agents)
        if limit == NEVER and plan:
            limit = now + pacing.WAIT_OVERRUN * (plan[0].tick - now) + self._judge.mean_step
        self._wait_limit = limit
        return Choice(None, None, {}, plan, finish)

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        """Searches on between decisions, and gives the plan from the next decision on.

        One search goes on over many calls. What it finds is judged on the state of the last.
        """
        budget, state = (
            Allowance(self._judge, 1000 * seconds, None),
            premises.unjudged(state).copy(),
        )
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        return self._plan(state, budget, is_idle=True).moves

    @property
    def rule(self) -> str | None:
        """That does what its plan leaves open, once it has compared the rules."""
        return self._rule

    def think_over(self, state: State) -> Generator[None, None, tuple[Move, ...]]:
        """Searches as it would have soon after the orders had changed, in short turns."""
        state, options = premises.unjudged(state).copy(), self._options
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        if options.playouts is not None:
            return self._plan(state, Allowance(self._judge, 0, options.playouts)).moves
        spent = 0.0
        while True:
            budget = Allowance(self._judge, 1000 * pacing.TURN_SECONDS, None)
            kept = self._plan(state, budget, is_idle=True)
            spent += budget.used * budget.seconds
            is_racing = self._search is not None and self._search.is_racing
            is_spent = spent >= pacing.QUOTE_BUDGETS * options.budget_ms / 1000
            is_calm = self._search is None and self._idle_seconds > 2 * pacing.IDLE_SECONDS
            if is_calm or (is_spent and not is_racing) or not self._judge.is_near(state, budget):
                return kept.moves
            yield

    def expect_order(self, other: PlantPlanner, state: State) -> None:
        """The other has planned for that state's last order. If it comes, that plan is a start."""
        self._judge.take_over(other._judge)
        self._quoted = (premises.last_order(state), other._kept.replay) if other._kept else None

    def mend(self, state: State) -> Generator[None, None, tuple[Move, ...]]:
        """Its plan for a state that it did not expect, with no search, so always the same one."""
        judge, old, self._kept = self._judge, self._kept and self._kept.replay, None
        state, budget = premises.unjudged(state), Allowance(judge, 0, None)
        if not (old and old.score and judge.is_near(state, budget)):
            return ()
        plays = [
            judge.by_plan(state, old.trace, old.rule, loose=loose, has_unplanned=True)
            for loose in (False, True)
        ]
        best = judge.by_rule(state, self._favourite(state))
        yield from best.slices()
        for played in reversed(plays):
            yield from played.slices()
            best = best if best.beats(played) else played
        self._kept = KeptPlan(self._engine, state, best, pacing.LEAST_MOVES)
        return self._kept.moves

    def _move_by_rule(self, state: State) -> Move | None:
        played = self._judge.by_rule(state, self._favourite(state))
        played.run_decisions(1)
        return next(iter(Script(played.trace, 1).moves), None)

    def _plan(self, state: State, budget: Allowance, is_idle: bool = False) -> KeptPlan:
        if self._kept is not None and self._kept.expects(state):
            if not is_idle:
                self._credit, self._wait_limit = self._credit + pacing.ON_TRACK_CREDIT, NEVER
            has_search = self._search is not None and not self._search.is_idle
            if not (is_idle or has_search or self._offer or self._credit >= self._price):
                return self._kept
        else:
            state = premises.with_slow_repairs(self._engine, state)
            self._repair(state, budget, is_idle)
        self._weigh_offer(state, budget)
        # A search that began between decisions never holds one up, and gives way to one's own.
        if self._search is None or (self._search.is_idle and not is_idle):
            self._search = self._new_search(state, budget, is_idle) or self._search
        if self._search is not None and (is_idle or not self._search.is_idle):
            self._go_on(self._search, state, budget, is_idle)
            self._weigh_offer(state, budget)
        if self._kept is not None:
            return self._kept
        played = self._judge.by_rule(state, self._favourite(state))
        played.run_decisions(min(self._judge.slice, pacing.GLANCE_DECISIONS))
        return self._keep(state, played, budget)

    def _new_search(self, state: State, budget: Allowance, is_idle: bool) -> Search | None:
        kept, is_near = self._kept, self._judge.is_near(state, budget)
        score = kept.replay.score if kept else None
        is_due = self._credit >= self._price
        if is_idle:
            is_due = is_near and self._idle_seconds <= pacing.MOST_IDLE_SECONDS
        if is_near:
            is_due |= score is None and self._offer is None
        races = self._bar is None or (is_near and (score is None or score > self._bar))
        if not (is_due and (races or is_near)):
            return None
        if not is_idle:
            self._credit = min(self._credit, pacing.FRESH_CREDIT) - self._price
            self._price = min(pacing.MOST_PRICE, 2 * self._price)
        seconds = self._idle_seconds * is_idle
        self._idle_seconds += seconds
        favourite = self._favourite(state) if races else None
        told = {agent for move in self._told[: pacing.TOLD_MOVES] for agent in move.agents}
        search = Search(self._judge, self._rounds, state, kept, told, favourite, seconds)
        if kept:
            kept.is_even = True
        return search

    def _go_on(self, search: Search, state: State, budget: Allowance, is_idle: bool) -> None:
        is_fresh, found = np.array_equal(search.root, state), search.found
        is_near, began = self._judge.is_near(state, budget), budget.used
        share = (1.0 if is_near else pacing.FAR_SHARE) - pacing.GLANCE_SHARE * (not is_fresh)
        # However small the budget, a first plan is no worse than the rules if that is cheap.
        is_first = is_fresh and is_near and self._kept is None
        search.run(budget, share, pacing.RACE_SECONDS * is_first)
        if not (is_fresh or is_idle):
            self._credit -= min(1.0, budget.used - began)
        if search.winner is not None:
            self._rule, self._bar = search.winner.rule, search.winner.score
        if search.found is not None and search.found is not found:
            self._offer = search.root, search.found
        if search.is_over:
            self._search = None

    def _weigh_offer(self, state: State, budget: Allowance) -> None:
        """What was found for an earlier state is judged on this one, once there is time."""
        if self._offer is None:
            return
        (root, offered), kept = self._offer, self._kept
        played: Replay | None = offered
        if not np.array_equal(root, state):
            cost = budget.share_of(self._judge.seconds_to_follow(state), 0)
            if not self._judge.is_near(state, budget):
                played = None
                if kept and kept.replay.is_by_rule and kept.replay.rule != self._favourite(state):
                    self._kept = None
            elif cost < pacing.NEAR_SHARE and budget.used + cost > pacing.SEARCH_SHARE:
                return
            else:
                played = self._follow(state, offered, budget)
        self._offer = None
        if played and kept and not self._walks.allow(played, kept, self._judge.mean_step):
            return
        # The search offers an equal plan only in place of one that is not even yet.
        if played and (kept is None or played.beats(kept.replay) or played is offered):
            self._price, self._idle_seconds = 1.0, pacing.IDLE_SECONDS
            self._keep(state, played, budget).is_even = not played.is_by_rule

    def _keep(self, state: State, played: Replay, budget: Allowance) -> KeptPlan:
        most = max(pacing.LEAST_MOVES, int(0.1 * budget.seconds / pacing.SECONDS_A_MOVE))
        self._kept = KeptPlan(self._engine, state, played, most)
        return self._kept

    def _favourite(self, state: State) -> str:
        return self._rule or ("atc" if is_dated(state) else "mwkr")

    def _repair(self, state: State, budget: Allowance, is_idle: bool) -> None:
        """Follows the kept plan from a state that it did not expect."""
        old, self._kept = self._kept, None
        orders, outages = premises.orders(state), premises.long_outages(self._engine, state)
        quoted = None
        if self._quoted and self._quoted[0] <= premises.last_order(state):
            quoted, self._quoted = self._quoted[1], None
        if outages != self._outages:  # the old plan would keep everyone waiting for their turn
            old = None
        is_news = (orders, outages) != (self._orders, self._outages)
        self._orders, self._outages = orders, outages
        is_near = self._judge.is_near(state, budget)
        earned = pacing.OFF_TRACK_CREDIT if is_near else pacing.ON_TRACK_CREDIT
        self._credit += earned * (not is_idle)
        self._bar = None if is_news else self._bar
        if is_news and is_near:
            self._credit, self._price = max(self._credit, pacing.FRESH_CREDIT), 1.0
            self._search = self._offer = None
        best, is_even = None, bool(old and old.is_even and not is_news)
        for source in (quoted, old and old.replay):
            played = (
                self._follow(state, source, budget) if is_near and source and source.score else None
            )
            best = played if played and (best is None or played.beats(best)) else best
        if best:
            self._keep(state, best, budget).is_even = is_even

    def _follow(self, state: State, old: Replay, budget: Allowance) -> Replay | None:
        """What becomes of a plan that was made for another state, if there is time to see it."""
        best: Replay | None = None
        for loose in (False, True):
            played = self._judge.by_plan(
                state, old.trace, old.rule, loose=loose, has_unplanned=True
            )
            share = pacing.NEAR_SHARE if loose else 1 - pacing.GLANCE_SHARE
            for _ in played.slices():
                if not budget.has_time(share, share * pacing.RACE_SECONDS):
                    return best
            best = played if best is None or played.beats(best) else best
            if not old.beats(best):
                break
        return best

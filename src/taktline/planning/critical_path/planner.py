"""`lookahead` on routes: follows its plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from taktline.compiled import Array, view
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NEVER
from taktline.engine.records.state import LineState
from taktline.planning.compiled_objective import has_due_dates
from taktline.planning.critical_path import assumptions, pacing
from taktline.planning.critical_path.activity_list.rounds import ListRounds
from taktline.planning.critical_path.crew_history import CrewHistory
from taktline.planning.critical_path.guarded_tasks import TaskSearch
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import MoveList
from taktline.planning.critical_path.replayer import Rank, Replay, Replayer
from taktline.planning.critical_path.rounds import Rounds
from taktline.planning.critical_path.search import Search
from taktline.planning.lookahead.budget import Budget
from taktline.planning.protocol import Choice, Move, PlannerOptions


class CriticalPathPlanner:
    """Most decisions hand out the kept plan's next move. `pacing` says when one searches."""

    @staticmethod
    def supports(engine: Engine) -> bool:
        """The graph is built from routes. Tasks with guards may come beside them."""
        return bool(engine.factory.products)

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self._engine, self._options = engine, options
        self._replayer = Replayer(engine, options)
        self._history = CrewHistory(engine)
        self._rounds = (
            Rounds(engine, options, self._replayer, self._history)
            if Rounds.supports(engine)
            else ListRounds(engine, self._replayer)
        )
        self._tasks = TaskSearch(engine, options, self._replayer) if engine.factory.tasks else None
        self.reset(0)
        self._load_kernels()

    def _load_kernels(self) -> None:
        """So that no decision waits for them."""
        state = self._engine.reset(orders=[], endless=True)
        played = self._replayer.by_rule(state, "atc")
        played.run_decisions(0)
        self._rounds.load_kernels(state, played)
        self._replayer.reset(0)

    def reset(self, seed: int) -> None:
        self._replayer.reset(seed)
        self._rounds.reset(seed)
        self._history.reset()
        if self._tasks:
            self._tasks.reset(seed)
        self._kept: KeptPlan | None = None
        self._guide: Replay | None = None  # the last whole plan
        self._search: Search | None = None
        self._found: tuple[State, Replay] | None = None  # a search's root, and what it has found
        self.rule: str | None = None  # the best when last compared; it fills a plan's gaps
        self._rule_rank: Rank | None = None  # its result, until the orders change
        self._orders = self._outages = b""  # as they were at the last repair
        self._expected: list[tuple[Callable[[State], bool], Replay]] = []  # see `expect`
        self._accrued, self._threshold = pacing.ACCRUED_BY_NEWS, 1.0
        self._idle_seconds = pacing.IDLE_SECONDS
        self._announced: tuple[Move, ...] = ()  # what was to come after the last decision
        self._wait_limit = NEVER  # during a run of waits, the tick that ends it

    def limit_to(self, milliseconds: float) -> None:
        self._options = replace(self._options, budget_ms=milliseconds)
        self._replayer.least_seconds = 0.0
        if milliseconds:
            self._accrued = max(self._accrued, self._threshold)

    @property
    def _is_limited(self) -> bool:
        """By `limit_to`, so that a decision may have no time even to repair the plan."""
        return not self._replayer.least_seconds

    def take_over(self, other: CriticalPathPlanner) -> None:
        """Goes on from where the other is, with its plan, and leaves that one as it is."""
        self._replayer.take_over(other._replayer)
        self._kept, self._search, self._found = other._kept and other._kept.copy(), None, None
        self.rule, self._rule_rank, self._orders = other.rule, other._rule_rank, other._orders
        self._outages, self._idle_seconds = other._outages, pacing.IDLE_SECONDS
        self._announced, self._wait_limit = other._announced, other._wait_limit
        self._accrued, self._threshold = other._accrued, other._threshold
        self._expected = other._expected
        self._history.take_over(other._history)

    def decide(self, state: State) -> Choice:
        budget = Budget(self._replayer, self._options.budget_ms, self._options.playouts)
        kept, now = self._plan(assumptions.without_rejects(state), budget), self._engine.now(state)
        plan, finish, entry = kept.moves, kept.finish, kept.entry
        move, self._idle_seconds = kept.take(), pacing.IDLE_SECONDS
        self._announced = plan[move is not None :]
        limit, self._wait_limit = self._wait_limit, NEVER
        if move is not None:
            self._history.note(state, kept.replay, entry)
            self._accrued += pacing.ACCRUED_BY_TASK * (move.task < len(self._engine.factory.tasks))
            agents = None if self._options.allocator else move.agents
            values = {} if finish is None else {move.task: float(now - finish)}
            return Choice(move.task, agents, values, plan, finish, move.batched)
        # A forecast expects whatever is overdue in the next tick, and would do so for ever.
        must_act = now > limit or not self._engine.can_wait(state)
        if must_act and (move := self._next_task(state, plan) or self._move_by_rule(state)):
            return Choice(move.task, None if self._options.allocator else move.agents)
        if limit == NEVER and plan:
            limit = now + pacing.WAIT_OVERRUN * (plan[0].tick - now) + self._replayer.mean_step
        self._wait_limit = limit
        return Choice(None, None, {}, plan, finish)

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        """Searches on between decisions, and gives the plan from the next decision on.

        One search goes on over many calls. What it finds is judged on the state of the last.
        """
        budget = Budget(self._replayer, 1000 * seconds, None)
        state = assumptions.without_rejects(state).copy()
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        return self._plan(state, budget, is_idle=True).moves

    def think_over(self, state: State) -> Generator[None, None, tuple[Move, ...]]:
        """Searches as it would have soon after the orders had changed, in short turns."""
        state, options = assumptions.without_rejects(state).copy(), self._options
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        if options.playouts is not None:
            self._accrued = max(self._accrued, self._threshold)
            return self._plan(state, Budget(self._replayer, 0, options.playouts)).moves
        spent, give_up_at = 0.0, time.monotonic() + pacing.TRIAL_WALL_SECONDS
        while True:
            budget = Budget(self._replayer, 1000 * pacing.TURN_SECONDS, None)
            kept = self._plan(state, budget, is_idle=True)
            spent += budget.used * budget.seconds
            is_comparing = self._search is not None and self._search.is_comparing
            is_spent = spent >= min(
                pacing.TRIAL_BUDGETS * options.budget_ms / 1000, pacing.TRIAL_SECONDS
            )
            has_stalled = self._search is None and self._idle_seconds > 2 * pacing.IDLE_SECONDS
            is_too_large = not self._replayer.can_replay(state, budget)
            is_late = time.monotonic() > give_up_at
            if has_stalled or is_too_large or is_late or (is_spent and not is_comparing):
                return kept.moves
            yield

    def learn_from(
        self, other: CriticalPathPlanner, state: State, translate: Callable[[Array], Array],
        afresh: bool,
    ) -> Generator[None, None, tuple[Move, ...]]:  # fmt: skip
        """Takes the other's plan if it does better in this state, or `afresh` in any case."""
        state, old = assumptions.without_rejects(state).copy(), other._kept and other._kept.replay
        if afresh:
            self._kept, self._rule_rank, self.rule = None, None, other.rule
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        self._replayer.take_over(other._replayer)
        if old and old.score:
            trace = translate(old.trace)
            for loose in (False, True):
                yield from (
                    played := self._replayer.by_plan(state, trace, old.rule, loose)
                ).slices()
                if self._kept is None or played.beats(self._kept.replay):
                    self._kept = KeptPlan(self._engine, state, played, pacing.LEAST_MOVES)
        return self._kept.moves if self._kept else ()

    def expect(self, other: CriticalPathPlanner, has_come: Callable[[State], bool]) -> None:
        """Keeps the other's plan for a change that was tried, to start from if that is made."""
        self._replayer.take_over(other._replayer)
        if other._kept:
            latest = self._expected[1 - pacing.TRIALS_KEPT :]
            self._expected = [*latest, (has_come, other._kept.replay)]

    def mend(self, state: State) -> Generator[None, None, tuple[Move, ...]]:
        """Its plan for a state that it did not expect, with no search, so always the same one."""
        replayer, old, self._kept = self._replayer, self._kept and self._kept.replay, None
        state, budget = assumptions.without_rejects(state), Budget(replayer, 0, None)
        if not (old and old.score and replayer.can_replay(state, budget)):
            return ()
        plays = [replayer.by_plan(state, old.trace, old.rule, loose) for loose in (False, True)]
        best = replayer.by_rule(state, self._best_rule(state))
        yield from best.slices()
        for played in reversed(plays):
            yield from played.slices()
            best = best if best.beats(played) else played
        self._kept = KeptPlan(self._engine, state, best, pacing.LEAST_MOVES)
        return self._kept.moves

    def _next_task(self, state: State, plan: tuple[Move, ...]) -> Move | None:
        """The plan's first task with a guard that can start. A rule's might strand the order."""
        tasks = (move for move in plan if move.task < len(self._engine.factory.tasks))
        return next((m for m in tasks if self._engine.accepts(state, m.task, m.agents)), None)

    def _move_by_rule(self, state: State) -> Move | None:
        played = self._replayer.by_rule(state, self._best_rule(state))
        played.run_decisions(1)
        return next(iter(MoveList(played.trace, 1).moves), None)

    def _plan(self, state: State, budget: Budget, is_idle: bool = False) -> KeptPlan:
        if self._kept is not None and self._kept.expects(state):
            if not is_idle:
                self._accrued, self._wait_limit = self._accrued + pacing.ACCRUED_ON_TRACK, NEVER
            has_search = self._search is not None and not self._search.is_idle
            if not (is_idle or has_search or self._found or self._accrued >= self._threshold):
                return self._kept
        else:
            state = assumptions.with_slow_repairs(self._engine, state)
            self._repair(state, budget, is_idle)
        self._adopt_found(state, budget)
        # A search that began between decisions never holds one up. A decision replaces it.
        if self._search is None or (self._search.is_idle and not is_idle):
            self._search = self._new_search(state, budget, is_idle) or self._search
        if self._search is not None and (is_idle or not self._search.is_idle):
            self._go_on(self._search, state, budget, is_idle)
            self._adopt_found(state, budget)
        if self._kept is not None:
            return self._kept
        if self._guide and self._is_limited:
            played = self._replayer.by_plan(state, self._guide.trace, self._guide.rule, True)
            played.run_decisions(pacing.GUIDED_DECISIONS)
        else:
            played = self._replayer.by_rule(state, self._best_rule(state))
            played.run_decisions(min(self._replayer.slice, pacing.RULE_DECISIONS))
        return self._keep(state, played, budget)

    def _new_search(self, state: State, budget: Budget, is_idle: bool) -> Search | None:
        kept, can_replay = self._kept, self._replayer.can_replay(state, budget)
        rank = kept.replay.rank if kept else None
        is_due = self._accrued >= self._threshold
        if is_idle:
            is_due = can_replay and self._idle_seconds <= pacing.MOST_IDLE_SECONDS
        if can_replay:
            is_due |= rank is None and self._found is None
        is_worse = self._rule_rank is None or rank is None or rank > self._rule_rank
        compares = self._rule_rank is None or (can_replay and is_worse)
        has_no_time = self._is_limited and budget.seconds <= 1e-6
        if has_no_time or not (is_due and (compares or can_replay)):
            return None
        if not is_idle:
            self._accrued = min(self._accrued, pacing.ACCRUED_BY_NEWS) - self._threshold
            self._threshold = min(pacing.MOST_THRESHOLD, 2 * self._threshold)
        seconds = self._idle_seconds * is_idle
        self._idle_seconds += seconds
        first_rule = self._best_rule(state) if compares else None
        solvers = self._replayer, self._rounds, self._tasks
        search = Search(*solvers, state, kept, self._announced, first_rule, seconds)
        if kept:
            kept.is_balanced = True
        return search

    def _go_on(self, search: Search, state: State, budget: Budget, is_idle: bool) -> None:
        is_current, found = np.array_equal(search.root, state), search.found
        can_replay, began = self._replayer.can_replay(state, budget), budget.used
        share = 1.0 if can_replay else pacing.COMPARISON_SHARE
        share -= pacing.RULE_SHARE * (not is_current)
        # However small the budget, a first plan is no worse than the rules if that is cheap.
        is_first = is_current and can_replay and self._kept is None
        search.run(budget, share, pacing.COMPARISON_SECONDS * is_first)
        if not (is_current or is_idle):
            self._accrued -= min(1.0, budget.used - began)
        if search.winner is not None:
            self.rule, self._rule_rank = search.winner.rule, search.winner.rank
        if search.found is not None and search.found is not found:
            self._found = search.root, search.found
        if search.is_over:
            self._search = None

    def _adopt_found(self, state: State, budget: Budget) -> None:
        """What was found for an earlier state is judged on this one, once there is time."""
        if self._found is None:
            return
        (root, offered), kept = self._found, self._kept
        played: Replay | None = offered
        if not np.array_equal(root, state):
            cost = budget.share_of(self._replayer.seconds_to_follow(state), 0)
            if not self._replayer.can_replay(state, budget):
                played = None
                if kept and kept.replay.is_by_rule and kept.replay.rule != self._best_rule(state):
                    self._kept = None
            elif cost < pacing.MOST_REPLAY_SHARE and budget.used + cost > pacing.SEARCH_SHARE:
                return
            else:
                played = self._follow(state, offered, budget)
        self._found = None
        mean_step = self._replayer.mean_step
        if played and kept and not self._history.allows(played, kept, mean_step):
            return
        # The search offers an equal plan only in place of one that is not balanced yet.
        if played and (kept is None or played.beats(kept.replay) or played is offered):
            self._threshold, self._idle_seconds = 1.0, pacing.IDLE_SECONDS
            self._keep(state, played, budget).is_balanced = not played.is_by_rule

    def _keep(self, state: State, played: Replay, budget: Budget) -> KeptPlan:
        most = max(pacing.LEAST_MOVES, int(0.1 * budget.seconds / pacing.SECONDS_A_MOVE))
        self._kept = KeptPlan(self._engine, state, played, most)
        self._guide = played if played.score else self._guide
        return self._kept

    def _best_rule(self, state: State) -> str:
        return self.rule or ("atc" if has_due_dates(state) else "mwkr")

    def _repair(self, state: State, budget: Budget, is_idle: bool) -> None:
        """Follows the kept plan from a state that it did not expect."""
        old, self._kept = self._kept, None
        orders, outages = assumptions.orders(state), assumptions.long_outages(self._engine, state)
        come = [each for each in self._expected if each[0](state)]
        self._expected = [each for each in self._expected if each not in come]
        if outages != self._outages:  # the old plan would keep everyone waiting for their turn
            old = self._guide = None
        is_news = (orders, outages) != (self._orders, self._outages)
        self._orders, self._outages = orders, outages
        can_replay = self._replayer.can_replay(state, budget)
        accrued = pacing.ACCRUED_OFF_TRACK if can_replay else pacing.ACCRUED_ON_TRACK
        self._accrued += accrued * (not is_idle)
        # A repaired order of tasks is often poor, so a choice between them gets a search at once.
        if can_replay and not is_idle and any(s.legal for s in view(LineState, state).task_sets):
            self._accrued = max(self._accrued, self._threshold)
        self._rule_rank = None if is_news else self._rule_rank
        if is_news and can_replay:
            self._accrued, self._threshold = max(self._accrued, pacing.ACCRUED_BY_NEWS), 1.0
            self._search = self._found = None
        best, is_balanced = None, bool(old and old.is_balanced and not is_news)
        last_plan = old and (self._guide if self._is_limited else old.replay)
        for source in (come[-1][1] if come else None, last_plan):
            if can_replay and source and source.score:
                played = self._follow(state, source, budget)
                best = played if played and (best is None or played.beats(best)) else best
        if best:
            self._keep(state, best, budget).is_balanced = is_balanced

    def _follow(self, state: State, old: Replay, budget: Budget) -> Replay | None:
        """What becomes of a plan that was made for another state, if there is time to see it."""
        best: Replay | None = None
        for loose in (False, True):
            played = self._replayer.by_plan(state, old.trace, old.rule, loose)
            share = pacing.MOST_REPLAY_SHARE if loose else 1 - pacing.RULE_SHARE
            for _ in played.slices():
                if not budget.has_time(share, share * pacing.COMPARISON_SECONDS):
                    return best
            best = played if best is None or played.beats(best) else best
            if not old.beats(best):
                break
        return best

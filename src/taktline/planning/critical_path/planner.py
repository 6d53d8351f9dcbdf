"""`lookahead` on a plant: follows its plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

import numpy as np

from taktline.compiled import view
from taktline.engine import Engine, State, Status
from taktline.engine.model import NEVER
from taktline.engine.plant.state import Lot, OrderState, OrderStatus
from taktline.engine.state import LineState
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.allowance import Allowance
from taktline.planning.critical_path.judge import Judge, Replay, columns
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import Script
from taktline.planning.critical_path.race import Race
from taktline.planning.critical_path.rounds import Rounds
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
        self._judge.fit(state)
        played = self._judge.by_rule(state, "atc")
        played.run_decisions(0)
        self._rounds.load_kernels(state, played)
        self._judge.reset(0)

    def reset(self, seed: int) -> None:
        self._judge.reset(seed)
        self._rounds.reset(seed)
        self._kept: KeptPlan | None = None
        self._race: Race | None = None
        self._rule: str | None = None  # that won the last race
        self._orders = b""  # what they were at the last decision
        self._is_raced = False  # no rule beats the kept plan
        self._credit, self._price = 0.0, 1.0
        self._wait_limit = NEVER  # during a run of waits, the tick that ends it

    def take_over(self, other: PlantPlanner) -> None:
        """Goes on from where the other is, with its plan, and leaves that one as it is."""
        self._judge.take_over(other._judge)
        self._kept, self._race = other._kept and other._kept.copy(), None
        self._rule, self._orders, self._is_raced = other._rule, other._orders, other._is_raced
        self._credit, self._price = other._credit, other._price
        self._rounds.workload.ticks[:] = other._rounds.workload.ticks

    def decide(self, state: State) -> Choice:
        budget = Allowance(self._judge, self._options.budget_ms, self._options.playouts)
        kept, now = self._plan(state, budget, False), self._engine.now(state)
        plan, finish, entry = kept.moves, kept.finish, kept.entry
        move = kept.take()
        limit, self._wait_limit = self._wait_limit, NEVER
        if move is not None:
            self._rounds.workload.add(state, kept.replay.trace, entry)
            agents = None if self._options.allocator else move.agents
            values = {} if finish is None else {move.task: float(now - finish)}
            return Choice(move.task, agents, values, plan, finish, move.riders)
        # A forecast expects whatever is overdue in the next tick, and would do so for ever.
        must_act = now > limit or not self._engine.can_wait(state)
        if must_act and (move := self._move_by_rule(state)):
            return Choice(move.task, None if self._options.allocator else move.agents)
        if limit == NEVER and plan:
            limit = now + pacing.WAIT_OVERRUN * (plan[0].tick - now) + self._judge.mean_step
        self._wait_limit = limit
        return Choice(None, None, {}, plan, finish)

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        """Searches on between decisions, and gives the plan from the next decision on."""
        budget, state = Allowance(self._judge, 1000 * seconds, None), state.copy()
        if self._engine.advance(state) != Status.DECIDE:
            return ()
        return self._plan(state, budget, True).moves

    def _move_by_rule(self, state: State) -> Move | None:
        played = self._judge.by_rule(state, self._favourite(state))
        played.run_decisions(1)
        return next(iter(Script(played.trace, 1).moves), None)

    def _plan(self, state: State, budget: Allowance, is_idle: bool) -> KeptPlan:
        if self._kept is not None and self._kept.expects(state):
            self._credit += pacing.ON_TRACK_CREDIT
            if not (is_idle or self._race or self._credit >= self._price):
                return self._kept
            root = state
            self._judge.fit(root)
        else:
            root = self._with_slow_repairs(state)
            self._judge.fit(root)
            self._repair(root, budget)
        is_near = self._is_near(root, budget)
        wants_search = is_idle or self._credit >= self._price or (is_near and self._kept is None)
        if wants_search or self._race:
            self._race_rules(root, budget)
        kept = self._kept
        if wants_search and kept and kept.replay.score and not self._race:
            self._search(root, kept, budget)
        if self._kept is None:
            played = self._judge.by_rule(root, self._favourite(root))
            played.run_decisions(pacing.GLANCE_DECISIONS)
            return self._keep(root, played, budget)
        return self._kept

    def _keep(self, state: State, played: Replay, budget: Allowance) -> KeptPlan:
        most = max(pacing.LEAST_MOVES, int(0.1 * budget.seconds / pacing.SECONDS_A_MOVE))
        self._kept = KeptPlan(self._engine, state, played, most)
        return self._kept

    def _is_near(self, state: State, budget: Allowance) -> bool:
        """Whether a decision can afford to replay all the work that is left."""
        seconds = self._judge.seconds_a_step * self._judge.steps_left(state)
        return budget.is_counted or seconds < pacing.NEAR_SHARE * max(
            budget.seconds, pacing.RACE_SECONDS
        )

    def _favourite(self, state: State) -> str:
        status, due = columns(view(LineState, state).plant.orders, OrderState, "status", "due")
        is_dated = (due[status == OrderStatus.OPEN.value] < NEVER).any()
        return self._rule or ("atc" if is_dated else "mwkr")

    def _with_slow_repairs(self, state: State) -> State:
        """A forecast expects a stopped machine back in the next tick, if nobody has said when."""
        engine, line = self._engine, view(LineState, state)
        first = engine.model.first_machine_actor
        unknown = [
            name
            for index, name in enumerate(engine.factory.machines)
            if line.plant.stations[index].halted and line.actors[first + index].back_at <= line.now
        ]
        if not unknown:
            return state
        state = state.copy()
        back_at = line.now + int(pacing.ASSUMED_REPAIR_SECONDS / engine.factory.tick_seconds)
        for name in unknown:
            engine.stop_machine(state, name, back_at)
        return engine.forecast(state)

    def _repair(self, state: State, budget: Allowance) -> None:
        """Follows the kept plan from a state that it did not expect."""
        plant, old, self._kept = view(LineState, state).plant, self._kept, None
        terms = columns(plant.orders, OrderState, "id", "release", "due", "weight", "status")
        terms[-1] = np.where(
            terms[-1] == OrderStatus.FINISHED.value, OrderStatus.OPEN.value, terms[-1]
        )
        orders = terms.tobytes() + columns(plant.lots, Lot, "wanted", "cleared").tobytes()
        is_news, self._orders = orders != self._orders, orders
        if not self._is_near(state, budget):
            self._credit += pacing.ON_TRACK_CREDIT
            self._is_raced &= not is_news
            return
        self._credit, self._is_raced = self._credit + pacing.OFF_TRACK_CREDIT, False
        self._race = None
        if is_news:
            self._credit, self._price = max(self._credit, pacing.FRESH_CREDIT), 1.0
        if old is None or old.replay.score is None:
            return
        rule, trace, judge = old.replay.rule, old.replay.trace, self._judge
        ways = [judge.by_plan(state, trace, rule, loose=False, has_unplanned=True)]
        if not self._rounds.is_exact:
            ways.append(judge.by_plan(state, trace, rule, loose=True, has_unplanned=True))
        if old.replay.is_by_rule:
            ways.insert(0, judge.by_rule(state, rule))
        best = ways[0]
        for played in ways:
            if played.run(lambda: budget.has_time(pacing.RACE_SHARE, pacing.RACE_SECONDS / 2)):
                best = played if played.beats(best) else best
        if best.score is not None:
            self._keep(state, best, budget).is_known = True

    def _race_rules(self, state: State, budget: Allowance) -> None:
        if self._is_raced and (self._kept or not self._is_near(state, budget)):
            return
        is_new, began = self._race is None, budget.used
        race = self._race = self._race or Race(self._judge, state, self._favourite(state))
        # However small the budget, a first plan is no worse than the rules if that is cheap.
        least = pacing.RACE_SECONDS if is_new and not (self._kept and self._kept.is_known) else 0.0
        share = 0.9 if is_new else pacing.RACE_SHARE
        is_over = race.run(lambda: budget.has_time(share, least))
        self._credit -= min(1.0, budget.used - began)
        kept, leader = self._kept, race.leader
        if is_new and leader.score and (kept is None or leader.beats(kept.replay)):
            self._keep(state, leader, budget)
        if is_over:
            self._race, self._rule, self._is_raced = None, leader.rule, True
            if not is_new and kept and kept.replay.is_by_rule and kept.replay.rule != leader.rule:
                self._kept = None
            if is_new:
                self._shuffle_tasks(state, budget)

    def _shuffle_tasks(self, state: State, budget: Allowance) -> None:
        """Tasks with guards can strand an order if they start in the file's order."""
        for _ in range(pacing.SHUFFLES * bool(self._engine.factory.tasks)):
            if not (self._kept and budget.used < pacing.SHUFFLE_SHARE):
                return
            played = self._judge.by_rule(state, self._favourite(state), shuffles_tasks=True)
            if played.run(budget.has_time) and played.beats(self._kept.replay):
                self._keep(state, played, budget)

    def _search(self, state: State, kept: KeptPlan, budget: Allowance) -> None:
        began = budget.used
        until = 0.98 - budget.share_of(pacing.SECONDS_A_MOVE * len(kept.moves), 0)
        best = kept.replay
        if began < until and self._is_near(state, budget):
            best = self._rounds.improve(state, best, kept.entry, kept.is_known, budget, until)
        self._credit = min(self._credit, pacing.FRESH_CREDIT) - max(1.0, self._price)
        self._price = 1.0 if best.beats(kept.replay) else min(pacing.MOST_PRICE, 2 * self._price)
        if best is not kept.replay:
            self._keep(state, best, budget)

"""The planner: keeps its best plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

from taktline.allocation import Allocator
from taktline.engine import Engine, State, Status
from taktline.engine import layout as at
from taktline.learning.policy import bundled_policy
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.layout import MAX_MOVES
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import Choice, Move, Planner, PlannerOptions

HOT, COLD = 0.15, 0.03  # the annealing's heat, from the start of a decision to its end
# Shares of one budget.
GLANCE = 0.03  # for a plan that is on track and well searched, and for each further wait
POLICY_SHARE, PROBE_SHARE, DOUBT_SHARE = 0.4, 0.5, 0.6  # where those stages end at the latest
MOST_PATIENCE = 8.0
PATIENT_LENGTH = 10  # a plan of this many moves is searched for one budget after its last gain
FADE = 0.9  # early moves shape the whole order, so each is owed this share of what the last was
FIRST_PLAYOUTS = 100  # a new or repaired plan gets these, however short it is
ASSUMED_ABSENCE_SECONDS = 300


class LookaheadPlanner:
    """An anytime search over the engine. The budget is a ceiling: it stops once it has stalled."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self._engine, self._options = engine, options
        self._search = Search(engine, options.allocator, options.wait)
        self._policy: Planner | None = None
        if options.policy or bundled_policy(engine.factory):
            from taktline.planning.ebq import EbqPlanner

            self._policy = EbqPlanner(engine, options)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._search.reset(seed)
        self._allocator = Allocator(self._engine, self._options.allocator or "sap", seed)
        self._fruitless = 0.0  # budgets spent on the kept plan since it last improved
        self._owed = 1.0
        self._wait_limit: int | None = None  # during a run of waits, the tick that ends it
        self._had_a_plan, self._on_track = True, False

    def decide(self, state: State) -> Choice:
        search = self._search
        budget = Budget(search, self._options.budget_ms, self._options.playouts)
        self._begin(state, budget)
        hopeful = None if search.alive else self._with_everyone_back(state)
        if hopeful is not None:
            self._improve(budget, DOUBT_SHARE)
            if search.alive:
                hopeful = None
            else:
                self._begin(hopeful, budget)
        self._improve(budget, 1.0)
        self._had_a_plan = search.alive and hopeful is None
        return self._choice(state)

    def _begin(self, state: State, budget: Budget) -> None:
        self._on_track = self._search.resume(state)
        if not self._on_track:
            self._fruitless = 0.0
            if self._policy and self._wait_limit is None:
                self._search.suggest(self._policy_moves(self._policy, state, budget))
        for task in self._engine.legal(state):
            if budget.used < PROBE_SHARE:
                self._search.probe(task)

    def _policy_moves(self, policy: Planner, state: State, budget: Budget) -> list[Move]:
        """What the policy would do. Each of its decisions counts as a playout."""
        engine, state = self._engine, state.copy()
        moves: list[Move] = []
        while len(moves) < MAX_MOVES and budget.used < POLICY_SHARE:
            task = policy.decide(state).task if engine.advance(state) == Status.DECIDE else None
            if task is None:
                break
            moves.append(Move(engine.now(state), task, self._allocator.allocate(state, task)))
            engine.start(state, task, moves[-1].agents)
            self._search.playouts += 1
        return moves

    def _with_everyone_back(self, state: State) -> State | None:
        """The state if those who are out for an unknown time came back, or None if none are."""
        rows = self._engine.program.addresses.rows[: len(self._engine.crew)]
        away = (row for row in rows if state[row + at.STATUS] == at.OUT or state[row + at.LEAVING])
        returns = [row + at.BACK_AT for row in away if state[row + at.BACK_AT] == at.NONE]
        if not returns:
            return None
        hopeful = state.copy()
        absence = int(ASSUMED_ABSENCE_SECONDS / self._engine.factory.tick_seconds)
        hopeful[returns] = self._engine.now(state) + absence
        return self._engine.forecast(hopeful)

    def _improve(self, budget: Budget, share: float) -> None:
        search = self._search
        gained_at, finish = -self._fruitless, search.finish
        while True:
            until = share
            still_waiting = self._wait_limit is not None and search.waits
            if still_waiting and (search.alive or not self._had_a_plan):
                until = GLANCE
            elif search.alive:
                patience = min(MOST_PATIENCE, (search.length / PATIENT_LENGTH) ** 2)
                until = min(share, max(GLANCE, min(self._owed, patience), gained_at + patience))
            playouts = budget.batch(until)
            if not (playouts or still_waiting or self._on_track):
                playouts = min(budget.batch(share), max(0, FIRST_PLAYOUTS - search.playouts))
            if not playouts:
                break
            search.anneal(playouts, HOT * (COLD / HOT) ** min(1.0, budget.used / until))
            if search.finish != finish:
                gained_at, finish = budget.used, search.finish
        self._fruitless = budget.used - gained_at

    def _choice(self, state: State) -> Choice:
        search, now = self._search, self._engine.now(state)
        plan, finish = search.keep(), search.finish if self._had_a_plan else None
        values = {task: float(now - end) for task, end in search.finishes_by_task().items()}
        limit, self._wait_limit = self._wait_limit, None
        if plan and plan[0].tick == now:
            self._owed *= FADE
            agents = None if self._options.allocator else plan[0].agents
            return Choice(plan[0].task, agents, values, plan, finish)
        # A forecast expects whatever is overdue in the next tick, and would do so for ever.
        overdue = limit is not None and now > limit and bool(values)
        if not plan or overdue or not self._engine.can_wait(state):
            task = max(self._engine.legal(state), key=lambda task: values.get(task, -at.NEVER))
            return Choice(task, values=values)
        if limit is None:
            interval = (plan[-1].tick - now) // len(plan)
            limit = now + 2 * (plan[0].tick - now) + 4 * (interval + 1)
        self._wait_limit = limit
        return Choice(None, None, values, plan, finish)

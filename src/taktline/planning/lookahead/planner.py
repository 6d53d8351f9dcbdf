"""The planner: keeps its best plan, repairs it when the floor differs, and improves it."""

from __future__ import annotations

from taktline.engine import Engine, State
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import Choice, PlannerOptions

HOT, COLD = 0.2, 0.02
# Shares of one budget.
GLANCE = 0.03  # for a plan that is on track and well searched, and for each further wait
MOST_PATIENCE = 3.0
PATIENT_LENGTH = 20  # a plan of this many moves is searched for one budget after its last gain


class LookaheadPlanner:
    """An anytime search over the engine. The budget is a ceiling: it stops once it has stalled."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self._engine, self._options = engine, options
        self._search = Search(engine, options.allocator, options.wait)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._search.reset(seed)
        self._fruitless = 0.0  # budgets spent on the kept plan since it last improved
        self._waiting = False

    def decide(self, state: State) -> Choice:
        search = self._search
        budget = Budget(search, self._options.budget_ms, self._options.playouts)
        if not search.resume(state):
            self._fruitless = 0.0
        for task in self._engine.legal(state):
            if budget.used < 0.5:
                search.probe(task)
        self._improve(budget)
        choice = self._choice(state)
        self._waiting = choice.task is None
        return choice

    def _improve(self, budget: Budget) -> None:
        search = self._search
        gained_at, finish = -self._fruitless, search.finish
        while True:
            until = 1.0
            if search.alive:
                patience = min(MOST_PATIENCE, (search.length / PATIENT_LENGTH) ** 2)
                until = GLANCE if self._waiting else min(1.0, max(GLANCE, gained_at + patience))
            playouts = budget.batch(until)
            if not playouts:
                break
            search.anneal(playouts, HOT * (COLD / HOT) ** (budget.used / until))
            if search.finish != finish:
                gained_at, finish = budget.used, search.finish
        self._fruitless = budget.used - gained_at

    def _choice(self, state: State) -> Choice:
        search, now = self._search, self._engine.now(state)
        plan = search.keep()
        values = {task: float(now - end) for task, end in search.finishes_by_task().items()}
        if plan[0].tick > now:
            return Choice(None, None, values, plan, search.finish)
        agents = None if self._options.allocator else plan[0].agents
        return Choice(plan[0].task, agents, values, plan, search.finish)

"""Keeps another planner from making a move after which the order cannot be finished."""

from __future__ import annotations

from taktline.allocation import Allocator
from taktline.engine import Engine, State
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.feasibility import finds_a_way, with_everyone_back
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import Choice, Planner, PlannerOptions

SHARE_PER_MOVE = 0.1  # of the budget, before a move is given up as a dead end


class GuardedPlanner:
    """Takes the inner planner's best move for which a finishing plan is found.

    The plan that proved the last move is kept, and most often proves the next in a playout or two.
    """

    @staticmethod
    def supports(engine: Engine) -> bool:
        """With routes, the engine itself refuses the moves that would lock the plant."""
        return not engine.factory.products

    def __init__(self, engine: Engine, inner: Planner, options: PlannerOptions) -> None:
        self._engine, self._inner, self._options = engine, inner, options
        self._allocator = Allocator(engine, options.allocator)
        self._search = Search(engine, options.allocator or "sap", options.wait)

    def reset(self, seed: int) -> None:
        self._inner.reset(seed)
        self._search.reset(seed)

    def decide(self, state: State) -> Choice:
        wish = self._inner.decide(state)
        others = [task for task in self._engine.legal(state) if task != wish.task]
        others.sort(key=lambda task: -wish.values.get(task, float("-inf")))
        choices = [wish, *(Choice(task, values=wish.values) for task in others)]
        if self._options.wait and wish.task is not None and self._engine.can_wait(state):
            choices.append(Choice(None, values=wish.values))
        budget = Budget(self._search, self._options.budget_ms, self._options.playouts)
        optimistic = with_everyone_back(self._engine, state)
        for choice in choices:
            after = self._after(optimistic, choice)
            until = min(1.0, budget.used + SHARE_PER_MOVE)
            if finds_a_way(self._engine, self._search, after, budget, until):
                self._search.keep()
                return choice
        return wish

    def _after(self, state: State, choice: Choice) -> State:
        after = state.copy()
        if choice.task is None:
            self._engine.wait(after)
        else:
            agents = choice.agents or self._allocator.allocate(state, choice.task)
            self._engine.start(after, choice.task, agents)
        return after

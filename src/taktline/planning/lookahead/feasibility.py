"""Asks only whether an order can be finished, not how soon."""

from __future__ import annotations

from taktline.engine import Engine, State, Status
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.search import Search
from taktline.planning.protocol import PlannerOptions


def can_finish(engine: Engine, state: State, playouts: int = 2000, seed: int = 0) -> bool:
    """Whether a finishing plan is found within so many playouts. False is no proof."""
    if engine.is_plant:
        return _plant_can_finish(engine, engine.forecast(state), playouts, seed)
    search = Search(engine, allocator=None, wait=True)
    search.reset(seed)
    return finds_a_way(engine, search, engine.forecast(state), Budget(search, 0, playouts))


def _plant_can_finish(engine: Engine, state: State, playouts: int, seed: int) -> bool:
    from taktline.planning.critical_path.planner import PlantPlanner

    status = engine.advance(state)
    if status != Status.DECIDE:
        return status == Status.FINISHED
    planner = PlantPlanner(engine, PlannerOptions("lookahead", playouts=playouts))
    planner.reset(seed)
    return planner.decide(state).predicted_finish is not None


def finds_a_way(
    engine: Engine, search: Search, state: State, budget: Budget, until: float = 1.0
) -> bool:
    """Runs a self-timed state to its next decision, and searches until a plan finishes."""
    status = engine.advance(state)
    if status != Status.DECIDE:
        return status == Status.FINISHED
    search.resume(state)
    while not search.alive and (playouts := budget.batch(until)):
        search.anneal(playouts, heat=0)
    return search.alive

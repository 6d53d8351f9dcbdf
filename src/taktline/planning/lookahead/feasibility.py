"""Asks only whether an order can be finished, not how soon."""

from __future__ import annotations

from taktline.compiled import view
from taktline.engine import Engine, State, Status
from taktline.engine.model import NONE
from taktline.engine.state import AgentStatus, LineState
from taktline.planning.lookahead import tuning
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


def with_everyone_back(engine: Engine, state: State) -> State:
    """The forecast if all that is out for an unknown time came back soon, or else the same array.

    Moves that are chosen on it do not strand the order. It is no ground for a promise.
    """
    hopeful = state.copy()
    line, first = view(LineState, hopeful), engine.model.first_machine_actor
    away = [a.index for a in line.agents if a.status == AgentStatus.OUT or a.leaving]
    away += [first + n for n, machine in enumerate(line.machines) if machine.down_since != NONE]
    unknown = [actor for index in away if (actor := line.actors[index]).back_at == NONE]
    for actor in unknown:
        actor.back_at = line.now + int(tuning.ASSUMED_ABSENCE_SECONDS / engine.factory.tick_seconds)
    return engine.forecast(hopeful) if unknown else state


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

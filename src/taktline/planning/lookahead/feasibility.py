"""Asks only whether an order can be finished, not how soon."""

from __future__ import annotations

from taktline.compiled import view
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NONE
from taktline.engine.records.state import AgentStatus, LineState
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.search import Search


def can_finish(engine: Engine, state: State, playouts: int = 2000) -> bool:
    """Whether a finishing plan is found within so many playouts. False is no proof.

    Where one order is admitted at a time, it asks about the one that is under way or next.
    """
    search = Search(engine, allocator=None, wait=True)
    state = engine.forecast(state)
    if engine.book.is_between_orders(state) and (status := engine.advance(state)) != Status.DECIDE:
        return status == Status.FINISHED
    state = engine.book.admitted_only(state)
    return finds_a_way(engine, search, state, Budget(search, 0, playouts))


def with_everyone_back(engine: Engine, state: State) -> State:
    """The forecast if all that is out for an unknown time came back soon, or else the same array.

    Moves that are chosen on it do not strand the order. No prediction may be based on it.
    """
    optimistic = state.copy()
    line, first = view(LineState, optimistic), engine.model.first_machine_actor
    away = [a.index for a in line.agents if a.status == AgentStatus.OUT or a.leaving]
    away += [first + n for n, machine in enumerate(line.machines) if machine.down_since != NONE]
    unknown = [actor for index in away if (actor := line.actors[index]).back_at == NONE]
    for actor in unknown:
        actor.back_at = line.now + int(tuning.ASSUMED_ABSENCE_SECONDS / engine.factory.tick_seconds)
    return engine.forecast(optimistic) if unknown else state


def finds_a_way(
    engine: Engine, search: Search, state: State, budget: Budget, until: float = 1.0
) -> bool:
    """Runs a self-timed state to its next decision, and searches until a plan finishes."""
    status = engine.advance(state)
    if status != Status.DECIDE:
        return status == Status.FINISHED
    search.resume(state)
    while not search.alive and (playouts := budget.batch(until)):
        search.anneal(playouts, temperature=0)
    return search.alive

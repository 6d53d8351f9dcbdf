"""The allocator's side: gives a decision its agents."""

from __future__ import annotations

from taktline.allocation import Allocator
from taktline.control.dispatch.engine_states import engine_state
from taktline.control.records import Assignment, FactoryState, TaskDecision
from taktline.engine import Engine, State, Status


class Assigner:
    def __init__(self, engine: Engine, rule: str = "sap", seed: int = 0) -> None:
        self._engine, self._allocator = engine, Allocator(engine, rule, seed)
        self._numbers = {name: index for index, name in enumerate(engine.agent_names)}
        # Loads the compiled code now, with a generator of its own, so the real one is untouched.
        trial, spare = engine.reset(), Allocator(engine)
        if engine.advance(trial) == Status.DECIDE:
            task = engine.legal(trial)[0]
            spare.distances(trial, task, spare.allocate(trial, task))

    def assign(self, state: FactoryState, decision: TaskDecision) -> Assignment | None:
        """None if the decision no longer fits the state. The planner then makes another."""
        if not state.deciding:
            return None
        if not decision.task:
            return Assignment(decision)
        engine = self._engine
        view = engine_state(engine, state)
        if (named := engine.choice_named(view, decision.task)) is None:
            return None
        task, batched = named
        agents = self._agents(view, task, decision)
        if not engine.accepts(view, task, agents, batched):
            return None
        distances = self._allocator.distances(view, task, agents)
        chosen, candidates = ([engine.agent_names[a] for a in some] for some in (agents, distances))
        return Assignment(decision, chosen, candidates, list(distances.values()))

    def _agents(self, view: State, task: int, decision: TaskDecision) -> tuple[int, ...]:
        if decision.agents or task not in self._engine.legal(view):
            return tuple(self._numbers.get(name, -1) for name in decision.agents)
        return self._allocator.allocate(view, task)

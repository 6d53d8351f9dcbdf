"""The allocator's side: gives a decision its agents."""

from __future__ import annotations

from typing import Any

from taktline.allocation import Allocator
from taktline.allocation.rules import path_ticks
from taktline.compiled import view
from taktline.control.dispatch.engine_states import engine_state, follow_detours
from taktline.control.records import Assignment, FactoryState, TaskDecision
from taktline.engine import Engine, State, Status
from taktline.engine.plant.staffing import first_stop
from taktline.engine.records.model import NONE
from taktline.engine.records.state import LineState


class Assigner:
    def __init__(self, engine: Engine, rule: str = "sap", seed: int = 0) -> None:
        self._engine, self._allocator = engine, Allocator(engine, rule, seed)
        self._rule = rule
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
        follow_detours(engine, state)
        cells = engine_state(engine, state)
        if (named := engine.choice_named(cells, decision.task)) is None:
            return None
        task, batched = named
        agents = self._agents(cells, task, decision)
        if not engine.accepts(cells, task, agents, batched):
            return None
        ways = self._ways(cells, task, agents)
        chosen, candidates = ([engine.agent_names[a] for a in some] for some in (agents, ways))
        ticks, origins, goals = ([way[part] for way in ways.values()] for part in range(3))
        chosen_by = self._rule if agents and not decision.agents else "planner"
        return Assignment(decision, chosen, candidates, ticks, origins, goals, chosen_by)

    def _ways(self, cells: State, choice: int, agents: tuple[int, ...]) -> dict[int, Any]:
        """Each candidate's ticks, and the two areas between which they were measured."""
        engine, model, state = self._engine, self._engine.model, view(LineState, cells)
        task, areas = model.tasks[engine.task_of(choice)], dict(enumerate(engine.factory.areas))
        stops = [first_stop(model, state, choice, role) for role in range(len(agents))]
        if task.puller_role != NONE:
            stops[task.puller_role] = state.agents[agents[task.carrier_role]].area
        distances = self._allocator.distances(cells, choice, agents)
        by_type = {engine.crew[agent].type: stop for agent, stop in zip(agents, stops, strict=True)}
        goals = {agent: by_type[engine.crew[agent].type] for agent in distances}
        for role, (agent, stop) in enumerate(zip(agents, stops, strict=True)):
            if goals.get(agent) != stop:  # it was rated for another role of its type
                distances[agent] = path_ticks(model, state, task, role, agent, stop, list(agents))
                goals[agent] = stop
        return {
            agent: (ticks, areas.get(state.agents[agent].area, ""), areas.get(goals[agent], ""))
            for agent, ticks in distances.items()
        }

    def _agents(self, cells: State, task: int, decision: TaskDecision) -> tuple[int, ...]:
        if decision.agents or task not in self._engine.legal(cells):
            return tuple(self._numbers.get(name, -1) for name in decision.agents)
        return self._allocator.allocate(cells, task)

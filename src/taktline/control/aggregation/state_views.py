"""The engine's views of a state that keeps changing. Only what has changed is read again."""

from __future__ import annotations

from taktline.control.aggregation import published_state as display
from taktline.control.aggregation.walks import Walk, walk_of
from taktline.control.records import Actor
from taktline.control.shop_state import ShopState
from taktline.engine import Activity, AgentView, Engine, MachineView, State
from taktline.engine.changes import ChangeFinder


class StateViews:
    def __init__(self, engine: Engine) -> None:
        self.agents: dict[str, AgentView] = {}
        self.machines: dict[str, MachineView] = {}
        self._actors: dict[str, Actor] = {}
        self.walks: dict[str, Walk] = {}
        self._engine, self._finder = engine, ChangeFinder(engine)

    def update(self, state: State) -> None:
        engine, changes = self._engine, self._finder.since(state)
        running = engine.running_tasks(state, changes.tasks)
        tasks = {name: task for task in running for name in task.agents}
        for agent in engine.agents(state, changes.agents):
            self.agents[agent.name] = agent
            self._actors[agent.name] = display.agent_at_work(engine, agent, tasks.get(agent.name))
            self.walks[agent.name] = walk_of(engine, agent, tasks.get(agent.name))
        for machine in engine.machines(state, changes.machines):
            self.machines[machine.name] = machine
            self._actors[machine.name] = display.machine_at_work(machine)

    def shown(self, shop: ShopState) -> list[Actor]:
        """The agents and then the machines, with what the engine does not know of them."""
        self._actors = {name: display.with_shop(a, shop) for name, a in self._actors.items()}
        return list(self._actors.values())

    def activities(self) -> dict[str, Activity]:
        """Each actor's activity, also where the model times it by itself."""
        views: list[AgentView | MachineView] = [*self.agents.values(), *self.machines.values()]
        return {view.name: view.activity for view in views if view.activity}

"""The engine's views of a state that keeps changing. Only what has changed is read again."""

from __future__ import annotations

from taktline.engine import AgentView, Engine, MachineView, State
from taktline.engine.changes import ChangeFinder
from taktline.live.aggregation import published_state as display
from taktline.live.aggregation.shop_state import ShopState
from taktline.live.records import Actor


class Sight:
    def __init__(self, engine: Engine) -> None:
        self.agents: dict[str, AgentView] = {}
        self.machines: dict[str, MachineView] = {}
        self.actors: dict[str, Actor] = {}  # the agents, and then the machines
        self._engine, self._finder = engine, ChangeFinder(engine)

    def update(self, state: State, shop: ShopState) -> None:
        engine, changes = self._engine, self._finder.since(state)
        running = engine.running_tasks(state, changes.tasks)
        tasks = {name: task for task in running for name in task.agents}
        for agent in engine.agents(state, changes.agents):
            self.agents[agent.name] = agent
            self.actors[agent.name] = display.agent_at_work(engine, agent, tasks.get(agent.name))
        for machine in engine.machines(state, changes.machines):
            self.machines[machine.name] = machine
            self.actors[machine.name] = display.machine_at_work(machine)
        self.actors = {name: display.with_shop(a, shop) for name, a in self.actors.items()}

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
        self.work: dict[str, Activity | None] = {}  # each actor's own, or that which it shares
        self._engine, self._finder = engine, ChangeFinder(engine)

    def update(self, state: State) -> None:
        engine, changes = self._engine, self._finder.since(state)
        running = engine.running_tasks(state, changes.tasks)
        tasks = {name: task for task in running for name in task.agents}
        agents = engine.agents(state, changes.agents)
        self.agents |= {agent.name: agent for agent in agents}
        led = (view.activity for view in self.agents.values() if view.parts)
        led_work = [each for each in led if each and each.kind == "work"]
        for agent in agents:
            name, task = agent.name, tasks.get(agent.name)
            shared = next((each for each in led_work if task and name in each.team), None)
            self._actors[name] = display.agent_at_work(engine, agent, task, shared)
            self.walks[name], self.work[name] = (
                walk_of(engine, agent, task),
                agent.activity or shared,
            )
        for machine in engine.machines(state, changes.machines):
            name = machine.name
            tended = next((each for each in led_work if each.station == name), None)
            self.machines[name], self.work[name] = machine, machine.activity or tended
            self._actors[name] = display.machine_at_work(machine, tended)

    def shown(self, shop: ShopState) -> list[Actor]:
        """The agents and then the machines, with what the engine does not know of them."""
        self._actors = {name: display.with_shop(a, shop) for name, a in self._actors.items()}
        return list(self._actors.values())

    def activities(self) -> dict[str, Activity]:
        """Each actor's activity, also where the model times it by itself."""
        views: list[AgentView | MachineView] = [*self.agents.values(), *self.machines.values()]
        return {view.name: view.activity for view in views if view.activity}

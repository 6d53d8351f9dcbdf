"""Says in words why a line is stuck."""

from __future__ import annotations

from collections import Counter

from taktline.engine import entries
from taktline.engine import layout as at
from taktline.engine.views import AgentView, State, StateReader
from taktline.factory.expressions import Scope, conditions_of, names_in, parse_value, value_of
from taktline.factory.schema import Task
from taktline.factory.structure import factory_scope


def explain(reader: StateReader, state: State) -> list[str]:
    """The likeliest causes come first: work that waits for an agent, then unmet conditions."""
    if cell := int(state[at.OVERDRAWN]):
        name = next(n for n, place in reader.program.addresses.variables.items() if place == cell)
        text = "went below zero. Guard the step that takes from it, and claim parts in 'do'."
        return [reader.factory.document.message(("stocks", name), text)]
    if entries.ask(reader.tables, state, entries.GOING_NOWHERE, 0):
        return ["Tasks keep starting but the order does not end. Check their guards and effects."]
    scope, agents = factory_scope(reader.factory, with_axes=True), reader.agents(state)
    short, unmet = [], []
    for running in reader.running_tasks(state):
        if running.suspended:
            task = reader.factory.tasks[running.name]
            short.append(
                f"Task '{running.name}' is interrupted: {_shortage(reader, task, agents)}."
            )
        elif running.waits_for:
            unmet.append(f"Task '{running.name}' waits until {running.waits_for}.")
    for machine in reader.machines(state):
        if machine.down:
            short.append(f"Machine '{machine.name}' is down.")
        elif machine.waits_for:
            unmet.append(f"Machine '{machine.name}' waits until {machine.waits_for}.")
        elif machine.operation:
            short.append(f"Machine '{machine.name}' keeps running '{machine.operation}'.")
    for name, task in reader.factory.tasks.items():
        if reason := _first_unmet(reader, state, task.when, scope):
            unmet.append(f"Task '{name}' needs {reason}.")
        elif reader.variable(state, f"{name}.running") < task.copies:
            short.append(f"Task '{name}' could start, but {_shortage(reader, task, agents)}.")
    return short + unmet


def _first_unmet(reader: StateReader, state: State, guard: str | int, scope: Scope) -> str | None:
    for condition in conditions_of(guard):
        tree = parse_value(condition, scope)
        if not value_of(tree, lambda name: reader.variable(state, name)):
            names = dict.fromkeys(names_in(tree))
            values = ", ".join(f"{name} is {reader.flag_text(state, name)}" for name in names)
            return f"{condition} ({values})" if values else condition
    return None


def _shortage(reader: StateReader, task: Task, agents: list[AgentView]) -> str:
    for name, needed in Counter(task.needs).items():
        able = [
            view
            for view, agent in zip(agents, reader.crew, strict=True)
            if agent.type == name and agent.can(task.skill)
        ]
        if len(able) < needed:
            skill = f" with the skill '{task.skill}'" if task.skill else ""
            return f"it needs {needed} '{name}'{skill} and the crew has {len(able)}"
        if task.parked_at and able[0].kind == "carrier":
            if not any(view.area == task.parked_at and view.status != "free" for view in able):
                return f"no '{name}' is parked at '{task.parked_at}'"
        elif sum(view.status == "free" for view in able) < needed:
            return f"no '{name}' is free ({', '.join(map(_whereabouts, able[:6]))})"
    return "it has not been started"


def _whereabouts(agent: AgentView) -> str:
    if agent.status == "parked":
        return f"{agent.name} is parked at '{agent.area}'"
    if agent.status == "out":
        return f"{agent.name} is out of service"
    return f"{agent.name} is on '{agent.task}'" if agent.task else f"{agent.name} is free"

"""Says in words why a line is stuck."""

from __future__ import annotations

from collections import Counter

from taktline.compiled import view
from taktline.engine import entries
from taktline.engine.model import NONE
from taktline.engine.plant.diagnosis import diagnose_plant
from taktline.engine.rules.timers import timer_ticks
from taktline.engine.state import LineState, State
from taktline.engine.views import AgentView, StateReader
from taktline.factory.expressions import Scope, conditions_of, names_in, parse_value, value_of
from taktline.factory.schema import Task
from taktline.factory.structure import crew_lacks, factory_scope
from taktline.yamlfiles import Key


def diagnose(reader: StateReader, state: State) -> list[tuple[Key, str]]:
    """Reasons with their keys in the file. Work that waits for an agent comes first."""
    line = view(LineState, state)
    if line.overdrawn != NONE:
        name = next(n for n, index in reader.numbering.variables.items() if index == line.overdrawn)
        fix = "Guard the task that takes from it, and claim parts in its 'do'."
        return [(("stocks", name), f"Stock '{name}' went below zero. {fix}")]
    if entries.ask(reader.model_buffer, state, entries.GOING_NOWHERE, 0):
        fix = "Check their guards and effects."
        return [(("tasks",), f"Tasks keep starting but the order does not end. {fix}")]
    scope, agents = factory_scope(reader.factory, with_axes=True), reader.agents(state)
    short, unmet = [], []
    for running in reader.running_tasks(state):
        if running.suspended:
            lack = _shortage(reader, reader.task_specs[running.name], agents)
            short.append(_about("task", running.name, f"is interrupted: {lack}"))
        elif running.waits_for:
            unmet.append(_about("task", running.name, f"waits until {running.waits_for}"))
    timers = timer_ticks(line)[reader.model.first_machine_actor :]
    latest = reader.latest_operations(state)
    for machine, timer in zip(reader.machines(state), timers, strict=False):
        if machine.down:
            short.append(_about("machine", machine.name, "is down"))
        elif machine.waits_for:
            unmet.append(_about("machine", machine.name, f"waits until {machine.waits_for}"))
        elif machine.name in latest and timer is not None and not machine.parts:
            short.append(_about("machine", machine.name, f"keeps running '{latest[machine.name]}'"))
    for name, task in reader.factory.tasks.items():
        if reason := _first_unmet(reader, state, task.when, scope):
            unmet.append(_about("task", name, f"needs {reason}"))
        elif reader.variable(state, f"{name}.running") < task.copies:
            short.append(
                _about("task", name, f"could start, but {_shortage(reader, task, agents)}")
            )
    return (diagnose_plant(reader, state) if reader.is_plant else []) + short + unmet


def _about(what: str, name: str, predicate: str) -> tuple[Key, str]:
    return (f"{what}s", name), f"{what.capitalize()} '{name}' {predicate}."


def _first_unmet(reader: StateReader, state: State, guard: str | int, scope: Scope) -> str | None:
    for condition in conditions_of(guard):
        tree = parse_value(condition, scope)
        if not value_of(tree, lambda name: reader.variable(state, name)):
            names = dict.fromkeys(names_in(tree))
            values = ", ".join(f"{name} is {reader.flag_text(state, name)}" for name in names)
            return f"{condition} ({values})" if values else condition
    return None


def _shortage(reader: StateReader, task: Task, agents: list[AgentView]) -> str:
    if lack := crew_lacks(task, reader.crew):
        return lack
    for name, needed in Counter(task.needs).items():
        pairs = zip(agents, reader.crew, strict=True)
        able = [seen for seen, agent in pairs if agent.type == name and agent.can(task.skill)]
        if task.parked_at and able[0].kind == "carrier":
            if not any(seen.area == task.parked_at and seen.status != "free" for seen in able):
                return f"no '{name}' is parked at '{task.parked_at}'"
        elif sum(seen.status == "free" for seen in able) < needed:
            return f"no '{name}' is free ({', '.join(map(_occupation, able[:6]))})"
    return "it has not been started"


def _occupation(agent: AgentView) -> str:
    if agent.status == "parked":
        return f"{agent.name} is parked at '{agent.area}'"
    if agent.status == "out":
        return f"{agent.name} is out of service"
    return f"{agent.name} is on '{agent.task}'" if agent.task else f"{agent.name} is free"

"""Says in words why a line is stuck."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from taktline.compiled import view
from taktline.engine.loop import clock
from taktline.engine.plant_diagnosis import diagnose_plant
from taktline.engine.records.model import NONE
from taktline.engine.records.state import LineState, State
from taktline.engine.rules.timers import fires_at
from taktline.engine.views.reader import AgentView, StateReader
from taktline.factory import routes
from taktline.factory.durations import BELOW_ZERO
from taktline.factory.early_starts import written_step
from taktline.factory.expressions import Scope, conditions_of, names_in, parse_value, value_of
from taktline.factory.flows import flows_of, likely_overdrawers
from taktline.factory.schema import Factory, Task
from taktline.factory.structure import AXES, crew_lacks, factory_scope
from taktline.yamlfiles import Key


def diagnose(
    reader: StateReader, state: State, repeated: Sequence[str] = ()
) -> list[tuple[Key, str]]:
    """Reasons with their keys in the file, from the likeliest on.

    `repeated` names the tasks that a run kept starting, if it was stopped for that.
    """
    line = view(LineState, state)
    if line.overdrawn != NONE:
        name = next(n for n, index in reader.numbering.variables.items() if index == line.overdrawn)
        return [_overdrawn(reader.factory, name)]
    if line.refused != NONE:
        return [_refused(reader, line)]
    scope, agents = factory_scope(reader.factory, with_axes=True), reader.agents(state)
    short, unmet = [], []
    for running in reader.running_tasks(state):
        if running.suspended:
            lack = _shortage(reader, reader.task_specs[running.name], agents)
            short.append(_about("task", running.name, f"is interrupted: {lack}"))
        elif running.waits_for:
            unmet.append(_about("task", running.name, f"waits until {running.waits_for}"))
    latest = reader.latest_operations(state)
    for actor, machine in enumerate(reader.machines(state), reader.model.first_machine_actor):
        if machine.down:
            short.append(_about("machine", machine.name, "is down"))
        elif machine.waits_for:
            unmet.append(_about("machine", machine.name, f"waits until {machine.waits_for}"))
        elif machine.name in latest and fires_at(line, actor) != NONE and not machine.parts:
            short.append(_about("machine", machine.name, f"keeps running '{latest[machine.name]}'"))
    going_nowhere = clock.going_nowhere(reader.model, line)
    blocked, starting = [], []
    for flow in flows_of(reader.factory):
        parts_wait = any(reader.variable(state, name) > 0 for name in flow.needs)
        reason, name = _first_unmet(reader, state, flow.job.when, scope), flow.name
        if not isinstance(flow.job, Task):
            if reason and parts_wait and not reader.variable(state, f"{flow.key[1]}.busy"):
                blocked.append((flow.key, f"Operation '{name}' needs {reason}."))
        elif reason:
            (blocked if parts_wait else unmet).append(_about("task", name, f"needs {reason}"))
        elif going_nowhere or repeated:
            starting.append(name)
        elif reader.variable(state, f"{name}.running") < flow.job.copies:
            lack = _shortage(reader, flow.job, agents)
            short.append(_about("task", name, f"could start, but {lack}"))
    if going_nowhere or repeated:
        culprits = list(repeated) or starting[:4]
        short.insert(0, (("tasks", *culprits[:1]), circling(culprits)))
    return diagnose_plant(reader, state) + short + blocked + unmet


def circling(tasks: Sequence[str]) -> str:
    names = f": {', '.join(map(repr, tasks))}" * bool(tasks)
    return f"Tasks keep starting but the order does not end{names}. Check guards and effects."


def _overdrawn(factory: Factory, stock: str) -> tuple[Key, str]:
    takers = " or ".join(f"'{flow.name}'" for flow in likely_overdrawers(factory, stock)[:3])
    for key, step in routes.steps(factory) if not takers else ():
        if re.search(rf"\b{re.escape(stock)}\s*-=", str(step.do)):
            return key, (
                f"Stock '{stock}' went below zero when step '{step.step}' took from it. A route "
                "step's 'do' applies as it ends, so several parts can pass its 'when' before then. "
                "Take material under 'uses', and hold a tool under 'needs' or 'fixture'."
            )
    return (
        ("stocks", stock),
        f"Stock '{stock}' went below zero when {takers or 'a step'} took from it. Test for enough "
        "in its 'when', and claim the parts in its 'do'.",
    )


def _refused(reader: StateReader, line: LineState) -> tuple[Key, str]:
    named, process = reader.numbering.processes[line.refused], line.processes[line.refused]
    job, (place, step) = list(named.jobs)[process.job], reader.program.steps[process.step]
    key: Key = ("machines", named.owner, "operations", job, "steps", place, step.kind)
    if named.task is not None:
        key = ("tasks", job, "steps", written_step(reader.factory, job, place), step.kind)
    path, number = reader.factory.document.place(key)
    what = f"The '{step.kind}' of '{job}' on line {number} of {path}"
    if line.refused_ticks < 0:
        fix = "Keep it from that with a guard, or write max(0, ...) round it."
        return key, f"{what} came to {line.refused_ticks} ticks. {BELOW_ZERO}. {fix}"
    return key, (
        f"{what} came to {line.refused_ticks} ticks, which would take even a rested person past "
        "the fatigue limit. Split it with 'repeat', or lower its rate of fatigue."
    )


def _about(what: str, name: str, predicate: str) -> tuple[Key, str]:
    return (f"{what}s", name), f"{what.capitalize()} '{name}' {predicate}."


def _first_unmet(reader: StateReader, state: State, guard: str | int, scope: Scope) -> str | None:
    for condition in conditions_of(guard):
        tree = parse_value(condition, scope)
        if any(name.partition(".")[2] in AXES for name in names_in(tree)):
            continue  # a gantry's position is no variable, and changes by itself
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

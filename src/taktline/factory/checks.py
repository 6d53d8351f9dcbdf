"""Cross-checks a well-formed factory: every name resolves and every expression parses."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from taktline.errors import suggest
from taktline.factory import structure
from taktline.factory.expressions import (
    ExpressionError,
    Scope,
    is_usable_name,
    parse_effects,
    parse_value,
)
from taktline.factory.schema import MAX_AGENTS_PER_TYPE, Dock, Factory, Operation, Step, Task
from taktline.yamlfiles import Key

Problems = Iterator[tuple[Key, str]]
MAX_TASK_COPIES = 20_000
_ROS_PART = r"[A-Za-z](?:_?[A-Za-z0-9])*_?"
ROS_NAME = re.compile(rf"/?{_ROS_PART}(?:/{_ROS_PART})*")
ROS_NAME_RULE = "Use letters, digits, '_' and '/', and begin each part with a letter."
_RESERVED = ("products", "true", "false")


def find_problems(factory: Factory) -> list[tuple[Key, str]]:
    """Each problem's key in the file, and what to do about it."""
    problems = [*_floor(factory), *_agents(factory), *_variables(factory), *_jobs(factory)]
    if sum(task.copies for task in factory.tasks.values()) > MAX_TASK_COPIES:
        problems.append((("tasks",), f"has over {MAX_TASK_COPIES:,} copies in all. Use fewer."))
    # These follow references, so they need all of them to be sound.
    return problems or [
        *_crew_names(factory),
        *_travel(factory),
        *_disturbances(factory),
        *_ros(factory),
        *_docks(factory),
    ]


def _known(key: Key, name: str | None, known: Collection[str], what: str) -> Problems:
    if name is not None and name not in known:
        yield key, f"unknown {what} '{name}'. {suggest(name, known)}"


def _parses(key: Key, source: Any, scope: Scope) -> Problems:
    if source is None:
        return
    try:
        (parse_effects if key[-1] == "do" else parse_value)(source, scope)
    except ExpressionError as error:
        yield key, str(error)


def _floor(factory: Factory) -> Problems:
    for rule in ("keep_out_mask", "speed_mask", "one_way"):
        if factory.map is None and getattr(factory, rule):
            yield (rule,), "has no map to lie on. Name one under 'map', or remove this key."
    for name, area in factory.areas.items():
        for agent_type in area.spots:
            key = ("areas", name, "spots", agent_type)
            yield from _known(key, agent_type, factory.agents, "agent type")


def _agents(factory: Factory) -> Problems:
    for name, spec in factory.agents.items():
        key = ("agents", name)
        for index, area in enumerate(spec.starts):
            yield from _known((*key, "starts", index), area, factory.areas, "area")
        counted = [other for other, it in factory.agents.items() if it.per is None]
        yield from _known((*key, "per"), spec.per, counted, "agent type with a count")
        if spec.per is not None and spec.count is not None:
            yield key, "has both 'count' and 'per'. Keep one."
        if spec.mobile and not factory.areas:
            yield key, "has nowhere to stand. Add an area under 'areas'."


def _new_name(key: Key, name: str, taken: Collection[str]) -> Problems:
    if not is_usable_name(name) or name in _RESERVED:
        yield key, f"expressions cannot use the name '{name}'. Use letters, digits and '_'."
    elif name in taken:
        yield key, f"'{name}' is taken already. Rename one of the two."


def _variables(factory: Factory) -> Problems:
    for name in factory.stocks:
        stock = factory.stock(name)
        yield from _new_name(("stocks", name), name, ())
        yield from _parses(("stocks", name), stock.start, structure.ORDER_SCOPE)
        yield from _known(("stocks", name, "at"), stock.at, factory.areas, "area")
    for name, flag in factory.flags.items():
        yield from _new_name(("flags", name), name, factory.stocks)
        if flag == []:
            yield ("flags", name), "has no states. List some, or give it a start value."
        elif isinstance(flag, list):
            for index, state in enumerate(flag):
                yield from _new_name(("flags", name, index), state, flag[:index])
        elif abs(flag) > 10**9:
            yield ("flags", name), "is too large. Keep it within a billion."
    scope = structure.factory_scope(factory)
    yield from _parses(("order", "done"), factory.order.done, scope)
    yield from _parses(("order", "underway"), factory.order.underway, scope)


def _jobs(factory: Factory) -> Problems:
    plain = structure.factory_scope(factory)
    with_axes = structure.factory_scope(factory, with_axes=True)
    for key, job in structure.jobs(factory):
        scope = plain if isinstance(job, Task) else with_axes
        yield from _expressions(key, job, scope)
        if isinstance(job, Task):
            yield from _task(factory, key, job)
        else:
            yield from _operation(factory, key, job)


def _expressions(key: Key, job: Operation, scope: Scope) -> Problems:
    yield from _parses((*key, "when"), job.when, scope)
    for name, source in job.let.items():
        yield from _new_name((*key, "let", name), name, scope.readable)
        try:
            parse_value(source, scope)
        except ExpressionError as error:
            yield (*key, "let", name), str(error)
        scope = replace(scope, local=scope.local | {name})
    yield from _parses((*key, "do"), job.do, scope)
    for index, step in enumerate(job.steps):
        parts = {"if": step.condition, "repeat": step.repeat, "do": step.do}
        parts |= {"work": step.work, "wait": step.wait, "until": step.until}
        for part, text in parts.items():
            yield from _parses((*key, "steps", index, part), text, scope)


def _operation(factory: Factory, key: Key, operation: Operation) -> Problems:
    for index, step in enumerate(operation.steps):
        at = (*key, "steps", index)
        if step.kind in ("go", "pick_up", "put_down", "park") or step.who:
            yield at, "a machine has no agents. Move this step into a task."
        if step.move and not factory.machines[str(key[1])].gantry:
            yield at, "only a gantry can 'move'. Give the machine 'gantry: {speed: ...}'."


def _task(factory: Factory, key: Key, task: Task) -> Problems:
    unknown = [
        problem
        for index, name in enumerate(task.needs)
        for problem in _known((*key, "needs", index), name, factory.agents, "agent type")
    ]
    yield from unknown
    yield from _known((*key, "parked_at"), task.parked_at, factory.areas, "area")
    if unknown:
        return
    carriers = [name for name in task.needs if factory.agents[name].kind == "carrier"]
    if len(carriers) > 1:
        yield (*key, "needs"), "a task moves one carrier at most. Split it into two tasks."
    if carriers and structure.puller_role(factory, task) is None:
        yield (*key, "needs"), f"nobody can pull the '{carriers[0]}'. Add a robot or a person."
    if task.parked_at and not carriers:
        yield (*key, "parked_at"), "the task needs no carrier. Add one to 'needs'."
    for index, step in enumerate(task.steps):
        yield from _task_step(factory, (*key, "steps", index), task, step, carriers)
        if step.park and index < len(task.steps) - 1:
            yield (*key, "steps", index), "'park' hands the carrier over. Make it the last step."


def _task_step(factory: Factory, key: Key, task: Task, step: Step, carriers: list[str]) -> Problems:
    yield from _known((*key, "go"), step.go, factory.areas, "area")
    for name in step.doers:
        yield from _known((*key, "who"), name, task.needs, "agent type of this task")
    if step.kind in ("pick_up", "put_down", "park"):
        yield from _known(key, getattr(step, step.kind), carriers, "carrier of this task")
    if step.go and not structure.step_roles(factory, task, step):
        yield key, "nobody in this step can travel. Name a person or a robot."
    if step.move:
        yield key, "only a gantry can 'move'. Agents use 'go'."


def _crew_names(factory: Factory) -> Problems:
    largest = dict.fromkeys(factory.agents, MAX_AGENTS_PER_TYPE)
    names = Counter(agent.name for agent in structure.crew_of(factory, largest))
    names.update(factory.machines.keys())
    for name, uses in names.items():
        if uses > 1:
            yield ("agents",), f"two agents or machines are called '{name}'. Rename one."


def _travel(factory: Factory) -> Problems:
    visits = structure.visited_areas(factory)
    mobile = [name for name, spec in factory.agents.items() if spec.mobile]
    for name, table in factory.travel.items():
        key = ("travel", name)
        yield from _known(key, name, mobile, "type of person or robot")
        for index, area in enumerate(table.areas):
            yield from _known((*key, "areas", index), area, factory.areas, "area")
        for area in visits.get(name, ()):
            if area not in table.areas:
                yield (*key, "areas"), f"lacks '{area}', which they visit. Add a row and a column."
        size = len(table.areas)
        if len(table.ticks) != size or any(len(row) != size for row in table.ticks):
            yield (*key, "ticks"), f"must have {size} rows of {size} numbers, one for each area."
    if factory.map is None and any(name not in factory.travel for name in mobile):
        yield ("map",), "is missing. Name a Nav2 map, or give every mobile type a 'travel' table."


def _docks(factory: Factory) -> Problems:
    robots = [name for name, spec in factory.agents.items() if spec.kind == "robot"]
    for name, area in factory.areas.items():
        key, spots = ("areas", name, "dock"), [factory.spot(name, robot) for robot in robots]
        at = area.dock.at if isinstance(area.dock, Dock) else None
        if area.dock and not area.charger:
            yield key, "is on an area that is no charger. Add 'charger: true'."
        elif area.dock and any(yaw is None for _, _, yaw in spots):
            yield key, "needs a heading. Give the area the dock's staging pose, as [x, y, yaw]."
        elif at and not all(0.2 <= math.dist(at, spot[:2]) <= 5 for spot in spots):
            text = "must be 0.2 to 5 m from the area's spot. Put the area on the staging pose."
            yield (*key, "at"), text


def _ros(factory: Factory) -> Problems:
    largest = {
        name: MAX_AGENTS_PER_TYPE * (it.kind == "robot") for name, it in factory.agents.items()
    }
    robots = [agent.name for agent in structure.crew_of(factory, largest)] if factory.ros else []
    for name, names in factory.ros.items():
        known = [*filter(largest.get, largest), *robots]
        yield from _known(("ros", name), name, known, "robot or type of robot")
        for key, value in names.model_dump(exclude_unset=True, exclude_none=True).items():
            plain = re.sub(r"\{name\}" if key == "namespace" else r"\{name(space)?\}", "a", value)
            if key.endswith(("_frame", "_id")):
                if re.search(r"[\s{}]", plain):
                    text = "has a space or a brace. Only {name} and {namespace} are filled in."
                    yield ("ros", name, key), f"'{value}' {text}"
            elif not (ROS_NAME.fullmatch(plain) or (key, plain) == ("namespace", "/")):
                yield ("ros", name, key), f"ROS does not allow '{value}'. {ROS_NAME_RULE}"


def _disturbances(factory: Factory) -> Problems:
    if factory.disturbances is None:
        return
    able = {name: spec.kind != "carrier" for name, spec in factory.agents.items()}
    largest = {name: MAX_AGENTS_PER_TYPE * can for name, can in able.items()}
    agents = [agent.name for agent in structure.crew_of(factory, largest)]
    for name in factory.disturbances.breakdowns:
        known = [*filter(able.get, able), *factory.machines, *agents]
        yield from _known(("disturbances", "breakdowns", name), name, known, "agent or machine")
    for index, incident in enumerate(factory.disturbances.incidents):
        key = ("disturbances", "incidents", index)
        yield from _known(key, incident.leave or incident.join, agents, "agent")
        yield from _known(key, incident.fail, [*factory.machines, *agents], "agent or machine")
        if incident.fail in factory.machines and incident.lasts is None:
            yield key, "a machine must come back. Add 'lasts'."

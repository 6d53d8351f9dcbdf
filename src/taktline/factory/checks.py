"""Cross-checks a well-formed factory: every name resolves and every expression parses."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from taktline.factory import structure
from taktline.factory.durations import BELOW_ZERO
from taktline.factory.expressions import (
    ExpressionError,
    Scope,
    is_usable_name,
    names_in,
    parse_effects,
    parse_value,
    value_of,
)
from taktline.factory.future_checks import future_problems
from taktline.factory.plc_checks import plc_problems
from taktline.factory.problems import Problems, known, parses
from taktline.factory.route_checks import plant_names, plant_structure
from taktline.factory.schema import Dock, Factory, Operation, Step, Task
from taktline.factory.stock_checks import stock_problems, supply_problems
from taktline.yamlfiles import Key

MAX_TASK_COPIES = 20_000
_ROS_PART = r"[A-Za-z](?:_?[A-Za-z0-9])*_?"
ROS_NAME = re.compile(rf"/?{_ROS_PART}(?:/{_ROS_PART})*")
ROS_NAME_RULE = "Use letters, digits, '_' and '/', and begin each part with a letter."
_RESERVED = ("products", "true", "false")


def find_problems(factory: Factory) -> list[tuple[Key, str]]:
    """Each problem's key in the file, and what to do about it."""
    problems = [*_floor(factory), *_agents(factory), *_variables(factory), *_jobs(factory)]
    problems += plant_names(factory)
    if sum(task.copies for task in factory.tasks.values()) > MAX_TASK_COPIES:
        problems.append((("tasks",), f"has over {MAX_TASK_COPIES:,} copies in all. Use fewer."))
    # These follow references, so they need all of them to be sound.
    problems = problems or [*plant_structure(factory)]
    return problems or [
        *_crew_names(factory),
        *_travel(factory),
        *_disturbances(factory),
        *future_problems(factory),
        *_ros(factory),
        *_docks(factory),
        *_doors(factory),
        *plc_problems(factory),
        *_vehicles(factory),
    ]


def _floor(factory: Factory) -> Problems:
    for rule in ("keep_out_mask", "speed_mask", "one_way", "doors"):
        if factory.map is None and getattr(factory, rule):
            yield (rule,), "has no map to lie on. Name one under 'map', or remove this key."
    for name, area in factory.areas.items():
        if factory.map and "at" not in area.model_fields_set:
            yield ("areas", name, "at"), "is missing. Add the area's [x, y] on the map."
        for agent_type in area.spots:
            key = ("areas", name, "spots", agent_type)
            yield from known(key, agent_type, factory.agents, "agent type")


def _agents(factory: Factory) -> Problems:
    for name, spec in factory.agents.items():
        key = ("agents", name)
        for index, area in enumerate(spec.starts):
            yield from known((*key, "starts", index), area, factory.areas, "area")
        counted = [other for other, it in factory.agents.items() if it.per is None]
        yield from known((*key, "per"), spec.per, counted, "agent type with a count")
        if spec.per is not None and spec.count is not None:
            yield key, "has both 'count' and 'per'. Keep one."
        if spec.kind == "robot" and not factory.areas:
            yield key, "has nowhere to stand. Add an area under 'areas'."


def _new_name(key: Key, name: str, taken: Collection[str]) -> Problems:
    if not is_usable_name(name) or name in _RESERVED:
        yield key, f"expressions cannot use the name '{name}'. Use letters, digits and '_'."
    elif name in taken:
        yield key, f"'{name}' is taken already. Rename one of the two."


def _variables(factory: Factory) -> Problems:
    for name in factory.stocks:
        if not factory.products or name in _RESERVED:  # a route can use any name
            yield from _new_name(("stocks", name), name, ())
        yield from stock_problems(factory, name)
    for name, flag in factory.flags.items():
        yield from _new_name(("flags", name), name, factory.stocks)
        if flag == []:
            yield ("flags", name), "has no states. List some, or give it a start value."
        elif isinstance(flag, list):
            for index, state in enumerate(flag):
                yield from _new_name(("flags", name, index), state, flag[:index])
        elif abs(flag) > 10**9:
            yield ("flags", name), "is too large. Keep it within a billion."
    if not factory.products and "done" not in factory.order.model_fields_set:
        fix = "Say how finished products are counted, or add 'products' with routes."
        yield ("order", "done"), f"is missing. {fix}"
    scope = structure.factory_scope(factory)
    yield from parses(("order", "done"), factory.order.done, scope)
    yield from parses(("order", "underway"), factory.order.underway, scope)


def _jobs(factory: Factory) -> Problems:
    plain = structure.factory_scope(factory)
    with_axes = structure.factory_scope(factory, with_axes=True)
    for key, job in structure.jobs(factory):
        scope = plain if isinstance(job, Task) else with_axes
        yield from _expressions(key, job, scope)
        if isinstance(job, Task):
            yield from parses((*key, "sets_off_when"), job.sets_off_when, scope)
            yield from _task(factory, key, job)
        else:
            yield from _operation(factory, key, job)


def _expressions(key: Key, job: Operation, scope: Scope) -> Problems:
    yield from parses((*key, "when"), job.when, scope)
    for name, source in job.let.items():
        yield from _new_name((*key, "let", name), name, scope.readable)
        yield from parses((*key, "let", name), source, scope)
        scope = replace(scope, local=scope.local | {name})
    yield from parses((*key, "do"), job.do, scope, parse_effects)
    for index, step in enumerate(job.steps):
        parts = {"if": step.condition, "repeat": step.repeat, "until": step.until}
        for part, text in parts.items():
            yield from parses((*key, "steps", index, part), text, scope)
        yield from parses((*key, "steps", index, "do"), step.do, scope, parse_effects)
        if step.duration is not None:
            yield from _duration((*key, "steps", index, step.kind), step.duration, scope)


def _duration(key: Key, source: str | int, scope: Scope) -> Problems:
    try:
        time = parse_value(source, scope)
    except ExpressionError as error:
        yield key, str(error)
        return
    # A time that reads a count is tested as it runs.
    if not any(names_in(time)) and (ticks := value_of(time, lambda _: 0)) < 0:
        yield key, f"comes to {ticks} ticks. {BELOW_ZERO}. Write 0 or more."


def _operation(factory: Factory, key: Key, operation: Operation) -> Problems:
    for index, step in enumerate(operation.steps):
        at = (*key, "steps", index)
        if step.kind in ("go", "pick_up", "put_down", "park") or step.who or step.fatigue_rate:
            yield at, "a machine has no agents. Move this step into a task."
        if step.move and not factory.machines[str(key[1])].gantry:
            yield at, "only a gantry can 'move'. Give the machine 'gantry: {speed: ...}'."


def _task(factory: Factory, key: Key, task: Task) -> Problems:
    unknown = [
        problem
        for index, name in enumerate(task.needs)
        for problem in known((*key, "needs", index), name, factory.agents, "agent type")
    ]
    yield from unknown
    yield from known((*key, "parked_at"), task.parked_at, factory.areas, "area")
    if unknown:
        return
    carriers = [name for name in task.needs if factory.agents[name].kind == "carrier"]
    if len(carriers) > 1:
        yield (*key, "needs"), "a task moves one carrier at most. Split it into two tasks."
    if carriers and structure.puller_role(factory, task) is None:
        yield (*key, "needs"), f"nobody can pull the '{carriers[0]}'. Add a robot or a person."
    first = task.steps[0] if task.steps else None
    sets_off = first and first.go and first.model_fields_set <= {"go", "who", "say"}
    if task.sets_off_when is not None and not sets_off:
        yield (*key, "sets_off_when"), "needs a plain 'go' as the first step. Add one."
    if task.parked_at and not carriers:
        yield (*key, "parked_at"), "the task needs no carrier. Add one to 'needs'."
    for index, step in enumerate(task.steps):
        yield from _task_step(factory, (*key, "steps", index), task, step, carriers)
        if step.park and index < len(task.steps) - 1:
            yield (*key, "steps", index), "'park' hands the carrier over. Make it the last step."


def _task_step(factory: Factory, key: Key, task: Task, step: Step, carriers: list[str]) -> Problems:
    yield from known((*key, "go"), step.go, factory.areas, "area")
    for name in step.doers:
        yield from known((*key, "who"), name, task.needs, "agent type of this task")
    if step.kind in ("pick_up", "put_down", "park"):
        yield from known(key, getattr(step, step.kind), carriers, "carrier of this task")
    if step.go and not structure.step_roles(factory, task, step):
        yield key, "nobody in this step can travel. Name a person or a robot."
    if step.move:
        yield key, "only a gantry can 'move'. Agents use 'go'."
    if step.fatigue_rate is not None and step.work is None:
        yield (*key, "fatigue_rate"), "only work tires. Move this key to a 'work' step."


def _crew_names(factory: Factory) -> Problems:
    names = Counter([*structure.possible_names(factory, factory.agents), *factory.machines])
    for name, uses in names.items():
        if uses > 1:
            yield ("agents",), f"two agents or machines are called '{name}'. Rename one."


def _travel(factory: Factory) -> Problems:
    visits = structure.visited_areas(factory)
    mobile = structure.types_of(factory, "human", "robot")
    for name, table in factory.travel.items():
        key = ("travel", name)
        yield from known(key, name, mobile, "type of person or robot")
        for index, area in enumerate(table.areas):
            yield from known((*key, "areas", index), area, factory.areas, "area")
        for area in visits.get(name, ()):
            if area not in table.areas:
                yield (*key, "areas"), f"lacks '{area}', which they visit. Add a row and a column."
        size = len(table.areas)
        if len(table.ticks) != size or any(len(row) != size for row in table.ticks):
            yield (*key, "ticks"), f"must have {size} rows of {size} numbers, one for each area."
    if factory.map is None and any(
        name not in factory.travel for name in structure.walkers(factory)
    ):
        yield ("map",), "is missing. Name a Nav2 map, or give every mobile type a 'travel' table."


def _docks(factory: Factory) -> Problems:
    robots = structure.types_of(factory, "robot")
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


def _doors(factory: Factory) -> Problems:
    taken = {*factory.areas, *factory.machines, *factory.agents}
    taken |= {*structure.possible_names(factory, factory.agents)} if factory.doors else set()
    users: dict[str, str] = {}
    for name, door in factory.doors.items():
        key = ("doors", name)
        if name in taken:
            yield key, "shares its name with an area, an agent or a machine. Rename one of the two."
        if not 0.3 <= math.dist(*door.posts) <= 50:
            yield (*key, "posts"), "must be 0.3 to 50 m apart. Put one at each side of the opening."
        if door.timeout is not None and door.timeout < door.opens_in + 1:
            yield (
                (*key, "timeout"),
                f"leaves it no time to open. Give {door.opens_in + 1:g} or more.",
            )
        for own, topic in zip(("request_topic", "opened_topic"), door.topics(name), strict=True):
            at = (*key, own) if getattr(door, own) else key
            if not ROS_NAME.fullmatch(topic):
                yield at, f"ROS does not allow the topic '{topic}'. {ROS_NAME_RULE}"
                break
            if (user := users.setdefault(topic, f"{name}'s {own}")) != f"{name}'s {own}":
                yield at, f"'{topic}' is also {user}. Give each its own."


def _ros(factory: Factory) -> Problems:
    types = structure.types_of(factory, "robot")
    named = [*types, *structure.possible_names(factory, types)]
    for name, names in factory.ros.items():
        yield from known(("ros", name), name, named, "robot or type of robot")
        for key, value in names.model_dump(exclude_unset=True, exclude_none=True).items():
            plain = re.sub(r"\{name\}" if key == "namespace" else r"\{name(space)?\}", "a", value)
            if key.endswith(("_frame", "_id")):
                if re.search(r"[\s{}]", plain):
                    text = "has a space or a brace. Only {name} and {namespace} are filled in."
                    yield ("ros", name, key), f"'{value}' {text}"
            elif not (ROS_NAME.fullmatch(plain) or (key, plain) == ("namespace", "/")):
                yield ("ros", name, key), f"ROS does not allow '{value}'. {ROS_NAME_RULE}"


def _vehicles(factory: Factory) -> Problems:
    robots, carriers = structure.types_of(factory, "robot"), structure.types_of(factory, "carrier")
    for name, vehicle in factory.vda5050.items():
        key = ("vda5050", name)
        yield from known(key, name, robots, "type of robot")
        for table in ("carriers", "load_sets"):
            for carrier in getattr(vehicle, table):
                yield from known((*key, table, carrier), carrier, carriers, "type of carrier")
        for area in vehicle.areas:
            yield from known((*key, "areas", area), area, factory.areas, "area")
        if vehicle.lif_vehicle_type and not vehicle.lif:
            yield (*key, "lif_vehicle_type"), "has no file to look in. Name one under 'lif'."


def _disturbances(factory: Factory) -> Problems:
    if factory.disturbances is None:
        return
    types = structure.types_of(factory, "human", "robot", "tool")
    agents = structure.possible_names(factory, types)
    for name in factory.disturbances.breakdowns:
        named = [*types, *factory.machines, *agents]
        yield from known(("disturbances", "breakdowns", name), name, named, "agent or machine")
    for index, incident in enumerate(factory.disturbances.incidents):
        key = ("disturbances", "incidents", index)
        yield from known(key, incident.leave or incident.join, agents, "agent")
        yield from known(key, incident.fail, [*factory.machines, *agents], "agent or machine")
        if incident.grow and factory.products:
            yield (*key, "grow"), "is for a single order. Give a later order a 'release' instead."
        for name, amount in (incident.deliver or {}).items():
            yield from supply_problems(factory, (*key, "deliver", name), name, amount)
        if incident.fail in factory.machines and incident.lasts is None:
            yield key, "a machine must come back. Add 'lasts'."

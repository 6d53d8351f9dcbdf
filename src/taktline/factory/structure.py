"""What follows from a factory file: scopes, crews, who does each step and where each type goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from taktline.errors import InputError, suggest
from taktline.factory import routes
from taktline.factory.expressions import Scope, names_in, parse_effects, parse_value
from taktline.factory.plant_schema import Need, RouteStep
from taktline.factory.schema import (
    MAX_AGENTS_PER_TYPE,
    Factory,
    Kind,
    Member,
    Operation,
    Step,
    Task,
)
from taktline.yamlfiles import Key

AXES = ("x_mm", "y_mm", "z_mm")
ORDER_SCOPE = Scope(frozenset({"products"}))


@dataclass(frozen=True)
class Agent:
    name: str
    type: str
    kind: Kind
    pace: float
    skills: tuple[str, ...] | None
    shift: str | None = None
    fatigue_factor: float = 1.0

    def can(self, skill: str | None) -> bool:
        return skill is None or self.skills is None or skill in self.skills

    def fills(self, role: Need) -> bool:
        """A robot stands in for a person only with a skill that it lists."""
        if role.type is not None:
            return role.type == self.type and self.can(role.skill)
        if self.kind == "robot":
            return role.skill in (self.skills or ())
        return self.kind == "human" and self.can(role.skill)


def factory_scope(factory: Factory, *, with_axes: bool = False) -> Scope:
    """The names of the whole factory. Guards of tasks cannot follow a moving gantry."""
    writable = frozenset(factory.stocks) | frozenset(factory.flags)
    derived = {"products"}
    derived |= {f"{task}.running" for task in factory.tasks}
    derived |= {f"{machine}.busy" for machine in factory.machines}
    if with_axes:
        gantries = [name for name, machine in factory.machines.items() if machine.gantry]
        derived |= {f"{name}.{axis}" for name in gantries for axis in AXES}
    states = {name: flag for name, flag in factory.flags.items() if isinstance(flag, list)}
    measures = (factory.measure(n) for n, it in factory.stocks.items() if not isinstance(it, int))
    barred = frozenset(each.stock for each in measures if each.unit or not each.counted)
    return Scope(writable | derived, writable, states, barred=barred)


def product_counters(factory: Factory) -> set[str]:
    """The stocks and flags from which `order.done` counts finished products."""
    return set(names_in(parse_value(factory.order.done, factory_scope(factory))))


def changed_by_routes(factory: Factory) -> set[str]:
    """The stocks and flags that the `do` of any route's step writes."""
    scope = factory_scope(factory)
    effects = (step.do for _, step in routes.steps(factory) if step.do)
    return {name for source in effects for name, _ in parse_effects(source, scope)}


def needed_skills(factory: Factory) -> list[str]:
    """Each skill that a task, a route's step or a changeover asks for."""
    needed = [task.skill for task in factory.tasks.values()]
    needed += [role.skill for _, step in routes.steps(factory) for role in roles_of(factory, step)]
    needed += [machine.changeover_skill for machine in factory.machines.values()]
    return [skill for skill in dict.fromkeys(needed) if skill]


def roles_of(factory: Factory, step: RouteStep) -> list[Need]:
    """Who does the step's work, where it needs anyone."""
    return routes.team(factory, step) or [Need(skill=step.skill)]


def skills_of_type(factory: Factory, name: str) -> set[str]:
    """Those that the type or any of its members lists."""
    spec = factory.agents[name]
    return set(spec.skills or ()).union(*(member.skills or () for member in spec.members))


def robot_work_areas(factory: Factory, name: str) -> set[str]:
    """Where a robot of the type may have a part in a step."""
    skills = skills_of_type(factory, name)
    return {
        mode.area
        for _, step in routes.steps(factory)
        if any(r.type == name if r.type else r.skill in skills for r in roles_of(factory, step))
        for mode in routes.modes(factory, step)
        if mode.area and routes.involves_people(factory, step, mode)
    }


def with_locals(scope: Scope, job: Operation) -> Scope:
    return replace(scope, local=frozenset(job.let))


def jobs(factory: Factory) -> Iterator[tuple[Key, Operation]]:
    """Every task and machine operation, with its key in the file."""
    for name, task in factory.tasks.items():
        yield ("tasks", name), task
    for owner, machine in factory.machines.items():
        for name, operation in machine.operations.items():
            yield ("machines", owner, "operations", name), operation


def types_of(factory: Factory, *kinds: Kind) -> list[str]:
    return [name for name, spec in factory.agents.items() if spec.kind in kinds]


def first_type(factory: Factory, kind: Kind) -> str | None:
    """The type whose count `--humans` or `--robots` sets."""
    return next(iter(types_of(factory, kind)), None)


def crew_counts(
    factory: Factory,
    humans: int | None = None,
    robots: int | None = None,
    counts: Mapping[str, int] | None = None,
) -> dict[str, int]:
    """How many agents each type has, in the file's order."""
    chosen = dict(counts or {})
    wanted: tuple[tuple[Kind, int | None], ...] = (("human", humans), ("robot", robots))
    for kind, count in wanted:
        name = first_type(factory, kind)
        if name is not None and count is not None:
            chosen[name] = count
        elif count:
            raise factory.document.error(("agents",), f"has no {kind}. Leave out --{kind}s.")
    for name, count in chosen.items():
        if name not in factory.agents:
            raise InputError(f"unknown agent type '{name}'. {suggest(name, factory.agents)}")
        if not 0 <= count <= MAX_AGENTS_PER_TYPE:
            raise InputError(f"a crew of {count} '{name}': use 0 to {MAX_AGENTS_PER_TYPE}.")

    def count_of(name: str) -> int:
        spec = factory.agents[name]
        if name in chosen:
            return chosen[name]
        if spec.per is not None:
            return count_of(spec.per)
        return spec.count if spec.count is not None else len(spec.members) or 1

    return {name: count_of(name) for name in factory.agents}


def agent_name(factory: Factory, agent_type: str, index: int) -> str:
    members = factory.agents[agent_type].members
    return (index < len(members) and members[index].name) or f"{agent_type}_{index + 1}"


def possible_names(factory: Factory, types: Iterable[str]) -> list[str]:
    """Every name that an agent of these types can have, whatever the size of the crew."""
    return [agent_name(factory, name, n) for name in types for n in range(MAX_AGENTS_PER_TYPE)]


def crew_of(factory: Factory, counts: Mapping[str, int]) -> list[Agent]:
    """The agents, type by type."""
    crew = []
    for name, spec in factory.agents.items():
        for index in range(counts[name]):
            member = spec.members[index] if index < len(spec.members) else Member()
            skills = spec.skills if member.skills is None else member.skills
            own_name, shift = agent_name(factory, name, index), member.shift or spec.shift
            known = None if skills is None else tuple(skills)
            traits = (member.pace, known, shift, member.fatigue_factor)
            crew.append(Agent(own_name, name, spec.kind, *traits))
    return crew


def crew_lacks(task: Task, crew: list[Agent]) -> str | None:
    """Why this crew could never staff the task, if it could not."""
    for name, needed in Counter(task.needs).items():
        able = sum(agent.type == name and agent.can(task.skill) for agent in crew)
        if able < needed:
            skill = f" with the skill '{task.skill}'" if task.skill else ""
            return f"it needs {needed} '{name}'{skill} and the crew has {able}"
    return None


def role_of(factory: Factory, task: Task, *kinds: Kind) -> int | None:
    """The index in `needs` of an agent of one of these kinds. Earlier kinds are preferred."""
    present = [factory.agents[name].kind for name in task.needs]
    return next((present.index(kind) for kind in kinds if kind in present), None)


def puller_role(factory: Factory, task: Task) -> int | None:
    """Who moves the task's carrier: its first robot, or else its first person."""
    if role_of(factory, task, "carrier") is None:
        return None
    return role_of(factory, task, "robot", "human")


def pulls(factory: Factory) -> set[tuple[str, str]]:
    """Each type of agent with each type of carrier that it may pull, in a task or on a route."""
    pairs = set()
    for task in factory.tasks.values():
        carrier, puller = role_of(factory, task, "carrier"), puller_role(factory, task)
        if carrier is not None and puller is not None:
            pairs.add((task.needs[puller], task.needs[carrier]))
    if (transport := factory.transport) and transport.carrier:
        robots = types_of(factory, "robot")
        pairs |= {(name, transport.carrier) for name in transport.movers if name in robots}
    return pairs


def step_roles(factory: Factory, task: Task, step: Step) -> list[int]:
    """The roles that act in a step. One agent answers for a `work` step."""
    if step.kind in ("pick_up", "put_down", "park"):
        puller = puller_role(factory, task)
        return [] if puller is None else [puller]
    named = [role for role, name in enumerate(task.needs) if not step.doers or name in step.doers]
    if step.kind == "go":
        return [role for role in named if factory.agents[task.needs[role]].mobile]
    if step.kind == "work":
        people = [role for role in named if factory.agents[task.needs[role]].kind == "human"]
        return (people or named)[:1]
    return []


def visited_areas(factory: Factory) -> dict[str, list[str]]:
    """For each agent type, every area in which one can come to stand, in the file's order."""
    visits = {name: set(spec.starts) for name, spec in factory.agents.items()}
    for task in factory.tasks.values():
        for step in task.steps:
            for role in step_roles(factory, task, step) if step.go else ():
                visits[task.needs[role]].add(str(step.go))
    work_areas = routes.work_areas(factory)
    for name in types_of(factory, "human"):
        visits[name] |= work_areas
    for name in factory.transport.movers if factory.transport else ():
        visits[name] |= routes.part_areas(factory) if factory.agents[name].mobile else set()
    service = {name for name, area in factory.areas.items() if area.charger or area.parking}
    for name, spec in factory.agents.items():
        if spec.kind == "robot":
            visits[name] |= service | robot_work_areas(factory, name)
        if spec.mobile and not visits[name]:
            visits[name] = set(list(factory.areas)[:1])
    # A carrier can be left wherever a puller has been, and any puller may have to fetch it there.
    pairs = pulls(factory)
    for _ in pairs:
        for puller_type, carrier_type in pairs:
            visits[puller_type] = visits[carrier_type] = visits[puller_type] | visits[carrier_type]
    return {name: [a for a in factory.areas if a in areas] for name, areas in visits.items()}


def walkers(factory: Factory) -> list[str]:
    """The types that need travel times. With no map, a person who stays in one area needs none."""
    visits = visited_areas(factory)
    return [
        name
        for name, spec in factory.agents.items()
        if spec.mobile and (factory.map or spec.kind == "robot" or len(visits[name]) > 1)
    ]


def start_slots(factory: Factory) -> dict[str, list[str]]:
    """For each type, the areas that its start slots stand for. A tool may have none."""
    visits = visited_areas(factory)
    return {name: spec.starts or visits[name] for name, spec in factory.agents.items()}

"""What the file declares or makes, and nothing uses."""

from __future__ import annotations

import difflib
import re

from taktline.analysis.slips.claims import state_name
from taktline.factory import Factory, routes, structure
from taktline.factory.expressions import names_in, parse_value
from taktline.factory.flows import Flow
from taktline.factory.problems import Problems

_TALLY = re.compile("scrap|waste|reject|defect|bad|count|total|trips|chips|spare|used|done")


def slips(factory: Factory, flows: list[Flow]) -> Problems:
    yield from _stocks(factory, flows)
    yield from _states(factory, flows)
    yield from _skills(factory)
    yield from _equipment(factory)
    yield from _tools(factory)
    yield from _idle_keys(factory)


def _stocks(factory: Factory, flows: list[Flow]) -> Problems:
    scope = structure.factory_scope(factory)
    tests = [factory.order.done, *(s.when for _, s in routes.steps(factory) if s.when is not True)]
    used = {name for test in tests for name in names_in(parse_value(test, scope))}
    used |= {*factory.products, *routes.used_stocks(factory), *structure.changed_by_routes(factory)}
    for flow in flows:
        used |= flow.reads | {change.name for change in flow.changes if change.how == "-"}
    for name in factory.stocks:
        if name in used or _TALLY.search(name.lower()):
            continue
        makers = [flow for flow in flows if flow.gives(name)]
        # What a job makes beside something useful is a by-product, or a tally.
        vain = [it for it in makers if not any(map(it.gives, (*used, *factory.flags)))]
        if vain:
            text = f"'{vain[0].name}' makes '{name}', which nothing takes or counts."
            yield vain[0].key, f"{text} Take it where it is needed, or make another stock."
        elif not makers and (factory.stock(name).start != 0 or not factory.stock(name).counted):
            where = "under a product's 'uses' or in a guard and a 'do'"
            yield ("stocks", name), f"is never used. Name it {where}, or remove it."


def _states(factory: Factory, flows: list[Flow]) -> Problems:
    changes = (change for flow in flows for change in flow.changes)
    reached = {(change.name, change.amount[1]) for change in changes}
    for flow in flows:
        for name, state in sorted(flow.awaits - reached):
            if state and name not in structure.changed_by_routes(factory):
                label = state_name(factory, name, state)
                text = f"tests for '{name} == {label}', which nothing brings about."
                yield flow.key, f"{text} Add '{name} = {label}' to a step, or mend the test."


def _skills(factory: Factory) -> Problems:
    needed, spare = structure.needed_skills(factory), set[str]()
    for name, spec in factory.agents.items():
        lists = [(("agents", name, "skills"), spec.skills)]
        own = [(("agents", name, "members", i), it.skills) for i, it in enumerate(spec.members)]
        for key, skills in (*lists, *own):
            for skill in sorted({it for it in skills or () if (skills or []).count(it) > 1}):
                yield key, f"lists the skill '{skill}' twice. Is one of the two another skill?"
            for skill in sorted(set(skills or ()) - set(needed)):
                spare.add(skill)
                close = difflib.get_close_matches(skill, needed, 1, 0.8)
                if close and re.sub(r"\d", "", skill) != re.sub(r"\d", "", close[0]):
                    yield key, f"nothing needs the skill '{skill}'. Did you mean '{close[0]}'?"
    people = [
        a for a in structure.crew_of(factory, structure.crew_counts(factory)) if a.kind == "human"
    ]
    for name, machine in factory.machines.items():
        if (setting := machine.changeover_skill) and not any(a.can(setting) for a in people):
            text = f"nobody has the skill '{setting}'. Give it to someone, or name another."
            yield ("machines", name, "changeover_skill"), text
    for key, step in routes.steps(factory):
        modes = routes.modes(factory, step)
        has_person = any(routes.involves_people(factory, step, it) for it in modes)
        meant = [skill for skill in sorted(spare) if skill[:4] == step.step[:4]]
        if step.skill and not has_person:
            yield key, "has a skill, but no person takes part. Add 'load' or 'attended: true'."
        elif has_person and meant and "skill" not in step.model_fields_set:
            text = f"needs no skill, though people have '{meant[0]}', which nothing else needs."
            yield key, f"{text} Add 'skill: {meant[0]}'."


def _idle_keys(factory: Factory) -> Problems:
    """Keys of a step that can have no effect where they stand."""
    for name, product in factory.products.items():
        key, route = ("products", name, "route"), product.route
        if route[-1].transfer and not (product.to or name in routes.used_stocks(factory)):
            yield (*key, len(route) - 1, "transfer"), "has no next step to serve. Remove it."
        beside = [index for index, step in enumerate(route) if step.side_by_side]
        follows = routes.follows(route) if beside else []
        for index in beside:
            if not any(
                n != index and n not in follows[index] and index not in follows[n] for n in beside
            ):
                text = "needs another such step, neither of which follows the other."
                yield (*key, index, "side_by_side"), f"{text} Give one of them an 'after'."


def _tools(factory: Factory) -> Problems:
    used = {name for _, step in routes.steps(factory) for name in routes.tools(factory, step)}
    used |= {name for task in factory.tasks.values() for name in task.needs}
    used |= set(factory.transport.movers if factory.transport else ())
    for name in structure.types_of(factory, "tool"):
        if name not in used:
            yield ("agents", name), "is a tool that nothing needs. Name it in a step, or remove it."


def _equipment(factory: Factory) -> Problems:
    modes = [mode for _, step in routes.steps(factory) for mode in routes.modes(factory, step)]
    machines, benches = {m.machine for m in modes}, {m.area for m in modes if not m.machine}
    for name, machine in factory.machines.items():
        if not machine.operations and name not in machines:
            yield ("machines", name), "is on no route. Name it under a step's 'on', or remove it."
    visited = routes.part_areas(factory).union(*structure.visited_areas(factory).values())
    visited |= {factory.stock(name).at or "" for name in factory.stocks}
    visited |= {machine.area or name for name, machine in factory.machines.items()}
    for name, area in factory.areas.items():
        if (area.benches or area.buffer is not None) and name not in benches:
            text = "has 'benches' or a 'buffer', but no step by hand. Name it under a step's 'at'."
            yield ("areas", name), text
        elif name not in visited and (area.spots or area.label):
            yield ("areas", name), "is never visited. Name it in a route or a task, or remove it."
    shifts = {spec.shift for spec in factory.agents.values()}
    shifts |= {machine.shift for machine in factory.machines.values()}
    shifts |= {member.shift for spec in factory.agents.values() for member in spec.members}
    for name in factory.shifts:
        if name not in shifts:
            yield ("shifts", name), "is nobody's. Give a person or a machine this 'shift'."

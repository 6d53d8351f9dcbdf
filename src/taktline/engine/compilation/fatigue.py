"""Compiles the file's fatigue rates, and refuses work that no rest would make room for."""

from __future__ import annotations

import math
from collections.abc import Sequence

from taktline.engine.compilation.numbering import Numbering
from taktline.engine.records.fatigue import RESTED, SCALE, FatigueModel, Strain, UsualWork
from taktline.engine.records.model import MAX_DURATION, Process
from taktline.factory import Factory, routes, schema, structure
from taktline.factory.expressions import names_in, parse_value, value_of
from taktline.yamlfiles import Key


def fatigue_model(
    factory: Factory,
    crew: list[structure.Agent],
    numbering: Numbering,
    processes: Sequence[Process],
    step_count: int,
) -> FatigueModel:
    fatigue = factory.fatigue
    if fatigue is None:
        return FatigueModel(factors=[], steps=[], usual_work=[])
    _check_routes(factory, crew)
    steps, usual_work = [Strain()] * step_count, []
    for named, process in zip(numbering.copies, processes, strict=False):
        work = _work_of(factory, crew, named.owner)
        for place, step in work.items():
            steps[process.jobs[0].first_step + place] = step.strain
        tiring = (step for step in work.values() if step.strain.rate)
        usual_work.append(next(tiring, UsualWork(strain=Strain())))
    return FatigueModel(
        limit=round(SCALE * fatigue.limit) if fatigue.keep_limit else SCALE,
        slowdown=round(SCALE * fatigue.slowdown),
        resting_rate=rate_per_tick(factory, fatigue.resting),
        walking_rate=rate_per_tick(factory, fatigue.walking),
        handling_rate=rate_per_tick(factory),
        factors=[round(SCALE * agent.fatigue_factor) * (agent.kind == "human") for agent in crew],
        steps=steps,
        usual_work=usual_work,
    )


def rate_per_tick(factory: Factory, *per_minute: float | None) -> int:
    """Converts the first rate that is given, or else the file's default."""
    default = factory.fatigue.rate if factory.fatigue else 0
    rate = next((rate for rate in per_minute if rate is not None), default)
    return round(SCALE * rate * factory.tick_seconds / 60)


def _most_ticks(fatigue: schema.Fatigue, person: structure.Agent, rate: int) -> float:
    room = math.log((1 - RESTED / SCALE) / (1 - fatigue.limit))
    return room * SCALE / (rate * person.fatigue_factor)


def longest_work(factory: Factory, crew: Sequence[structure.Agent], rate: int) -> float:
    """The ticks of a lot between two rests: half of what every rested person could do at once."""
    fatigue, people = factory.fatigue, [agent for agent in crew if agent.kind == "human"]
    if fatigue is None or not (fatigue.keep_limit and rate and people):
        return math.inf
    most = min(_most_ticks(fatigue, person, rate) * person.pace for person in people)
    return most / slowest_stretch(fatigue) / 2


def check_work(
    factory: Factory, key: Key, people: Sequence[structure.Agent], rate: int, ticks: int
) -> None:
    """Raises if one of the people, rested, could not do the work within the limit."""
    fatigue = factory.fatigue
    if fatigue is None or not fatigue.keep_limit or rate == 0:
        return
    for person in people:
        most = _most_ticks(fatigue, person, rate)
        if math.ceil(math.ceil(ticks / person.pace) * slowest_stretch(fatigue)) > most:
            text = (
                f"could take even a rested '{person.name}' past the fatigue limit of "
                f"{fatigue.limit}. Split it into shorter steps, or lower its rate of fatigue."
            )
            raise factory.document.error(key, text)


def _check_routes(factory: Factory, crew: list[structure.Agent]) -> None:
    people = [agent for agent in crew if agent.kind == "human"]
    for key, step in routes.steps(factory):
        rate = rate_per_tick(factory, step.fatigue_rate)
        able = [person for person in people if person.can(step.skill)]
        for mode in routes.modes(factory, step):
            if not routes.involves_people(factory, step, mode):
                continue
            machine = factory.machines[mode.machine] if mode.machine else None
            ticks = max(step.load, step.unload) * (machine.batch if machine else 1)
            ticks = max(ticks, _longest_changeover(machine) + mode.setup)
            run = mode.ticks * routes.is_attended(factory, step, mode)
            for person in (p for p in able if p.name in mode.by_person or not mode.by_person):
                check_work(
                    factory, key, [person], rate, max(ticks, mode.by_person.get(person.name, run))
                )
    if transport := factory.transport:
        movers = [person for person in people if person.type in transport.movers]
        ticks = transport.holds * max(transport.load, transport.unload)
        check_work(factory, ("transport",), movers, rate_per_tick(factory), ticks)


def _longest_changeover(machine: schema.Machine | None) -> int:
    table = machine.changeover if machine else 0
    if isinstance(table, int):
        return table
    return max((ticks for row in table.values() for ticks in row.values()), default=0)


def slowest_stretch(fatigue: schema.Fatigue) -> float:
    return 1 + fatigue.slowdown * math.log(1 + fatigue.limit)


def _work_of(factory: Factory, crew: list[structure.Agent], name: str) -> dict[int, UsualWork]:
    """The steps in which people work, by their place. Every count in a duration is taken as 1."""
    assert factory.fatigue
    task, found = factory.tasks[name], {}
    scope = structure.with_locals(structure.factory_scope(factory), task)
    for place, step in enumerate(task.steps):
        types = {t for t in step.doers or task.needs if factory.agents[t].kind == "human"}
        if step.work is None or not types:
            continue
        roles = [role for role, need in enumerate(task.needs) if need in types]
        rate = rate_per_tick(factory, step.fatigue_rate, task.fatigue_rate)
        tree = parse_value(step.work, scope)
        ticks = min(max(value_of(tree, lambda _: 1), 0), MAX_DURATION)
        if not list(names_in(tree)):
            people = [agent for agent in crew if agent.type in types and agent.can(task.skill)]
            # A helper must have room for the whole time of a leader who is tired too.
            longest = math.ceil(ticks * slowest_stretch(factory.fatigue)) if roles[1:] else ticks
            check_work(factory, ("tasks", name, "steps", place), people, rate, longest)
        strain = Strain(rate=rate, roles=sum(1 << role for role in roles))
        found[place] = UsualWork(strain=strain, ticks=ticks)
    return found

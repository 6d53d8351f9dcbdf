"""Compiles the file's fatigue rates, and refuses work that no rest would make room for."""

from __future__ import annotations

import math
from collections.abc import Sequence

from taktline.engine.compilation.numbering import Numbering
from taktline.engine.fatigue_records import RESTED, SCALE, FatigueModel, Strain, UsualWork
from taktline.engine.model import MAX_DURATION, Process
from taktline.factory import Factory, schema, structure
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
    steps, usual_work = [Strain()] * step_count, []
    for named, process in zip(numbering.copies, processes, strict=False):
        work = _work_of(factory, crew, named.owner) if named.owner in factory.tasks else {}
        for place, step in work.items():
            steps[process.jobs[0].first_step + place] = step.strain
        tiring = (step for step in work.values() if step.strain.rate)
        usual_work.append(next(tiring, UsualWork(strain=Strain())))
    return FatigueModel(
        limit=round(SCALE * fatigue.limit) if fatigue.keep_limit else SCALE,
        slowdown=round(SCALE * fatigue.slowdown),
        resting_rate=rate_per_tick(factory, fatigue.resting),
        walking_rate=rate_per_tick(factory, fatigue.walking),
        factors=[round(SCALE * agent.fatigue_factor) * (agent.kind == "human") for agent in crew],
        steps=steps,
        usual_work=usual_work,
    )


def rate_per_tick(factory: Factory, *per_minute: float | None) -> int:
    """Of the first rate that is given, or else of the file's default."""
    default = factory.fatigue.rate if factory.fatigue else 0
    rate = next((rate for rate in per_minute if rate is not None), default)
    return round(SCALE * rate * factory.tick_seconds / 60)


def check_work(
    factory: Factory, key: Key, people: Sequence[structure.Agent], rate: int, ticks: int
) -> None:
    """Raises if one of the people, rested, could not do the work within the limit."""
    fatigue = factory.fatigue
    if fatigue is None or not fatigue.keep_limit or rate == 0:
        return
    room = math.log((1 - RESTED / SCALE) / (1 - fatigue.limit))
    for person in people:
        most = room * SCALE / (rate * person.fatigue_factor)
        if math.ceil(math.ceil(ticks / person.pace) * slowest_stretch(fatigue)) > most:
            text = (
                f"could take even a rested '{person.name}' past the fatigue limit of "
                f"{fatigue.limit}. Split it into shorter steps, or lower its 'fatigue_rate'."
            )
            raise factory.document.error(key, text)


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

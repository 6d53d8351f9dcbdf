"""Names what holds a crew back, and proves it by running the work again with that eased."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from taktline import progress
from taktline.analysis.relaxations import Relaxation, relaxations
from taktline.analysis.staffing import WORTHWHILE_GAIN, Crew, CrewResult, Study
from taktline.factory import routes, structure
from taktline.factory.schema import MAX_AGENTS_PER_TYPE

SUSPECTS = 3  # that are tried for any crew
THOROUGH_SUSPECTS = 10  # for the recommended one
_FULL = 0.95  # of its time


@dataclass(frozen=True)
class Limit:
    cause: Relaxation
    eased: CrewResult  # its crew is larger if easing the cause alone gains nothing
    gain: float


def find_limit(study: Study, crew: Crew, *, thorough: bool = False) -> Limit | None:
    """None if nothing that was tried clearly gains more than 3%."""
    here = study.result(crew)
    more_agents = _best(study, here, _more_agents(study, here))
    if more_agents or not here.finishes:
        return more_agents
    suspects = relaxations(study.factory, here)[: THOROUGH_SUSPECTS if thorough else SUSPECTS]
    # Where the crew and something else bind together, neither helps alone.
    humans, robots = (min(size + bool(size), MAX_AGENTS_PER_TYPE) for size in crew)
    scaling = [it for it in suspects if it.kind in ("copies", "benches", "equipment", "buffer")]
    alone = _best(study, here, _eased(study, here, crew, suspects))
    together = _eased(study, here, (humans, robots), scaling[:SUSPECTS])
    return alone or _best(study, here, _beyond_the_crew(study, together))


def _best(study: Study, here: CrewResult, limits: Iterator[Limit]) -> Limit | None:
    """A crew could leave someone idle, so a change must also beat every part of that crew."""
    parts = study.within(here.crew)
    proven = [limit for limit in limits if all(map(limit.eased.clearly_beats, parts))]
    # A faster machine also frees the tool that it holds, which would hide that the tool is short.
    scarce = [it for it in proven if it.cause.kind == "equipment" and it.cause.suspicion > _FULL]
    others = [it for it in proven if it.cause.kind != "machine"]
    return max(others if scarce else proven, key=_weight, default=None)


def _weight(limit: Limit) -> float:
    """Twice the speed is hard to come by, so any other change that gains nearly as much wins."""
    return limit.gain * (0.8 if limit.cause.kind == "machine" else 1)


def _more_agents(study: Study, here: CrewResult) -> Iterator[Limit]:
    people, robots = (structure.first_type(study.factory, kind) for kind in ("human", "robot"))
    larger = [
        ("people", people, "one more person", (here.humans + 1, here.robots)),
        ("robots", robots, "one more robot", (here.humans, here.robots + 1)),
    ]
    teams = (routes.team(study.factory, step) for _, step in routes.steps(study.factory))
    size = max((sum(role.type in (None, people) for role in team) for team in teams), default=0)
    if (more := size - here.humans % max(1, size)) > 1:  # fewer could not make up one more team
        larger.append(("people", people, f"{more} more people", (here.humans + more, here.robots)))
    for kind, name, change, crew in larger:
        if name and max(crew) <= MAX_AGENTS_PER_TYPE:
            eased = study.result(crew)
            yield Limit(Relaxation(kind, name, f"the {kind}", change), eased, eased.gain_over(here))


def _eased(
    study: Study, here: CrewResult, crew: Crew, suspects: list[Relaxation]
) -> Iterator[Limit]:
    for cause in suspects:
        progress.report(f"easing {cause.what}", level=1)
        eased = study.run(cause.factory or study.factory, crew, solid=cause.solid)
        yield Limit(cause, eased, eased.gain_over(here))


def _beyond_the_crew(study: Study, limits: Iterator[Limit]) -> Iterator[Limit]:
    """Those whose gain is not that of the larger crew alone."""
    for limit in limits:
        if limit.gain > WORTHWHILE_GAIN < limit.eased.gain_over(study.result(limit.eased.crew)):
            yield limit

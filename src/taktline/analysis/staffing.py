"""Compares crews: how long the order takes, how busy everyone is, and what holds it back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from taktline.engine.recorder import busy_ticks
from taktline.factory import Factory, structure
from taktline.factory.schema import MAX_AGENTS_PER_TYPE
from taktline.planning import PlannerOptions
from taktline.simulation.evaluation import run_scenarios, summarise
from taktline.simulation.starts import draw_scenario

WORTHWHILE_GAIN = 0.03  # a smaller saving does not justify one more agent

Crew = tuple[int, int]  # people and robots


@dataclass(frozen=True)
class CrewResult:
    humans: int
    robots: int
    success_rate: float
    mean_makespan: float | None
    utilisation: Mapping[str, float]  # by agent type and by machine

    @property
    def cost(self) -> float:
        """A crew that strands orders is worse than any that does not."""
        return self.mean_makespan if self.mean_makespan and self.success_rate == 1 else float("inf")


def crews_to_try(factory: Factory, humans: int, robots: int) -> tuple[list[Crew], list[Crew]]:
    """The crews to show, and all those to run: a bottleneck shows by adding one more agent."""
    people = range(1, humans + 1) if humans and structure.first_type(factory, "human") else [0]
    fleet = range(1, robots + 1) if robots and structure.first_type(factory, "robot") else [0]
    shown = [(h, r) for h in people for r in fleet]
    larger = [(h + bool(h), r) for h, r in shown] + [(h, r + bool(r)) for h, r in shown]
    possible = (crew for crew in shown + larger if max(crew) <= MAX_AGENTS_PER_TYPE)
    return shown, list(dict.fromkeys(possible))


def try_crew(
    factory: Factory, options: PlannerOptions, crew: Crew, products: int | None, seeds: range
) -> CrewResult:
    scenarios = [draw_scenario(factory, seed, products, *crew) for seed in seeds]
    outcomes = list(run_scenarios(factory, options, scenarios, record=True))
    finished = [outcome for outcome in outcomes if outcome.finished]
    busy: Counter[str] = Counter()
    for outcome in finished:
        busy += busy_ticks(outcome.spans, frozenset(factory.machines))
    groups = {name: [name] for name in factory.machines}
    for agent in structure.crew_of(factory, scenarios[0].counts):
        groups.setdefault(agent.type, []).append(agent.name)
    ticks = sum(outcome.ended_at for outcome in finished) or 1
    shares = {name: fmean(busy[actor] / ticks for actor in group) for name, group in groups.items()}
    summary = summarise(outcomes)
    return CrewResult(*crew, summary["success_rate"], summary["mean_makespan"], shares)


def bottleneck(factory: Factory, results: Mapping[Crew, CrewResult], crew: Crew) -> str:
    """The type of which one more helps most or, if none helps, the busiest equipment."""
    here, (humans, robots) = results[crew], crew
    more = {
        structure.first_type(factory, "human"): results.get((humans + 1, robots), here).cost,
        structure.first_type(factory, "robot"): results.get((humans, robots + 1), here).cost,
    }
    helpful = min(more, key=more.__getitem__)
    if helpful and more[helpful] < here.cost * (1 - WORTHWHILE_GAIN):
        return helpful
    if here.mean_makespan is None:
        return "cannot finish"
    scales = {*more, *(name for name, spec in factory.agents.items() if spec.per)}
    fixed = [name for name in here.utilisation if name not in scales] or list(here.utilisation)
    return max(fixed, key=here.utilisation.__getitem__)


def recommended(results: Sequence[CrewResult]) -> CrewResult | None:
    """The smallest crew that is nearly as fast as the fastest."""
    best = min(result.cost for result in results)
    if best == float("inf"):
        return None
    enough = [result for result in results if result.cost <= best * (1 + WORTHWHILE_GAIN)]
    return min(enough, key=lambda result: (result.humans + result.robots, result.cost))

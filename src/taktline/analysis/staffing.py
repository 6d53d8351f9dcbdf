"""Compares crews: how long the work takes, how sure that is, and how busy everyone is."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from statistics import fmean, stdev

from taktline.engine import Engine, State
from taktline.engine.recorder import busy_ticks
from taktline.factory import Factory, structure
from taktline.factory.schema import Kind, Member
from taktline.orders import Objective
from taktline.planning import PlannerOptions, make_planner
from taktline.reproduction.intervals import mean_interval
from taktline.sim.episode import Outcome, run_episode
from taktline.sim.starts import Scenario, draw_scenario

WORTHWHILE_GAIN = 0.03  # a smaller saving does not justify one more agent
CLEAR_GAIN = 2  # standard errors, below which a saving may well be chance
USUAL_PEOPLE, USUAL_ROBOTS = 4, 3  # how many sizes are tried

Crew = tuple[int, int]  # people and robots
Interval = tuple[float, float]


@dataclass(frozen=True)
class CrewResult:
    humans: int
    robots: int
    success_rate: float
    mean_makespan: float | None
    utilisation: Mapping[str, float]  # by agent type and by machine
    makespan_interval: Interval | None = None  # at 95%; None if every run gave the same
    mean_weighted_tardiness: float | None = None  # if any order has a due date
    tardiness_interval: Interval | None = None
    # For finding its limit: each task's share of the time, and the ticks lost on each trip.
    task_shares: Mapping[str, float] = field(default_factory=dict)
    setup_shares: Mapping[str, float] = field(default_factory=dict)  # by machine
    trip_delays: Mapping[tuple[str, str], int] = field(default_factory=dict)
    runs: Sequence[Objective] = ()  # by seed

    @property
    def crew(self) -> Crew:
        return self.humans, self.robots

    @property
    def finishes(self) -> bool:
        return self.success_rate == 1

    @property
    def mean(self) -> Objective:
        """Its tardiness is in ticks, which serves for comparing two crews."""
        tardiness, finish = self.mean_weighted_tardiness or 0, self.mean_makespan or 0
        return Objective(int(not self.finishes), tardiness, finish=finish)

    def gain_over(self, other: CrewResult) -> float:
        return self.mean.gain_over(other.mean)

    def clearly_beats(self, other: CrewResult) -> bool:
        """Whether its gain is worthwhile and, seed for seed, more than chance gives."""
        if self.gain_over(other) <= WORTHWHILE_GAIN:
            return False
        if len(self.runs) < 2 or not other.finishes:
            return True
        cost = attrgetter("tardiness" if other.mean_weighted_tardiness else "finish")
        savings = [cost(was) - cost(now) for now, was in zip(self.runs, other.runs, strict=True)]
        error: float = stdev(savings) / math.sqrt(len(savings))
        return fmean(savings) > CLEAR_GAIN * error


@dataclass
class Study:
    """The same work, on the same seeds, for any crew."""

    factory: Factory
    options: PlannerOptions
    work: Scenario  # its products or orders
    seeds: range
    _results: dict[Crew, CrewResult] = field(default_factory=dict)

    def result(self, crew: Crew) -> CrewResult:
        if crew not in self._results:
            self._results[crew] = self.run(self.factory, crew)
        return self._results[crew]

    def within(self, crew: Crew) -> list[CrewResult]:
        """The results so far of crews that have no more people and no more robots."""
        results = self._results.values()
        return [it for it in results if it.humans <= crew[0] and it.robots <= crew[1]]

    def run(self, factory: Factory, crew: Crew, *, solid: bool = True) -> CrewResult:
        scenarios = [self._scenario(factory, crew, seed) for seed in self.seeds]
        engine = Engine(_with_shifts(factory, crew[0]), counts=scenarios[0].counts)
        planner, delays = make_planner(engine, self.options), _Delays(engine)
        play = partial(run_episode, engine, planner, record=True, solid=solid)
        outcomes: list[Outcome] = []
        for scenario in scenarios:
            watch = delays.observe if crew[1] > 1 and not outcomes else None
            outcomes.append(play(scenario, self.options.allocator, watch=watch))
        return replace(_summed_up(engine, crew, outcomes), trip_delays=delays.by_trip)

    def _scenario(self, factory: Factory, crew: Crew, seed: int) -> Scenario:
        """All of a type start in one place, so no crew gains by standing in more places."""
        counts = structure.crew_counts(factory, *crew)
        drawn = draw_scenario(self.factory, seed).start
        start = {name: (list(drawn[name][:1]) or [0]) * counts[name] for name in drawn}
        return replace(self.work, counts=counts, start=start, seed=seed)


def crews_to_try(factory: Factory, humans: int | None, robots: int | None) -> list[Crew]:
    """Every size up to those given. By default, a few sizes up to the file's own or beyond."""
    teams = factory.transport.teams if factory.transport and not factory.tasks else ()
    by_hand = any(all(factory.agents[name].kind != "robot" for name in team) for team in teams)
    people = _sizes(factory, "human", humans, USUAL_PEOPLE, least=1)
    fleet = _sizes(factory, "robot", robots, USUAL_ROBOTS, least=0 if by_hand else 1)
    return [(h, r) for h in people for r in fleet]


def recommended(results: Sequence[CrewResult]) -> CrewResult | None:
    """The smallest crew that is nearly as good as the best."""

    def cost(result: CrewResult) -> float:
        late = result.mean_weighted_tardiness
        return (result.mean_makespan or 0) if late is None else late

    if not (able := [result for result in results if result.finishes]):
        return None
    best = min(map(cost, able))
    enough = [result for result in able if cost(result) <= best * (1 + WORTHWHILE_GAIN)]
    return min(enough, key=lambda it: (it.humans + it.robots, cost(it), it.mean_makespan))


def cheaper_rival(results: Sequence[CrewResult], best: CrewResult) -> CrewResult | None:
    """The smallest crew that may have done worse than `best` by chance alone."""
    size = sum(best.crew)
    rivals = [it for it in results if sum(it.crew) < size and it.finishes]
    rivals = [it for it in rivals if not any(other.clearly_beats(it) for other in results)]
    return min(rivals, key=lambda it: (sum(it.crew), best.gain_over(it)), default=None)


def _with_shifts(factory: Factory, people: int) -> Factory:
    """If all who are named have shifts of their own, further people join those shifts in turn."""
    name = structure.first_type(factory, "human")
    if name is None or (spec := factory.agents[name]).shift:
        return factory
    shifts = list(dict.fromkeys(member.shift for member in spec.members))
    if not shifts or None in shifts:
        return factory
    more = [Member(shift=shifts[n % len(shifts)]) for n in range(people - len(spec.members))]
    larger = spec.model_copy(update={"members": [*spec.members, *more]})
    return factory.model_copy(update={"agents": factory.agents | {name: larger}})


def _sizes(factory: Factory, kind: Kind, most: int | None, usual: int, least: int) -> range:
    if most == 0 or (name := structure.first_type(factory, kind)) is None:
        return range(1)
    if most is not None:
        return range(least, most + 1)
    own = structure.crew_counts(factory)[name]
    return range(least, usual + 1) if own <= usual else range(own - usual + 1, own + 1)


def _summed_up(engine: Engine, crew: Crew, outcomes: Sequence[Outcome]) -> CrewResult:
    factory, finished = engine.factory, [outcome for outcome in outcomes if outcome.finished]
    busy, away, jobs, setups = (Counter[str]() for _ in range(4))
    for outcome in finished:
        busy += busy_ticks(outcome.spans, frozenset(factory.machines))
        for span in outcome.spans:
            away[span.actor] += (span.end - span.start) * (span.doing == "off")
            setups[span.actor] += (span.end - span.start) * (span.doing == "setup")
            jobs[span.job or ""] += (span.end - span.start) * (span.actor not in factory.machines)
    groups = {name: [name] for name in factory.machines}
    for agent in engine.crew:
        groups.setdefault(agent.type, []).append(agent.name)
    ticks = sum(outcome.ended_at for outcome in finished) or 1
    shares = {
        name: sum(busy[a] for a in group) / (sum(ticks - away[a] for a in group) or 1)
        for name, group in groups.items()
    }
    has_dues = any(order.due is not None for order in outcomes[0].orders)
    makespan, its_interval = _estimate([outcome.ended_at for outcome in finished])
    lateness = _estimate([o.weighted_tardiness or 0 for o in finished] if has_dues else [])
    tasks = {n: jobs[n] / (ticks * t.copies * len(t.needs)) for n, t in factory.tasks.items()}
    success = len(finished) / len(outcomes)
    runs = [Objective.of(outcome.orders) for outcome in outcomes]
    setting_up = {name: setups[name] / ticks for name in factory.machines}
    return CrewResult(
        *crew, success, makespan, shares, its_interval, *lateness, tasks, setting_up, runs=runs
    )


def _estimate(values: Sequence[float]) -> tuple[float | None, Interval | None]:
    if not values:
        return None, None
    mean, half = mean_interval(values)
    return fmean(values), (max(0.0, mean - half), mean + half) if half else None


class _Delays:
    """Adds up how much longer than the model's time robots took between each two areas."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._robots = {agent.name for agent in engine.crew if agent.kind == "robot"}
        self._open: dict[int, tuple[tuple[str, str], int]] = {}
        self.by_trip = Counter[tuple[str, str]]()

    def observe(self, state: State) -> None:
        moves = {
            it.id: ((str(it.origin), str(it.area)), it.due)
            for it in self._engine.activities(state)
            if it.kind == "move" and it.actor in self._robots
        }
        for (origin, area), due in (self._open[key] for key in self._open.keys() - moves.keys()):
            self.by_trip[min(origin, area), max(origin, area)] += self._engine.now(state) - due
        self._open = moves

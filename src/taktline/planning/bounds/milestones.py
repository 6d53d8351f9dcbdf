"""Reads each job of a factory with guards as a chain of milestones: its start, and its effects."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from taktline.engine.loop.processes import MAX_REPEATS
from taktline.engine.records.model import MAX_DURATION, NONE
from taktline.factory import Factory, structure
from taktline.factory.expressions import Effect, Tree, names_in, parse_effects, parse_value
from taktline.factory.schema import Operation, Step, Task
from taktline.planning.bounds.forms import ONE, Form, Range, added, linear, range_of, required
from taktline.planning.bounds.trips import Trips
from taktline.yamlfiles import Key


@dataclass(eq=False)
class Milestone:
    """Forms are over the job's `amounts`. A step with `if` or `repeat` has `rounds` of its own."""

    job: Job
    before: Milestone | None
    work: Form  # since the one before, rounds aside
    lag: float  # the fewest ticks since the one before
    needs: dict[str, Range]
    effects: list[Effect]
    has_rounds: bool = False
    round_ticks: float = 0
    fewest_rounds: Form = field(default_factory=dict)
    most_rounds: Form | None = None
    excludes_before: bool = False  # it is skipped exactly when the one before is not


@dataclass(eq=False)
class Job:
    key: Key
    spec: Operation
    amounts: dict[str, Range] = field(default_factory=dict)  # `let` values, fixed and not negative
    copied: dict[str, str] = field(default_factory=dict)  # by stock: an amount that is all of it
    milestones: list[Milestone] = field(default_factory=list)


def read_jobs(factory: Factory, products: int, trips: Trips) -> Iterator[Job]:
    reader = _Reader(factory, products, trips)
    return (reader.read(Job(key, spec)) for key, spec in structure.jobs(factory))


class _Reader:
    def __init__(self, factory: Factory, products: int, trips: Trips) -> None:
        self._factory, self._trips, self._constants = factory, trips, {"products": products}
        self._whole = structure.factory_scope(factory, with_axes=True)
        self._areas = {name: index for index, name in enumerate(factory.areas)}
        self._always: dict[str, Range] = dict.fromkeys(factory.stocks, (0, math.inf))
        self._always["products"] = (products, products)

    def read(self, job: Job) -> Job:
        spec, self._scope = job.spec, structure.with_locals(self._whole, job.spec)
        needs = dict(required(parse_value(spec.when, self._scope)))
        sources = (spec.do, *(step.do for step in spec.steps))
        effects = [parse_effects(source, self._scope) for source in sources]
        self._read_amounts(job, needs, {name for some in effects for name, _ in some})
        job.milestones = [Milestone(job, None, {}, 0, needs, effects[0])]
        work: Form = {}
        places: dict[int, int] = {}  # by role: where its last trip surely ended
        last_condition: Tree | None = None
        for step, own in zip(spec.steps, effects[1:], strict=True):
            ticks, is_plain = self._ticks(job, step, places), step.condition is step.repeat is None
            condition = None if step.condition is None else parse_value(step.condition, self._scope)
            work = added(work, ticks) if is_plain else work
            if own or step.until is not None or not is_plain:
                made = Milestone(job, job.milestones[-1], work, _least(job, work), {}, own)
                if not is_plain:
                    self._read_rounds(made, step, _least(job, ticks))
                    made.excludes_before = self._excludes(made, step, condition, last_condition)
                elif step.until is not None:
                    made.needs = dict(required(parse_value(step.until, self._scope)))
                job.milestones.append(made)
                work = {}
            last_condition = condition if step.repeat is None else None
        return job

    def _read_amounts(self, job: Job, needs: dict[str, Range], written: set[str]) -> None:
        ranges = self._always | needs
        for name, source in job.spec.let.items():
            tree = parse_value(source, self._scope)
            ranges[name] = range_of(tree, ranges)
            if name not in written and ranges[name][0] >= 0:
                job.amounts[name] = ranges[name]
                if tree[0] == "name":
                    job.copied[tree[1]] = name

    def _form(self, job: Job, tree: Tree) -> Form | None:
        """The expression as a sum of amounts with no negative term, or None if it is not one."""
        form = linear(tree, self._constants)
        fits = form is not None and form.keys() <= {ONE, *job.amounts}
        return form if form and fits and min(form.values()) >= 0 else None

    def _at_least(self, job: Job, tree: Tree, most: int) -> Form:
        least, highest = range_of(tree, self._always | job.amounts)
        form = self._form(job, tree)
        # The engine cuts off values beyond `most`, which no real stock reaches.
        is_exact = form is not None and (highest <= most or highest == math.inf)
        return form if form and is_exact else {ONE: min(max(least, 0), most)}

    def _ticks(self, job: Job, step: Step, places: dict[int, int]) -> Form:
        task = job.spec if isinstance(job.spec, Task) else None
        roles = structure.step_roles(self._factory, task, step) if task else []
        types = [task.needs[role] for role in roles] if task else []
        if step.go:
            area, is_sure = self._areas[step.go], step.condition is step.repeat is None
            ways = zip(types, roles, strict=True)
            ticks = max(
                self._trips.ticks(name, places.get(role, NONE), area) for name, role in ways
            )
            places |= dict.fromkeys(roles, area if is_sure else NONE)
            return {ONE: ticks * is_sure}
        if step.duration is None:
            places |= dict.fromkeys(roles, NONE)  # a puller may go to fetch its carrier
            return {ONE: step.kind == "move"}
        tree = parse_value(step.duration, self._scope)
        pace = self._trips.best_pace.get(types[0], 1) if types else 1
        return added({}, self._at_least(job, tree, MAX_DURATION // 20), 1 / pace)

    def _read_rounds(self, made: Milestone, step: Step, ticks: float) -> None:
        count = parse_value(1 if step.repeat is None else step.repeat, self._scope)
        made.has_rounds, made.round_ticks = True, ticks
        made.most_rounds = self._form(made.job, count)
        if step.condition is None:
            made.fewest_rounds = self._at_least(made.job, count, MAX_REPEATS)
            made.lag += ticks * min(1, _least(made.job, made.fewest_rounds))

    def _excludes(self, made: Milestone, step: Step, own: Tree | None, last: Tree | None) -> bool:
        if own is None or last is None or step.repeat is not None or made.before is None:
            return False
        fixed = made.job.spec.let.keys() - {name for name, _ in made.before.effects}
        return (own == ("not", last) or last == ("not", own)) and set(names_in(own)) <= fixed


def _least(job: Job, form: Form) -> float:
    return sum(k * (1 if name == ONE else job.amounts[name][0]) for name, k in form.items())

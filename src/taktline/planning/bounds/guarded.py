"""A lower bound for a factory with guards, from what must be counted, claimed and worked on.

A milestone's *head* is the earliest tick at which it can be reached. Its *tail* is the least time
from there until a product counts as done. A linear programme then asks how often each must be
reached, by its tail before the finish, and whether machines and agents have room for that work.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

from taktline.engine import Engine
from taktline.engine.compilation.initial import starting_variables
from taktline.factory.expressions import Tree, parse_value
from taktline.factory.schema import Task
from taktline.factory.structure import factory_scope, product_counters
from taktline.planning.bounds.forms import ONE, Form, added, linear
from taktline.planning.bounds.milestones import Job, Milestone, read_jobs
from taktline.planning.bounds.programmes import Row, least_value
from taktline.planning.bounds.trips import Trips

_ROUNDS, _FINISH = "*", "finish"

Fact = tuple[str, int]  # a flag has a value


def guarded_bound(engine: Engine, products: int, trips: Trips) -> int:
    """The least ticks in which guarded work makes so many. It is 0 if that work makes none."""
    if not product_counters(engine.factory):
        return 0
    net = _Net(engine, products, trips)
    bound = max((net.earliest(goal) for goal in net.goals), default=0.0)
    if bound == math.inf:
        return 0
    for _ in range(2):  # the second knows more of which heads and tails fit within the finish
        bound = max(bound, net.solve(bound))
    return math.ceil(bound * (1 - 1e-6))


class _Net:
    def __init__(self, engine: Engine, products: int, trips: Trips) -> None:
        self._engine, factory = engine, engine.factory
        self._constants = {"products": products}
        values = starting_variables(factory, products)
        self._start = {name: values[name] for name in (*factory.stocks, *factory.flags)}
        self._jobs = list(read_jobs(factory, products, trips))
        self._milestones = [each for job in self._jobs for each in job.milestones]
        # By name, what each milestone adds or takes. A name with an unclear effect is left out.
        self._changes: dict[str, dict[Milestone, Form]] = {name: {} for name in self._start}
        self._setters: dict[str, list[tuple[Milestone, int]]] = {n: [] for n in factory.flags}
        for milestone in self._milestones:
            self._read_effects(milestone)
        self.goals = list(self._goals(parse_value(factory.order.done, factory_scope(factory))))
        self._claims = list(self._flag_claims())
        self._heads, self._tails = self._find_heads(), self._find_tails()

    def earliest(self, goal: Form) -> float:
        if self._missing(goal) <= 0:
            return 0.0
        makers = (maker for name in goal.keys() - {ONE} for maker in self._makers(name))
        return min((self._heads[maker] for maker in makers), default=math.inf)

    def solve(self, known: float) -> float:
        """`known` is a bound already."""
        rows = [*self._chain_rows(), *self._count_rows(), *self._room_rows(known)]
        return least_value(_FINISH, rows)

    def _read_effects(self, milestone: Milestone) -> None:
        job, stocks, seen = milestone.job, self._engine.factory.stocks, set()
        for name, tree in milestone.effects:
            form = linear(tree, self._constants)
            value = form.get(ONE, 0) if form is not None and form.keys() <= {ONE} else None
            if value is None:
                self._setters.pop(name, None)
            elif name in self._setters:
                self._setters[name].append((milestone, int(value)))
            change: Form = added(form, {name: -1}) if form is not None else {name: 1}
            if value is not None and name in stocks:
                whole = job.copied.get(name) if milestone.before is None else None
                change = added({ONE: value}, {whole: -1} if whole and name not in seen else {})
            elif value is not None and min(value, self._start.get(name, 0)) >= 0:
                change = {ONE: value}  # if this flag is never negative, it rises by no more
            if not change.keys() <= ({ONE} if milestone.has_rounds else {ONE, *job.amounts}) or (
                name not in stocks and min(change.values(), default=0) < 0
            ):
                self._changes.pop(name, None)
            elif name in self._changes:
                self._changes[name][milestone] = added(
                    self._changes[name].get(milestone, {}), change
                )
            seen.add(name)

    def _goals(self, tree: Tree) -> Iterator[Form]:
        """Sums that must reach the order's size."""
        if tree[0] == "min":
            yield from (goal for part in tree[1:] for goal in self._goals(part))
        elif (form := linear(tree, self._constants)) is not None:
            names = form.keys() - {ONE}
            if names <= self._changes.keys() and all(form[name] > 0 for name in names):
                yield form

    def _missing(self, goal: Form) -> float:
        there = sum(factor * self._start.get(name, 1) for name, factor in goal.items())
        return self._constants["products"] - there

    def _makers(self, name: str) -> list[Milestone]:
        return [
            m for m, change in self._changes[name].items() if max(change.values(), default=0) > 0
        ]

    def _setting(self, fact: Fact) -> list[Milestone]:
        return [milestone for milestone, value in self._setters[fact[0]] if value == fact[1]]

    def _flag_claims(self) -> Iterator[tuple[Fact, list[Milestone]]]:
        """Milestones that need a fact and undo it, so that each needs it to be made true anew."""
        groups: dict[tuple[Fact, Hashable], list[Milestone]] = defaultdict(list)
        for job in self._jobs:
            one_at_a_time = not isinstance(job.spec, Task) or job.spec.copies == 1
            claimed = set()
            for place, milestone in enumerate(job.milestones):
                for name, (value, highest) in milestone.needs.items():
                    if name not in self._setters or value != highest:
                        continue
                    fact = (name, int(value))
                    undoers = {m for m, new in self._setters[name] if new != value}
                    later = [m for m in job.milestones[place:] if m in undoers and not m.has_rounds]
                    if later[:1] == [milestone]:
                        groups[fact, None].append(milestone)
                    if later and one_at_a_time and fact not in claimed:
                        groups[fact, job.key[:2]].append(milestone)
                        claimed.add(fact)
        return ((fact, members) for (fact, _), members in groups.items())

    def _find_heads(self) -> dict[Milestone, float]:
        enablers: dict[Milestone, list[list[Milestone]]] = defaultdict(list)
        for milestone in self._milestones:
            for name, (least, most) in milestone.needs.items():
                if name in self._setters and not least <= self._start[name] <= most:
                    setters = self._setters[name]
                    enablers[milestone].append([m for m, new in setters if least <= new <= most])
                elif name in self._changes and self._start[name] < least:
                    enablers[milestone].append(self._makers(name))
        heads, changed = dict.fromkeys(self._milestones, math.inf), True
        while changed:
            changed = False
            for milestone in self._milestones:
                head = heads[milestone.before] + milestone.lag if milestone.before else 0
                for some in enablers[milestone]:
                    head = max(head, min((heads[each] for each in some), default=math.inf))
                if head < heads[milestone]:
                    heads[milestone], changed = head, True
        return heads

    def _find_tails(self) -> dict[Milestone, float]:
        """A milestone that leads to no product has no tail, and is left out."""
        links: dict[Hashable, list[tuple[Hashable, float]]] = defaultdict(list)  # to its causes
        for milestone in self._milestones:
            if milestone.before:
                links[milestone].append((milestone.before, milestone.lag))
        for name, changes in self._changes.items():
            links[name] = [(maker, 0) for maker in self._makers(name)]
            for taker in (
                m for m, change in changes.items() if min(change.values(), default=0) < 0
            ):
                links[taker].append((name, 0))
        for fact, members in self._claims:
            for member in members:
                links[member] += [(setter, 0) for setter in self._setting(fact)]
        tails: dict[Hashable, float] = {n: 0 for goal in self.goals for n in goal.keys() - {ONE}}
        fresh = dict(tails)
        while fresh:
            effect = min(fresh, key=fresh.__getitem__)
            tail = fresh.pop(effect)
            for cause, lag in links[effect]:
                if tail + lag < tails.get(cause, math.inf):
                    tails[cause] = fresh[cause] = tail + lag
        return {each: tails[each] for each in self._milestones if each in tails}

    def _chain_rows(self) -> Iterator[tuple[Row, float]]:
        for own in self._tails:
            before, amounts = own.before, own.job.amounts
            for name, (least, most) in amounts.items():
                yield {(own, name): 1, (own, ONE): -least}, 0
                if most < math.inf:
                    yield {(own, name): -1, (own, ONE): most}, 0
            for name in (ONE, *amounts) if before else ():
                yield {(before, name): 1, (own, name): -1}, 0
            if before and own.has_rounds:
                yield {(own, _ROUNDS): 1} | _sum(own, own.fewest_rounds, -1), 0
                if own.most_rounds is not None:
                    yield {(own, _ROUNDS): -1} | _sum(before, own.most_rounds), 0
                if own.excludes_before:
                    yield {(own, _ROUNDS): -1, (before, _ROUNDS): -1, (before.before, ONE): 1}, 0

    def _effect_row(self, milestone: Milestone, change: Form, factor: float = 1) -> Row:
        if milestone not in self._tails:
            return {}
        if milestone.has_rounds:
            return {(milestone, _ROUNDS): factor * change.get(ONE, 0)}
        return _sum(milestone, change, factor)

    def _count_rows(self) -> Iterator[tuple[Row, float]]:
        for name in self._changes.keys() & self._engine.factory.stocks.keys():
            changes = self._changes[name].items()
            yield _total([self._effect_row(*each) for each in changes]), -self._start[name]
        for fact, members in self._claims:
            rows = [self._effect_row(setter, {ONE: 1}) for setter in self._setting(fact)]
            rows += [self._effect_row(member, {ONE: -1}) for member in members]
            yield _total(rows), -(self._start[fact[0]] == fact[1])
        for goal in self.goals:
            rows = [
                self._effect_row(maker, {k: v for k, v in change.items() if v > 0}, goal[name])
                for name in goal.keys() - {ONE}
                for maker, change in self._changes[name].items()
            ]
            yield _total(rows), self._missing(goal)

    def _room_rows(self, known: float) -> Iterator[tuple[Row, float]]:
        shares: dict[Hashable, list[tuple[Job, float]]] = defaultdict(list)
        for job in self._jobs:
            shares[job.key[:2]].append((job, 1 / getattr(job.spec, "copies", 1)))
            if isinstance(task := job.spec, Task):
                for name, needed in Counter(task.needs).items():
                    for skill in {None, task.skill}:
                        able = sum(a.type == name and a.can(skill) for a in self._engine.crew)
                        shares[name, skill, "agents"].append((job, needed / max(able, 1)))
        for users in shares.values():
            rows, head, tail = [], known, known
            for job, share in users:
                for own in (each for each in job.milestones if each in self._tails):
                    if own.work or own.round_ticks:
                        rows += [_sum(own, own.work, -share)]
                        rows += [{(own, _ROUNDS): -share * own.round_ticks}] * own.has_rounds
                        head = min(head, self._heads[job.milestones[0]])
                        tail = min(tail, self._tails[own])
            if rows:
                yield {_FINISH: 1} | _total(rows), min(head + tail, known)


def _sum(milestone: Milestone, form: Form, factor: float = 1) -> Row:
    return {(milestone, name): factor * value for name, value in form.items()}


def _total(rows: list[Row]) -> Row:
    total: Row = defaultdict(float)
    for column, value in (item for row in rows for item in row.items()):
        total[column] += value
    return total

"""What each task or operation tests, takes and gives, read from its guard and its effects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from taktline.factory import structure
from taktline.factory.expressions import Scope, Tree, names_in, parse_effects, parse_value
from taktline.factory.schema import Factory, Operation, Task
from taktline.yamlfiles import Key

AT_START = -1

Fact = tuple[str, int | None]  # a stock or flag, and which named state is meant if it has such


@dataclass(frozen=True)
class Change:
    name: str  # of the stock or flag
    how: str  # +, - or =
    amount: Tree  # for =, the new value
    step: int  # counted from 0, or AT_START


@dataclass
class Flow:
    key: Key
    job: Operation
    scope: Scope
    changes: list[Change] = field(default_factory=list)
    guarded: set[str] = field(default_factory=set)  # every name in its guard
    reads: set[str] = field(default_factory=set)  # every name in its guards, counts and times
    needs: set[str] = field(default_factory=set)  # names that must be above zero
    awaits: set[tuple[str, int]] = field(default_factory=set)  # each flag's state that it tests for
    starts_in: dict[str, int] = field(default_factory=dict)  # the states that its guard demands
    wants: list[Fact] = field(default_factory=list)  # what helps it to start or to go on
    makes: list[Fact] = field(default_factory=list)  # what it adds or sets

    @property
    def name(self) -> str:
        return str(self.key[-1]) if isinstance(self.job, Task) else f"{self.key[1]}.{self.key[-1]}"

    @property
    def is_idle(self) -> bool:
        """Whether it is a task that changes nothing but where its agents are."""
        if not isinstance(self.job, Task) or self.changes or self.job.parked_at:
            return False
        return not any(step.park for step in self.job.steps)

    def key_of(self, change: Change) -> Key:
        return (*self.key, "do") if change.step == AT_START else (*self.key, "steps", change.step)

    def takes(self, name: str) -> bool:
        return any(c.name == name and c.how != "+" for c in self.changes)

    def gives(self, name: str) -> bool:
        adds = (c for c in self.changes if c.how != "-" and c.amount != ("number", 0))
        return any(change.name == name for change in adds)


def flows_of(factory: Factory) -> list[Flow]:
    whole = structure.factory_scope(factory, with_axes=True)
    jobs = structure.jobs(factory)
    return [_flow(key, job, structure.with_locals(whole, job)) for key, job in jobs]


def enabling_links(factory: Factory) -> dict[tuple[Key, Key], str]:
    """For each pair of jobs, a stock or flag by which the first lets the second go on."""
    flows, makers = flows_of(factory), defaultdict[Fact, list[Key]](list)
    for flow in flows:
        for fact in flow.makes:
            makers[fact].append(flow.key)
    return {
        (maker, flow.key): fact[0]
        for flow in flows
        for fact in flow.wants
        for maker in makers[fact]
        if maker != flow.key
    }


def likely_overdrawers(factory: Factory, stock: str) -> list[Flow]:
    """The jobs that take from the stock, except those that test it and claim from it at once."""

    def is_safe(flow: Flow) -> bool:
        takes = [c for c in flow.changes if c.name == stock and c.how != "+"]
        lets = (parse_value(text, flow.scope) for text in flow.job.let.values())
        bounded = any(stock in names_in(tree) for tree in lets)
        claims = len(takes) == 1 and takes[0].step == AT_START and stock in flow.needs
        return claims and (takes[0].amount == ("number", 1) or bounded)

    takers = [flow for flow in flows_of(factory) if flow.takes(stock)]
    return [flow for flow in takers if not is_safe(flow)] or takers


def _flow(key: Key, job: Operation, scope: Scope) -> Flow:
    flow, guard = Flow(key, job, scope), parse_value(job.when, scope)
    flow.guarded = set(names_in(guard))
    for source in (job.when, *(step.until for step in job.steps if step.until is not None)):
        flow.wants += _wanted(parse_value(source, scope), scope)
    for test in _conjuncts(guard):
        if name := _wanted_above_zero(test, scope):
            flow.needs.add(name)
        flow.starts_in |= dict(_states_in(test, scope)) if test[0] == "==" else {}
    sources = [*job.let.values()]
    for step in job.steps:
        parts = (step.until, step.condition, step.repeat, step.duration)
        sources += [part for part in parts if part is not None]
    for tree in (guard, *(parse_value(source, scope) for source in sources)):
        flow.reads |= set(names_in(tree))
        flow.awaits |= set(_states_in(tree, scope))
    for index, effects in enumerate((job.do, *(step.do for step in job.steps)), AT_START):
        for name, value in parse_effects(effects, scope):
            relative = value[0] in ("+", "-") and value[1] == ("name", name)
            how, amount = (value[0], value[2]) if relative else ("=", value)
            flow.reads |= set(names_in(amount))
            if value[0] != "-" and value != ("number", 0):
                flow.makes.append((name, value[1] if name in scope.states else None))
            if name not in scope.local:
                flow.changes.append(Change(name, how, amount, index))
    return flow


def _conjuncts(tree: Tree) -> Iterator[Tree]:
    if tree[0] == "and":
        for part in tree[1:]:
            yield from _conjuncts(part)
    else:
        yield tree


def _wanted(tree: Tree, scope: Scope) -> Iterator[Fact]:
    kind = tree[0]
    if kind in ("and", "or", "+"):
        for part in tree[1:]:
            yield from _wanted(part, scope)
    elif kind == "==" and tree[1][0] == "name" and tree[1][1] in scope.states:
        yield tree[1][1], tree[2][1]
    elif kind in (">", ">=", "==", "!=") and (kind != "==" or tree[2] != ("number", 0)):
        yield from _wanted(tree[1], scope)
    elif kind == "name" and tree[1] not in scope.states:
        yield tree[1], None


def _wanted_above_zero(test: Tree, scope: Scope) -> str | None:
    match test:
        case ("name", name) | (">", ("name", name), _) | ("<", ("number", _), ("name", name)):
            pass
        case (">=", ("name", name), bound) if bound != ("number", 0):
            pass
        case ("!=", ("name", name), ("number", 0)):
            pass
        case _:
            return None
    return None if name in scope.states else str(name)


def _states_in(tree: Tree, scope: Scope) -> Iterator[tuple[str, int]]:
    if tree[0] == "==" and tree[1][0] == "name" and tree[1][1] in scope.states:
        yield tree[1][1], tree[2][1]
    elif tree[0] not in ("name", "number"):
        for part in tree[1:]:
            yield from _states_in(part, scope)

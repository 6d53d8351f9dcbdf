"""Which task or operation enables which, read from their guards and effects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from taktline.factory import structure
from taktline.factory.expressions import Scope, Tree, parse_effects, parse_value
from taktline.factory.schema import Factory, Operation
from taktline.yamlfiles import Key

# A variable, with the named state that is meant if it has such.
Fact = tuple[str, int | None]


def enabling_links(factory: Factory) -> dict[tuple[Key, Key], str]:
    """For each pair of jobs, a stock or flag by which the first lets the second go on."""
    whole = structure.factory_scope(factory, with_axes=True)
    scoped = [(key, job, structure.with_locals(whole, job)) for key, job in structure.jobs(factory)]
    makers: dict[Fact, list[Key]] = defaultdict(list)
    for key, job, scope in scoped:
        for fact in _made(job, scope):
            makers[fact].append(key)
    return {
        (maker, key): fact[0]
        for key, job, scope in scoped
        for source in (job.when, *(step.until for step in job.steps if step.until is not None))
        for fact in _wanted(parse_value(source, scope), scope)
        for maker in makers.get(fact, ())
        if maker != key
    }


def _made(job: Operation, scope: Scope) -> Iterator[Fact]:
    """What the job adds. Taking from a stock, or clearing a flag, is no progress."""
    for source in (job.do, *(step.do for step in job.steps)):
        for name, value in parse_effects(source, scope):
            if value[0] != "-" and value != ("number", 0):
                yield name, value[1] if name in scope.states else None


def _wanted(tree: Tree, scope: Scope) -> Iterator[Fact]:
    kind = tree[0]
    if kind in ("and", "or"):
        for part in tree[1:]:
            yield from _wanted(part, scope)
    elif kind == "==" and tree[1][0] == "name" and tree[1][1] in scope.states:
        yield tree[1][1], tree[2][1]
    elif kind in (">", ">=", "==", "!=") and (kind != "==" or tree[2] != ("number", 0)):
        yield from _wanted(tree[1], scope)
    elif kind == "+":
        yield from _wanted(("and", *tree[1:]), scope)
    elif kind == "name" and tree[1] not in scope.states:
        yield tree[1], None

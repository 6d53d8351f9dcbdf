"""What the usual dispatching rules mean for a factory with guards: an order of its tasks."""

from __future__ import annotations

from collections import defaultdict

from taktline.engine.records.model import MAX_DURATION
from taktline.factory import Factory, structure
from taktline.factory.expressions import Scope, parse_value, value_of
from taktline.factory.flows import enabling_links
from taktline.factory.schema import Operation
from taktline.yamlfiles import Key


def task_order(factory: Factory, rule: str) -> list[int]:
    """One order runs at a time, so `edd` and `atc` go by most work remaining too."""
    scope = structure.factory_scope(factory, with_axes=True)
    ticks = {
        key: usual_ticks(job, structure.with_locals(scope, job))
        for key, job in structure.jobs(factory)
    }
    if rule != "spt":
        ticks = {key: -left for key, left in _work_remaining(factory, ticks).items()}
    keys = [ticks["tasks", name] for name in factory.tasks]
    return sorted(range(len(keys)), key=keys.__getitem__)


def usual_ticks(job: Operation, scope: Scope) -> int:
    """Roughly how long it takes: travel aside, and every count taken as 1."""
    durations = filter(None, (step.duration for step in job.steps))
    ticks = sum(value_of(parse_value(source, scope), lambda _: 1) for source in durations)
    return min(max(ticks, 0), MAX_DURATION)


def _work_remaining(factory: Factory, ticks: dict[Key, int]) -> dict[Key, int]:
    """Along the longest chain of jobs that each enables. A link that closes a circle is cut."""
    enabled = defaultdict(list)
    for maker, user in enabling_links(factory):
        enabled[maker].append(user)
    left: dict[Key, int] = {}
    stack = [(key, False) for key in reversed(ticks)]
    while stack:
        key, is_explored = stack.pop()
        if is_explored:
            left[key] = ticks[key] + max((left[user] for user in enabled[key]), default=0)
        elif key not in left:
            left[key] = 0
            stack += [(key, True), *((user, False) for user in enabled[key])]
    return left

"""What the search reads from a factory's tasks: how much work each is, and what it rivals."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from taktline.engine.entries import Array
from taktline.engine.layout import MAX_DURATION, NONE
from taktline.factory import Factory
from taktline.factory.expressions import Scope, names_in, parse_effects, parse_value, value_of
from taktline.factory.schema import Task
from taktline.factory.structure import factory_scope, with_locals
from taktline.planning.lookahead.layout import RIVALS, TRAIT_SIZE, WORK

MAX_RIVALS = 32


def task_traits(factory: Factory) -> Array:
    """Two tasks are rivals if both test and claim the same stock or flag."""
    scope = factory_scope(factory, with_axes=True)
    tasks = [(task, with_locals(scope, task)) for task in factory.tasks.values()]
    claims = [_claims(*task) for task in tasks]
    claimants = defaultdict(list)
    for index, names in enumerate(claims):
        for name in names:
            claimants[name].append(index)
    traits = [0] * (TRAIT_SIZE * len(tasks))
    for index, names in enumerate(claims):
        rivals = {other for name in names for other in claimants[name]} - {index}
        traits[index * TRAIT_SIZE + WORK] = _work(*tasks[index])
        traits[index * TRAIT_SIZE + RIVALS] = len(traits)
        traits += [*sorted(rivals)[:MAX_RIVALS], NONE]
    return np.array(traits, np.int64)


def _claims(task: Task, scope: Scope) -> set[str]:
    tested = set(names_in(parse_value(task.when, scope)))
    return tested & {name for name, _ in parse_effects(task.do, scope)}


def _work(task: Task, scope: Scope) -> int:
    """Roughly the ticks for which it ties agents up: travel aside, and every count taken as 1."""
    durations = filter(None, (step.work or step.wait for step in task.steps))
    ticks = sum(value_of(parse_value(source, scope), lambda _: 1) for source in durations)
    return len(task.needs) * min(max(ticks, 0), MAX_DURATION)

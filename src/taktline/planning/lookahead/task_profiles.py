"""What the search reads from a factory's tasks: how much work each is, and which are rivals."""

from __future__ import annotations

from collections import defaultdict

from taktline.engine import Engine
from taktline.engine.records.plant_model import Duty
from taktline.factory import Factory
from taktline.factory.expressions import Scope, names_in, parse_effects, parse_value
from taktline.factory.flows import flows_of
from taktline.factory.schema import Task
from taktline.factory.structure import factory_scope, with_locals
from taktline.planning.lookahead.tuning import MAX_RIVALS
from taktline.planning.lookahead.workspace import TaskProfile
from taktline.planning.task_orders import usual_ticks


def task_profiles(engine: Engine) -> list[TaskProfile]:
    """Two tasks are rivals if both test and claim the same stock or flag."""
    factory = engine.factory
    scope = factory_scope(factory, with_axes=True)
    tasks = [(task, with_locals(scope, task)) for task in factory.tasks.values()]
    claims = [_claims(*task) for task in tasks]
    claimants = defaultdict(list)
    for index, names in enumerate(claims):
        for name in names:
            claimants[name].append(index)
    profiles, idle = [], _idle_tasks(factory)
    for index, names in enumerate(claims):
        rivals = {other for name in names for other in claimants[name]} - {index}
        ticks, nearest = usual_ticks(*tasks[index]), sorted(rivals)[:MAX_RIVALS]
        work = len(tasks[index][0].needs) * ticks
        each, is_idle = max(1, ticks), index in idle
        profiles.append(
            TaskProfile(
                work=max(work, int(is_idle)), work_each=each, rivals=nearest, is_idle=is_idle
            )
        )
    for task in list(engine.model.tasks)[len(tasks) :]:  # those that do the route work
        is_idle = task.duty == Duty.SET_OFF
        profiles.append(TaskProfile(work=int(is_idle), work_each=0, rivals=[], is_idle=is_idle))
    return profiles


def _idle_tasks(factory: Factory) -> set[int]:
    flows = flows_of(factory)
    idle = {flow.name for flow in flows if flow.is_idle}
    idle -= {name.removesuffix(".running") for flow in flows for name in flow.reads}
    return {index for index, name in enumerate(factory.tasks) if name in idle}


def _claims(task: Task, scope: Scope) -> set[str]:
    tested = set(names_in(parse_value(task.when, scope)))
    return tested & {name for name, _ in parse_effects(task.do, scope)}

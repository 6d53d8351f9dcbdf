"""Rewrites a task with `sets_off_when` as one that travels first, and then waits for its guard."""

from __future__ import annotations

from taktline.factory.schema import Factory, Step, Task


def with_early_starts(factory: Factory) -> Factory:
    if all(task.sets_off_when is None for task in factory.tasks.values()):
        return factory
    tasks = {name: _early(task) for name, task in factory.tasks.items()}
    return factory.model_copy(update={"tasks": tasks})


def _early(task: Task) -> Task:
    if task.sets_off_when is None:
        return task
    claims = [f"{name} = {value}" for name, value in task.let.items()]
    claims += [task.do] if isinstance(task.do, str) else task.do
    return task.model_copy(
        update={
            "when": f"({task.when}) or ({task.sets_off_when})",
            "let": dict.fromkeys(task.let, 0),
            "do": [],
            "steps": [task.steps[0], Step(until=task.when, do=claims), *task.steps[1:]],
            "sets_off_when": None,
        }
    )


def written_step(factory: Factory, task: str, step: int) -> int:
    """Which step in the file a step of the rewritten task comes from. Both count from 0."""
    written = factory.document.data.get("tasks", {}).get(task, {})
    return step - (step > 0 and written.get("sets_off_when") is not None)

"""Finds what an edited factory file, or another crew, has taken away from a running order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from taktline.engine.checkpoints.format import LineCheckpoint, Progress, SavedAgent, SavedTask
from taktline.engine.checkpoints.plant_fitting import GONE, PlantFit
from taktline.engine.checkpoints.steps import find_step
from taktline.engine.compilation.compiler import steps_of
from taktline.engine.engine import Engine
from taktline.factory import Factory
from taktline.factory.schema import Operation
from taktline.factory.units import UnitError


def misfits(engine: Engine, saved: LineCheckpoint) -> list[str]:
    """One phrase for each thing that is in use and gone. Whatever is not in use may go."""
    factory, found = engine.program.factory, list(PlantFit(engine).misfits(saved))
    if factory.tick_seconds != saved.tick_seconds:
        found.append(f"it counts in ticks of {saved.tick_seconds:g} s, and tick_seconds differs")
    found += _of_variables(factory, saved)
    types = {agent.name: agent.type for agent in engine.crew}
    for name, agent in saved.agents.items():
        if types.get(name) == agent.type:
            found += _of_agent(engine, name, agent)
        elif agent.status in ("busy", "parked"):
            found.append(f"{agent.type} '{name}' is {agent.status}, and the crew no longer has it")
    for task in saved.tasks:
        found += _of_task(factory, task)
    for name, count in Counter(task.name for task in saved.tasks if task.job).items():
        if name in factory.tasks and count > factory.tasks[name].copies:
            found.append(f"{count} jobs of '{name}' are under way, too many for this crew")
    for name, machine in saved.machines.items():
        if machine.progress is None:
            continue
        what = f"operation '{machine.operation}' of machine '{name}'"
        if name not in factory.machines:
            found.append(f"machine '{name}' is at work, and {GONE}")
        elif operation := factory.machines[name].operations.get(str(machine.operation)):
            found += _of_job(factory, what, operation, machine.progress, machine.let)
        else:
            found.append(f"{what} is running, and {GONE}")
    return list(dict.fromkeys(found))


def area_misfit(engine: Engine, agent: str, agent_type: str, area: str) -> str | None:
    """Travel times and routes exist only between the areas that a type visits."""
    if area not in engine.factory.areas:
        return f"area '{area}' is in use by '{agent}', and {GONE}"
    if area not in engine.visited[agent_type]:
        fix = f"add it to agents.{agent_type}.starts"
        return f"area '{area}' is in use by '{agent}', and no task goes there any more ({fix})"
    return None


def saved_grains(factory: Factory, stock: str, saved: int | str) -> int:
    """In the unit that the file has for the stock by now. Raises `UnitError`."""
    measure = factory.measure(stock)
    if _is_nothing(saved):
        return 0
    if isinstance(saved, str):
        return measure.grains(saved)
    return measure.grains(saved, "pieces") if measure.unit else saved


def _is_nothing(saved: int | str) -> bool:
    return str(saved).partition(" ")[0] == "0"


def _of_variables(factory: Factory, saved: LineCheckpoint) -> Iterator[str]:
    for name, count in saved.stocks.items():
        if name not in factory.stocks:
            if not _is_nothing(count):
                yield f"stock '{name}' holds {count}, and {GONE}"
        elif (measure := factory.measure(name)).counted:
            try:
                saved_grains(factory, name, count)
            except UnitError:
                held = count if isinstance(count, str) else f"{count} pieces"
                text = f"stock '{name}' holds {held}, and the file keeps it in"
                fix = "count it as 0 with the old file, and then count it with the new one"
                yield f"{text} {measure.unit or 'pieces'} ({fix})"
    for name, value in saved.flags.items():
        declared = factory.flags.get(name)
        states = declared if isinstance(declared, list) else []
        if declared is None:
            if name in saved.changed_flags:
                yield f"flag '{name}' is {value}, and {GONE}"
        elif isinstance(value, str) and value not in states:
            yield f"flag '{name}' is '{value}', and the file no longer has that state"


def _of_agent(engine: Engine, name: str, agent: SavedAgent) -> Iterator[str]:
    for area in filter(None, (agent.area, agent.heading_to)):
        if misfit := area_misfit(engine, name, agent.type, area):
            yield misfit


def _of_task(factory: Factory, saved: SavedTask) -> Iterator[str]:
    what, task = f"task '{saved.name}'", factory.tasks.get(saved.name)
    needs = [member.type for member in saved.members]
    if task is None:
        yield f"{what} is running, and {GONE}"
    elif task.needs != needs:
        yield f"{what} is running with {', '.join(needs)}, and the file has changed its needs"
    elif saved.copy_number > task.copies and not saved.job:
        yield f"copy {saved.copy_number} of {what} is running, and the file allows {task.copies}"
    else:
        yield from _of_job(factory, what, task, saved.progress, saved.let)
    for member in saved.members:
        if member.goal and member.goal not in factory.areas:
            yield f"area '{member.goal}' is in use by {what}, and {GONE}"


def _of_job(
    factory: Factory, what: str, job: Operation, progress: Progress, let: dict[str, int]
) -> Iterator[str]:
    found = find_step(progress.steps, steps_of(factory, job))
    if isinstance(found, str):
        yield f"{what} {found}"
    for name in job.let:
        if name not in let:
            yield f"{what} began before the file gave it let.{name}"

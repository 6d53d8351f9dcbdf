"""The addresses by which a format 1 journal names a job and a step.

They pointed into one table, which held the travel times and then the code and the steps of each
job. So only the sizes of those parts are needed, and none of their contents.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.engine.compilation.compiler import steps_of
from taktline.factory import Factory, structure
from taktline.factory.expressions import Effect, Scope, Tree, parse_effects, parse_value
from taktline.factory.schema import Operation, Step, Task

_HEADER, _TYPE_SIZE, _JOB_SIZE, STEP_SIZE, _INSTRUCTION_SIZE = 20, 8, 3, 9, 6
_COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
_LOGIC = {*_COMPARISONS, "and", "or", "not"}


@dataclass(frozen=True)
class Job:
    name: str
    first_step: int
    steps: list[Step]


@dataclass(frozen=True)
class Process:
    """A copy of a task, or a machine, which needs nobody."""

    owner: str
    copy_number: int
    needs: list[str]
    let: list[str]
    jobs: dict[int, Job]  # by address


def processes_of(factory: Factory) -> list[Process]:
    owners: list[tuple[str, int, list[str], dict[str, Operation]]] = [
        (name, number, task.needs, {name: task})
        for name, task in factory.tasks.items()
        for number in range(1, task.copies + 1)
    ]
    owners += [(name, 1, [], machine.operations) for name, machine in factory.machines.items()]
    matrices = 2 * sum(spec.mobile for spec in factory.agents.values())
    address = _HEADER + _TYPE_SIZE * len(factory.agents) + matrices * len(factory.areas) ** 2
    scope, processes = structure.factory_scope(factory, with_axes=True), []
    for owner, number, needs, written in owners:
        jobs = []
        for name, job in written.items():
            steps = steps_of(factory, job)
            address += _INSTRUCTION_SIZE * _job_code(job, steps, structure.with_locals(scope, job))
            jobs.append(Job(name, address, steps))
            address += STEP_SIZE * len(steps) + 1
        by_address = {address + _JOB_SIZE * index: job for index, job in enumerate(jobs)}
        address += _JOB_SIZE * len(jobs)
        let = dict.fromkeys(name for job in written.values() for name in job.let)
        processes.append(Process(owner, number, needs, list(let), by_address))
    return processes


# How many instructions each kind of code took.


def _job_code(job: Operation, steps: list[Step], scope: Scope) -> int:
    lets = [(name, parse_value(source, scope)) for name, source in job.let.items()]
    count = _effects(lets + parse_effects(job.do, scope))
    sources = [] if isinstance(job, Task) else [job.when]
    for step in steps:
        count += _effects(parse_effects(step.do, scope))
        own = (step.condition, step.repeat, step.work, step.wait, step.until)
        sources += [source for source in own if source is not None]
    return count + sum(_value(parse_value(source, scope)) for source in sources)


def _effects(effects: Sequence[Effect]) -> int:
    return sum(_operand(tree) + 1 for _, tree in effects) + bool(effects)


def _value(tree: Tree) -> int:
    return _test(tree) + 2 if tree[0] in _LOGIC else _operand(tree) + 1


def _test(tree: Tree) -> int:
    if tree[0] in _COMPARISONS:
        return _operand(tree[1]) + _operand(tree[2]) + 1
    return sum(map(_test, tree[1:])) if tree[0] in _LOGIC else _operand(tree) + 1


def _operand(tree: Tree) -> int:
    kind = tree[0]
    if kind in ("number", "name"):
        return int(kind == "name" and tree[1].partition(".")[2] in structure.AXES)
    if kind in _LOGIC:
        return _test(tree) + 3
    if kind == "if":
        return _test(tree[1]) + _operand(tree[2]) + _operand(tree[3]) + 3
    if kind == "abs":
        return _operand(tree[1]) + 2
    folded = kind in ("+", "-") and _is_constant(tree[2])
    return _operand(tree[1]) + _operand(tree[2]) + (not folded)


def _is_constant(tree: Tree) -> bool:
    return tree[0] == "number" or (tree[0] in ("+", "-") and all(map(_is_constant, tree[1:])))

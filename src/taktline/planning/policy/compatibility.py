"""The structure of a factory that a policy depends on, and how two such structures differ."""

from __future__ import annotations

from taktline.factory import Factory
from taktline.factory.schema import Operation
from taktline.factory.structure import product_counters

# For each section of the file, its names in order, each with a description of its shape.
Structure = dict[str, dict[str, str]]


def structure_of(factory: Factory) -> Structure:
    """Crews, areas, durations, guards, order sizes and disturbances are no part of it."""
    finished = product_counters(factory)

    def count(name: str) -> str:
        return "a count of finished products" if name in finished else "a count"

    return {
        "tasks": {
            name: f"needs {', '.join(task.needs)}; {_shape(task)}"
            for name, task in factory.tasks.items()
        },
        "stocks": {name: count(name) for name in factory.stocks},
        "flags": {
            name: f"one of {', '.join(flag)}" if isinstance(flag, list) else count(name)
            for name, flag in factory.flags.items()
        },
        "machines": {
            name: "; ".join(f"{job}: {_shape(spec)}" for job, spec in machine.operations.items())
            for name, machine in factory.machines.items()
        },
        "agents": {name: spec.kind for name, spec in factory.agents.items()},
    }


def difference(trained: Structure, wanted: Structure) -> str | None:
    """The first reason why a policy for one structure cannot serve the other."""
    for section, own in wanted.items():
        theirs = trained.get(section, {})
        for name in own:
            if name not in theirs:
                return f"{section}.{name} is in the factory, and the policy has never seen it"
        for name, shape in theirs.items():
            if name not in own:
                return f"the policy was trained with {section}.{name}, which the factory lacks"
            if own[name] != shape:
                return f"{section}.{name} is ({own[name]}), and the policy's was ({shape})"
        if list(own) != list(theirs):
            return f"the policy was trained with the {section} in the order {', '.join(theirs)}"
    return None


def _shape(job: Operation) -> str:
    steps = f"{len(job.steps)} step{'s' * (len(job.steps) != 1)}"
    return f"{steps}, let {', '.join(job.let)}" if job.let else steps

"""Gives every variable and process of a factory its number."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from taktline.engine.records.model import NONE, PRODUCTS
from taktline.factory import Factory
from taktline.factory.schema import Operation
from taktline.factory.structure import AXES


def numbers_of(names: Iterable[str]) -> dict[str | None, int]:
    """Numbers the distinct names from 0. No name at all has the number NONE."""
    numbers: dict[str | None, int] = {n: index for index, n in enumerate(dict.fromkeys(names))}
    return numbers | {None: NONE}


@dataclass(frozen=True)
class NamedProcess:
    """A copy of a task, or a machine."""

    index: int
    owner: str  # the task or the machine
    task: int | None
    copy_number: int  # from 1
    jobs: dict[str, Operation]
    locals: dict[str, int]  # the variables that its jobs `let`


class Numbering:
    def __init__(self, factory: Factory) -> None:
        self.variable_count = PRODUCTS
        names = ["products", *factory.stocks, *factory.flags]
        names += [f"{task}.running" for task in factory.tasks]
        names += [f"{name}.{part}" for name in factory.machines for part in ("busy", "legs")]
        self.variables = {name: self._new_variable() for name in names}

        self.processes: list[NamedProcess] = []
        self.first_process: list[int] = []  # by task
        for index, (name, task) in enumerate(factory.tasks.items()):
            self.first_process.append(len(self.processes))
            for number in range(1, task.copies + 1):
                self._add_process(name, index, number, {name: task})
        self.copies = list(self.processes)
        for name, machine in factory.machines.items():
            self._add_process(name, None, 1, dict(machine.operations))
        self.machines = self.processes[len(self.copies) :]

        self.symbols: dict[str, int | tuple[int, int]] = dict(self.variables)
        for number, name in enumerate(factory.machines):
            self.symbols |= {f"{name}.{axis}": (number, index) for index, axis in enumerate(AXES)}

    def _new_variable(self) -> int:
        self.variable_count += 1
        return self.variable_count - 1

    def _add_process(
        self, owner: str, task: int | None, copy: int, jobs: dict[str, Operation]
    ) -> None:
        names = dict.fromkeys(name for job in jobs.values() for name in job.let)
        own = {name: self._new_variable() for name in names}
        self.processes.append(NamedProcess(len(self.processes), owner, task, copy, jobs, own))

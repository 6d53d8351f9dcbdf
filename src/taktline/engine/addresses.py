"""Gives every actor and variable of a factory its number and its place in the state."""

from __future__ import annotations

from dataclasses import dataclass

from taktline.engine import layout as at
from taktline.factory import Factory
from taktline.factory.schema import Operation
from taktline.factory.structure import AXES, Agent


@dataclass(frozen=True)
class Process:
    """A copy of a task, or a machine."""

    actor: int
    owner: str
    task: int | None
    jobs: dict[str, Operation]
    local_cells: dict[str, int]


class Addresses:
    """The map of a state. Scratch cells go at its end, once the code says how many it needs."""

    def __init__(self, factory: Factory, crew: list[Agent]) -> None:
        self.size = at.STATE_HEADER
        self.first_variable = self.size
        names = ["products", *factory.stocks, *factory.flags]
        names += [f"{task}.running" for task in factory.tasks]
        names += [f"{name}.{part}" for name in factory.machines for part in ("busy", "legs")]
        self.variables = {name: self._take(1) for name in names}

        self.processes: list[Process] = []
        self.first_copy: list[int] = []
        for index, (name, task) in enumerate(factory.tasks.items()):
            self.first_copy.append(len(crew) + len(self.processes))
            for _ in range(task.copies):
                self._add_process(len(crew), name, index, {name: task})
        self.first_machine = len(crew) + len(self.processes)
        for name, machine in factory.machines.items():
            self._add_process(len(crew), name, None, dict(machine.operations))
        self.desk = len(crew) + len(self.processes)
        self.variable_end = self.size

        self.rows = [self._take(at.AGENT_SIZE) for _ in crew]
        for process in self.processes:
            if process.task is None:
                self.rows.append(self._take(at.MACHINE_SIZE))
            else:
                roles = len(factory.tasks[process.owner].needs)
                self.rows.append(self._take(at.MEMBERS + 2 * roles))

        self.task_words = -(-len(factory.tasks) // at.WORD_BITS)
        self.leaves = 1 << self.desk.bit_length()
        self.regions = {
            at.FREE_SETS: self._take(len(factory.agents)),
            at.PARKED_SETS: self._take(len(factory.agents)),
            at.DIRTY_TASKS: self._take(self.task_words),
            at.OPEN_TASKS: self._take(self.task_words),
            at.LEGAL_TASKS: self._take(self.task_words),
            at.TIMERS: self._take(2 * self.leaves),
            at.VARIABLES: self.first_variable,
        }
        self.symbols: dict[str, int | tuple[int, int]] = dict(self.variables)
        for actor, name in enumerate(factory.machines, self.first_machine):
            self.symbols |= {f"{name}.{axis}": (actor, index) for index, axis in enumerate(AXES)}

    def _take(self, cells: int) -> int:
        self.size += cells
        return self.size - cells

    def _add_process(
        self, agents: int, owner: str, task: int | None, jobs: dict[str, Operation]
    ) -> None:
        names = dict.fromkeys(name for job in jobs.values() for name in job.let)
        cells = {name: self._take(1) for name in names}
        self.processes.append(Process(agents + len(self.processes), owner, task, jobs, cells))

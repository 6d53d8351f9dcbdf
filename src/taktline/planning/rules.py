"""Planners that follow a fixed rule."""

from __future__ import annotations

import random
from collections.abc import Sequence

from taktline.allocation.dispatching import Dispatcher
from taktline.engine import Engine, State
from taktline.engine.records.plant_model import Duty
from taktline.planning.protocol import Choice, PlannerOptions


def legal_work(engine: Engine, state: State) -> list[int]:
    """The legal choices, but for setting off ahead of need."""
    tasks, legal = engine.model.tasks, engine.legal(state)
    if not legal or legal[-1] < len(engine.factory.tasks):  # route work is listed last
        return legal
    return [choice for choice in legal if tasks[engine.task_of(choice)].duty != Duty.SET_OFF]


class PriorityPlanner:
    """Takes the legal task that comes first in a list, which by default is the file's order.

    Route work comes after the tasks: first on parts that have begun, and then on new ones.
    """

    def __init__(self, engine: Engine, order: Sequence[int] | None = None) -> None:
        self._engine = engine
        self._rank = {
            task: rank for rank, task in enumerate(order or range(len(engine.factory.tasks)))
        }

    def reset(self, seed: int) -> None:
        pass

    def decide(self, state: State) -> Choice:
        places = enumerate(legal_work(self._engine, state), len(self._rank))
        values = {task: float(-self._rank.get(task, place)) for place, task in places}
        return Choice(max(values, key=values.__getitem__, default=None), values=values)


class RandomPlanner:
    def __init__(self, engine: Engine, seed: int = 0) -> None:
        self._engine = engine
        self._random = random.Random(seed)

    def reset(self, seed: int) -> None:
        self._random.seed(seed)

    def decide(self, state: State) -> Choice:
        work = legal_work(self._engine, state)
        return Choice(self._random.choice(work) if work else None)


class DispatchingPlanner(Dispatcher):
    """Ranks parts by `mwkr`, `spt`, `edd` or `atc`."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        super().__init__(engine, options.planner, options.allocator, options.wait)
        self.play(engine.reset(), 0, 0)  # loads the compiled code before it is urgent

    def decide(self, state: State) -> Choice:
        return Choice(*self.choose(state) or (None, None))

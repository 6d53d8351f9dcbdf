"""Planners that follow a fixed rule."""

from __future__ import annotations

import random
from collections.abc import Sequence

from taktline.engine import Engine, State
from taktline.planning.protocol import Choice


class PriorityPlanner:
    """Takes the legal task that comes first in a list, which by default is the file's order."""

    def __init__(self, engine: Engine, order: Sequence[int] | None = None) -> None:
        self._engine = engine
        self._rank = {
            task: rank for rank, task in enumerate(order or range(len(engine.task_names)))
        }

    def reset(self, seed: int) -> None:
        pass

    def decide(self, state: State) -> Choice:
        values = {task: float(-self._rank[task]) for task in self._engine.legal(state)}
        return Choice(max(values, key=values.__getitem__), values=values)


class RandomPlanner:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._random = random.Random(0)

    def reset(self, seed: int) -> None:
        self._random.seed(seed)

    def decide(self, state: State) -> Choice:
        return Choice(self._random.choice(self._engine.legal(state)))

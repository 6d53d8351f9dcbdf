"""Episodes that a network observes and plays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from taktline.allocation.playout import decision_limit
from taktline.compiled import Array
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NEVER
from taktline.planning.policy.episodes import LEAVE, Episodes
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.scoring import Scorer

Flags = NDArray[np.bool_]
Crews = Sequence[tuple[Engine, State]]  # each crew's engine, with the states of its episodes


def best_legal(scores: NDArray[np.floating], legal: Flags) -> Array:
    return np.asarray(np.where(legal, scores, -np.inf).argmax(-1))


class TrainingEpisodes(Episodes):
    """Given the `usual_decisions` for a product, an episode that takes far more counts as stuck."""

    def __init__(
        self,
        crews: Crews,
        allocator: str = "sap",
        seed: int = 0,
        usual_decisions: float | None = None,
        observers: Mapping[Engine, Observer] = {},
    ) -> None:
        super().__init__(crews, allocator, seed)
        self._observers, self._decisions_left = observers, np.full(len(self), NEVER)
        if usual_decisions is not None:
            self._decisions_left[:] = [decision_limit(usual_decisions * n) for n in self.products]

    @property
    def progress(self) -> NDArray[np.float64]:
        """As `Engine.progress`."""
        return np.minimum(1.0, self.halves_done / (2 * self.products))

    def step(self, tasks: Array) -> None:
        super().step(tasks)
        self._decisions_left -= tasks != LEAVE
        in_circles = self.open & (self._decisions_left <= 0)
        self.status[in_circles], self.legal[in_circles] = Status.STUCK, False

    def observe(self, chosen: Flags, size: int = 0) -> Observations:
        """A row for each chosen episode."""
        crews = zip(self._crews, self._rows, strict=True)
        seen = [(self._observers[engine], states[chosen[rows]]) for (engine, states), rows in crews]
        size = max(size, *(observer.size for observer, _ in seen))
        return np.concatenate([observer.observe(states, size) for observer, states in seen])

    def play(self, score: Scorer) -> None:
        """Runs every episode to its end with the best-scored legal task."""
        while self.open.any():
            tasks, choosing = self.legal.argmax(1), self.legal.sum(1) > 1
            if choosing.any():
                tasks[choosing] = best_legal(score(self.observe(choosing)), self.legal[choosing])
            self.step(tasks)

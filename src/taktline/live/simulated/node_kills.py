"""When `taktline demo --chaos` kills which node."""

from __future__ import annotations

import random
from collections.abc import Sequence

from taktline.live.records import FactoryState

KILLS = 3
_REVISIONS_PER_PRODUCT = 10  # the most between two kills; few enough that all fall in the order
_LONGEST_DELAY = 0.005


class Chaos:
    """Counts in revisions, not seconds, so that a slow computer meets as many kills."""

    def __init__(self, seed: int, nodes: Sequence[str]) -> None:
        self._rng = random.Random(seed)
        # The aggregator has the most to lose, so it is always among them.
        self._victims = ["state_aggregator", *self._rng.choices(nodes, k=KILLS - 1)]
        self._rng.shuffle(self._victims)
        self._due: int | None = None

    def strike(self, state: FactoryState) -> tuple[str, float] | None:
        """A node to kill, after a delay in seconds that lets it get into the next piece of work."""
        if not self._victims or state.order.status != "running":
            return None
        if self._due is None:
            most = _REVISIONS_PER_PRODUCT * state.order.products
            self._due = state.revision + self._rng.randint(2, most)
        if state.revision < self._due:
            return None
        self._due = None
        return self._victims.pop(), self._rng.uniform(0, _LONGEST_DELAY)

"""A decision's budget, for work that is done in slices of time."""

from __future__ import annotations

import time

from taktline.planning.lookahead.budget import Budget, Effort

SECONDS_OF_A_PLAYOUT = 1e-4  # sizes the window where the budget is counted


class Allowance(Budget):
    def __init__(self, effort: Effort, milliseconds: float, playouts: int | None) -> None:
        super().__init__(effort, milliseconds, playouts)
        self.is_counted = playouts is not None
        self.seconds = self._seconds if playouts is None else playouts * SECONDS_OF_A_PLAYOUT

    def resume(self, used: float) -> None:
        """After a pause, which does not count: so much had been used before it."""
        self._cpu_began = time.thread_time() - used * self._seconds
        self._wall_began = time.monotonic()

    def share_of(self, seconds: float, playouts: float) -> float:
        """Of work that takes so long, or counts as so many playouts."""
        if self._playouts is not None:
            return playouts / max(1, self._playouts)
        return seconds / self._seconds

    def has_time(self, share: float = 1.0, least_seconds: float = 0.0) -> bool:
        """For a replay to go on. One that is counted always runs to its end."""
        return self.is_counted or self.used < max(share, least_seconds / self._seconds)

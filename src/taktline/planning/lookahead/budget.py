"""How much of one decision's budget has been used."""

from __future__ import annotations

import time
from typing import Any, Protocol

# Time is the thread's CPU time, so that a busy computer plans as well as an idle one. The wall
# clock ends a decision only at this many times the budget.
WALL_CLOCK_FACTOR = 5.0
USABLE = 0.95  # the rest is for handing the answer over
BATCHES = 32  # the budget is looked at about this often
SECONDS_OF_A_PLAYOUT = 1e-4  # assumed, where a budget of playouts has to be taken as a time


class Effort(Protocol):
    playouts: Any  # in this decision


class Budget:
    """Milliseconds, or playouts where a run must be repeatable."""

    def __init__(self, search: Effort, milliseconds: float, playouts: int | None) -> None:
        self._search, self._playouts = search, playouts
        self._seconds = max(USABLE * milliseconds / 1000, 1e-9)
        self.is_counted = playouts is not None
        self.seconds = self._seconds if playouts is None else playouts * SECONDS_OF_A_PLAYOUT
        search.playouts = 0
        self._cpu_began, self._wall_began = time.thread_time(), time.monotonic()

    @property
    def used(self) -> float:
        """From 0 up; 1 is all of it."""
        if self._playouts is not None:
            return self._search.playouts / max(1, self._playouts)
        wall = (time.monotonic() - self._wall_began) / WALL_CLOCK_FACTOR
        return max(time.thread_time() - self._cpu_began, wall) / self._seconds

    def resume(self, used: float) -> None:
        """Goes on after a pause, which does not count. That share had been used before it."""
        self._cpu_began = time.thread_time() - used * self._seconds
        self._wall_began = time.monotonic()

    def share_of(self, seconds: float, playouts: float) -> float:
        """The share that some work would use, which takes so long or counts as so many playouts."""
        if self._playouts is not None:
            return playouts / max(1, self._playouts)
        return seconds / self._seconds

    def has_time(self, share: float = 1.0, least_seconds: float = 0.0) -> bool:
        """Whether a replay may go on. Under a budget of playouts it always runs to its end."""
        return self.is_counted or self.used < max(share, least_seconds / self._seconds)

    def batch(self, until: float) -> int:
        """How many playouts to run before asking again. 0 once that share is used."""
        used = self.used
        if self._playouts is not None:
            affordable = round((until - used) * self._playouts)
            return max(0, min(affordable, self._playouts // BATCHES + 1))
        per_playout = max(used, 1e-9) / max(1, self._search.playouts)
        affordable = int((until - used) / per_playout)
        return max(0, min((affordable + 1) // 2, int(1 / BATCHES / per_playout) + 1))

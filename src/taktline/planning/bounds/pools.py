"""Sets of stations or of people, and how soon they can get through an amount of work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taktline.compiled import cells_of
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import PlantState

_FAR = 1e13  # ticks


class Pool:
    """It does a tick of work in each tick for each of its seats that is on shift."""

    def __init__(self, plant: PlantState, seats: Iterable[tuple[int, float]]) -> None:
        """Each entry of `seats` is a shift, or NONE, and how many seats follow it."""
        changes: Counter[float] = Counter()
        for shift, count in seats:
            edges = [0]
            if shift != NONE:
                calendar = plant.calendars[shift]
                # Beyond the weeks that are written out, it counts as always open.
                edges = [*cells_of(calendar.edges)[: calendar.count].tolist(), plant.horizon]
            for place, edge in enumerate(edges):
                changes[edge] += -count if place % 2 else count  # type: ignore[assignment]
        self._ticks = np.array(sorted({0, *changes, _FAR}), float)
        self._rates = np.cumsum([changes[tick] for tick in self._ticks[:-1]])
        self._done = np.concatenate([[0], np.cumsum(self._rates * np.diff(self._ticks))])

    def ends(self, start: ArrayLike, work: ArrayLike) -> NDArray[np.float64]:
        """The first tick by which so much can be done from `start` on."""
        begins, work = np.asarray(start, float), np.asarray(work, float)
        first = np.searchsorted(self._ticks, begins, "right") - 1
        total = self._done[first] + self._rates[first] * (begins - self._ticks[first]) + work
        last = np.clip(np.searchsorted(self._done, total - 1e-6) - 1, 0, len(self._rates) - 1)
        ends = self._ticks[last] + (total - self._done[last]) / np.maximum(self._rates[last], 1)
        return np.where(work > 0, np.maximum(ends, begins), begins)

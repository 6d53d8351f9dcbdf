"""When each station and agent can work, and how soon a pool of them gets through some work."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taktline.compiled import cells_of, view
from taktline.engine import Engine, State
from taktline.engine.records.plant_state import FactKind
from taktline.engine.records.state import LineState

Floats = NDArray[np.float64]
# An agent has its index. Machine n is ~n, and the benches of the areas follow the machines.
Members = frozenset[int]
_FAR = 1e13  # ticks


class Pool:
    """Stations or agents. Each seat that is open does a tick of work in each tick."""

    def __init__(self, seats: Iterable[tuple[list[int], int]], team: int = 1) -> None:
        """Each entry gives the ticks at which so many seats open and close, in turn.

        With `team`, it takes so many seats to do any work.
        """
        changes: Counter[float] = Counter()
        for edges, count in seats:
            for place, edge in enumerate(edges):
                changes[edge] += -count if place % 2 else count
        self._ticks = np.array(sorted({0, *changes, _FAR}), float)
        self._rates = np.cumsum([changes[tick] for tick in self._ticks[:-1]]) // team
        self._done = np.concatenate([[0], np.cumsum(self._rates * np.diff(self._ticks))])

    def ends(self, start: ArrayLike, work: ArrayLike) -> Floats:
        """The first tick by which so much can be done from `start` on."""
        begins, work = np.asarray(start, float), np.asarray(work, float)
        first = np.searchsorted(self._ticks, begins, "right") - 1
        total = self._done[first] + self._rates[first] * (begins - self._ticks[first]) + work
        last = np.clip(np.searchsorted(self._done, total - 1e-6) - 1, 0, len(self._rates) - 1)
        ends = self._ticks[last] + (total - self._done[last]) / np.maximum(self._rates[last], 1)
        return np.where(work > 0, np.maximum(ends, begins), begins)


class Hours:
    """Shifts, less absences, and with overtime. After the weeks that a state holds, all is open."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._plant = engine, view(LineState, state).plant
        self._periods = defaultdict[tuple[int, int], list[tuple[int, int]]](list)
        agents = len(engine.crew)
        for fact in self._plant.facts:
            member = fact.subject if fact.subject < agents else ~(fact.subject - agents)
            self._periods[fact.kind, member].append((max(0, fact.start), max(0, fact.end)))
        self._edges, self._open_hours = cache(self._edges_of), cache(self._any_open)

    def pool(self, members: Members, team: int = 1) -> Pool:
        return Pool(((self._edges(member), self._seats(member)) for member in members), team)

    def is_always_open(self, member: int) -> bool:
        return self._edges(member) == [0]

    def end_of(self, members: Members, start: float, work: float) -> float:
        """When one job ends, if it goes on whenever any of them is there."""
        edges = self._open_hours(members)
        place = bisect_right(edges, start)
        if work <= 0 or place == len(edges):
            return start + work
        if place % 2 == 0:
            start, place = edges[place], place + 1
        while place < len(edges) and start + work > edges[place] + 1e-6:
            start, work, place = edges[place + 1], work - (edges[place] - start), place + 2
        return start + work

    def _any_open(self, members: Members) -> list[int]:
        return _joined(w for member in members for w in _windows(self._edges(member))) or [0]

    def _seats(self, member: int) -> int:
        factory = self._engine.factory
        area = ~member - len(factory.machines)
        return 1 if area < 0 else list(factory.areas.values())[area].benches or 1

    def _edges_of(self, member: int) -> list[int]:
        factory, crew = self._engine.factory, self._engine.crew
        machines = list(factory.machines.values())
        if member >= 0 and crew[member].kind == "human":
            shift = crew[member].shift
        elif 0 <= ~member < len(machines):
            shift = machines[~member].shift
        else:
            return [0]  # traffic may keep a robot on its way past the end of its hours
        windows: list[tuple[int, float]] = [(0, math.inf)]
        if shift is not None:
            calendar = self._plant.calendars[list(factory.shifts).index(shift)]
            edges = cells_of(calendar.edges)[: calendar.count].tolist()
            windows = _windows([*edges, self._plant.horizon])
        for start, end in self._periods[FactKind.ABSENCE, member]:
            windows = [cut for a, b in windows for cut in ((a, min(b, start)), (max(a, end), b))]
            windows = [(opens, closes) for opens, closes in windows if opens < closes]
        return _joined([*windows, *self._periods[FactKind.OVERTIME, member]])


def _windows(edges: list[int]) -> list[tuple[int, float]]:
    return list(zip(edges[::2], [*edges[1::2], math.inf], strict=True))


def _joined(windows: Iterable[tuple[int, float]]) -> list[int]:
    """As edges. The last window never closes."""
    edges: list[float] = []
    for opens, closes in sorted(windows):
        if edges and opens <= edges[-1]:
            edges[-1] = max(edges[-1], closes)
        else:
            edges += opens, closes
    return [int(edge) for edge in edges[:-1]]

"""Lower bounds for a book of orders: by each order's longest chain, and by each pool's load."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taktline.compiled import cells_of, view
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import PlantState
from taktline.engine.records.state import LineState
from taktline.orders import Objective, Order
from taktline.orders.objective import WEIGHT_SCALE
from taktline.planning.bounds.guarded import guarded_bound
from taktline.planning.bounds.loads import Loads, Members
from taktline.planning.bounds.trips import Trips

Floats = NDArray[np.float64]
MOST_POOLS = 300  # the most loaded; leaving one out only weakens the bounds
WEIGHT_LAYERS = 6
_ORDER, _WORK, _HEAD, _TAIL = range(4)  # the columns of a table of loads
_FAR = 1e13  # ticks


@dataclass(frozen=True)
class LowerBound:
    """Both are in ticks."""

    makespan: int
    weighted_tardiness: float = 0


class Pool:
    """Stations or people. Each seat that is on shift does a tick of work in each tick."""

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

    def ends(self, start: ArrayLike, work: ArrayLike) -> Floats:
        """The first tick by which so much can be done from `start` on."""
        begins, work = np.asarray(start, float), np.asarray(work, float)
        first = np.searchsorted(self._ticks, begins, "right") - 1
        total = self._done[first] + self._rates[first] * (begins - self._ticks[first]) + work
        last = np.clip(np.searchsorted(self._done, total - 1e-6) - 1, 0, len(self._rates) - 1)
        ends = self._ticks[last] + (total - self._done[last]) / np.maximum(self._rates[last], 1)
        return np.where(work > 0, np.maximum(ends, begins), begins)


def lower_bound(engine: Engine, state: State, solid_robots: Collection[str] = ()) -> LowerBound:
    """`state` is at tick 0. `solid_robots` are those that the traffic controller drives."""
    trips = Trips(engine, solid_robots)
    orders, loads = engine.book.orders(state), Loads(engine, state, trips)
    numbers = {name: index for index, name in enumerate(engine.plant.names.products)}
    ends = np.zeros(len(orders))
    rows: dict[Members, list[tuple[int, float, float, float]]] = defaultdict(list)
    for index, order in enumerate(orders):
        release = max(0, order.release)
        for name, count in order.items.items():
            product = numbers[name]
            unit = loads.of_unit(product, engine.model.plant.products[product].destination)
            ends[index] = max(ends[index], release + unit.ticks)
            for load in unit.loads:
                rows[load.members].append(
                    (index, count * load.work, release + load.head, load.tail)
                )
    finish, shares = 0.0, []
    for pool, table in (*_pools(engine, state, rows), *_floor(engine, state, orders, trips)):
        finish = max(finish, _pool_finish(pool, table))
        shares.append((pool, share := _by_order(table)))
        own = share[:, _ORDER].astype(int)
        alone = pool.ends(share[:, _HEAD], share[:, _WORK]) + share[:, _TAIL]
        ends[own] = np.maximum(ends[own], alone)
    ends = np.ceil(ends - 1e-4)
    finish = max(finish, ends.max(initial=0))
    return LowerBound(math.ceil(finish - 1e-4), _tardiness(orders, ends, shares))


def _pools(
    engine: Engine, state: State, rows: dict[Members, list[tuple[int, float, float, float]]]
) -> Iterable[tuple[Pool, Floats]]:
    """Each with the table of all the loads that only its members can take."""
    plant, line = engine.model.plant, view(LineState, state)
    tables = {members: np.array(own) for members, own in rows.items()}
    of_agents = [members for members in tables if min(members) >= 0]
    of_stations = [members for members in tables if min(members) < 0]
    groups = sorted(tables, key=lambda group: -tables[group][:, _WORK].sum() / len(group))
    whole = [frozenset[int]().union(*some) for some in (of_agents, of_stations) if some]

    @cache
    def seats(member: int) -> tuple[int, float]:
        if member < 0:
            return plant.stations[~member].calendar, plant.stations[~member].seats
        # Traffic may keep a robot on its way past the end of its shift.
        return plant.agent_calendars[member] if engine.crew[member].kind == "human" else NONE, 1

    for group in dict.fromkeys([*whole, *groups[:MOST_POOLS]]):
        within = [table for members, table in tables.items() if members <= group]
        yield Pool(line.plant, map(seats, group)), np.concatenate(within)


def _floor(
    engine: Engine, state: State, orders: list[Order], trips: Trips
) -> Iterable[tuple[Pool, Floats]]:
    """Guards work on one order at a time, so to them the whole floor is a pool of one seat."""
    ticks = {size: guarded_bound(engine, size, trips) for size in {o.products for o in orders}}
    if any(ticks.values()):
        loads = [(n, ticks[o.products], max(0, o.release), 0) for n, o in enumerate(orders)]
        yield Pool(view(LineState, state).plant, [(NONE, 1)]), np.array(loads, float)


def _pool_finish(pool: Pool, table: Floats) -> float:
    """The loads with the latest heads, and those with the longest tails, must each fit in."""
    finish = 0.0
    for column in (_HEAD, _TAIL):
        _, work, heads, tails = table[np.argsort(-table[:, column])].T
        ends = pool.ends(np.minimum.accumulate(heads), np.cumsum(work))
        finish = max(finish, float((ends + np.minimum.accumulate(tails)).max()))
    return finish


def _by_order(table: Floats) -> Floats:
    """One row for each order: all its work, with its least head and tail."""
    table = table[np.argsort(table[:, _ORDER], kind="stable")]
    firsts = np.unique(table[:, _ORDER], return_index=True)[1]
    merged: Floats = np.minimum.reduceat(table, firsts)
    merged[:, _WORK] = np.add.reduceat(table[:, _WORK], firsts)
    return merged


def _tardiness(orders: list[Order], ends: Floats, shares: list[tuple[Pool, Floats]]) -> float:
    """Weights are cut into layers, in each of which all orders that reach it count the same."""
    dues = np.array([math.inf if order.due is None else order.due for order in orders])
    weights = np.array([order.weight for order in orders]) * (dues < math.inf)
    alone = np.maximum(ends - dues, 0)
    levels = np.unique(weights[weights > 0])
    levels = levels[:: max(1, math.ceil(len(levels) / WEIGHT_LAYERS))]
    total = Objective.of(orders, ends.tolist()).tardiness
    for level, step in zip(levels, np.diff(levels, prepend=0), strict=True):
        gain = 0.0
        for pool, share in shares:
            share = share[weights[share[:, _ORDER].astype(int)] >= level]
            own = share[:, _ORDER].astype(int)
            if len(own) > 1:
                # The k-th to leave the pool cannot do so before the k smallest have had their turn.
                leaves = pool.ends(share[:, _HEAD].min(), np.cumsum(np.sort(share[:, _WORK])))
                late = np.maximum(leaves - np.sort(dues[own] - share[:, _TAIL]), 0).sum()
                gain = max(gain, late - alone[own].sum())
        total += WEIGHT_SCALE * step * gain
    return Objective(tardiness=math.floor(total + 1e-6)).weighted_tardiness

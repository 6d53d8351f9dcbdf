"""Lower bounds for a book of orders: by each order's longest chain, and by each pool's load."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from taktline.engine import Engine, State
from taktline.orders import Objective, Order
from taktline.orders.objective import WEIGHT_SCALE
from taktline.planning.bounds.guarded import guarded_bound
from taktline.planning.bounds.hours import Floats, Hours, Pool
from taktline.planning.bounds.loads import Loads
from taktline.planning.bounds.trips import Trips
from taktline.planning.bounds.ways import Team

MOST_POOLS = 300  # the most loaded; leaving one out only weakens the bounds
WEIGHT_LAYERS = 6
_ORDER, _WORK, _HEAD, _TAIL = range(4)  # the columns of a table of loads


@dataclass(frozen=True)
class LowerBound:
    """Both are in ticks."""

    makespan: int
    weighted_tardiness: float = 0


def lower_bound(engine: Engine, state: State, solid_robots: Collection[str] = ()) -> LowerBound:
    """`state` is at tick 0. `solid_robots` are those that the traffic controller drives."""
    trips, hours = Trips(engine, solid_robots), Hours(engine, state)
    orders = engine.book.orders(state)
    loads, ends = Loads(engine, state, orders, hours, trips), np.zeros(len(orders))
    rows: dict[Team, list[tuple[int, float, float, float]]] = defaultdict(list)
    for index, order in enumerate(orders):
        ends[index], own_loads = loads.of_order(order)
        for team, work, head, tail in own_loads:
            if work and team[0]:
                rows[team].append((index, work, head, tail))
    finish, shares = 0.0, []
    for pool, table in (*_pools(hours, rows), *_floor(engine, orders, trips)):
        finish = max(finish, _pool_finish(pool, table))
        shares.append((pool, share := _by_order(table)))
        own = share[:, _ORDER].astype(int)
        alone = pool.ends(share[:, _HEAD], share[:, _WORK]) + share[:, _TAIL]
        ends[own] = np.maximum(ends[own], alone)
    ends = np.ceil(ends - 1e-4)
    finish = max(finish, ends.max(initial=0))
    return LowerBound(math.ceil(finish - 1e-4), _tardiness(orders, ends, shares))


def _pools(
    hours: Hours, rows: dict[Team, list[tuple[int, float, float, float]]]
) -> Iterable[tuple[Pool, Floats]]:
    """Each with the table of all the loads that only its members can take.

    Three people make only one pair at a time, so each size of team has a pool of its own too.
    """
    tables = {team: np.array(own) for team, own in rows.items()}
    of_agents = [members for members, _ in tables if min(members) >= 0]
    of_stations = [members for members, _ in tables if min(members) < 0]
    teams = sorted(tables, key=lambda team: -tables[team][:, _WORK].sum() * team[1] / len(team[0]))
    whole = [frozenset[int]().union(*some) for some in (of_agents, of_stations) if some]
    singly = [(group, 1) for group in (*whole, *(members for members, _ in teams[:MOST_POOLS]))]
    for group, size in dict.fromkeys([*singly, *teams[:MOST_POOLS]]):
        within = [
            table * (1, count // size, 1, 1)
            for (members, count), table in tables.items()
            if members <= group and count >= size
        ]
        yield hours.pool(group, size), np.concatenate(within)


def _floor(engine: Engine, orders: list[Order], trips: Trips) -> Iterable[tuple[Pool, Floats]]:
    """Guards work on one order at a time, so to them the whole floor is a pool of one seat."""
    ticks = {size: guarded_bound(engine, size, trips) for size in {o.products for o in orders}}
    if any(ticks.values()):
        loads = [(n, ticks[o.products], max(0, o.release), 0) for n, o in enumerate(orders)]
        yield Pool([([0], 1)]), np.array(loads, float)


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

"""Safe-interval path planning (Phillips and Likhachev, 2011): A* over each place's free times.

A robot holds both ends of a step while it takes it, so no plan has a ring of robots in it.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from taktline.compiled import kernel
from taktline.routing.search.layout import Floats
from taktline.traffic.floor.graph import Graph
from taktline.traffic.floor.roadmap import Entries
from taktline.traffic.scheduling.holds import EPSILON, MOST_INTERVALS, Holds, taken_times

SHORTEST_STEP = 0.01  # seconds; every step takes some time, which keeps the order free of cycles
TURN_ON_THE_SPOT = 0.9  # radians; a lesser bend is driven through
_WEAR = 0.1  # the extra cost of a second of driving, so that a robot waits and does not wander
_BEND_COST = 0.02  # seconds a radian, so that of equal ways the straighter wins
_GREED = 1.04  # on the heuristic, so that of equal ways only one is followed


class Departure(NamedTuple):
    x: float
    y: float
    yaw: float
    time: float
    stay_cost: float  # of ending the route right here
    pace: float
    turn_rate: float
    headway: float  # seconds to leave between two robots at one place


class Way(NamedTuple):
    """The first point is the start. There is none if no way was found."""

    points: Floats
    departures: Floats  # towards each point
    arrivals: Floats
    end_cost: float


@kernel
def find_way(
    graph: Graph,
    entries: Entries,
    holds: Holds,
    start: Departure,
    end_costs: Floats,
    to_go: Floats,
    keep_off: Floats,
    cost_limit: float,
) -> Way:
    """The cheapest way to a place that can be held for ever and is clear of `keep_off`.

    That has rows of x, y and radius. Ways that cost over `cost_limit` seconds are not followed.
    """
    size = 4 * len(graph.points) + 8 * len(holds.rows) + 2 * MOST_INTERVALS
    # A state is one free interval of one node. State 0 is the start.
    first_state, state_count = np.full(len(graph.points), -1), np.empty(len(graph.points), np.int64)
    nodes, parents = np.empty(size, np.int64), np.empty(size, np.int64)
    opens, closes, tolls = np.empty(size), np.empty(size), np.empty(size)
    costs, departures, arrivals, yaws = (
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    taken, states, pace = np.empty((MOST_INTERVALS, 2)), 1, start.pace

    closes[0] = np.inf
    for interval in range(taken_times(holds, start.x, start.y, 0.0, taken)[0]):
        if taken[interval, 1] > start.time + EPSILON:
            closes[0] = min(closes[0], taken[interval, 0])
    nodes[0], parents[0], costs[0], yaws[0] = -1, -1, 0.0, start.yaw
    departures[0] = arrivals[0] = start.time
    fringe = [(0.0, 0.0, 0)]
    best, best_cost, best_end_cost = -1, cost_limit, 0.0

    while fringe:
        estimate, cost, state = heapq.heappop(fringe)
        if estimate >= best_cost:
            break
        if cost > costs[state]:
            continue
        node, x, y, end_cost = nodes[state], start.x, start.y, start.stay_cost
        heads, seconds, prices = entries
        first_edge, last_edge = 0, len(heads)
        if state:
            x, y, end_cost = graph.points[node, 0], graph.points[node, 1], end_costs[node]
            heads, seconds, prices = graph.heads, graph.seconds, graph.costs
            first_edge, last_edge = graph.first_edge[node], graph.first_edge[node + 1]
        total = cost + (1 + _WEAR) * end_cost / pace
        if closes[state] == np.inf and total < best_cost and _is_clear(keep_off, x, y):
            best, best_cost, best_end_cost = state, total, end_cost / pace

        for edge in range(first_edge, last_edge):
            head = heads[edge]
            if to_go[head] == np.inf:
                continue
            to_x, to_y = graph.points[head, 0], graph.points[head, 1]
            if first_state[head] < 0:
                if states + MOST_INTERVALS >= size:
                    continue
                count, toll = taken_times(holds, to_x, to_y, start.headway, taken)
                first_state[head] = states
                for interval in range(count + 1):
                    opens[states] = taken[interval - 1, 1] if interval else -np.inf
                    closes[states] = taken[interval, 0] if interval < count else np.inf
                    if opens[states] < closes[states] and closes[states] > start.time:
                        nodes[states], costs[states], tolls[states] = head, np.inf, toll
                        states += 1
                state_count[head] = states - first_state[head]
            driving, yaw, bend = max(seconds[edge] / pace, SHORTEST_STEP), np.nan, 0.0
            price = cost + (1 + _WEAR) * prices[edge] / pace
            for ahead in range(first_state[head], first_state[head] + state_count[head]):
                if price >= costs[ahead]:
                    continue
                if math.isnan(yaw):
                    yaw = math.atan2(to_y - y, to_x - x)
                    bend = abs((yaw - yaws[state] + math.pi) % (2 * math.pi) - math.pi)
                turning = bend / start.turn_rate if bend > TURN_ON_THE_SPOT else 0.0
                departure = max(arrivals[state] + turning, opens[ahead])
                if departure + driving > min(closes[state], closes[ahead]) + EPSILON:
                    continue
                further = price + departure - arrivals[state] + tolls[ahead] + _BEND_COST * bend
                if further < costs[ahead]:
                    costs[ahead], parents[ahead], yaws[ahead] = further, state, yaw
                    departures[ahead], arrivals[ahead] = departure, departure + driving
                    estimate = further + _GREED * (1 + _WEAR) * to_go[head] / pace
                    heapq.heappush(fringe, (estimate, further, ahead))

    length, state = 0, best
    while state >= 0:
        length, state = length + 1, parents[state]
    way = Way(np.empty((length, 2)), np.empty(length), np.empty(length), best_end_cost)
    for index in range(length - 1, -1, -1):
        way.points[index, 0] = graph.points[nodes[best], 0] if best else start.x
        way.points[index, 1] = graph.points[nodes[best], 1] if best else start.y
        way.departures[index], way.arrivals[index] = departures[best], arrivals[best]
        best = parents[best]
    return way


@kernel
def _is_clear(discs: Floats, x: float, y: float) -> bool:
    for disc in range(len(discs)):
        if (discs[disc, 0] - x) ** 2 + (discs[disc, 1] - y) ** 2 < discs[disc, 2] ** 2:
            return False
    return True

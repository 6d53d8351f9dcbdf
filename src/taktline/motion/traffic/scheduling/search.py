"""Safe-interval path planning (Phillips and Likhachev, 2011): A* over each place's free times.

A robot holds both ends of a step while it takes it, so no plan has a ring of robots in it.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.compiled import bare_kernel, inner_kernel
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.graph import Flags, Graph, Nodes
from taktline.motion.traffic.floor.heap import Heap, drop_least, heap_for, push
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.floor.roadmap import Entries, Roadmap
from taktline.motion.traffic.scheduling.holds import EPSILON, MOST_INTERVALS, Holds, taken_times

SHORTEST_STEP = 0.01  # seconds; every step takes some time, which keeps the order free of cycles
TURN_ON_THE_SPOT = 0.9  # radians; a lesser bend is driven through
_DRIVING_COST = 1.1  # a second of driving costs more than one of waiting, so robots do not wander
_BEND_COST = 0.04  # seconds for a right angle, so that of equal ways the straighter wins
# The heuristic's weight is at first just enough to follow only one of several equal ways. A search
# that uses up its states in a crowd is repeated with a weight that makes straight for the goal.
_GREED, _HURRIED_GREED, _CAREFUL_STATES = 1.04, 2.0, 1000
_STATES_A_NODE = 16  # on average over the whole floor, which no crowd has come near
_NOT_FOUND, _OUT_OF_STATES = -1, -2
_SEEN, _ENTRY = 1, 2


class Departure(NamedTuple):
    x: float
    y: float
    yaw: float
    time: float
    stay_cost: float  # of ending the path right here
    pace: float
    turn_rate: float
    headway: float  # seconds to leave between two robots at one place


class Way(NamedTuple):
    """The first point is the start. There is none if no way was found."""

    points: Floats
    departures: Floats  # towards each point
    arrivals: Floats
    end_cost: float


class Ends(NamedTuple):
    nodes: Nodes
    costs: Floats
    to_go: Floats
    keep_off: Floats  # rows of x, y and radius
    cost_limit: float


class States(NamedTuple):
    """A state is one free interval of one node. State 0 is the start."""

    first_of_node: Nodes  # -1 until the node is reached
    count_of_node: Nodes
    nodes: Nodes
    parents: Nodes
    settled: Flags
    opens: Floats
    closes: Floats
    tolls: Floats
    costs: Floats
    departures: Floats
    arrivals: Floats
    facing_x: Floats
    facing_y: Floats


@lru_cache(maxsize=8)
def _search_memory(nodes: int) -> tuple[States, Heap]:
    """Arrays for the largest search. Pages that are never written cost no memory."""
    size = _STATES_A_NODE * (nodes + MOST_INTERVALS)
    whole = [np.empty(count, np.int64) for count in (nodes, nodes, size, size)]
    return States._make([*whole, np.empty(size, bool), *np.empty((8, size))]), heap_for(4 * size)


def find_way(
    roadmap: Roadmap,
    holds: Holds,
    start: Departure,
    goal: Goal,
    keep_off: Floats,
    cost_limit: float,
) -> Way:
    """A cheap way to a place that can be held for ever and is clear of `keep_off`.

    Ways that cost over `cost_limit` seconds are not followed.
    """
    graph, entries = roadmap.graph, roadmap.entries(start.x, start.y)
    states, heap = _search_memory(len(graph.points))
    ends = Ends(goal.nodes, goal.end_costs, goal.to_go, keep_off, cost_limit)
    state = _find(graph, roadmap.backwards, entries, holds, start, ends, states, heap)
    chain = []
    while state >= 0:
        chain.append(state)
        state = states.parents.item(state)
    chain.reverse()
    nodes = states.nodes[chain]
    points = graph.points[nodes]
    points[:1] = start.x, start.y
    end_cost = goal.end_costs[nodes[-1]] if len(chain) > 1 else start.stay_cost
    return Way(points, states.departures[chain], states.arrivals[chain], end_cost / start.pace)


@bare_kernel
def _find(
    graph: Graph,
    backwards: Graph,
    entries: Entries,
    holds: Holds,
    start: Departure,
    ends: Ends,
    states: States,
    heap: Heap,
) -> int:
    """Returns the last state of the way."""
    last = _search(graph, entries, holds, start, ends, states, heap, _GREED, _CAREFUL_STATES)
    # A search that cannot succeed would try every time at every place, so first ignore the times.
    if last == _OUT_OF_STATES and _is_open(backwards, entries, holds, ends, states, heap):
        budget = len(states.nodes)
        last = _search(graph, entries, holds, start, ends, states, heap, _HURRIED_GREED, budget)
    return last


@inner_kernel
def _search(
    graph: Graph,
    entries: Entries,
    holds: Holds,
    start: Departure,
    ends: Ends,
    states: States,
    heap: Heap,
    greed: float,
    budget: int,
) -> int:
    _begin(holds, start, states)
    count, waiting, weight = 1, push(heap, 0, 0.0, 0), _DRIVING_COST / start.pace
    best, best_cost, drives_through = _NOT_FOUND, ends.cost_limit, math.cos(TURN_ON_THE_SPOT)
    while waiting and (best < 0 or heap.keys[0] < best_cost):
        state = heap.items[0]
        waiting = drop_least(heap, waiting)
        if states.settled[state]:
            continue
        states.settled[state], budget = True, budget - 1
        if budget < 0:
            return best if best >= 0 else _OUT_OF_STATES
        node, cost, arrival = states.nodes[state], states.costs[state], states.arrivals[state]
        x, y = (graph.points[node, 0], graph.points[node, 1]) if state else (start.x, start.y)
        total = cost + weight * (ends.costs[node] if state else start.stay_cost)
        if total < best_cost and states.closes[state] == np.inf and _is_clear(ends.keep_off, x, y):
            best, best_cost = state, total
        first_edge = graph.first_edge[node] if state else 0
        for edge in range(first_edge, graph.first_edge[node + 1] if state else len(entries.nodes)):
            head = graph.heads[edge] if state else entries.nodes[edge]
            price = cost + weight * (graph.costs[edge] if state else entries.costs[edge])
            if price + weight * ends.to_go[head] >= best_cost:
                continue
            to_x, to_y = graph.points[head, 0], graph.points[head, 1]
            if states.first_of_node[head] < 0:
                count = _open_node(holds, start, states, count, head, to_x, to_y)
            seconds = graph.seconds[edge] if state else entries.seconds[edge]
            driving, first = max(seconds / start.pace, SHORTEST_STEP), states.first_of_node[head]
            for ahead in range(first, first + states.count_of_node[head]):
                if states.opens[ahead] > states.closes[state]:
                    break
                if states.settled[ahead] or price >= states.costs[ahead]:
                    continue
                length = math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2) + 1e-12
                along_x, along_y = (to_x - x) / length, (to_y - y) / length
                straight = along_x * states.facing_x[state] + along_y * states.facing_y[state]
                turning = math.acos(max(straight, -1.0)) if straight < drives_through else 0.0
                departure = max(arrival + turning / start.turn_rate, states.opens[ahead])
                if departure + driving > min(states.closes[state], states.closes[ahead]) + EPSILON:
                    continue
                further = price + departure - arrival + states.tolls[ahead]
                further += _BEND_COST * (1 - straight)
                if further < states.costs[ahead] and waiting < len(heap.keys):
                    states.costs[ahead], states.parents[ahead] = further, state
                    states.facing_x[ahead], states.facing_y[ahead] = along_x, along_y
                    states.departures[ahead] = departure
                    states.arrivals[ahead] = departure + driving
                    estimate = further + greed * weight * ends.to_go[head]
                    waiting = push(heap, waiting, estimate, ahead)
    return best


@inner_kernel
def _is_open(
    backwards: Graph, entries: Entries, holds: Holds, ends: Ends, states: States, heap: Heap
) -> bool:
    """Whether any way leads to an end past those who stay for ever. It looks from the ends."""
    marks, points, waiting = states.count_of_node, backwards.points, 0
    x, y = points[entries.nodes[0], 0], points[entries.nodes[0], 1]
    for node in range(len(marks)):
        marks[node] = 0
    for node in ends.nodes:
        away = (points[node, 0] - x) ** 2 + (points[node, 1] - y) ** 2
        marks[node], waiting = _SEEN, push(heap, waiting, away, node)
    for node in entries.nodes:
        marks[node] |= _ENTRY
    while waiting:
        node = heap.items[0]
        waiting = drop_least(heap, waiting)
        held = taken_times(holds, points[node, 0], points[node, 1], 0.0)[0]
        if held and holds.taken[held - 1, 1] == np.inf:
            continue
        if marks[node] & _ENTRY:
            return True
        for edge in range(backwards.first_edge[node], backwards.first_edge[node + 1]):
            tail = backwards.heads[edge]
            if not marks[tail] & _SEEN:
                marks[tail] |= _SEEN
                away = (points[tail, 0] - x) ** 2 + (points[tail, 1] - y) ** 2
                waiting = push(heap, waiting, away, tail)
    return False


@inner_kernel
def _begin(holds: Holds, start: Departure, states: States) -> None:
    for node in range(len(states.first_of_node)):
        states.first_of_node[node] = -1
    states.closes[0] = np.inf
    for interval in range(taken_times(holds, start.x, start.y, 0.0)[0]):
        if holds.taken[interval, 1] > start.time + EPSILON:
            states.closes[0] = min(states.closes[0], holds.taken[interval, 0])
    states.nodes[0], states.parents[0], states.costs[0], states.settled[0] = 0, -1, 0.0, False
    states.facing_x[0], states.facing_y[0] = math.cos(start.yaw), math.sin(start.yaw)
    states.departures[0] = states.arrivals[0] = start.time


@inner_kernel
def _open_node(
    holds: Holds, start: Departure, states: States, count: int, node: int, x: float, y: float
) -> int:
    """Adds a state for each of its free intervals. Returns how many states there are now."""
    taken, toll = taken_times(holds, x, y, start.headway)
    states.first_of_node[node] = count
    for interval in range(taken + 1):
        opens = holds.taken[interval - 1, 1] if interval else -np.inf
        closes = holds.taken[interval, 0] if interval < taken else np.inf
        if max(opens, start.time) < closes and count < len(states.nodes):
            states.nodes[count], states.opens[count], states.closes[count] = node, opens, closes
            states.costs[count], states.tolls[count], states.settled[count] = np.inf, toll, False
            count += 1
    states.count_of_node[node] = count - states.first_of_node[node]
    return count


@inner_kernel
def _is_clear(discs: Floats, x: float, y: float) -> bool:
    for disc in range(len(discs)):
        if (discs[disc, 0] - x) ** 2 + (discs[disc, 1] - y) ** 2 < discs[disc, 2] ** 2:
            return False
    return True

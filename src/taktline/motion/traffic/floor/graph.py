"""A directed graph of points, and the walks over it that need no clock."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import bare_kernel
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.heap import Heap, drop_least, heap_for, push

Nodes = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Graph(NamedTuple):
    """The edges that leave node n are those from `first_edge[n]` up to `first_edge[n + 1]`."""

    points: Floats
    first_edge: Nodes
    heads: Nodes
    seconds: Floats  # to drive an edge
    costs: Floats  # those seconds, and more where it is close to a wall


def graph_of(points: Floats, tails: Nodes, heads: Nodes, seconds: Floats, costs: Floats) -> Graph:
    order = np.argsort(tails, kind="stable")
    first_edge = np.searchsorted(tails[order], np.arange(len(points) + 1))
    return Graph(points, first_edge, heads[order], seconds[order], costs[order])


def tails_of(graph: Graph) -> Nodes:
    return np.repeat(np.arange(len(graph.points)), np.diff(graph.first_edge))


def reversed_graph(graph: Graph) -> Graph:
    return graph_of(graph.points, graph.heads, tails_of(graph), graph.seconds, graph.costs)


def undirected_metres(graph: Graph) -> Graph:
    """Every edge in both directions, at the cost of its length."""
    tails, heads = tails_of(graph), graph.heads
    lengths = np.tile(np.hypot(*(graph.points[tails] - graph.points[heads]).T), 2)
    both = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    return graph_of(graph.points, *both, lengths, lengths)


def least_costs(graph: Graph, initial: Floats, limit: float) -> Floats:
    """Dijkstra's search from every node with a finite initial cost. Above `limit` is infinite."""
    costs = initial.copy()
    _spread_costs(graph, costs, float(limit), heap_for(len(costs) + len(graph.heads)))
    return costs


@bare_kernel
def _spread_costs(graph: Graph, costs: Floats, limit: float, heap: Heap) -> None:
    waiting = 0
    for node in range(len(costs)):
        if costs[node] < np.inf:
            waiting = push(heap, waiting, costs[node], node)
    while waiting:
        cost, node = heap.keys[0], heap.items[0]
        waiting = drop_least(heap, waiting)
        if cost > costs[node]:
            continue
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            head, further = graph.heads[edge], cost + graph.costs[edge]
            if further < costs[head] and further <= limit:
                costs[head], waiting = further, push(heap, waiting, further, head)


@bare_kernel
def mark_way(graph: Graph, to_go: Floats, node: int, marks: Flags) -> None:
    """Marks the cheapest way from the node down to where `to_go` is least."""
    while True:
        marks[node] = True
        best, least = node, np.inf
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            head = graph.heads[edge]
            if to_go[head] < to_go[node] and graph.costs[edge] + to_go[head] < least:
                best, least = head, graph.costs[edge] + to_go[head]
        if best == node:
            return
        node = best


def can_be_passed(floor: Graph, doubtful: Nodes, gap: float, width: float) -> Flags:
    """For each node, whether a robot on it leaves a way round, in a ring from `gap` outwards."""
    passable = np.ones(len(doubtful), np.bool_)
    _walk_round(floor, doubtful, gap, width, passable, np.full((3, len(floor.points)), -1))
    return passable


@bare_kernel
def _walk_round(
    floor: Graph, doubtful: Nodes, gap: float, width: float, passable: Flags, marks: Nodes
) -> None:
    near, ring, queue = marks[0], marks[1], marks[2]
    for number in range(len(doubtful)):
        centre = doubtful[number]
        x, y = floor.points[centre, 0], floor.points[centre, 1]
        # First find the rim: where the floor under the robot leads out from under it.
        queue[0], near[centre], taken, count, rim, on_rim = centre, centre, 0, 1, -1, 0
        while taken < count:
            node, taken = queue[taken], taken + 1
            for head in floor.heads[floor.first_edge[node] : floor.first_edge[node + 1]]:
                if near[head] != centre:
                    near[head] = centre
                    if (floor.points[head, 0] - x) ** 2 + (floor.points[head, 1] - y) ** 2 < gap**2:
                        queue[count], count = head, count + 1
                    else:
                        rim, on_rim = head, on_rim + 1
        if rim < 0:
            continue
        # Then see whether the whole rim hangs together without that floor.
        queue[0], ring[rim], taken, count = rim, centre, 0, 1
        while taken < count and on_rim:
            node, taken = queue[taken], taken + 1
            on_rim -= near[node] == centre
            for head in floor.heads[floor.first_edge[node] : floor.first_edge[node + 1]]:
                away = (floor.points[head, 0] - x) ** 2 + (floor.points[head, 1] - y) ** 2
                if ring[head] != centre and gap**2 <= away < (gap + width) ** 2:
                    ring[head], queue[count], count = centre, head, count + 1
        passable[number] = on_rim == 0

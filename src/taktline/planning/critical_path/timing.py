"""Longest paths through the graph: when each node ends, and how much must follow it."""

from __future__ import annotations

from taktline.allocation.randomness import random_below
from taktline.compiled import copy_items, inner_kernel
from taktline.engine.records.model import NEVER
from taktline.orders.objective import Objective
from taktline.planning.compiled_objective import plus_order, rank_of
from taktline.planning.critical_path.graph import (
    AGENT,
    NOTHING,
    STATION,
    Aim,
    Graph,
    Kind,
    Node,
    Score,
)

# In place of a node's place, while the sequence is being sorted.
_UNSORTED, _ON_STACK = NEVER - 1, NEVER


@inner_kernel
def _latest_joiner(graph: Graph, node: Node, measure: list[int]) -> int:
    """Whichever of the node's source, feeders and members has the greatest measure."""
    latest = node.source
    feeder, member = node.first_feeder, node.first_member
    while feeder != NOTHING:
        leader = graph.nodes[feeder].leader
        source = feeder if leader == NOTHING else leader
        latest = source if measure[source] > measure[latest] else latest
        feeder = graph.nodes[feeder].next_feeder
    while member != NOTHING:
        latest = member if measure[member] > measure[latest] else latest
        member = graph.nodes[member].next_member
    return latest


@inner_kernel
def part_ready(graph: Graph, node: Node) -> int:
    source = _latest_joiner(graph, node, graph.ends) if node.is_special else node.source
    return max(node.release, graph.ends[source])


@inner_kernel
def part_rest(graph: Graph, node: Node) -> int:
    """The longest path from the node's end that goes on with one of its parts."""
    rest, member = graph.tails[node.sink], node.first_member
    while member != NOTHING:
        rest = max(rest, graph.tails[graph.nodes[member].after])
        member = graph.nodes[member].next_member
    return rest


@inner_kernel
def _last_input(graph: Graph, index: int) -> int:
    node, places = graph.nodes[index], graph.places
    last = _latest_joiner(graph, node, places) if node.is_special else node.source
    last = node.previous[STATION] if places[node.previous[STATION]] > places[last] else last
    return node.previous[AGENT] if places[node.previous[AGENT]] > places[last] else last


@inner_kernel
def sort_sequence(graph: Graph) -> bool:
    """Sorts the stretch of the sequence that the edit put out of order. False for a cycle."""
    sequence, places, stack = graph.sequence, graph.places, graph.stack
    first, last = graph.size, -1
    for entry in range(graph.journal_length):
        index = graph.journal[entry].node
        if graph.nodes[index].kind >= Kind.OPERATION:
            needed = places[_last_input(graph, index)]
            if needed >= places[index]:
                first, last = min(first, places[index]), max(last, needed)
    graph.first_sorted, graph.last_sorted = first, last
    graph.first_changed = min(graph.first_changed, first)
    graph.last_changed = max(graph.last_changed, last)
    for place in range(first, last + 1):
        graph.kept_sequence[place] = sequence[place]
        places[sequence[place]] = _UNSORTED
    filled = first
    for place in range(first, last + 1):
        index, depth = graph.kept_sequence[place], 0
        while places[index] >= _UNSORTED:
            needed = _last_input(graph, index)
            if places[needed] == _ON_STACK:
                return False
            if places[needed] == _UNSORTED:
                stack[depth], places[index] = index, _ON_STACK
                index, depth = needed, depth + 1
                continue
            sequence[filled], places[index] = index, filled
            filled += 1
            if depth:
                depth -= 1
                index = stack[depth]
    return True


@inner_kernel
def _window_at(graph: Graph, resource: int, tick: int) -> tuple[int, int]:
    """The first window that closes after the tick. Past the last that is known, all is open."""
    shift = graph.shifts[resource]
    for index in range(shift.first, shift.stop):
        if graph.windows[index].closes > tick:
            return graph.windows[index].opens, graph.windows[index].closes
    return -NEVER, NEVER


@inner_kernel
def _end_within_shifts(graph: Graph, node: Node, start: int) -> int:
    left, walk = node.length, node.lag + graph.nodes[node.previous[AGENT]].alone
    while True:
        station_opens, station_closes = _window_at(graph, node.resource[STATION], start)
        agent_opens, agent_closes = _window_at(graph, node.resource[AGENT], start)
        start = max(start, station_opens, agent_opens + walk)
        if start + left <= min(station_closes, agent_closes + node.alone):
            return start + left
        closes = agent_closes if start + left <= station_closes else station_closes
        if node.is_pausable:
            closes = min(station_closes, agent_closes)
            if closes > start:
                left, walk = left - (closes - start), 0
        start = max(start, closes)


@inner_kernel
def find_ends(graph: Graph, longest: int) -> bool:
    """Times the nodes that the edit can have moved. False as soon as a path is too long."""
    nodes, ends, tails, sequence = graph.nodes, graph.ends, graph.tails, graph.sequence
    last_changed = graph.last_changed
    for place in range(graph.first_changed, graph.size):
        index = sequence[place]
        node = nodes[index]
        start = max(
            max(ends[node.source], node.release),
            max(ends[node.previous[STATION]], ends[node.previous[AGENT]] + node.lag),
        )
        end = start + node.length
        if node.is_special:
            end = _end_within_shifts(graph, node, max(start, part_ready(graph, node)))
        if start + tails[index] > longest and place > last_changed:
            graph.timed_until = place
            return False
        ends[index] = end
    graph.timed_until = graph.size
    return True


@inner_kernel
def score_trial(graph: Graph) -> None:
    for index in range(graph.order_count):
        order = graph.orders[index]
        order.finish, order.last_node = order.earliest, NOTHING
    for index in range(graph.goal_count):
        goal = graph.goals[index]
        order, last = graph.orders[goal.order], graph.nodes[goal.node].source
        if graph.ends[last] + goal.rest > order.finish:
            order.finish, order.last_node = graph.ends[last] + goal.rest, last
    total, trial = Objective(0, 0, 0, 0), graph.trial
    for index in range(graph.order_count):
        order = graph.orders[index]
        total = plus_order(total, order.finish, order.due, order.weight)
    trial.tardiness, trial.flow = int(total.tardiness), int(total.flow)
    trial.finish = int(total.finish)


@inner_kernel
def copy_score(source: Score, target: Score) -> None:
    target.tardiness, target.finish, target.flow = source.tardiness, source.finish, source.flow


@inner_kernel
def rank(graph: Graph, score: Score) -> tuple[int, float, float, float]:
    objective = Objective(0, score.tardiness, score.flow, score.finish)
    return rank_of(objective, graph.has_due_dates)


@inner_kernel
def keep_trial(graph: Graph) -> None:
    """Accepts the edit, and works out the tails anew.

    An order that should end before the last one gets that lead added to its tail. One limit on the
    longest path then guards every order's finish.
    """
    nodes, tails, finish = graph.nodes, graph.tails, graph.trial.finish
    copy_score(graph.trial, graph.score)
    copy_items(graph.ends, 0, graph.kept_ends, 0, graph.node_count)
    last = graph.last_changed
    for index in range(graph.goal_count):
        goal = graph.goals[index]
        order = graph.orders[goal.order]
        latest = order.finish if graph.aim == Aim.FLOW else max(order.due, order.finish)
        tail = goal.rest + max(0, finish - latest)
        if tail != tails[goal.node]:
            tails[goal.node] = tail
            last = max(last, graph.places[nodes[goal.node].source])
    for place in range(last, -1, -1):
        index = graph.sequence[place]
        node = nodes[index]
        rest = part_rest(graph, node) if node.is_special else tails[node.sink]
        follower = node.next[AGENT]
        rest = max(max(rest, tails[node.next[STATION]]), nodes[follower].lag + tails[follower])
        tails[index] = node.length + rest


@inner_kernel
def _order_to_hasten(graph: Graph) -> int:
    """The last node of an order that counts for the aim, drawn by weight."""
    chosen, total = NOTHING, 0
    for index in range(graph.order_count):
        order = graph.orders[index]
        counts = order.finish > order.due or graph.aim == Aim.FLOW
        if graph.aim == Aim.FINISH:
            counts = order.finish == graph.score.finish
        if counts and order.last_node != NOTHING:
            weight = 1 + 8 * order.weight // graph.mean_weight
            total += weight
            if random_below(graph.random, total) < weight:
                chosen = order.last_node
    return chosen


@inner_kernel
def trace_critical_path(graph: Graph) -> None:
    """Follows what holds each node back. Call it when `score_trial` has seen the current plan."""
    ends, count = graph.ends, 0
    index, left_by = _order_to_hasten(graph), -1
    while graph.nodes[index].kind >= Kind.OPERATION:
        node = graph.nodes[index]
        earlier = _latest_joiner(graph, node, ends) if node.is_special else node.source
        # The low bit breaks ties, one way or the other.
        latest, entered_by = 2 * max(ends[earlier], node.release) + (graph.edit + count & 1), -1
        if node.release > ends[earlier]:
            earlier = NOTHING
        for side in range(2):
            previous = node.previous[side]
            free = 2 * (ends[previous] + side * node.lag)
            if previous != NOTHING and free >= latest:
                earlier, latest, entered_by = previous, free, side
        if left_by >= 0 and left_by != entered_by:
            graph.path[count] = 2 * index + left_by
            count += 1
        if entered_by >= 0:
            graph.path[count] = 2 * index + entered_by
            count += 1
        elif left_by < 0 and (node.mode_count > 1 or node.resource[AGENT] + node.leader > 0):
            graph.path[count] = 2 * index + (AGENT if node.mode_count == 1 else STATION)
            count += 1
        index, left_by = earlier, entered_by
    graph.path_length = count

"""Finds where a node fits best on a resource, from the ends and tails of the current plan.

The estimates take a few nanoseconds for each place, and spare most edits a pass over the graph.
"""

from __future__ import annotations

from taktline.allocation.randomness import random_below
from taktline.compiled import inner_kernel
from taktline.engine.records.model import NEVER
from taktline.planning.critical_path import tuning
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, TICK, Graph, Node
from taktline.planning.critical_path.links import table_ticks

_NEARBY = 24  # places of the sequence in which to look for a resource's node


@inner_kernel
def gap(graph: Graph, side: int, resource: int, earlier: Node, later: Node) -> int:
    """What would lie between the two if they were neighbours, with the lengths they have now."""
    ticks = table_ticks(graph, resource, earlier.leaves[side], later.enters[side])
    return ticks - (earlier.alone if side == AGENT else later.changeover)


@inner_kernel
def free_on(graph: Graph, node: Node, side: int) -> int:
    """The earliest start that the node's resource on that side allows."""
    return graph.ends[node.previous[side]] + side * node.lag


@inner_kernel
def rest_on(graph: Graph, node: Node, side: int) -> int:
    """The longest path from the node's end that goes on with its resource on that side."""
    return graph.tails[node.next[side]] + side * graph.nodes[node.next[side]].lag


@inner_kernel
def last_ended_by(graph: Graph, side: int, resource: int, tick: int, near: int) -> int:
    """The resource's last node that ends by the tick, or else its own node."""
    nodes, found = graph.nodes, resource
    for place in range(graph.places[near] - 1, max(-1, graph.places[near] - _NEARBY), -1):
        if nodes[graph.sequence[place]].resource[side] == resource:
            found = graph.sequence[place]
            break
    while found != resource and graph.ends[found] > tick:
        found = nodes[found].previous[side]
    while nodes[found].next[side] != resource and graph.ends[nodes[found].next[side]] <= tick:
        found = nodes[found].next[side]
    return found


@inner_kernel
def open_slot(graph: Graph, index: int, side: int, ceiling: int) -> None:
    """Begins a search for a place. It may cost as much more as leaving the old one saves."""
    node, slot = graph.nodes[index], graph.slot
    resource, earlier = node.resource[side], graph.nodes[node.previous[side]]
    later = graph.nodes[node.next[side]]
    saved = node.length + gap(graph, side, resource, earlier, node)
    saved += gap(graph, side, resource, node, later) - gap(graph, side, resource, earlier, later)
    slot.score, slot.behind = NEVER, NOTHING
    slot.allowance = ceiling + graph.prices[resource] * saved


@inner_kernel
def try_resource(
    graph: Graph,
    index: int,
    side: int,
    resource: int,
    times: tuple[int, int, int],
    may_stay: bool,
) -> bool:
    """Whether it has a better slot. `times` are the node's earliest start, length and rest.

    From a first place it goes later and then earlier, and times anew each node that it passes.
    """
    nodes, ends, tails, slot = graph.nodes, graph.ends, graph.tails, graph.slot
    ready, length, rest = times
    node, price, found = nodes[index], graph.prices[resource], False
    last = nodes[node.after] if node.holds_station and side == STATION else node
    is_own = node.resource[side] == resource
    if is_own:
        first_before, first_after = node.previous[side], last.next[side]
    else:
        first_before = last_ended_by(graph, side, resource, ready, index)
        first_after = nodes[first_before].next[side]
    # Moves within a critical block change nothing by themselves, so they are passed over.
    unchanged = -1
    if is_own and not may_stay:
        unchanged = ends[index] - node.length + tails[index]
    finish = graph.score.finish
    longest = (slot.allowance - price * (length - node.alone)) // TICK
    source_start = ends[node.source] - nodes[node.source].length
    sink_rest = tails[last.sink] - nodes[last.sink].length
    for later in (True, False):
        before, after = first_before, first_after
        free, tail = ends[before], tails[after]
        counts = later and (may_stay or not is_own)
        for _ in range(tuning.FARTHEST_JUMP):
            if counts and not (side == STATION and nodes[before].holds_station):
                gap_in = gap(graph, side, resource, nodes[before], node)
                gap_out = gap(graph, side, resource, node, nodes[after])
                path = max(ready, free + gap_in) + length + max(rest, gap_out + tail)
                detour = gap_in + gap_out - gap(graph, side, resource, nodes[before], nodes[after])
                added = price * (length + detour)
                if path * TICK + added <= slot.allowance and path != unchanged:
                    score = added + random_below(graph.random, graph.noise)
                    score += (path - finish) * (TICK if path > finish else tuning.SLACK_WORTH)
                    if score < slot.score:
                        slot.score, slot.behind, found = score, before, True
            counts = True
            passed = after if later else before
            other = nodes[passed]
            if passed == resource:
                break
            # It stops at a node that may depend on this one, which would close a cycle.
            if later:
                if passed == last.sink or (
                    tails[passed] <= sink_rest
                    and ends[passed] - other.length >= ends[last.sink]
                    and graph.places[passed] > graph.places[last.sink]
                ):
                    break
                free += gap(graph, side, resource, nodes[before], other)
                if other.previous[1 - side] != index:
                    free = max(free, free_on(graph, other, 1 - side))
                free = max(free, ends[other.source], other.release) + other.length
                before, after = passed, other.next[side]
                tail = tails[after]
                if free - other.alone + length + rest > longest:
                    break
            else:
                if passed == node.source or (
                    ends[passed] <= source_start
                    and tails[passed] - other.length >= tails[node.source]
                ):
                    break
                tail += gap(graph, side, resource, other, nodes[after])
                if other.next[1 - side] != index:
                    tail = max(tail, rest_on(graph, other, 1 - side))
                tail = max(tail, tails[other.sink]) + other.length
                before, after = other.previous[side], passed
                free = ends[before]
                if ready + length - node.alone + tail > longest:
                    break
    return found

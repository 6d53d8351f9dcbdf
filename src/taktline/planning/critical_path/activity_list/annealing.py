"""Simulated annealing on the list."""

from __future__ import annotations

from taktline.allocation.randomness import any_scale, chance, exponential, random_below
from taktline.compiled import Array, bare_kernel, copy_items, inner_kernel, view
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.planning.critical_path.activity_list.graph import (
    BEST,
    KEPT,
    SNAPSHOT_EVERY,
    TRIAL,
    WRITTEN,
    Graph,
)
from taktline.planning.critical_path.activity_list.placing import place_from

GO_ON, FROM_BEST, FROM_TRIAL, WRITE_BEST, WRITE_KEPT = range(5)  # what `anneal` does


@inner_kernel
def _copy(graph: Graph, source: int, target: int, first: int) -> None:
    """Copies a version, which equals the other before that place."""
    room, count, lines = len(graph.nodes), graph.node_count, len(graph.lines)
    copy_items(graph.scores, source, graph.scores, target, 1)
    copy_items(graph.placings, source * room, graph.placings, target * room, count)
    copy_items(graph.sequence, source * room, graph.sequence, target * room, graph.size)
    if max(source, target) < BEST:
        half, start = len(graph.timelines) // 2, first // SNAPSHOT_EVERY * lines
        count = (graph.size // SNAPSHOT_EVERY + 1) * lines - start
        copy_items(
            graph.timelines, source * half + start, graph.timelines, target * half + start, count
        )


@inner_kernel
def _shift(graph: Graph, place: int, goal: int) -> None:
    """Moves a node to that place, and with it those between that must stay on its far side."""
    sequence, marks, nodes = graph.sequence, graph.marks, graph.nodes
    graph.mark += 1
    marks[sequence[place]], step = graph.mark, 1 if goal > place else -1
    count, filled = 0, place
    for at in range(place, goal + step, step):
        head = index = sequence[at]
        is_tied = step > 0 or marks[head] == graph.mark
        while is_tied:
            for arc in range(nodes[index].first_arc, nodes[index].arc_stop):
                earlier = nodes[graph.arcs[arc]].head
                if step < 0 or marks[earlier] == graph.mark:
                    marks[earlier if step < 0 else head] = graph.mark
            index, is_tied = index + 1, nodes[index].is_tied
        if marks[head] == graph.mark:
            graph.queue[count] = head
            count += 1
        else:
            sequence[filled] = head
            filled += step
    for index in range(count):
        sequence[filled + index * step] = graph.queue[index]


@inner_kernel
def _move_node(graph: Graph, place: int) -> int:
    """Past a few nodes that share a resource with it. Gives the first place that has changed."""
    holds, step = graph.placings[graph.sequence[place]].holds, 2 * random_below(graph.random, 2) - 1
    goal, left = place, any_scale(graph.random, graph.knobs[0])
    while left and 0 <= goal + step < graph.size:
        goal += step
        left -= holds == 0 or graph.placings[graph.sequence[goal]].holds & holds != 0
    _shift(graph, place, goal)
    return min(place, goal)


@inner_kernel
def _move_order(graph: Graph, order: int, places: int) -> int:
    first, step = graph.size, 1 if places < 0 else -1
    place = 0 if places < 0 else graph.size - 1
    while 0 <= place < graph.size:
        if graph.nodes[graph.sequence[place]].order == order:
            goal = max(0, min(graph.size - 1, place + places))
            _shift(graph, place, goal)
            first = min(first, place, goal)
        place += step
    return first


@inner_kernel
def _edit(model: Model, graph: Graph) -> int:
    """Gives the first place that has changed."""
    random, index = graph.random, random_below(graph.random, graph.node_count)
    for _ in range(graph.knobs[9] * chance(random, 50)):  # looks for a node that counts
        order = graph.orders[graph.nodes[index].order]
        if graph.has_due_dates and order.finish <= order.due:
            index = random_below(random, graph.node_count)
    node, placing = graph.nodes[index], graph.placings[index]
    steps, place = model.plant.products[node.product].steps, graph.placings[node.head].place
    if graph.order_count > 1 and chance(random, graph.knobs[1]):
        places = any_scale(random, graph.size // 2) + graph.size // 32
        return _move_order(graph, node.order, places if chance(random, 50) else -places)
    if node.step < len(steps):
        modes, crews = len(steps[node.step].modes), len(steps[node.step].modes[placing.mode].crews)
        if modes > 1 and chance(random, graph.knobs[2]):
            other = (placing.mode + 1 + random_below(random, modes - 1)) % modes
            placing.option = (
                NONE if placing.option != NONE and chance(random, graph.knobs[4]) else other
            )
            return place if chance(random, 50) else _move_node(graph, place)
        if crews and chance(random, graph.knobs[3]):
            placing.crew = random_below(random, crews)
            placing.wish = random_below(random, 1 << 31) << 31 | random_below(random, 1 << 31)
            placing.wish *= chance(random, 70)
            return place
    if placing.option != NONE and chance(random, graph.knobs[5]):
        placing.option = NONE
    return _move_node(graph, place)


@inner_kernel
def _energy(graph: Graph, version: int) -> float:
    score = graph.scores[version]
    ends = score.ends / graph.node_count * graph.knobs[6] / 100
    if graph.has_due_dates:
        return (score.tardiness + score.flow * graph.knobs[7] / 1000) / graph.mean_weight
    return score.finish + ends


@inner_kernel
def _beats_best(graph: Graph) -> bool:
    own, best = graph.scores[TRIAL], graph.scores[BEST]
    if graph.has_due_dates:
        return (own.tardiness, own.flow, own.finish) < (best.tardiness, best.flow, best.finish)
    return (own.finish, own.flow, own.ends) < (best.finish, best.flow, best.ends)


@inner_kernel
def _sort_by_start(graph: Graph) -> int:
    """The engine serves in the order of time, so only such a list is timed as it would be."""
    sequence, starts, first = graph.sequence, graph.queue, graph.size
    for place in range(graph.size):
        index = sequence[place]
        start, node = graph.placings[index].start, graph.nodes[index]
        tied, is_tied = index, True
        while is_tied:
            node = graph.nodes[tied]
            for arc in range(node.first_arc, node.arc_stop):
                start = max(start, graph.placings[graph.nodes[graph.arcs[arc]].head].start)
            tied, is_tied = tied + 1, node.is_tied
        graph.placings[index].start = start
        while place and starts[place - 1] > start:
            sequence[place], starts[place] = sequence[place - 1], starts[place - 1]
            place -= 1
            first = min(first, place)
        sequence[place], starts[place] = index, start
    return first


@bare_kernel
def anneal(model_buffer: Array, buffer: Array, what: int, edits: int, temperature: float) -> bool:
    """Tries so many edits, and says whether the best list has changed.

    The temperature is relative to the mean length of a node. It is the one entry, so that all is
    compiled once.
    """
    model, graph, found = view(Model, model_buffer), view(Graph, buffer), False
    if what != GO_ON:
        if what in (FROM_BEST, WRITE_BEST):
            _copy(graph, BEST, TRIAL, 0)
        elif what == WRITE_KEPT:
            _sort_by_start(graph)
        graph.writes, graph.entry_count = what >= WRITE_BEST, graph.fixed_entries
        place_from(model, graph, 0, NEVER)
        if graph.writes:
            graph.writes = False
            copy_items(graph.scores, TRIAL, graph.scores, WRITTEN, 1)
            _copy(graph, KEPT, TRIAL, 0)
            return False
        _copy(graph, TRIAL, KEPT, 0)
        _copy(graph, TRIAL, BEST, 0)
    for _ in range(edits):
        tolerance = temperature * graph.mean_length * exponential(graph.random)
        most, first = _energy(graph, KEPT) + tolerance, _edit(model, graph)
        latest = (
            NEVER
            if graph.has_due_dates
            else graph.scores[KEPT].finish + int(2 * tolerance + graph.mean_length / 4)
        )
        is_good = place_from(model, graph, first, latest) and _energy(graph, TRIAL) <= most
        if is_good and (chance(graph.random, graph.knobs[8]) or _beats_best(graph)):
            unsorted = _sort_by_start(graph)
            if unsorted < graph.size:
                first = min(first, unsorted)
                is_good = (
                    place_from(model, graph, unsorted, latest) and _energy(graph, TRIAL) <= most
                )
        if is_good and _beats_best(graph):
            _copy(graph, TRIAL, BEST, 0)
            found = True
        _copy(graph, TRIAL if is_good else KEPT, KEPT if is_good else TRIAL, first)
    return found

"""The edits that the annealing tries. Each gives the first place of the list that has changed."""

from __future__ import annotations

from taktline.allocation.randomness import any_scale, chance, random_below
from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Model
from taktline.planning.critical_path.activity_list import tuning
from taktline.planning.critical_path.activity_list.graph import Graph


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
    """Past a few nodes that share a resource with it."""
    holds, step = graph.placings[graph.sequence[place]].holds, 2 * random_below(graph.random, 2) - 1
    goal, left = place, any_scale(graph.random, tuning.MOST_PASSED)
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
def _hasten(graph: Graph, order: int, first: int) -> int:
    """From that place on, puts each of the order's nodes where it would hardly have to wait."""
    kept_wait, changed = random_below(graph.random, 3) / 4, first
    for place in range(first, graph.size):
        node, placing = graph.nodes[graph.sequence[place]], graph.placings[graph.sequence[place]]
        if node.order != order:
            continue
        ready = node.release
        for arc in range(node.first_arc, node.arc_stop):
            ready = max(ready, graph.placings[graph.arcs[arc]].passes_on)
        share = random_below(graph.random, 100) / 100 if place == first else kept_wait
        gain, goal = int((1 - share) * max(0, placing.start - ready)), place
        placing.start, placing.passes_on = placing.start - gain, placing.passes_on - gain
        while goal and graph.placings[graph.sequence[goal - 1]].start > placing.start:
            goal -= 1
        _shift(graph, place, goal)
        placing.option, changed = NONE, min(changed, goal)
    return changed


@inner_kernel
def _draw_node(graph: Graph) -> int:
    index = random_below(graph.random, graph.node_count)
    if graph.has_due_dates and chance(graph.random, 50):
        for _ in range(tuning.DRAWS_FOR_A_LATE_ORDER):
            order = graph.orders[graph.nodes[index].order]
            if order.finish > order.due:
                break
            index = random_below(graph.random, graph.node_count)
    return index


@inner_kernel
def edit(model: Model, graph: Graph) -> int:
    random, index, aim = graph.random, _draw_node(graph), 0 if graph.has_due_dates else 1
    node, placing = graph.nodes[index], graph.placings[index]
    steps, place = model.plant.products[node.product].steps, graph.placings[node.head].place
    if chance(random, tuning.HASTEN_PERCENT[aim]):
        return _hasten(graph, node.order, place)
    if graph.order_count > 1 and chance(random, tuning.MOVE_ORDER_PERCENT):
        places = any_scale(random, graph.size // 2) + graph.size // 32
        return _move_order(graph, node.order, places if chance(random, 50) else -places)
    if node.step < len(steps):
        modes, crews = len(steps[node.step].modes), len(steps[node.step].modes[placing.mode].crews)
        if modes > 1 and chance(random, tuning.OTHER_MODE_PERCENT):
            is_freed = placing.option != NONE and chance(random, tuning.FREE_MODE_PERCENT)
            other = (placing.mode + 1 + random_below(random, modes - 1)) % modes
            placing.option = NONE if is_freed else other
            return place if chance(random, 50) else _move_node(graph, place)
        if crews and chance(random, tuning.OTHER_TEAM_PERCENT[aim]):
            placing.crew = random_below(random, crews)
            placing.wish = random_below(random, 1 << 31) << 31 | random_below(random, 1 << 31)
            placing.wish *= chance(random, 70)
            return place
    if chance(random, tuning.FREE_MOVED_MODE_PERCENT):
        placing.option = NONE
    return _move_node(graph, place)

"""Simulated annealing on the graph."""

from __future__ import annotations

import math

from taktline.allocation.randomness import chance, exponential, random_below
from taktline.compiled import Array, bare_kernel, inner_kernel, view
from taktline.engine.records.model import NONE
from taktline.planning.critical_path import tuning
from taktline.planning.critical_path.graph import (
    AGENT,
    NOTHING,
    STATION,
    TICK,
    Aim,
    Graph,
    Kind,
    Score,
)
from taktline.planning.critical_path.links import (
    begin_edit,
    put,
    refresh,
    set_leader,
    set_mode,
    undo_edit,
)
from taktline.planning.critical_path.moves import NO_CEILING, assign, edit_at
from taktline.planning.critical_path.people import balance_work
from taktline.planning.critical_path.timing import (
    copy_score,
    find_ends,
    keep_trial,
    rank,
    score_trial,
    sort_sequence,
    trace_critical_path,
)

# What `anneal` does. Plain numbers pass in from Python faster than an enum.
GO_ON, FROM_BEST, BALANCE = range(3)


@inner_kernel
def _set_prices(graph: Graph, step_percent: int) -> None:
    """Time saved on a busy resource helps even where the finish does not show it yet.

    Prices move only part of the way at a time, or work would be chased from station to station.
    """
    loads, resources = graph.loads, len(graph.prices)
    for resource in range(resources):
        loads[resource] = 0
    for place in range(graph.size):
        node = graph.nodes[graph.sequence[place]]
        walk = node.lag + graph.nodes[node.previous[AGENT]].alone
        loads[node.resource[STATION]] += node.length
        loads[node.resource[AGENT]] += walk + node.length - node.alone
    loads[NOTHING], total = 0, 1e-9
    for load in loads:
        total += math.pow(load, tuning.LOAD_POWER)
    for resource in range(resources):
        share = math.pow(loads[resource], tuning.LOAD_POWER) / total
        change = TICK * tuning.WORK_PERCENT_OF_FINISH / 100 * share - graph.prices[resource]
        graph.prices[resource] += round(change * step_percent / 100)
    begin_edit(graph)
    for place in range(graph.size):
        refresh(graph, graph.sequence[place])


@inner_kernel
def _sort_by_start(graph: Graph) -> None:
    """Keeps nodes that are near in time near in the sequence, so that edits disturb little."""
    sequence, starts = graph.sequence, graph.stack
    for place in range(graph.size):
        index = sequence[place]
        start = graph.ends[index] - graph.nodes[index].length
        while place and starts[place - 1] > start:
            sequence[place], starts[place] = sequence[place - 1], starts[place - 1]
            place -= 1
        sequence[place], starts[place] = index, start
    for place in range(graph.size):
        graph.places[sequence[place]] = place


@inner_kernel
def _keep_as_best(graph: Graph) -> None:
    copy_score(graph.score, graph.best_score)
    for place in range(graph.size):
        placement, index = graph.best[place], graph.sequence[place]
        node = graph.nodes[index]
        placement.node, placement.mode = index, node.mode
        placement.assignee, placement.leader = node.assignee, node.leader


@inner_kernel
def _return_to_best(graph: Graph) -> bool:
    """Links and times the whole graph as its best placements say. False if they form a cycle."""
    nodes = graph.nodes
    begin_edit(graph)
    graph.work = 0
    for index in range(graph.node_count):
        node, ring = nodes[index], index if index < len(graph.prices) else NOTHING
        for side in range(2):
            node.resource[side] = node.previous[side] = node.next[side] = ring
        node.source, node.sink, node.assignee, node.work = node.before, node.after, NONE, 0
        node.leader = node.first_member = node.next_member = node.member_count = 0
        graph.places[index] = NONE
    for place in range(graph.size):
        placement = graph.best[place]
        graph.sequence[place], graph.places[placement.node] = placement.node, place
        nodes[placement.node].mode = placement.mode
        if nodes[placement.node].kind != Kind.TRIP:
            set_mode(graph, placement.node, placement.mode)
    lengths = count = 0
    for place in range(graph.size):
        placement = graph.best[place]
        if placement.leader != NOTHING:
            set_leader(graph, placement.node, placement.leader)
            continue
        station = graph.shop.modes[placement.mode].station
        put(graph, placement.node, STATION, nodes[station].previous[STATION])
        if placement.assignee != NONE:
            agent = graph.shop.assignees[placement.assignee].agent
            assign(graph, placement.node, placement.assignee, nodes[agent].previous[AGENT])
        lengths += nodes[placement.node].length
        count += nodes[placement.node].length > 0
    graph.mean_length = max(TICK, TICK * lengths // max(1, count))
    graph.first_changed, graph.last_changed = 0, graph.size - 1
    if not sort_sequence(graph):
        return False
    find_ends(graph, NO_CEILING)
    score_trial(graph)
    keep_trial(graph)
    _sort_by_start(graph)
    _keep_as_best(graph)
    return True


@inner_kernel
def _energy(graph: Graph, score: Score) -> float:
    tardiness = score.tardiness / graph.mean_weight
    if graph.aim == Aim.FLOW:
        return TICK * (
            tuning.TARDINESS_PERCENT_OF_FLOW / 100 * tardiness + score.flow / graph.mean_weight
        )
    if graph.aim == Aim.TARDINESS:
        return TICK * (tardiness + tuning.FINISH_PERCENT_OF_TARDINESS / 100 * score.finish)
    return TICK * (tuning.TARDINESS_PERCENT_OF_FINISH / 100 * tardiness + score.finish)


@inner_kernel
def _is_allowed(graph: Graph) -> bool:
    """Work on the flow gives up nothing that counts for more."""
    if graph.aim != Aim.FLOW:
        return True
    trial, best = graph.trial, graph.best_score
    keeps_finish = graph.has_due_dates or trial.finish <= best.finish
    return trial.tardiness <= best.tardiness and keeps_finish


@inner_kernel
def _try_edit(graph: Graph, temperature: float) -> bool:
    """The loss that it will accept is drawn first, so that estimates can rule an edit out."""
    tolerance = temperature * exponential(graph.random)
    graph.ceiling = graph.score.finish * TICK + int(tolerance)
    if graph.aim != Aim.FINISH:
        # One order's loss can be another's gain, which no longest path shows.
        graph.ceiling += int(graph.mean_length * exponential(graph.random))
    if graph.path_length and not chance(graph.random, tuning.ANY_NODE_PERCENT):
        entry = graph.path[random_below(graph.random, graph.path_length)]
    else:
        entry = random_below(graph.random, 2 * graph.size)
        entry = 2 * graph.sequence[entry >> 1] + (entry & 1)
    begin_edit(graph)
    if edit_at(graph, entry >> 1, entry & 1):
        added = graph.work - graph.kept_work
        if sort_sequence(graph) and find_ends(graph, (graph.ceiling - added) // TICK):
            score_trial(graph)
            loss = _energy(graph, graph.trial) + added - _energy(graph, graph.score)
            if loss <= tolerance and _is_allowed(graph):
                keep_trial(graph)
                return True
    undo_edit(graph)
    return False


@bare_kernel
def anneal(buffer: Array, what: int, edits: int, relative_temperature: float) -> bool:
    """Tries so many edits. The temperature is relative to the mean length of a node.

    False if the best placements are no plan. It is the one entry, so that all is compiled once.
    """
    graph = view(Graph, buffer)
    score, best = graph.score, graph.best_score
    if what != GO_ON and not _return_to_best(graph):
        return False
    if what == BALANCE:
        balance_work(graph, edits)
        _sort_by_start(graph)
        _keep_as_best(graph)
        return True
    _set_prices(graph, tuning.PRICE_STEP_PERCENT if what == GO_ON else 100)
    temperature, traced_ago = relative_temperature * graph.mean_length, tuning.TRACE_EVERY
    graph.noise = 1 + min(1 << 31, int(tuning.NOISE_PERCENT_OF_TEMPERATURE / 100 * temperature))
    for _ in range(edits):
        if traced_ago >= tuning.TRACE_EVERY:
            score_trial(graph)
            trace_critical_path(graph)
            traced_ago = 0
        traced_ago += 1
        energy = _energy(graph, score)
        if _try_edit(graph, temperature):
            graph.accepted += 1
            is_neutral = _energy(graph, score) == energy
            traced_ago += tuning.TRACE_AFTER_NEUTRAL if is_neutral else tuning.TRACE_AFTER_CHANGE
            if graph.accepted % 64 == 0:
                _sort_by_start(graph)
            if rank(graph, score) < rank(graph, best):
                _keep_as_best(graph)
    return True

"""Among equally good plans, finds one that shares the work evenly and keeps each next task."""

from __future__ import annotations

from taktline.allocation.randomness import random_below
from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, TICK, Graph
from taktline.planning.critical_path.links import begin_edit, ticks_of, undo_edit
from taktline.planning.critical_path.moves import assign, assignee_of
from taktline.planning.critical_path.slots import free_on, open_slot, rest_on, try_resource
from taktline.planning.critical_path.timing import (
    find_ends,
    keep_trial,
    part_ready,
    part_rest,
    rank,
    score_trial,
    sort_sequence,
)


@inner_kernel
def _assign_at_no_cost(graph: Graph, index: int, assignee: int, behind: int) -> bool:
    begin_edit(graph)
    assign(graph, index, assignee, behind)
    if sort_sequence(graph) and find_ends(graph, graph.score.finish):
        score_trial(graph)
        trial, score = graph.trial, graph.score
        if rank(graph, trial) <= rank(graph, score):
            keep_trial(graph)
            return True
    undo_edit(graph)
    return False


@inner_kernel
def _pass_to_less_busy(graph: Graph, index: int) -> None:
    node, loads = graph.nodes[index], graph.loads
    mode, giver = graph.shop.modes[node.mode], node.resource[AGENT]
    if not graph.shop.resources[giver].is_person:
        return
    assignee = mode.first_assignee + random_below(graph.random, mode.assignee_count)
    taker = graph.shop.assignees[assignee].agent
    length = node.changeover + ticks_of(graph, node, node.mode, assignee)
    given, taken = node.length - node.alone, length - node.alone
    lessens = taken * (2 * loads[taker] + taken) < given * (2 * loads[giver] - given)
    if taker == giver or not (graph.shop.resources[taker].is_person and lessens):
        return
    ready = max(part_ready(graph, node), free_on(graph, node, STATION))
    rest = max(part_rest(graph, node), rest_on(graph, node, STATION))
    open_slot(graph, index, AGENT, graph.score.finish * TICK)
    fits = try_resource(graph, index, AGENT, taker, (ready, length, rest), False)
    if fits and _assign_at_no_cost(graph, index, assignee, graph.slot.behind):
        loads[giver], loads[taker] = loads[giver] - given, loads[taker] + taken


@inner_kernel
def balance_work(graph: Graph, edits: int) -> None:
    graph.noise = 1
    for resource in range(len(graph.loads)):
        graph.loads[resource], graph.prices[resource] = graph.worked[resource], 0
    for place in range(graph.size):
        node = graph.nodes[graph.sequence[place]]
        graph.loads[node.resource[AGENT]] += node.length - node.alone
    for _ in range(edits):
        _pass_to_less_busy(graph, graph.sequence[random_below(graph.random, graph.size)])
    # One person's task can stand in another's way, so it goes round twice.
    for turn in range(2 * len(graph.next_nodes)):
        person = turn % len(graph.next_nodes)
        index = graph.next_nodes[person]
        node = graph.nodes[index]
        has_moved = index != NOTHING and node.assignee != NONE and node.previous[AGENT] != person
        assignee = assignee_of(graph, node, person) if has_moved else NONE
        if assignee != NONE and graph.shop.resources[person].is_person:
            _assign_at_no_cost(graph, index, assignee, person)

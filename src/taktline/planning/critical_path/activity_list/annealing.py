"""Simulated annealing on the list."""

from __future__ import annotations

from taktline.allocation.randomness import chance, exponential
from taktline.compiled import Array, bare_kernel, copy_items, inner_kernel, view
from taktline.engine.records.model import NEVER, Model
from taktline.orders.objective import Objective
from taktline.planning.compiled_objective import rank_of
from taktline.planning.critical_path.activity_list import tuning
from taktline.planning.critical_path.activity_list.edits import edit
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
def _energy(graph: Graph, version: int) -> float:
    score = graph.scores[version]
    if graph.has_due_dates and graph.scores[BEST].tardiness == 0:
        return (score.flow + tuning.TARDINESS_AS_FLOW * score.tardiness) / graph.mean_weight
    if graph.has_due_dates:
        return (score.tardiness + tuning.FLOW_AS_TARDINESS * score.flow) / graph.mean_weight
    return score.finish + tuning.MEAN_END_AS_FINISH * score.ends / graph.node_count


@inner_kernel
def rank(graph: Graph, version: int) -> tuple[int, float, float, float]:
    score = graph.scores[version]
    return rank_of(Objective(0, score.tardiness, score.flow, score.finish), graph.has_due_dates)


@inner_kernel
def _sort_by_start(graph: Graph) -> int:
    """The engine serves in the order of time, so only such a list is timed as it would be.

    Gives the first place that has changed.
    """
    sequence, starts, first = graph.sequence, graph.queue, graph.size
    for place in range(graph.size):
        index = tied = sequence[place]
        start, is_tied = graph.placings[index].start, True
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


@inner_kernel
def _try_edit(model: Model, graph: Graph, temperature: float) -> bool:
    """Says whether it has found a best list."""
    tolerance = temperature * graph.mean_length * exponential(graph.random)
    most, latest, first = _energy(graph, KEPT) + tolerance, NEVER, edit(model, graph)
    if not graph.has_due_dates:  # earlier ends of other nodes can make up for a little more
        latest = graph.scores[KEPT].finish + int(2 * tolerance) + graph.mean_length // 4
    is_good = place_from(model, graph, first, latest) and _energy(graph, TRIAL) <= most
    is_best = is_good and rank(graph, TRIAL) < rank(graph, BEST)
    if is_best or (is_good and chance(graph.random, tuning.SORT_PERCENT)):
        unsorted = _sort_by_start(graph)
        if unsorted < graph.size:
            first = min(first, unsorted)
            is_good = place_from(model, graph, unsorted, latest) and _energy(graph, TRIAL) <= most
            is_best = is_good and rank(graph, TRIAL) < rank(graph, BEST)
    if is_best:
        _copy(graph, TRIAL, BEST, 0)
    _copy(graph, TRIAL if is_good else KEPT, KEPT if is_good else TRIAL, first)
    return is_best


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
        found |= _try_edit(model, graph, temperature)
    return found

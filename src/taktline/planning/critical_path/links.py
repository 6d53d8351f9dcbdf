"""Changes the graph's arcs, and keeps a journal from which an edit can be undone."""

from __future__ import annotations

from taktline.compiled import copy_items, inner_kernel
from taktline.engine.records.model import FULL_PACE, NONE
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, Graph, Kind, Node

_WITHOUT_SETTER = 4  # the engine will send someone else, so the changeover counts so many times


@inner_kernel
def begin_edit(graph: Graph) -> None:
    graph.edit += 1
    graph.journal_length, graph.kept_work = 0, graph.work
    graph.first_changed, graph.last_changed, graph.timed_until = graph.size, NONE, 0
    graph.first_sorted, graph.last_sorted = graph.size, NONE


@inner_kernel
def undo_edit(graph: Graph) -> None:
    for index in range(graph.journal_length):
        entry = graph.journal[index]
        copy_items(graph.saved_nodes, index, graph.nodes, entry.node, 1)
        graph.ends[entry.node], graph.tails[entry.node] = graph.kept_ends[entry.node], entry.tail
    for place in range(graph.first_changed, graph.timed_until):
        graph.ends[graph.sequence[place]] = graph.kept_ends[graph.sequence[place]]
    for place in range(graph.first_sorted, graph.last_sorted + 1):
        graph.sequence[place] = graph.kept_sequence[place]
        graph.places[graph.sequence[place]] = place
    graph.work = graph.kept_work


@inner_kernel
def changing(graph: Graph, index: int) -> Node:
    """The node, once it is safe to change it."""
    node = graph.nodes[index]
    if node.saved_at != graph.edit:
        copy_items(graph.nodes, index, graph.saved_nodes, graph.journal_length, 1)
        entry = graph.journal[graph.journal_length]
        entry.node, entry.tail = index, graph.tails[index]
        graph.journal_length += 1
        node.saved_at = graph.edit
    return node


@inner_kernel
def table_ticks(graph: Graph, resource: int, leaves: int, enters: int) -> int:
    spec = graph.shop.resources[resource]
    return graph.shop.gaps[spec.table + leaves * spec.width + enters]


@inner_kernel
def _alone_ticks(graph: Graph, node: Node, mode: int) -> int:
    ticks, member = graph.shop.modes[mode].alone_ticks, node.first_member
    while member != NOTHING:
        ticks = max(ticks, graph.shop.modes[graph.nodes[member].mode].alone_ticks)
        member = graph.nodes[member].next_member
    return ticks


@inner_kernel
def ticks_of(graph: Graph, node: Node, mode_index: int, assignee_index: int) -> int:
    """The node's length in that mode and by that assignee, with no changeover."""
    mode = graph.shop.modes[mode_index]
    ticks, run, member = mode.part_ticks, mode.manual_ticks - mode.part_ticks, node.first_member
    while member != NOTHING:
        other = graph.shop.modes[graph.nodes[member].mode]
        ticks, run = ticks + other.part_ticks, max(run, other.manual_ticks - other.part_ticks)
        member = graph.nodes[member].next_member
    ticks += run
    if assignee_index != NONE:
        assignee = graph.shop.assignees[assignee_index]
        ticks += assignee.extra_ticks
        if node.kind == Kind.TRIP:
            origin, goal = node.enters[AGENT], node.leaves[AGENT]
            return ticks + table_ticks(graph, assignee.agent, origin, goal)
        pace = graph.shop.resources[assignee.agent].pace
        if pace != FULL_PACE:
            ticks = (ticks * FULL_PACE + pace - 1) // pace
    return ticks + _alone_ticks(graph, node, mode_index)


@inner_kernel
def refresh(graph: Graph, index: int) -> None:
    """Works out what follows from a node's mode, its assignee and its previous nodes."""
    if graph.nodes[index].kind < Kind.OPERATION:
        return
    node = changing(graph, index)
    station, agent = node.resource[STATION], node.resource[AGENT]
    on_station, on_agent = graph.nodes[node.previous[STATION]], graph.nodes[node.previous[AGENT]]
    length = node.changeover = node.alone = 0
    if node.leader == NOTHING and (node.kind != Kind.TRIP or agent != NOTHING):
        node.changeover = table_ticks(
            graph, station, on_station.leaves[STATION], node.enters[STATION]
        )
        has_assignee = node.assignee != NONE
        if node.changeover and has_assignee and not graph.shop.assignees[node.assignee].sets_up:
            node.changeover *= _WITHOUT_SETTER
        node.alone = _alone_ticks(graph, node, node.mode)
        length = node.changeover + ticks_of(graph, node, node.mode, node.assignee)
    walk = table_ticks(graph, agent, on_agent.leaves[AGENT], node.enters[AGENT])
    work = graph.prices[station] * length + graph.prices[agent] * (walk + length - node.alone)
    graph.work += work - node.work
    place = graph.places[index]
    graph.first_changed = min(graph.first_changed, place)
    outdated = index if length != node.length else node.previous[AGENT]
    graph.last_changed = max(graph.last_changed, graph.places[outdated])
    node.length, node.lag, node.work = length, walk - on_agent.alone, work
    shifts = graph.shifts[station].stop + graph.shifts[agent].stop
    node.is_special = shifts + node.first_feeder + node.first_member > 0


@inner_kernel
def _join(graph: Graph, side: int, earlier: int, later: int) -> None:
    changing(graph, earlier).next[side] = later
    changing(graph, later).previous[side] = earlier
    graph.last_changed = max(graph.last_changed, graph.places[earlier])


@inner_kernel
def put(graph: Graph, index: int, side: int, behind: int) -> None:
    """Takes a node off its resource on that side, and puts it behind another node or NOTHING."""
    node = changing(graph, index)
    left, joined = node.next[side], NOTHING
    if node.resource[side] != NOTHING:
        _join(graph, side, node.previous[side], left)
    node.resource[side] = graph.nodes[behind].resource[side]
    node.previous[side] = node.next[side] = NOTHING
    if behind != NOTHING:
        joined = graph.nodes[behind].next[side]
        _join(graph, side, behind, index)
        _join(graph, side, index, joined)
    graph.last_changed = max(graph.last_changed, graph.places[index])
    for changed in (index, left, joined):
        refresh(graph, changed)


@inner_kernel
def set_leader(graph: Graph, index: int, leader: int) -> None:
    """Makes a node that has no resources a member of another, or of NOTHING."""
    node = changing(graph, index)
    left = node.leader
    if left != NOTHING:
        old = changing(graph, left)
        old.member_count -= 1
        if old.first_member == index:
            old.first_member = node.next_member
        else:
            ahead = old.first_member
            while graph.nodes[ahead].next_member != index:
                ahead = graph.nodes[ahead].next_member
            changing(graph, ahead).next_member = node.next_member
    node.leader, node.sink, node.next_member = leader, node.after, NOTHING
    if leader != NOTHING:
        new = changing(graph, leader)
        node.sink, node.next_member, new.first_member = leader, new.first_member, index
        new.member_count += 1
    if graph.nodes[node.after].before == index:
        changing(graph, node.after).source = index if leader == NOTHING else leader
    for changed in (index, left, leader):
        refresh(graph, changed)
        graph.last_changed = max(graph.last_changed, graph.places[changed])
    refresh(graph, node.after)


@inner_kernel
def own_trip(graph: Graph, index: int, after: int) -> bool:
    """Whether a trip of the same part follows. A subassembly may go into another part's."""
    return graph.nodes[after].kind == Kind.TRIP and graph.nodes[after].before == index


@inner_kernel
def set_mode(graph: Graph, index: int, mode: int) -> None:
    """The trips to and from an operation follow its area. They still need to be placed."""
    node = changing(graph, index)
    area = graph.shop.modes[mode].area
    node.mode, node.enters[AGENT], node.leaves[AGENT] = mode, area, area
    if graph.nodes[node.before].kind == Kind.TRIP:
        changing(graph, node.before).leaves[AGENT] = area
    if own_trip(graph, index, node.after):
        changing(graph, node.after).enters[AGENT] = area


@inner_kernel
def goes_nowhere(trip: Node) -> bool:
    return trip.enters[AGENT] == trip.leaves[AGENT] or trip.enters[AGENT] * trip.leaves[AGENT] == 0

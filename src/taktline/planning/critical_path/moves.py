"""The edits that the annealing tries. Each returns False if it is not worth timing."""

from __future__ import annotations

from taktline.allocation.randomness import chance, random_below
from taktline.compiled import inner_kernel
from taktline.engine.records.model import NEVER, NONE
from taktline.planning.critical_path import tuning
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, TICK, Graph, Kind, Node
from taktline.planning.critical_path.links import (
    changing,
    goes_nowhere,
    own_trip,
    put,
    set_leader,
    set_mode,
    table_ticks,
    ticks_of,
)
from taktline.planning.critical_path.slots import (
    free_on,
    gap,
    last_ended_by,
    open_slot,
    rest_on,
    try_resource,
)
from taktline.planning.critical_path.timing import part_ready, part_rest

NO_CEILING = NEVER // 4


@inner_kernel
def assignee_of(graph: Graph, node: Node, agent: int) -> int:
    mode = graph.shop.modes[node.mode]
    for assignee in range(mode.first_assignee, mode.first_assignee + mode.assignee_count):
        if graph.shop.assignees[assignee].agent == agent:
            return assignee
    return NONE


@inner_kernel
def mode_on(graph: Graph, node: Node, station: int) -> int:
    for mode in range(node.first_mode, node.first_mode + node.mode_count):
        if graph.shop.modes[mode].station == station:
            return mode
    return NONE


@inner_kernel
def _estimate_times(graph: Graph, index: int) -> None:
    """Gives a node that has just moved a likely end and tail, for the rest of this edit."""
    node = changing(graph, index)
    start = max(part_ready(graph, node), free_on(graph, node, STATION), free_on(graph, node, AGENT))
    rest = max(part_rest(graph, node), rest_on(graph, node, STATION), rest_on(graph, node, AGENT))
    graph.ends[index], graph.tails[index] = start + node.length, node.length + rest
    graph.first_changed = min(graph.first_changed, graph.places[index])
    graph.last_changed = max(graph.last_changed, graph.places[index])


@inner_kernel
def assign(graph: Graph, index: int, assignee: int, behind: int) -> None:
    changing(graph, index).assignee = assignee
    put(graph, index, AGENT, behind)


@inner_kernel
def find_agent(graph: Graph, index: int, ceiling: int, may_stay: bool) -> bool:
    """Gives the node the best place with its own agent or with one of a few others."""
    node, slot = graph.nodes[index], graph.slot
    mode = graph.shop.modes[node.mode]
    slot.assignee, slot.behind = NONE, NOTHING
    if mode.assignee_count and not (node.kind == Kind.TRIP and goes_nowhere(node)):
        ready = max(part_ready(graph, node), free_on(graph, node, STATION))
        rest = max(part_rest(graph, node), rest_on(graph, node, STATION))
        open_slot(graph, index, AGENT, ceiling)
        own = assignee_of(graph, node, node.resource[AGENT])
        count, offset = mode.assignee_count, random_below(graph.random, mode.assignee_count)
        if count > tuning.AGENTS_TRIED and chance(graph.random, tuning.QUICKEST_AGENTS_PERCENT):
            offset = 0
        for turn in range(-1, min(count, tuning.AGENTS_TRIED)):
            other = offset + turn - (count if offset + turn >= count else 0)
            assignee = own if turn < 0 else mode.first_assignee + other
            if assignee != NONE and (turn < 0 or assignee != own):
                agent = graph.shop.assignees[assignee].agent
                times = (ready, node.changeover + ticks_of(graph, node, node.mode, assignee), rest)
                if try_resource(graph, index, AGENT, agent, times, may_stay):
                    slot.assignee = assignee
        if slot.behind == NOTHING:
            return False
    elif not may_stay:
        return False
    if node.leader != NOTHING:
        set_leader(graph, index, NOTHING)
    if slot.behind != NOTHING or node.assignee != NONE:
        assign(graph, index, slot.assignee, slot.behind)
    _estimate_times(graph, index)
    return True


@inner_kernel
def _around_trips(graph: Graph, node: Node, last: Node, area: int, loose: bool) -> tuple[int, int]:
    """An operation's earliest start and its rest in that area.

    If `loose`, its trips are taken to find an agent at once, and otherwise to keep their places.
    """
    ready, rest = part_ready(graph, node), part_rest(graph, last)
    for inward in (True, False):
        trip = graph.nodes[node.before if inward else last.after]
        if trip.kind != Kind.TRIP or (area == node.enters[AGENT] and not loose):
            continue
        mode = graph.shop.modes[trip.mode]
        assignee = graph.shop.assignees[max(trip.assignee, mode.first_assignee)]
        origin, goal = (trip.enters[AGENT], area) if inward else (area, trip.leaves[AGENT])
        ticks = mode.manual_ticks + table_ticks(graph, assignee.agent, origin, goal)
        needed = origin != goal and origin * goal != NOTHING
        bound = needed and not loose
        if inward:
            ready = max(part_ready(graph, trip), bound * free_on(graph, trip, AGENT))
            ready += needed * ticks
        else:
            rest = max(part_rest(graph, trip), bound * rest_on(graph, trip, AGENT))
            rest += needed * ticks
    return ready, rest


@inner_kernel
def _follow_with_trips(graph: Graph, index: int, last: int, moved: bool, ceiling: int) -> bool:
    """Places the trips to and from an operation anew. False if that would reroute a shared load."""
    for trip in (graph.nodes[index].before, graph.nodes[last].after):
        node = graph.nodes[trip]
        is_own = node.after == index or own_trip(graph, last, trip)
        if node.kind == Kind.TRIP and is_own and (moved or not node.leader):
            if (moved and node.member_count) or not find_agent(graph, trip, ceiling, True):
                return False
            _estimate_times(graph, index)
            _estimate_times(graph, last)
    return True


@inner_kernel
def find_station(graph: Graph, index: int, mode_index: int, ceiling: int, loose: bool) -> bool:
    """Gives an operation a new place in that mode. Its people and its trips follow."""
    node, mode = graph.nodes[index], graph.shop.modes[mode_index]
    last = node.after if node.holds_station else index
    stays = mode_index == node.mode and node.leader == NOTHING
    if (stays and mode.station == NOTHING) or (node.member_count and not stays):
        return False
    assignee = mode.first_assignee if mode.assignee_count else NONE
    length = node.changeover + ticks_of(graph, node, mode_index, assignee)
    length += graph.nodes[last].length if last != index else 0
    ready, rest = _around_trips(graph, node, graph.nodes[last], mode.area, loose)
    open_slot(graph, index, STATION, ceiling)
    if mode.station != NOTHING and not try_resource(
        graph, index, STATION, mode.station, (ready, length, rest), False
    ):
        return False
    behind, moved = graph.slot.behind, mode.area != node.enters[AGENT]
    for member in range(index, last + 1):
        if graph.nodes[member].leader != NOTHING:
            set_leader(graph, member, NOTHING)
        set_mode(graph, member, graph.nodes[member].first_mode + mode_index - node.first_mode)
        put(graph, member, STATION, behind)
        behind = member if behind != NOTHING else NOTHING
    if loose or moved:
        # The trips are placed for where the operation would like to be.
        graph.ends[index] = max(ready, free_on(graph, node, STATION)) + node.length
        graph.tails[index] = length + max(rest, rest_on(graph, graph.nodes[last], STATION))
        # A trip may seem late by the mean length of a node, since the next may make up for it.
        if not _follow_with_trips(graph, index, last, moved, ceiling + graph.mean_length):
            return False
    elif last != index:
        graph.tails[last] = graph.nodes[last].length
        graph.tails[last] += max(rest, rest_on(graph, graph.nodes[last], STATION))
    if not find_agent(graph, index, ceiling, True):
        return False
    return last == index or find_agent(graph, last, ceiling, True)


@inner_kernel
def other_mode(graph: Graph, node: Node) -> int:
    mode = node.first_mode + random_below(graph.random, node.mode_count - 1)
    return mode + (mode >= node.mode)


@inner_kernel
def trade_stations(graph: Graph, index: int) -> bool:
    """Moves an operation to another station, and one that is near it there away."""
    node = graph.nodes[index]
    left, mode = node.resource[STATION], other_mode(graph, node)
    station = graph.shop.modes[mode].station
    if station == NOTHING:
        return False
    partner = last_ended_by(graph, STATION, station, graph.ends[index], index)
    steps = random_below(graph.random, 2 * tuning.TRADE_REACH + 1) - tuning.TRADE_REACH
    for _ in range(abs(steps)):
        near = graph.nodes[partner]
        partner = near.next[STATION] if steps > 0 else near.previous[STATION]
    other = graph.nodes[partner]
    if other.kind != Kind.OPERATION or other.mode_count == 1:
        return False
    other_goes = mode_on(graph, other, left)
    if other_goes == NONE or chance(graph.random, tuning.THIRD_STATION_PERCENT):
        other_goes = other_mode(graph, other)
    # Each may take the time that the other gives up.
    room = node.length * TICK if graph.shop.modes[other_goes].station == left else 0
    return find_station(graph, partner, other_goes, graph.ceiling + room, False) and find_station(
        graph, index, mode, graph.ceiling + other.length * TICK, False
    )


@inner_kernel
def _path_through(graph: Graph, before: int, first: int, count: int, after: int) -> int:
    """The longest path if so many nodes from `first` on lay between the other two."""
    nodes, agent = graph.nodes, graph.nodes[before].resource[AGENT]
    free, longest = graph.ends[before], 0
    for _ in range(count):
        node = nodes[first]
        free += gap(graph, AGENT, agent, nodes[before], node)
        free = max(free, graph.ends[node.source], free_on(graph, node, STATION)) + node.length
        longest = max(longest, free + max(graph.tails[node.sink], rest_on(graph, node, STATION)))
        before, first = first, node.next[AGENT]
    free += gap(graph, AGENT, agent, nodes[before], nodes[after])
    return max(longest, free + graph.tails[after])


@inner_kernel
def _run_from(graph: Graph, first: int, most: int) -> tuple[int, int]:
    """How many nodes an agent has from `first` on, up to the most, and the one after them."""
    count = 0
    while count < most and graph.nodes[first].kind != Kind.RESOURCE:
        first, count = graph.nodes[first].next[AGENT], count + 1
    return count, first


@inner_kernel
def _reassign(graph: Graph, first: int, count: int, behind: int) -> bool:
    for _ in range(count):
        node = graph.nodes[first]
        following, agent = node.next[AGENT], graph.nodes[behind].resource[AGENT]
        assignee = assignee_of(graph, node, agent)
        if assignee == NONE:
            return False
        assign(graph, first, assignee, behind)
        behind, first = first, following
    return True


@inner_kernel
def trade_agents(graph: Graph, index: int) -> bool:
    """Two agents swap a few nodes, or all that they do from here on."""
    node, random = graph.nodes[index], graph.random
    mode = graph.shop.modes[node.mode]
    assignee = mode.first_assignee + random_below(random, mode.assignee_count - 1)
    agent = graph.shop.assignees[assignee + (assignee >= node.assignee)].agent
    mine = node.previous[AGENT]
    tick = graph.ends[index] - random_below(random, 2 * node.length + 1)
    theirs = last_ended_by(graph, AGENT, agent, tick, index)
    other = graph.nodes[theirs].next[AGENT]
    to_the_end = chance(graph.random, tuning.TRADE_TO_THE_END_PERCENT)
    my_count, my_next = _run_from(
        graph, index, (1 + random_below(random, tuning.LONGEST_TRADE)) * (not to_the_end)
    )
    their_most = max(0, my_count + random_below(random, 3) - 1) * (not to_the_end)
    their_count, their_next = _run_from(graph, other, their_most)
    if to_the_end:
        my_next, their_next = their_next, my_next
    if _path_through(graph, mine, other, their_count, my_next) * TICK > graph.ceiling:
        return False
    if _path_through(graph, theirs, index, my_count, their_next) * TICK > graph.ceiling:
        return False
    if to_the_end:
        my_count, their_count = _run_from(graph, index, NEVER)[0], _run_from(graph, other, NEVER)[0]
    return _reassign(graph, index, my_count, theirs) and _reassign(graph, other, their_count, mine)


@inner_kernel
def _mode_to_share(graph: Graph, node: Node, leader: Node) -> int:
    """The mode in which the node could join the leader's batch or load, or NONE."""
    leaders_mode = graph.shop.modes[leader.mode]
    is_full = leader.member_count + 1 >= leaders_mode.holds
    if leader.kind != node.kind or leader.leader != NOTHING or is_full:
        return NONE
    if node.kind == Kind.TRIP:
        same_origin = node.enters[AGENT] == leader.enters[AGENT]
        return node.mode if same_origin and node.leaves[AGENT] == leader.leaves[AGENT] else NONE
    mode = mode_on(graph, node, leaders_mode.station)
    alike = mode != NONE and graph.shop.modes[mode].batch_key == leaders_mode.batch_key
    return mode if alike and node.holds_station == leader.holds_station else NONE


@inner_kernel
def share(graph: Graph, index: int) -> bool:
    """Adds a part to a batch or a load that is near it in time."""
    node, leader = graph.nodes[index], NOTHING
    if node.member_count:
        return False
    direction = 2 * random_below(graph.random, 2) - 1
    place, mode = graph.places[index] + direction, NONE
    low, high = max(0, place - 200), min(graph.size, place + 200)
    while low <= place < high and (mode == NONE or chance(graph.random, 25)):
        other = graph.sequence[place]
        if other != node.leader and _mode_to_share(graph, node, graph.nodes[other]) != NONE:
            leader, mode = other, _mode_to_share(graph, node, graph.nodes[other])
        place += direction
    if mode == NONE:
        return False
    last = node.after if node.holds_station else index
    moved = node.kind != Kind.TRIP and graph.shop.modes[mode].area != node.enters[AGENT]
    for member in range(index, last + 1):
        assign(graph, member, NONE, NOTHING)
        put(graph, member, STATION, NOTHING)
        if node.kind != Kind.TRIP:
            set_mode(graph, member, graph.nodes[member].first_mode + mode - node.first_mode)
        set_leader(graph, member, leader + member - index)
    return not moved or _follow_with_trips(graph, index, last, True, NO_CEILING)


@inner_kernel
def edit_at(graph: Graph, index: int, side: int) -> bool:
    """Makes one edit that may free the node from what holds it on that side."""
    node, loose, random = graph.nodes[index], False, graph.random
    is_trip = node.kind == Kind.TRIP
    if is_trip and (goes_nowhere(node) or chance(random, tuning.STEP_FOR_TRIP_PERCENT)):
        index, side = node.before if chance(random, 50) else node.after, STATION
        node, loose = graph.nodes[index], chance(random, tuning.LOOSE_TRIPS_PERCENT)
    elif node.kind == Kind.OPERATION:
        is_carried = graph.nodes[node.before].kind == Kind.TRIP
        loose = is_carried and chance(random, tuning.LOOSE_TRIPS_PERCENT)
        if node.resource[AGENT] == NOTHING or chance(random, tuning.STATION_FOR_AGENT_PERCENT):
            side = STATION
    if node.kind == Kind.UNLOADING and (side == STATION or node.leader != NOTHING):
        index, node, side = node.before, graph.nodes[node.before], STATION
    if node.kind < Kind.OPERATION:
        return False
    can_share = node.kind != Kind.UNLOADING and graph.shop.modes[node.mode].holds > 1
    if can_share and chance(random, tuning.SHARE_PERCENT):
        return share(graph, index)
    if node.kind == Kind.OPERATION and side == STATION:
        mode = node.mode
        if node.mode_count > 1 and chance(graph.random, tuning.OTHER_MODE_PERCENT):
            if chance(graph.random, tuning.TRADE_STATIONS_PERCENT):
                return trade_stations(graph, index)
            mode = other_mode(graph, node)
        return find_station(graph, index, mode, graph.ceiling, loose)
    several = node.assignee != NONE and graph.shop.modes[node.mode].assignee_count > 1
    if several and chance(graph.random, tuning.TRADE_AGENTS_PERCENT):
        return trade_agents(graph, index)
    return find_agent(graph, index, graph.ceiling, False)

"""When a resource or a whole team is next free, and taking its time."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.teams import trip_ticks
from taktline.engine.records.model import NEVER, NONE, Model, Task
from taktline.engine.rules.bits import lowest_bit
from taktline.planning.critical_path.activity_list.graph import Graph, Resource

AS_BOOKED = -1  # in place of a wish: the engine books the first by number

Need = tuple[int, int, int]  # the area, the ticks that must fit before a break, and all the ticks


@inner_kernel
def bit_of(resource: int) -> int:
    """Sets of resources only steer the search, so two may share a bit."""
    return 1 << resource % 63


@inner_kernel
def open_for(graph: Graph, resource: int, tick: int, ticks: int) -> tuple[int, int]:
    """The first tick from which it is there for so long, and when it then leaves."""
    own, windows = graph.resources[resource], graph.windows
    index = own.window
    while index > own.first_window and windows[index - 1].closes > tick:
        index -= 1
    while windows[index].closes < max(tick, windows[index].opens) + max(1, ticks):
        index += 1
    own.window = index
    return max(tick, windows[index].opens), windows[index].closes


@inner_kernel
def available(model: Model, graph: Graph, agent: int, tick: int, need: Need) -> tuple[int, int]:
    line, (area, least, most), walk = graph.lines[agent], need, 0
    if line.area != area and line.area != NONE and len(model.agents[agent].type.travel_ticks):
        walk = trip_ticks(model, agent, line.area, area)
    if line.gap_until >= tick + least:
        starts, closes = open_for(graph, agent, max(tick, line.gap_from + walk), least)
        if min(closes, starts + most) + walk <= line.gap_until:
            return starts, closes
    return open_for(graph, agent, max(tick, line.free + walk), least)


@inner_kernel
def take(graph: Graph, resource: int, start: int, end: int, area: int) -> None:
    line = graph.lines[resource]
    if start < line.free:
        line.gap_from = end
        return
    if start - line.free > min(line.gap_until - line.gap_from, line.gap_until - graph.now):
        line.gap_from, line.gap_until = line.free, start
    line.free, line.area = end, area


@inner_kernel
def _seat(graph: Graph, agent: int) -> bool:
    """Finds the agent a role, if need be by giving others another."""
    seen = left = graph.resources[agent].roles
    own = left
    while left:
        role = lowest_bit(left)
        left &= left - 1
        if graph.team[role] == NONE:
            while not own >> role & 1:
                graph.team[role] = graph.team[graph.via[role]]
                role = graph.via[role]
            graph.team[role] = agent
            return True
        more = graph.resources[graph.team[role]].roles & ~seen
        seen, left = seen | more, left | more
        while more:
            graph.via[lowest_bit(more)] = role
            more &= more - 1
    return False


@inner_kernel
def _list_candidates(graph: Graph, task: Task, leaders: int, helpers: list[int]) -> int:
    count = 0
    for role in range(len(task.roles)):
        left = helpers[role - 1] if 0 < role <= len(helpers) else task.roles[role].eligible
        left = left if role else leaders
        while left:
            agent = task.roles[role].type.first_agent + lowest_bit(left)
            left &= left - 1
            if graph.resources[agent].roles == 0:
                graph.queue[count] = agent
                count += 1
            graph.resources[agent].roles |= 1 << role
    return count


@inner_kernel
def _ask(model: Model, graph: Graph, agent: int, tick: int, need: Need, wish: int) -> Resource:
    own = graph.resources[agent]
    own.starts, own.closes = available(model, graph, agent, tick, need)
    is_new = not wish & model.plant.posts[agent]
    worth = agent if wish == AS_BOOKED else model.plant.versatility[agent]
    own.turn = (own.starts - tick << 1 | is_new) << 20 | worth & 0xFFFFF
    return own


@inner_kernel
def _find_all(
    model: Model, graph: Graph, roles: int, count: int, tick: int, need: Need, wish: int
) -> tuple[int, int]:
    """Seats agents in the order in which they come free, so that the last comes soonest.

    Then they are asked again for that time, so that those who are wished for come first.
    """
    queue, resources = graph.queue, graph.resources
    starts, closes, lacking, asked = tick, NEVER, 0, NONE
    while starts != asked and not lacking:
        asked, closes, lacking = starts, NEVER, roles
        for index in range(count):
            agent = queue[index]
            turn = _ask(model, graph, agent, asked, need, wish).turn
            while index and resources[queue[index - 1]].turn > turn:
                queue[index] = queue[index - 1]
                index -= 1
            queue[index] = agent
        for role in range(roles):
            graph.team[role] = NONE
        for index in range(count):
            if lacking and _seat(graph, queue[index]):
                own = resources[queue[index]]
                starts, closes, lacking = own.starts, min(closes, own.closes), lacking - 1
    for index in range(count):
        resources[queue[index]].roles = 0
    return NONE if lacking else starts, closes


@inner_kernel
def find_team(
    model: Model, graph: Graph, task: Task, leaders: int, helpers: list[int], tick: int, need: Need,
    wish: int,
) -> tuple[int, int]:  # fmt: skip
    """Puts the first team that is free in `graph.team`. Gives its start, or NONE, and its end."""
    if len(task.roles) > 1:
        count = _list_candidates(graph, task, leaders, helpers)
        return _find_all(model, graph, len(task.roles), count, tick, need, wish)
    starts, closes, least, first = NONE, NEVER, NEVER, task.roles[0].type.first_agent
    while leaders:
        agent = first + lowest_bit(leaders)
        leaders &= leaders - 1
        own = _ask(model, graph, agent, tick, need, wish)
        if own.turn < least:
            graph.team[0], starts, closes, least = agent, own.starts, own.closes, own.turn
    return starts, closes

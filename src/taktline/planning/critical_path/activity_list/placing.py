"""Times the nodes of the list in turn, much as the engine would."""

from __future__ import annotations

from taktline.compiled import copy_items, inner_kernel
from taktline.engine.plant.choices import choice_of
from taktline.engine.plant.pieces import piece_time_of, run_ticks, ticks_for
from taktline.engine.plant.pins import bit_in
from taktline.engine.plant.setups import setup_after
from taktline.engine.plant.teams import trip_ticks
from taktline.engine.records.model import FULL_PACE, MAX_DURATION, MAX_ROLES, NEVER, NONE, Model
from taktline.engine.records.plant_model import FINE, UNLIMITED, Mode, RouteStep
from taktline.engine.rules.timers import paced
from taktline.orders.objective import Objective
from taktline.planning.compiled_objective import plus_order
from taktline.planning.critical_path.activity_list.graph import SNAPSHOT_EVERY, TRIAL, Graph
from taktline.planning.critical_path.activity_list.timelines import (
    AS_BOOKED,
    available,
    bit_of,
    find_team,
    open_for,
    take,
)


@inner_kernel
def _write(model: Model, graph: Graph, index: int, task: int, tick: int, area: int) -> None:
    if graph.writes:
        node, entry = graph.nodes[index], graph.entries[graph.entry_count]
        graph.leaders[graph.entry_count] = graph.entry_count
        graph.entry_count += 1
        entry.tick = tick
        entry.choice = choice_of(model, task, 0, 0)
        entry.duty = model.tasks[task].duty
        entry.chain, entry.step, entry.option = node.chain, node.step, graph.placings[index].mode
        entry.area, entry.is_member, entry.roles = area, False, len(model.tasks[task].roles)
        for role in range(entry.roles):
            entry.agents[role] = graph.team[role]


@inner_kernel
def _take_team(graph: Graph, index: int, roles: int, start: int, end: int, area: int) -> None:
    for role in range(roles):
        take(graph, graph.team[role], start, end, area)
        graph.placings[index].holds |= bit_of(graph.team[role])


@inner_kernel
def _ready(model: Model, graph: Graph, index: int) -> tuple[int, int, int]:
    """When its first pieces and its last could begin, and where they lie."""
    node, product = graph.nodes[index], model.plant.products[graph.nodes[index].product]
    first, last, area = node.release, 0, node.origin
    for arc in range(node.first_arc, node.arc_stop):
        other, placing = graph.nodes[graph.arcs[arc]], graph.placings[graph.arcs[arc]]
        steps = model.plant.products[other.product].steps
        wait = steps[other.step].wait if other.step < len(steps) else 0
        is_own = other.chain == node.chain
        first = max(first, wait + (placing.passes_on if is_own else placing.end))
        last, area = max(last, wait + placing.end), placing.area if is_own else area
    twin = node.twins
    while twin != NONE:
        other, placing = graph.nodes[twin], graph.placings[twin]
        if placing.place < graph.placings[index].place and placing.end >= first:
            shares = (
                product.steps[node.step].side_by_side and product.steps[other.step].side_by_side
            )
            first, area = first if shares else placing.end, placing.area
        twin = other.earlier
    return first, last, area


@inner_kernel
def _first_seat(graph: Graph, seat: int) -> int:
    other = graph.resources[seat].next_seat
    while other != NONE:
        seat = other if graph.lines[other].free < graph.lines[seat].free else seat
        other = graph.resources[other].next_seat
    return seat


@inner_kernel
def _likely_mode(model: Model, graph: Graph, step: RouteStep, pieces: int, ready: int) -> int:
    best, soonest = 0, NEVER
    for option in range(len(step.modes) if len(step.modes) > 1 else 0):
        mode = step.modes[option]
        line = graph.lines[_first_seat(graph, len(model.agents) + mode.station)]
        tick = open_for(graph, len(model.agents) + mode.station, max(ready, line.free), 1)[0]
        tick += setup_after(model, line.family, line.setup_key, step, mode)
        # Among equals, the one that has been free the shortest leaves the others to later nodes.
        ends = 2 * (tick + run_ticks(mode, mode.piece_time, pieces))
        ends -= line.free > graph.lines[len(model.agents) + step.modes[best].station].free
        if ends < soonest and not line.turns:
            best, soonest = option, ends + (ends & 1)
    return best


@inner_kernel
def _move(model: Model, graph: Graph, index: int, ready: int, origin: int) -> int:
    """By the movers who could start first. Gives when the part has arrived."""
    plant, placing = model.plant, graph.placings[index]
    best, soonest, ends = NONE, NEVER, ready + MAX_DURATION
    for turn in range(len(plant.movers) + 1):
        number = plant.movers[turn].carry_task if turn < len(plant.movers) else best
        if number == NONE:
            continue
        task = model.tasks[number]
        own = task.roles[0].type
        ticks = plant.take_on_ticks + plant.hand_over_ticks
        ticks += trip_ticks(model, own.first_agent, origin, placing.area)
        ticks += (own.pick_up_ticks + own.put_down_ticks) * (task.carrier_role != NONE)
        need, leaders = (origin, ticks, ticks), task.roles[0].eligible
        start, _ = find_team(
            model, graph, task, leaders, plant.no_helpers, ready, need, placing.wish
        )
        if turn == len(plant.movers):
            for role in range(1, len(task.roles)):
                if len(task.roles[role].type.travel_ticks):
                    trip = trip_ticks(model, graph.team[role], origin, placing.area)
                    ticks = max(ticks, plant.take_on_ticks + plant.hand_over_ticks + trip)
            ends = start + ticks
            _take_team(graph, index, len(task.roles), start, ends, placing.area)
            _write(model, graph, index, number, start, origin)
        elif start != NONE and start + ticks < soonest:
            best, soonest = number, start + ticks
    return ends


@inner_kernel
def _find_tools(model: Model, graph: Graph, step: RouteStep, tick: int) -> tuple[int, int]:
    """Lists them in `graph.tools`, each the last to come free of those that are first."""
    count = 0
    for use in step.tools:
        for _ in range(min(use.count, MAX_ROLES - count)):
            best, least = NONE, (NEVER, NEVER)
            for tool in range(model.types[use.type].first_agent, len(model.agents)):
                if model.agents[tool].type.index != use.type:
                    break
                is_taken = False
                for other in range(count):
                    is_taken |= graph.tools[other] == tool
                cost = (
                    available(model, graph, tool, tick, (NONE, 1, NEVER // 2))[0],
                    -graph.lines[tool].free,
                )
                if not is_taken and cost < least:
                    best, least = tool, cost
            if best != NONE:
                graph.tools[count], tick, count = best, max(tick, least[0]), count + 1
    return tick, count


@inner_kernel
def _joins_batch(model: Model, graph: Graph, index: int, mode: Mode, ready: int) -> bool:
    """A single piece goes in with the station's last batch, if it is there in time."""
    placing, products = graph.placings[index], model.plant.products
    line = graph.lines[placing.seat]
    if line.last == NONE or line.parts >= model.plant.stations[mode.station].batch:
        return False
    leader, batch = graph.nodes[line.last], graph.placings[line.last]
    is_alike = (
        products[leader.product].steps[leader.step].modes[batch.mode].batch_class
        == mode.batch_class
    )
    in_lots = products[leader.product].in_lots or products[graph.nodes[index].product].in_lots
    if in_lots or not is_alike or ready > batch.start:
        return False
    placing.start, placing.passes_on, placing.end = batch.start, batch.end, batch.end
    line.parts += 1
    _write(model, graph, index, model.plant.run_task, batch.start, placing.area)
    if graph.writes:
        graph.entries[graph.entry_count - 1].is_member = True
        graph.leaders[graph.entry_count - 1] = batch.entry
    return True


@inner_kernel
def _work(model: Model, graph: Graph, index: int, step: RouteStep, mode: Mode, tick: int) -> None:
    """Stretch by stretch, between the breaks of its station and of its people.

    A *cycle* is what cannot be interrupted: a piece, a batch, or in a pausable step one tick.
    """
    node, placing = graph.nodes[index], graph.placings[index]
    line, station = graph.lines[placing.seat], len(model.agents) + mode.station
    setup = setup_after(model, line.family, line.setup_key, step, mode)
    sets_up = setup > 0 and mode.needs_setter
    is_manned = (sets_up or mode.attended or step.load > 0) and len(mode.crews) > 0
    before, after = setup + step.load, step.unload * mode.attended
    cycle, left, first_batch = mode.piece_time, node.pieces, step.transfer
    if mode.batch > 1:
        left, first_batch = (left - 1) // mode.batch + 1, (first_batch - 1) // mode.batch + 1
    if step.pausable:
        cycle, left, first_batch = (
            FINE,
            ticks_for(cycle, left),
            ticks_for(cycle, min(left, first_batch)),
        )
        if setup > model.plant.longest_setup:
            before, left, first_batch = 0, left + before, first_batch + before
    placing.start, placing.passes_on = NONE, NONE
    wish = AS_BOOKED if node.is_booked else placing.wish
    while True:
        least, pace = before + ticks_for(cycle, min(1, left)) + after * (left <= 1), cycle
        tick, closes = open_for(graph, station, tick, least)
        task, roles = model.plant.run_task, 0
        if is_manned:
            crew = mode.crews[min(placing.crew, len(mode.crews) - 1)]
            task, leaders = crew.operate_task, crew.setters if sets_up else crew.eligible
            if node.person != NONE:
                leaders &= bit_in(model, model.tasks[task], node.person)
            most = before + (ticks_for(cycle, left) + after) * mode.attended
            need, spec = (placing.area, min(least, most), most), model.tasks[task]
            tick, leaves = find_team(model, graph, spec, leaders, crew.helpers, tick, need, wish)
            if tick == NONE:
                placing.start = placing.passes_on = placing.end = graph.now + MAX_DURATION
                return
            if tick + least > closes:
                continue
            roles, leader, wish = len(spec.roles), model.agents[graph.team[0]], 0
            for role in range(roles):
                wish |= model.plant.posts[graph.team[role]]
            closes = min(closes, leaves) if mode.attended else closes
            if len(crew.ticks) or leader.pace != FULL_PACE:
                own = piece_time_of(model, mode, task, graph.team[0]) / max(1, mode.piece_time)
                pace = int(cycle * own * FULL_PACE / leader.pace) if mode.attended else cycle
                before = paced(leader, before)
        if placing.start == NONE:
            placing.start, placing.entry = tick, graph.entry_count
            _write(model, graph, index, task, tick, placing.area)
        done, ends = left, tick + before + ticks_for(pace, left) + after
        if ends > closes and left > 1:
            done = max(1, min(left - 1, int((closes - tick - before + 1e-6) * FINE / max(1, pace))))
            ends = tick + before + ticks_for(pace, done)
        if 0 < first_batch <= done and first_batch < left:
            placing.passes_on = tick + before + ticks_for(pace, first_batch)
        frees_at = ends if mode.attended else tick + before
        _take_team(graph, index, roles, tick, frees_at, placing.area)
        tick, left, first_batch, before = ends, left - done, first_batch - done, 0
        if left == 0:
            break
        is_manned, sets_up = is_manned and mode.attended, False
    placing.end = tick


@inner_kernel
def _unload(model: Model, graph: Graph, index: int, mode: Mode, ticks: int) -> None:
    placing = graph.placings[index]
    crew, need = mode.crews[min(placing.crew, len(mode.crews) - 1)], (placing.area, ticks, ticks)
    if crew.unload_task != NONE:
        task, none = model.tasks[crew.unload_task], model.plant.no_helpers
        person = graph.nodes[index].person
        able = crew.eligible & (-1 if person == NONE else bit_in(model, task, person))
        start, _ = find_team(model, graph, task, able, none, placing.end, need, placing.wish)
        if start != NONE:
            placing.end = start + paced(model.agents[graph.team[0]], ticks)
            _take_team(graph, index, 1, start, placing.end, placing.area)
            _write(model, graph, index, crew.unload_task, start, placing.area)


@inner_kernel
def _place(model: Model, graph: Graph, index: int) -> None:
    node, placing = graph.nodes[index], graph.placings[index]
    steps = model.plant.products[node.product].steps
    (ready, last, origin) = _ready(model, graph, index)
    placing.holds, placing.mode, placing.area = 0, 0, node.destination
    if node.step < len(steps):
        placing.mode = NONE if node.is_booked else placing.option
        placing.mode = placing.mode if node.bound == NONE else node.bound
        if placing.mode == NONE:
            placing.mode = _likely_mode(model, graph, steps[node.step], node.pieces, ready)
        placing.area = model.plant.stations[steps[node.step].modes[placing.mode].station].area
    arrives = ready
    if model.plant.has_transport and origin != placing.area and min(origin, placing.area) != NONE:
        arrives = _move(model, graph, index, ready, origin)
    placing.start = ready
    placing.passes_on = arrives
    placing.end = max(last, ready) + arrives - ready
    if node.step == len(steps):
        return
    step = steps[node.step]
    mode, station = step.modes[placing.mode], model.plant.stations[step.modes[placing.mode].station]
    placing.seat = _first_seat(graph, len(model.agents) + mode.station)
    if step.is_outside:
        placing.passes_on, placing.end = arrives + mode.ticks, placing.end + mode.ticks
        _write(model, graph, index, model.plant.run_task, arrives, placing.area)
        return
    line, all_there = graph.lines[placing.seat], placing.end
    placing.holds |= bit_of(placing.seat)
    if station.batch > 1 and _joins_batch(model, graph, index, mode, arrives):
        return
    tick, tools = _find_tools(model, graph, step, max(arrives, line.free))
    _work(model, graph, index, step, mode, tick)
    if last > ready:  # its last transfer batch cannot be done before it has come
        batch = min(node.pieces, steps[node.step - 1].transfer)
        placing.end = max(placing.end, all_there + run_ticks(mode, mode.piece_time, batch))
    if step.unload and not mode.attended and len(mode.crews):
        _unload(model, graph, index, mode, step.unload)
    if placing.passes_on == NONE:
        placing.passes_on = placing.end
    for tool in range(tools):
        take(graph, graph.tools[tool], placing.start, placing.end, NONE)
        placing.holds |= bit_of(graph.tools[tool])
    if station.seats < UNLIMITED:
        line.free, line.last, line.parts = placing.end, index, 1
        line.family, line.setup_key = step.family, step.setup_key
    if node.is_booked:
        # The step before keeps its station until it may end.
        earlier = graph.placings[index - 1]
        earlier.end = max(earlier.end, placing.start - steps[node.step - 1].max_wait)
        if graph.lines[earlier.seat].last == index - 1:
            graph.lines[earlier.seat].free = earlier.end


@inner_kernel
def _takes_its_turn(model: Model, graph: Graph, index: int) -> bool:
    node = graph.nodes[index]
    steps = model.plant.products[node.product].steps
    if node.head != index or node.step == len(steps):
        return True
    station = steps[node.step].modes[graph.placings[index].mode].station
    line = graph.lines[len(model.agents) + station]
    is_due, line.turns = node.turn == line.turns, max(0, line.turns - 1)
    return is_due


@inner_kernel
def _score(graph: Graph) -> None:
    score, total = graph.scores[TRIAL], Objective(0, 0, 0, 0)
    score.ends = 0
    for index in range(graph.order_count):
        graph.orders[index].finish = 0
    for index in range(graph.node_count):
        node, end = graph.nodes[index], graph.placings[index].end
        order = graph.orders[node.order]
        order.finish, score.ends = max(order.finish, end + node.rest), score.ends + end
    for index in range(graph.order_count):
        order = graph.orders[index]
        total = plus_order(total, order.finish, order.due, order.weight)
    score.tardiness = int(total.tardiness)
    score.flow = int(total.flow)
    score.finish = int(total.finish)


@inner_kernel
def place_from(model: Model, graph: Graph, first: int, latest: int) -> bool:
    """Times and scores the list from that place on. False if it ends too late or breaks a pin."""
    count, first = len(graph.lines), first - first % SNAPSHOT_EVERY
    copy_items(graph.timelines, first // SNAPSHOT_EVERY * count, graph.lines, 0, count)
    for place in range(first, graph.size):
        graph.placings[graph.sequence[place]].place = place
    for place in range(first, graph.size):
        if place % SNAPSHOT_EVERY == 0 and place > first:
            copy_items(graph.lines, 0, graph.timelines, place // SNAPSHOT_EVERY * count, count)
        index, is_tied = graph.sequence[place], True
        while is_tied:
            _place(model, graph, index)
            node = graph.nodes[index]
            if graph.placings[index].end + node.rest > latest:
                return False
            if graph.has_turns and not _takes_its_turn(model, graph, index):
                return False
            index, is_tied = index + 1, node.is_tied
    _score(graph)
    return True

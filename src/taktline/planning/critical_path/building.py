"""Makes a graph of the first entries of a replay, its *window*."""

from __future__ import annotations

from taktline.compiled import (
    Array,
    Record,
    as_list,
    bare_kernel,
    inner_kernel,
    view,
)
from taktline.compiled.buffers import zeros_of
from taktline.engine.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.plant.model import Duty
from taktline.engine.plant.state import Stage
from taktline.engine.state import LineState, State
from taktline.planning.critical_path.agenda import is_route_work
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, TRIP_MODE, Graph, Kind
from taktline.planning.critical_path.plans import Entry, Plan
from taktline.planning.critical_path.tuning import UNFINISHED_WEIGHT
from taktline.planning.critical_path.under_way import Freed


class Thread(Record):
    """How far a chain has come in the graph."""

    is_bound: bool  # it lies at the station of its next step
    last: int  # node
    ready: int
    area: int
    claimed: int  # a set of its product's components
    entries_left: int
    step: int  # its next
    ends: int  # roughly, in the replay
    next_done: int  # of the same lot


class Supply(Record):
    """The subassemblies of a lot that are not claimed yet."""

    at_hand: int
    coming: int  # from work that is under way
    come_at: int
    first_done: int  # chain
    last_done: int


class Builder(Record):
    host: int  # the node of the latest entry that was no rider
    threads: list[Thread]
    supplies: list[Supply]
    order_numbers: list[int]  # in the graph
    seats_free: list[int]


def new_builder(state: State, chains: int, resources: int) -> Array:
    plant = view(LineState, state).plant
    lots, orders = len(plant.lots), len(plant.orders)
    return zeros_of(
        Builder, threads=chains, supplies=lots, order_numbers=orders, seats_free=resources
    )


@inner_kernel
def _open_resources(model: Model, settled: LineState, freed: Freed, graph: Graph, now: int) -> None:
    shop, windows = graph.shop, 0
    graph.node_count = len(shop.resources)
    graph.size = graph.goal_count = graph.order_count = 0
    for index in range(graph.node_count):
        is_away = index != NOTHING and freed.resources[index] == NONE
        graph.ends[index] = now + MAX_DURATION // 100 if is_away else max(0, freed.resources[index])
        graph.nodes[index].holds_station, graph.next_nodes[index] = False, NOTHING
    for station in range(len(model.plant.stations)):
        for seat in range(shop.first_seats[station], shop.first_seats[station + 1]):
            graph.nodes[seat].leaves[STATION] = settled.plant.stations[station].family + 1
    for agent in range(len(model.agents)):
        graph.nodes[shop.first_agent + agent].leaves[AGENT] = freed.areas[agent] + 1
    for index in range(len(settled.plant.calendars)):
        calendar, first = settled.plant.calendars[index], windows
        for edge in range(0, calendar.count, 2):
            if calendar.edges[edge + 1] > now:
                window = graph.windows[windows]
                window.opens, window.closes = calendar.edges[edge], calendar.edges[edge + 1]
                windows += 1
        for station in range(len(model.plant.stations)):
            if model.plant.stations[station].calendar == index:
                shift = graph.shifts[shop.first_seats[station]]
                shift.first, shift.stop = first, windows
        for agent in range(len(model.agents)):
            if model.plant.agent_calendars[agent] == index:
                shift = graph.shifts[shop.first_agent + agent]
                shift.first, shift.stop = first, windows


@inner_kernel
def _order_of(state: LineState, graph: Graph, builder: Builder, lot: int) -> int:
    slot = state.plant.lots[lot].order
    if builder.order_numbers[slot] == NONE:
        own, order = state.plant.orders[slot], graph.orders[graph.order_count]
        order.due, order.weight, order.earliest = own.due, own.weight, 0
        builder.order_numbers[slot] = graph.order_count
        graph.order_count += 1
    return builder.order_numbers[slot]


@inner_kernel
def _append(graph: Graph, thread: Thread, kind: Kind, chain: int) -> int:
    """A new node at the end of the chain. It is not in the sequence yet."""
    index = graph.node_count
    graph.node_count += 1
    node, label = graph.nodes[index], graph.labels[index]
    node.kind, node.before, node.after, node.release = kind, thread.last, NOTHING, thread.ready
    node.first_feeder = node.next_feeder = node.first_mode = node.length = node.lag = 0
    node.mode_count, node.holds_station, node.is_pausable = 1, False, False
    node.enters[STATION] = node.leaves[STATION] = NOTHING
    node.enters[AGENT] = node.leaves[AGENT] = thread.area
    label.chain, label.step, label.option = chain, thread.step, 0
    graph.ends[index] = graph.tails[index] = 0
    graph.places[index] = NONE
    if thread.last != NOTHING:
        graph.nodes[thread.last].after = index
    thread.last = index
    return index


@inner_kernel
def _place(graph: Graph, index: int, mode_index: int, agent: int, host: int, is_idle: bool) -> None:
    placement, mode = graph.best[graph.size], graph.shop.modes[mode_index]
    placement.node, placement.mode, placement.host, placement.hand = index, mode_index, host, NONE
    graph.places[index], graph.nodes[index].mode = graph.size, mode_index
    graph.size += 1
    if host != NOTHING or is_idle or mode.hand_count == 0:
        return
    placement.hand = mode.first_hand
    for hand in range(mode.first_hand, mode.first_hand + mode.hand_count):
        if graph.shop.hands[hand].agent == agent:
            placement.hand = hand
            if graph.next_nodes[agent] == NOTHING:
                graph.next_nodes[agent] = index


@inner_kernel
def _add_trip(
    graph: Graph, thread: Thread, chain: int, area: int, agent: int, host: int, is_idle: bool
) -> int:
    index = _append(graph, thread, Kind.TRIP, chain)
    graph.nodes[index].leaves[AGENT] = thread.area = area
    _place(graph, index, TRIP_MODE, agent, host, is_idle)
    return index


@inner_kernel
def _add_goal(
    state: LineState, graph: Graph, builder: Builder, plan: Plan, chain: int, rest: int
) -> None:
    goal = graph.goals[graph.goal_count]
    graph.goal_count += 1
    goal.node, goal.rest = _append(graph, builder.threads[chain], Kind.GOAL, chain), rest
    graph.ends[goal.node] = NEVER  # so that no node seems to follow it
    goal.order = _order_of(state, graph, builder, plan.chains[chain].lot)


@inner_kernel
def _claim(
    model: Model, state: LineState, graph: Graph, builder: Builder, lot: int, thread: Thread,
    moving: bool,
) -> None:  # fmt: skip
    """The chain's last node takes the subassemblies that the engine gives it there."""
    node, slot = graph.nodes[thread.last], state.plant.lots[lot].first_component
    components = model.plant.products[state.plant.lots[lot].product].components
    for index in range(len(components)):
        component, supply = components[index], builder.supplies[slot]
        slot = state.plant.lots[slot].next
        is_due = component.claim_step <= thread.step and (
            component.claimed_before_move or not moving
        )
        if thread.claimed >> index & 1 or not is_due:
            continue
        thread.claimed |= 1 << index
        for _ in range(component.count):
            if supply.at_hand > 0:
                supply.at_hand -= 1
            elif supply.coming > 0:
                supply.coming, node.release = supply.coming - 1, max(node.release, supply.come_at)
            elif supply.first_done != NONE:
                done = builder.threads[supply.first_done]
                supply.first_done, feeder = done.next_done, graph.nodes[done.last]
                feeder.after, feeder.next_feeder = thread.last, node.first_feeder
                node.first_feeder = done.last


@inner_kernel
def _mode_of(graph: Graph, builder: Builder, entry: Entry, first: int, count: int) -> int:
    """Of several benches, it takes the one that has been free the longest."""
    found, seats_free = NONE, builder.seats_free
    for index in range(first, first + count):
        mode = graph.shop.modes[index]
        if mode.option == entry.option and (
            found == NONE or seats_free[mode.station] < seats_free[graph.shop.modes[found].station]
        ):
            found = index
    mode = graph.shop.modes[found]
    seats_free[mode.station] = entry.tick + mode.manual_ticks
    return found


@inner_kernel
def _add_step(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, entry: Entry,
    agent: int, host: int,
) -> int:  # fmt: skip
    """An operation with the unloading that will follow it, or the unloading of one that is over."""
    thread, lot = builder.threads[entry.chain], plan.chains[entry.chain].lot
    product = state.plant.lots[lot].product
    spec, modes = (
        model.plant.products[product],
        graph.shop.steps[graph.shop.first_steps[product] + entry.step],
    )
    mode = _mode_of(graph, builder, entry, modes.first, modes.count)
    area, first, count = graph.shop.modes[mode].area, modes.first, modes.count
    if model.plant.has_transport and thread.area != NOTHING:
        if thread.last == NOTHING and thread.is_bound:
            for other in range(first, first + count):
                if graph.shop.modes[other].area != area:
                    first, count = mode, 1
        elif graph.nodes[thread.last].kind != Kind.TRIP:
            _add_trip(graph, thread, entry.chain, area, NOTHING, NOTHING, True)
    thread.area, index = area, NOTHING
    if entry.duty == Duty.OPERATE:
        host = host if graph.nodes[host].holds_station == modes.unloads else NOTHING
        index = _append(graph, thread, Kind.OPERATION, entry.chain)
        node = graph.nodes[index]
        node.first_mode, node.mode_count, node.holds_station = first, count, modes.unloads
        node.enters[STATION] = node.leaves[STATION] = spec.family + 1
        node.is_pausable = spec.steps[entry.step].pausable
        _place(graph, index, mode, agent, host, False)
        _claim(model, state, graph, builder, lot, thread, False)
    elif host == NOTHING:
        graph.nodes[graph.shop.modes[mode].station].holds_station = True
    if modes.unloads:
        unloading = graph.nodes[_append(graph, thread, Kind.UNLOADING, entry.chain)]
        unloading.first_mode, unloading.mode = first + modes.count, mode + modes.count
        unloading.leaves[STATION] = spec.family + 1
        if graph.shop.modes[unloading.mode].manual_ticks == 0:
            _place(graph, thread.last, unloading.mode, NOTHING, host + (host != NOTHING), True)
    thread.step += 1
    return index


@inner_kernel
def _end_chain(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, chain: int
) -> None:
    thread, lot = builder.threads[chain], state.plant.lots[plan.chains[chain].lot]
    goes_on = model.plant.has_transport and lot.destination != NONE
    is_there = thread.area in (NOTHING, lot.destination + 1)
    if goes_on and is_there and graph.nodes[thread.last].kind != Kind.TRIP:
        _add_trip(graph, thread, chain, lot.destination + 1, NOTHING, NOTHING, True)
    if lot.parent != NONE:
        supply, thread.next_done = builder.supplies[plan.chains[chain].lot], NONE
        if supply.first_done == NONE:
            supply.first_done = chain
        else:
            builder.threads[supply.last_done].next_done = chain
        supply.last_done = chain


@inner_kernel
def _add_entry(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, entry: Entry
) -> None:
    thread, lot = builder.threads[entry.chain], plan.chains[entry.chain].lot
    agent = graph.shop.first_agent + entry.agents[0] if entry.roles else NOTHING
    host = builder.host if entry.is_rider else NOTHING
    steps = model.plant.products[state.plant.lots[lot].product].steps
    thread.entries_left, thread.ends = thread.entries_left - 1, entry.tick
    if entry.duty != Duty.UNLOAD:
        thread.step = entry.step
    if entry.duty == Duty.CARRY:
        area = state.plant.lots[lot].destination
        if entry.step < len(steps):
            area = model.plant.stations[steps[entry.step].modes[entry.option].station].area
        index = _add_trip(graph, thread, entry.chain, area + 1, agent, host, False)
        graph.labels[index].option = entry.option
        _claim(model, state, graph, builder, lot, thread, True)
    else:
        if entry.duty == Duty.OPERATE or thread.last == NOTHING:
            index = _add_step(model, state, graph, builder, plan, entry, agent, host)
        if entry.duty == Duty.UNLOAD:
            index = thread.last
            if graph.places[index] == NONE:
                _place(graph, index, graph.nodes[index].mode, agent, host, False)
        else:
            thread.ends += steps[entry.step].work
    if not entry.is_rider:
        builder.host = index
    is_made = thread.entries_left == 0 and thread.step == len(steps)
    if is_made and graph.places[thread.last] != NONE:
        _end_chain(model, state, graph, builder, plan, entry.chain)


@inner_kernel
def _open_threads(
    state: LineState, settled: LineState, freed: Freed, graph: Graph, builder: Builder, plan: Plan
) -> None:
    plant = state.plant
    for slot in range(len(plant.orders)):
        builder.order_numbers[slot] = NONE
    for seat in range(len(builder.seats_free)):
        builder.seats_free[seat] = graph.ends[seat]
    for slot in range(plant.lots_used):
        lot, supply = plant.lots[slot], builder.supplies[slot]
        supply.at_hand, supply.coming = (
            lot.done - lot.taken,
            settled.plant.lots[slot].done - lot.done,
        )
        supply.come_at, supply.first_done = 0, NONE
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        if part.stage != Stage.UNUSED and settled.plant.parts[slot].stage == Stage.UNUSED:
            supply = builder.supplies[part.lot]
            supply.come_at = max(supply.come_at, freed.parts[slot])
            order = graph.orders[_order_of(state, graph, builder, part.lot)]
            order.earliest = max(order.earliest, freed.parts[slot])
    for index in range(plan.chain_count):
        chain, thread = plan.chains[index], builder.threads[index]
        part = settled.plant.parts[chain.slot]
        thread.last, thread.entries_left, thread.ready = NOTHING, 0, freed.parts[chain.slot]
        if part.stage == Stage.UNUSED or part.lot != chain.lot or part.number != chain.number:
            part, thread.ready = (
                plant.units[chain.lot],
                plant.orders[plant.lots[chain.lot].order].release,
            )
        thread.ready = max(thread.ready, state.now)
        thread.area, thread.step, thread.claimed = part.area + 1, part.step, part.claimed
        thread.is_bound = part.stage >= Stage.QUEUED


@inner_kernel
def _add_goals(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, finishes: list[int]
) -> None:
    """Beyond the window, a late order is taken to need as long as it did in the replay."""
    for chain in range(plan.chain_count):
        thread, lot = builder.threads[chain], state.plant.lots[plan.chains[chain].lot]
        last = graph.nodes[thread.last]
        if thread.last == NOTHING or last.after != NOTHING:
            continue
        if graph.places[thread.last] == NONE:  # its unloading lies beyond the window
            host = NOTHING if last.before == NOTHING else graph.best[graph.places[last.before]].host
            _place(graph, thread.last, last.mode, NOTHING, host + (host != NOTHING), False)
        steps, rest = model.plant.products[lot.product].steps, 0
        if thread.entries_left or lot.parent != NONE:
            rest = steps[thread.step].work_left if thread.step < len(steps) else 0
            if state.plant.orders[lot.order].due < finishes[lot.order] < NEVER:
                rest = max(rest, finishes[lot.order] - thread.ends)
        _add_goal(state, graph, builder, plan, chain, rest)


@bare_kernel
def build_graph(
    model_buffer: Array, buffer: State, settled_buffer: State, freed_buffer: Array,
    graph_buffer: Array, scratch: Array, plan_buffer: Array, finishes: Array, first: int, most: int,
) -> int:  # fmt: skip
    """From the plan's `first` entry on, up to so many nodes. Gives the entry after the window."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    settled, freed = view(LineState, settled_buffer), view(Freed, freed_buffer)
    graph, builder, plan = (
        view(Graph, graph_buffer),
        view(Builder, scratch),
        view(Plan, plan_buffer),
    )
    _open_resources(model, settled, freed, graph, state.now)
    _open_threads(state, settled, freed, graph, builder, plan)
    for index in range(first, plan.count):
        if is_route_work(plan.entries[index]):
            builder.threads[plan.entries[index].chain].entries_left += 1
    stop = first
    while stop < plan.count and (graph.size < most or plan.entries[stop].is_rider):
        entry = plan.entries[stop]
        stop += 1
        if is_route_work(entry):
            _add_entry(model, state, graph, builder, plan, entry)
    _add_goals(model, state, graph, builder, plan, as_list(finishes))
    for slot in range(len(state.plant.orders)):
        if finishes[slot] == NEVER and builder.order_numbers[slot] != NONE:
            # It cannot be finished as things stand, so its work gives way to the others'.
            order = graph.orders[builder.order_numbers[slot]]
            order.due, order.weight = NEVER, UNFINISHED_WEIGHT
    total = 0
    for index in range(graph.order_count):
        total += graph.orders[index].weight
    graph.mean_weight = max(1, total // max(1, graph.order_count))
    return stop

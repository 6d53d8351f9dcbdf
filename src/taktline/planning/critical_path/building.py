"""Makes a graph of the first entries of a replay, its *window*."""

from __future__ import annotations

from taktline.compiled import Array, Record, as_list, bare_kernel, inner_kernel, view
from taktline.compiled.buffers import zeros_of
from taktline.engine.plant import pins
from taktline.engine.plant.calendars import edge_of
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import FactKind, Stage
from taktline.engine.records.state import LineState, State
from taktline.planning.compiled_objective import UNFINISHED_WEIGHT
from taktline.planning.critical_path.agenda import is_route_work, station_of
from taktline.planning.critical_path.graph import AGENT, NOTHING, STATION, TRIP_MODE, Graph, Kind
from taktline.planning.critical_path.plans import Entry, Plan
from taktline.planning.critical_path.under_way import Freed

DATED_WINDOWS = 60  # for each resource


class ChainTip(Record):
    """How far a chain has come in the graph."""

    is_bound: bool  # it lies at the station of its next step
    last: int  # its latest node
    ready: int
    area: int
    claimed: int  # a set of its product's components
    entries_left: int
    step: int  # the next of its route
    ends: int  # roughly when its latest node ended in the replay
    next_done: int  # the next finished chain of the same lot


class Supply(Record):
    """The subassemblies of a lot that are not claimed yet."""

    in_stock: int
    coming: int  # from work that is under way
    come_at: int
    first_done: int  # the first of the chains that finish within the window
    last_done: int
    units: int  # of the lot itself, that begin in the graph


class Builder(Record):
    leader: int  # the node of the latest entry that was no member
    tips: list[ChainTip]
    supplies: list[Supply]
    order_numbers: list[int]  # in the graph
    seats_free: list[int]
    pinned_until: list[int]  # by station: the tick after that of its last pinned entry


def new_builder(state: State, chains: int, resources: int) -> Array:
    plant = view(LineState, state).plant
    lots, orders = len(plant.lots), len(plant.orders)
    return zeros_of(
        Builder, tips=chains, supplies=lots, order_numbers=orders, seats_free=resources,
        pinned_until=len(plant.stations),
    )  # fmt: skip


@inner_kernel
def _open_by_facts(
    model: Model, state: LineState, graph: Graph, resource: int, own: int, windows: int, tick: int
) -> int:
    """Gives a resource with absences or overtime windows of its own, and says where they end."""
    is_dated, first = False, windows
    for fact in state.plant.facts:
        is_dated |= FactKind.UNUSED < fact.kind < FactKind.DELIVERY and fact.subject == resource
    if not is_dated:
        return windows
    while tick < NEVER and windows < min(first + DATED_WINDOWS, len(graph.windows)):
        edge = edge_of(model, state, resource, tick)
        if edge > 0:
            graph.windows[windows].opens, graph.windows[windows].closes = tick, edge
            windows += 1
        tick = abs(edge)
    graph.shifts[own].first, graph.shifts[own].stop = first, windows
    return windows


@inner_kernel
def _open_resources(model: Model, settled: LineState, freed: Freed, graph: Graph, now: int) -> None:
    shop, windows = graph.shop, 0
    graph.node_count = len(shop.resources)
    graph.size = graph.goal_count = graph.order_count = 0
    for index in range(graph.node_count):
        is_away = index != NOTHING and freed.resources[index] == NONE
        graph.ends[index] = now + MAX_DURATION // 100 if is_away else max(0, freed.resources[index])
        graph.nodes[index].holds_station, graph.next_nodes[index] = False, NOTHING
        graph.shifts[index].first = graph.shifts[index].stop = 0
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
    for resource in range(len(model.agents) + len(model.machines)):
        station = resource - len(model.agents)
        own = shop.first_agent + resource if station < 0 else shop.first_seats[station]
        windows = _open_by_facts(model, settled, graph, resource, own, windows, now)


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
def _append(graph: Graph, tip: ChainTip, kind: Kind, chain: int) -> int:
    """A new node at the end of the chain. It is not in the sequence yet."""
    index = graph.node_count
    graph.node_count += 1
    node, label = graph.nodes[index], graph.labels[index]
    node.kind, node.before, node.after, node.release = kind, tip.last, NOTHING, tip.ready
    node.first_feeder = node.next_feeder = node.first_mode = node.length = node.lag = 0
    node.mode_count, node.holds_station, node.is_pausable = 1, False, False
    node.enters[STATION] = node.leaves[STATION] = NOTHING
    node.enters[AGENT] = node.leaves[AGENT] = tip.area
    label.chain, label.step, label.option = chain, tip.step, 0
    graph.ends[index] = graph.tails[index] = 0
    graph.places[index] = NONE
    if tip.last != NOTHING:
        graph.nodes[tip.last].after = index
    tip.last = index
    return index


@inner_kernel
def _place(
    graph: Graph, index: int, mode_index: int, agent: int, leader: int, is_idle: bool
) -> None:
    placement, mode = graph.best[graph.size], graph.shop.modes[mode_index]
    placement.node, placement.mode = index, mode_index
    placement.leader, placement.assignee = leader, NONE
    graph.places[index], graph.nodes[index].mode = graph.size, mode_index
    graph.size += 1
    if leader != NOTHING or is_idle or mode.assignee_count == 0:
        return
    placement.assignee = mode.first_assignee
    for assignee in range(mode.first_assignee, mode.first_assignee + mode.assignee_count):
        if graph.shop.assignees[assignee].agent == agent:
            placement.assignee = assignee
            if graph.next_nodes[agent] == NOTHING:
                graph.next_nodes[agent] = index


@inner_kernel
def _add_trip(
    graph: Graph, tip: ChainTip, chain: int, area: int, agent: int, leader: int, is_idle: bool
) -> int:
    index = _append(graph, tip, Kind.TRIP, chain)
    graph.nodes[index].leaves[AGENT] = tip.area = area
    _place(graph, index, TRIP_MODE, agent, leader, is_idle)
    return index


@inner_kernel
def _claim(
    model: Model, state: LineState, graph: Graph, builder: Builder, lot: int, tip: ChainTip,
    moving: bool,
) -> None:  # fmt: skip
    """The chain's last node takes the subassemblies that the engine gives it there."""
    node, slot = graph.nodes[tip.last], state.plant.lots[lot].first_component
    components = model.plant.products[state.plant.lots[lot].product].components
    for index in range(len(components)):
        component, supply = components[index], builder.supplies[slot]
        slot = state.plant.lots[slot].next
        is_due = component.claim_step <= tip.step and (component.claimed_before_move or not moving)
        if tip.claimed >> index & 1 or not is_due:
            continue
        tip.claimed |= 1 << index
        for _ in range(component.count):
            if supply.in_stock > 0:
                supply.in_stock -= 1
            elif supply.coming > 0:
                supply.coming, node.release = supply.coming - 1, max(node.release, supply.come_at)
            elif supply.first_done != NONE:
                done = builder.tips[supply.first_done]
                supply.first_done, feeder = done.next_done, graph.nodes[done.last]
                feeder.after, feeder.next_feeder = tip.last, node.first_feeder
                node.first_feeder = done.last


@inner_kernel
def _mode_of(graph: Graph, builder: Builder, entry: Entry, first: int, count: int) -> int:
    """Among several benches, it takes the one that has been free the longest."""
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
    agent: int, leader: int,
) -> int:  # fmt: skip
    """An operation with the unloading that will follow it, or the unloading of one that is over."""
    tip, lot = builder.tips[entry.chain], plan.chains[entry.chain].lot
    product = state.plant.lots[lot].product
    spec = model.plant.products[product]
    modes = graph.shop.steps[graph.shop.first_steps[product] + entry.step]
    mode = _mode_of(graph, builder, entry, modes.first, modes.count)
    area, first, count = graph.shop.modes[mode].area, modes.first, modes.count
    if model.plant.has_transport and tip.area != NOTHING:
        if tip.last == NOTHING and tip.is_bound:
            for other in range(first, first + count):
                if graph.shop.modes[other].area != area:
                    first, count = mode, 1
        elif graph.nodes[tip.last].kind != Kind.TRIP:
            _add_trip(graph, tip, entry.chain, area, NOTHING, NOTHING, True)
    pinned_until = builder.pinned_until[station_of(model, plan, entry)]
    if entry.tick < pinned_until or pins.pinned_station(state, lot, entry.step) != NONE:
        first, count = mode, 1
    tip.area, index = area, NOTHING
    if entry.duty == Duty.OPERATE:
        leader = leader if graph.nodes[leader].holds_station == modes.unloads else NOTHING
        index = _append(graph, tip, Kind.OPERATION, entry.chain)
        node = graph.nodes[index]
        node.first_mode, node.mode_count, node.holds_station = first, count, modes.unloads
        node.enters[STATION] = node.leaves[STATION] = spec.steps[entry.step].family + 1
        # The graph knows no queue of pins, so nothing in or behind one may begin any earlier.
        earliest = max(pinned_until, pins.held_until(state, lot, entry.step))
        node.release = max(node.release, min(entry.tick, earliest))
        node.is_pausable = spec.steps[entry.step].pausable
        _place(graph, index, mode, agent, leader, False)
        _claim(model, state, graph, builder, lot, tip, False)
    elif leader == NOTHING:
        graph.nodes[graph.shop.modes[mode].station].holds_station = True
    if modes.unloads:
        unloading = graph.nodes[_append(graph, tip, Kind.UNLOADING, entry.chain)]
        unloading.first_mode, unloading.mode = first + modes.count, mode + modes.count
        unloading.leaves[STATION] = spec.steps[entry.step].family + 1
        if graph.shop.modes[unloading.mode].manual_ticks == 0:
            _place(graph, tip.last, unloading.mode, NOTHING, leader + (leader != NOTHING), True)
    tip.step += 1
    return index


@inner_kernel
def _end_chain(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, chain: int
) -> None:
    tip, lot = builder.tips[chain], state.plant.lots[plan.chains[chain].lot]
    goes_on = model.plant.has_transport and lot.destination != NONE
    is_there = tip.area in (NOTHING, lot.destination + 1)
    if goes_on and is_there and graph.nodes[tip.last].kind != Kind.TRIP:
        _add_trip(graph, tip, chain, lot.destination + 1, NOTHING, NOTHING, True)
    if lot.parent != NONE:
        supply, tip.next_done = builder.supplies[plan.chains[chain].lot], NONE
        if supply.first_done == NONE:
            supply.first_done = chain
        else:
            builder.tips[supply.last_done].next_done = chain
        supply.last_done = chain


@inner_kernel
def _add_entry(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, entry: Entry
) -> None:
    tip, lot = builder.tips[entry.chain], plan.chains[entry.chain].lot
    agent = graph.shop.first_agent + entry.agents[0] if entry.roles else NOTHING
    leader = builder.leader if entry.is_member else NOTHING
    steps = model.plant.products[state.plant.lots[lot].product].steps
    tip.entries_left, tip.ends = tip.entries_left - 1, entry.tick
    if entry.duty != Duty.UNLOAD:
        tip.step = entry.step
    if entry.duty == Duty.CARRY:
        area = state.plant.lots[lot].destination
        if entry.step < len(steps):
            area = model.plant.stations[steps[entry.step].modes[entry.option].station].area
        index = _add_trip(graph, tip, entry.chain, area + 1, agent, leader, False)
        graph.labels[index].option = entry.option
        _claim(model, state, graph, builder, lot, tip, True)
    else:
        if entry.duty == Duty.OPERATE or tip.last == NOTHING:
            index = _add_step(model, state, graph, builder, plan, entry, agent, leader)
        if entry.duty == Duty.UNLOAD:
            index = tip.last
            if graph.places[index] == NONE:
                _place(graph, index, graph.nodes[index].mode, agent, leader, False)
        else:
            tip.ends += steps[entry.step].work
    if not entry.is_member:
        builder.leader = index
    is_made = tip.entries_left == 0 and tip.step == len(steps)
    if is_made and graph.places[tip.last] != NONE:
        _end_chain(model, state, graph, builder, plan, entry.chain)


@inner_kernel
def _open_tips(
    state: LineState, settled: LineState, freed: Freed, graph: Graph, builder: Builder, plan: Plan
) -> None:
    plant = state.plant
    for slot in range(len(plant.orders)):
        builder.order_numbers[slot] = NONE
    for seat in range(len(builder.seats_free)):
        builder.seats_free[seat] = graph.ends[seat]
    for slot in range(plant.lots_used):
        lot, supply = plant.lots[slot], builder.supplies[slot]
        supply.in_stock = lot.done - lot.taken
        supply.coming = settled.plant.lots[slot].done - lot.done
        supply.come_at, supply.first_done = 0, NONE
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        if part.stage != Stage.UNUSED and settled.plant.parts[slot].stage == Stage.UNUSED:
            supply = builder.supplies[part.lot]
            supply.come_at = max(supply.come_at, freed.parts[slot])
            order = graph.orders[_order_of(state, graph, builder, part.lot)]
            order.earliest = max(order.earliest, freed.parts[slot])
    for index in range(plan.chain_count):
        chain, tip = plan.chains[index], builder.tips[index]
        part = settled.plant.parts[chain.slot]
        tip.last, tip.entries_left, tip.ready = NOTHING, 0, freed.parts[chain.slot]
        if part.stage == Stage.UNUSED or part.lot != chain.lot or part.number != chain.number:
            part = plant.units[chain.lot]
            lot, supply = plant.lots[chain.lot], builder.supplies[chain.lot]
            supply.units += chain.number > plant.orders[lot.order].numbered
            awaits_material = lot.begun + supply.units > lot.cleared
            tip.ready = max(plant.orders[lot.order].release, lot.promised_at * awaits_material)
        tip.ready = max(tip.ready, state.now)
        tip.area, tip.step, tip.claimed = part.area + 1, part.step, part.claimed
        tip.is_bound = part.stage >= Stage.QUEUED


@inner_kernel
def _add_goals(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, finishes: list[int]
) -> None:
    """Beyond the window, a late order is taken to need as long as it did in the replay."""
    for chain in range(plan.chain_count):
        tip, lot = builder.tips[chain], state.plant.lots[plan.chains[chain].lot]
        last = graph.nodes[tip.last]
        if tip.last == NOTHING or last.after != NOTHING:
            continue
        if graph.places[tip.last] == NONE:  # its unloading lies beyond the window
            leader = graph.best[graph.places[last.before]].leader if last.before else NOTHING
            _place(graph, tip.last, last.mode, NOTHING, leader + (leader != NOTHING), False)
        steps, rest = model.plant.products[lot.product].steps, 0
        if tip.entries_left or lot.parent != NONE:
            rest = steps[tip.step].work_left if tip.step < len(steps) else 0
            if state.plant.orders[lot.order].due < finishes[lot.order] < NEVER:
                rest = max(rest, finishes[lot.order] - tip.ends)
        goal = graph.goals[graph.goal_count]
        graph.goal_count += 1
        goal.node, goal.rest = _append(graph, tip, Kind.GOAL, chain), rest
        graph.ends[goal.node] = NEVER  # so that no node seems to follow it
        goal.order = _order_of(state, graph, builder, plan.chains[chain].lot)


@bare_kernel
def build_graph(
    model_buffer: Array, buffer: State, settled_buffer: State, freed_buffer: Array,
    graph_buffer: Array, scratch: Array, plan_buffer: Array, finishes: Array, first: int, most: int,
) -> int:  # fmt: skip
    """From the plan's `first` entry on, up to so many nodes. Gives the entry after the window."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    settled, freed = view(LineState, settled_buffer), view(Freed, freed_buffer)
    graph, builder = view(Graph, graph_buffer), view(Builder, scratch)
    plan = view(Plan, plan_buffer)
    _open_resources(model, settled, freed, graph, state.now)
    _open_tips(state, settled, freed, graph, builder, plan)
    for index in range(first, plan.count):
        if is_route_work(plan.entries[index]):
            builder.tips[plan.entries[index].chain].entries_left += 1
        if plan.entries[index].is_pinned:
            entry = plan.entries[index]
            builder.pinned_until[station_of(model, plan, entry)] = entry.tick + 1
    stop = first
    while stop < plan.count and (graph.size < most or plan.entries[stop].is_member):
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

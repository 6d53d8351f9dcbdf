"""Makes the graph of the first entries of a replay, after the work that has begun."""

from __future__ import annotations

from taktline.compiled import Array, Record, as_list, bare_kernel, copy_items, inner_kernel, view
from taktline.compiled.buffers import zeros_of
from taktline.engine.plant.calendars import edge_of
from taktline.engine.plant.choices import task_of
from taktline.engine.plant.pieces import pieces_of, route_work, step_work
from taktline.engine.plant.transfers import has_pieces_behind
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED, Duty
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import AgentStatus, LineState, State
from taktline.engine.rules.timers import next_tick
from taktline.planning.compiled_objective import UNFINISHED_WEIGHT
from taktline.planning.critical_path.activity_list.graph import Graph
from taktline.planning.critical_path.activity_list.timelines import take
from taktline.planning.critical_path.agenda import key_of
from taktline.planning.critical_path.plans import Entry, Plan


class Builder(Record):
    ready: list[int]  # by record of a part: when the work that has begun lets it go
    latest: list[int]  # by chain: its last node, from 1
    begun: list[int]  # by chain: the tick of that node's entry
    is_claimed: list[int]  # by chain
    units: list[int]  # by lot: the pieces that have begun in the graph
    claimed: list[int]  # by lot: the pieces that nodes of its parent have taken
    orders: list[int]  # by record: its number in the graph, from 1


def new_builder(state: State, chains: int) -> Array:
    plant = view(LineState, state).plant
    return zeros_of(
        Builder, ready=len(plant.parts), latest=chains, begun=chains, is_claimed=chains,
        units=len(plant.lots), claimed=len(plant.lots), orders=len(plant.orders),
    )  # fmt: skip


@bare_kernel
def note_busy(model_buffer: Array, buffer: State, graph_buffer: Array, scratch: Array) -> int:
    """Takes the time of what is busy until the next event. Gives its tick, or NONE at the end."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    graph, builder, plant = view(Graph, graph_buffer), view(Builder, scratch), state.plant
    tick, goes_on = next_tick(state), False
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        if Stage.MOVING <= part.stage <= Stage.RUNNING or part.deadline < NEVER:
            goes_on |= part.stage != Stage.UNUSED
        elif part.stage == Stage.PAUSED:
            goes_on |= part.passed < part.quantity or not has_pieces_behind(model, state, part)
    if not goes_on or tick == NEVER:
        return NONE
    for slot in range(len(plant.parts)):
        stage = plant.parts[slot].stage
        if stage == Stage.UNUSED or (stage >= Stage.MOVING and stage != Stage.AWAITS_UNLOADING):
            builder.ready[slot] = tick
    for agent in state.agents:
        if agent.status == AgentStatus.BUSY or agent.holder != NONE:
            take(graph, agent.index, state.now, tick, agent.area)
    for station in range(len(plant.stations)):
        seat, busy = len(model.agents) + station, plant.stations[station].busy
        while seat != NONE and busy and model.plant.stations[station].seats < UNLIMITED:
            graph.lines[seat].free, seat, busy = tick, graph.resources[seat].next_seat, busy - 1
    return tick


@inner_kernel
def _open_resources(model: Model, state: LineState, settled: LineState, graph: Graph) -> None:
    agents, count = len(model.agents), 0
    resources = agents + len(model.plant.stations)
    for resource in range(resources):
        own, line, tick = graph.resources[resource], graph.lines[resource], state.now
        own.first_window = own.window = count
        last, edge = (
            count + len(graph.windows) // resources - 1,
            edge_of(model, state, resource, tick),
        )
        while abs(edge) < NEVER and count < last:
            graph.windows[count].opens, graph.windows[count].closes = tick, edge
            count, tick = count + (edge > 0), abs(edge)
            edge = edge_of(model, state, resource, tick)
        graph.windows[count].opens = state.now + MAX_DURATION if edge == -NEVER else tick
        graph.windows[count].closes, count = NEVER, count + 1
        if resource < agents:
            actor, line.area = resource, settled.agents[resource].area
            is_out = settled.agents[resource].status == AgentStatus.OUT
        else:
            station = settled.plant.stations[resource - agents]
            actor, is_out = model.first_machine_actor + resource - agents, station.halted
            line.family, line.setup_key = station.family, station.setup_key
        if is_out:
            back_at = settled.actors[actor].back_at
            line.free, line.gap_until = state.now + MAX_DURATION if back_at == NONE else back_at, 0


@inner_kernel
def _find_part(state: LineState, lot: int, number: int, step: int) -> tuple[Part, int]:
    """Its record for that step, or else any, or else the unit. And the pieces that will come."""
    found, slot, pieces = state.plant.units[lot], state.plant.lots[lot].first_part, 0
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next_of_lot
        if key_of(part) == number:
            found = part if found.slot == NONE or part.step == step else found
            own = part.quantity - part.passed * (part.step == step)
            pieces = pieces + own * (part.step <= step) if part.flow else max(pieces, own)
    return found, max(1, pieces)


@inner_kernel
def _add_arc(graph: Graph, earlier: int) -> None:
    if graph.arc_count < len(graph.arcs):
        graph.arcs[graph.arc_count] = earlier
        graph.arc_count += 1


@inner_kernel
def _claim(
    model: Model,
    settled: LineState,
    graph: Graph,
    builder: Builder,
    plan: Plan,
    index: int,
    claimed: int,
) -> None:
    """A node follows the first subassemblies that no other has taken."""
    node = graph.nodes[index]
    slot = settled.plant.lots[plan.chains[node.chain].lot].first_component
    for component in model.plant.products[node.product].components:
        lot = settled.plant.lots[slot]
        if component.claim_step == node.step and not claimed & 1:
            builder.claimed[slot] += component.count * node.pieces
            for chain in range(plan.chain_count):
                is_short = builder.claimed[slot] > lot.done - lot.taken
                if (
                    is_short
                    and plan.chains[chain].lot == slot
                    and builder.latest[chain]
                    and not builder.is_claimed[chain]
                ):
                    builder.is_claimed[chain] = True
                    builder.claimed[slot] -= graph.nodes[builder.latest[chain] - 1].pieces
                    _add_arc(graph, builder.latest[chain] - 1)
        slot, claimed = lot.next, claimed >> 1


@inner_kernel
def _add_node(
    model: Model,
    settled: LineState,
    graph: Graph,
    builder: Builder,
    plan: Plan,
    chain: int,
    step: int,
) -> int:
    index, earlier, own = graph.node_count, builder.latest[chain] - 1, plan.chains[chain]
    node, placing, lot = graph.nodes[index], graph.placings[index], settled.plant.lots[own.lot]
    graph.node_count, builder.latest[chain] = index + 1, index + 1
    product, order = model.plant.products[lot.product], settled.plant.orders[lot.order]
    part, node.pieces = _find_part(settled, own.lot, own.number, step)
    node.chain, node.product, node.step, node.earlier = chain, lot.product, step, earlier
    node.release, node.origin, node.destination = (
        max(graph.now, order.release),
        part.area,
        lot.destination,
    )
    node.bound = part.option if part.step == step and part.stage >= Stage.QUEUED else NONE
    if part.slot == NONE:
        node.pieces = pieces_of(settled, part)
        builder.units[own.lot] += node.pieces * (earlier == NONE)
        if lot.begun + builder.units[own.lot] > lot.cleared:
            node.release = max(node.release, lot.promised_at)
    elif part.step == step or earlier == NONE:
        wait = product.steps[part.step].wait if part.stage == Stage.AWAY else 0
        begun = builder.ready[part.slot] * (part.stage != Stage.AWAY)
        node.release = max(node.release, begun, part.ready_at + wait)
    if not builder.orders[lot.order]:
        graph.orders[graph.order_count].due, graph.orders[graph.order_count].weight = (
            order.due,
            order.weight,
        )
        graph.order_count += 1
        builder.orders[lot.order] = graph.order_count
    node.order, node.rest, node.head, node.is_tied = builder.orders[lot.order] - 1, 0, index, False
    if step < len(product.steps):
        node.rest = product.steps[step].wait
    node.first_arc, other = graph.arc_count, earlier
    while other != NONE:
        is_last = step == len(product.steps)
        if (
            product.width == 1
            or is_last
            or product.steps[step].after >> graph.nodes[other].step & 1
        ):
            _add_arc(graph, other)
        other = NONE if product.width == 1 else graph.nodes[other].earlier
    _claim(model, settled, graph, builder, plan, index, part.claimed)
    node.arc_stop = graph.arc_count
    placing.option, placing.crew, placing.wish = NONE, 0, 0
    return index


@inner_kernel
def _has_node(graph: Graph, builder: Builder, entry: Entry) -> bool:
    index = builder.latest[entry.chain] - 1
    while index != NONE and graph.nodes[index].step != entry.step:
        index = graph.nodes[index].earlier
    return index != NONE


@inner_kernel
def _add_steps(
    model: Model, settled: LineState, graph: Graph, builder: Builder, plan: Plan, entry: Entry
) -> None:
    """The entry's step, and those that are tied to it."""
    steps = model.plant.products[plan.chains[entry.chain].product].steps
    head = index = _add_node(model, settled, graph, builder, plan, entry.chain, entry.step)
    placing, step = graph.placings[head], entry.step
    graph.sequence[graph.size], graph.size = head, graph.size + 1
    for role in range(entry.roles):
        placing.wish |= model.plant.posts[entry.agents[role]]
    if step == len(steps):
        return
    placing.option, crews = entry.option, steps[step].modes[entry.option].crews
    for crew in range(len(crews)):
        placing.crew = (
            crew if crews[crew].operate_task == task_of(model, entry.choice) else placing.crew
        )
    while step + 1 < len(steps):
        is_tied = steps[step].max_wait < NEVER
        for use in steps[step].tools:
            is_tied |= use.is_kept
        if not is_tied:
            return
        graph.nodes[index].is_tied, step = True, step + 1
        index = _add_node(model, settled, graph, builder, plan, entry.chain, step)
        node = graph.nodes[index]
        node.head, node.is_booked = head, steps[step - 1].max_wait < NEVER


@inner_kernel
def _keep_entry(
    model: Model, settled: LineState, graph: Graph, builder: Builder, plan: Plan, index: int
) -> None:
    """For a task with a guard, or the unloading of work that has begun."""
    entry = plan.entries[index]
    if graph.fixed_entries < len(graph.nodes):
        copy_items(plan.entries, index, graph.entries, graph.fixed_entries, 1)
        graph.fixed_entries += 1
    if entry.duty == Duty.UNLOAD:
        chain = plan.chains[entry.chain]
        step = model.plant.products[chain.product].steps[entry.step]
        part, _ = _find_part(settled, chain.lot, chain.number, entry.step)
        line = graph.lines[len(model.agents) + step.modes[entry.option].station]
        line.free = max(line.free, entry.tick + step.unload)
        if part.slot != NONE:
            builder.ready[part.slot] = entry.tick + step.unload


@inner_kernel
def _add_rests(
    model: Model,
    state: LineState,
    graph: Graph,
    builder: Builder,
    plan: Plan,
    stop: int,
    finishes: list[int],
) -> None:
    """Beyond the window, a late order is taken to need as long as it did in the replay."""
    for index in range(stop, plan.count):
        entry = plan.entries[index]
        if entry.duty == Duty.OPERATE and builder.latest[entry.chain]:
            node = graph.nodes[builder.latest[entry.chain] - 1]
            steps, order = (
                model.plant.products[node.product].steps,
                state.plant.lots[plan.chains[entry.chain].lot].order,
            )
            node.rest = max(
                node.rest, route_work(steps[entry.step], node.pieces) + steps[entry.step].delay_left
            )
            if state.plant.orders[order].due < finishes[order] < NEVER:
                ended = builder.begun[entry.chain] + step_work(steps[node.step], node.pieces)
                node.rest = max(node.rest, finishes[order] - ended)
    lengths = weights = 0
    for index in range(graph.node_count - 1, -1, -1):
        node = graph.nodes[index]
        steps, length = model.plant.products[node.product].steps, 0
        is_exclusive = model.plant.has_transport
        for step in steps:
            is_exclusive |= not step.side_by_side
        has_twins = is_exclusive and model.plant.products[node.product].width > 1
        node.twins = (
            builder.latest[node.chain] - 1 if has_twins and node.step < len(steps) else NONE
        )
        if node.step < len(steps):
            length = step_work(steps[node.step], node.pieces)
            lengths += (length + steps[node.step].modes[0].setup) * (
                not steps[node.step].is_outside
            )
        for arc in range(node.first_arc, node.arc_stop):
            earlier = graph.nodes[graph.arcs[arc]]
            is_overlapped = earlier.chain == node.chain and steps[earlier.step].transfer < UNLIMITED
            earlier.rest = max(earlier.rest, node.rest + length * (not is_overlapped))
    for slot in range(len(state.plant.orders)):
        if builder.orders[slot]:
            own = graph.orders[builder.orders[slot] - 1]
            if finishes[slot] == NEVER:  # it cannot be finished, so its work gives way to others'
                own.due, own.weight = NEVER, UNFINISHED_WEIGHT
            weights += own.weight
    graph.mean_length = max(1, lengths // max(1, graph.node_count))
    graph.mean_weight = max(1, weights // max(1, graph.order_count))


@bare_kernel
def build_graph(
    model_buffer: Array, buffer: State, settled_buffer: State, graph_buffer: Array, scratch: Array,
    plan_buffer: Array, finishes: Array, first: int, most: int,
) -> int:  # fmt: skip
    """From the plan's `first` entry on, up to so many nodes. Gives the entry after the window."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    settled, graph = view(LineState, settled_buffer), view(Graph, graph_buffer)
    builder, plan, stop = view(Builder, scratch), view(Plan, plan_buffer), first
    _open_resources(model, state, settled, graph)
    while stop < plan.count and graph.node_count < most:
        entry = plan.entries[stop]
        if entry.duty == Duty.GUARDED:
            _keep_entry(model, settled, graph, builder, plan, stop)
        elif entry.duty <= Duty.CARRY and not _has_node(graph, builder, entry):
            is_made = entry.step == len(
                model.plant.products[plan.chains[entry.chain].product].steps
            )
            if entry.duty == Duty.UNLOAD:
                _keep_entry(model, settled, graph, builder, plan, stop)
            elif entry.duty == Duty.OPERATE or is_made:
                builder.begun[entry.chain] = entry.tick
                _add_steps(model, settled, graph, builder, plan, entry)
        stop += 1
    _add_rests(model, state, graph, builder, plan, stop, as_list(finishes))
    copy_items(graph.lines, 0, graph.timelines, 0, len(graph.lines))
    return stop

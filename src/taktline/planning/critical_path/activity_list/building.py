"""Makes the graph of the first entries of a replay, after the work that has begun."""

from __future__ import annotations

from taktline.compiled import Array, Record, as_list, bare_kernel, copy_items, inner_kernel, view
from taktline.compiled.buffers import zeros_of
from taktline.engine.plant import pins
from taktline.engine.plant.choices import task_of
from taktline.engine.plant.pieces import pieces_of, route_work, step_work
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED, Duty
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState, State
from taktline.planning.compiled_objective import UNFINISHED_WEIGHT
from taktline.planning.critical_path.activity_list.graph import Graph
from taktline.planning.critical_path.activity_list.resources import open_resources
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
    settled: LineState, graph: Graph, builder: Builder, plan: Plan, lot: int, count: int
) -> None:
    """The new node follows the first subassemblies of that lot that no other has taken."""
    in_stock = settled.plant.lots[lot].done - settled.plant.lots[lot].taken
    builder.claimed[lot] += count
    for chain in range(plan.chain_count):
        last = builder.latest[chain] - 1
        is_free = plan.chains[chain].lot == lot and last != NONE and not builder.is_claimed[chain]
        if is_free and builder.claimed[lot] > in_stock:
            builder.is_claimed[chain] = True
            builder.claimed[lot] -= graph.nodes[last].pieces
            _add_arc(graph, last)


@inner_kernel
def _order_of(state: LineState, graph: Graph, builder: Builder, slot: int) -> int:
    if not builder.orders[slot]:
        own, order = state.plant.orders[slot], graph.orders[graph.order_count]
        order.due, order.weight = own.due, own.weight
        graph.order_count += 1
        builder.orders[slot] = graph.order_count
    return builder.orders[slot] - 1


@inner_kernel
def _add_node(
    model: Model, settled: LineState, graph: Graph, builder: Builder, plan: Plan, chain: int,
    step: int,
) -> int:  # fmt: skip
    index, earlier, own = graph.node_count, builder.latest[chain] - 1, plan.chains[chain]
    node, lot = graph.nodes[index], settled.plant.lots[own.lot]
    graph.node_count, builder.latest[chain] = index + 1, index + 1
    product = model.plant.products[lot.product]
    part, node.pieces = _find_part(settled, own.lot, own.number, step)
    node.chain, node.product, node.step, node.earlier = chain, lot.product, step, earlier
    node.order, node.head = _order_of(settled, graph, builder, lot.order), index
    node.origin, node.destination = part.area, lot.destination
    node.bound = part.option if part.step == step and part.stage >= Stage.QUEUED else NONE
    node.release = max(graph.now, settled.plant.orders[lot.order].release)
    if part.slot == NONE:
        node.pieces = pieces_of(settled, part)
        builder.units[own.lot] += node.pieces * (earlier == NONE)
        if lot.begun + builder.units[own.lot] > lot.cleared:
            node.release = max(node.release, lot.promised_at)
    elif part.stage == Stage.AWAY:
        node.release = max(node.release, part.ready_at + product.steps[part.step].wait)
    elif part.step == step or earlier == NONE:
        node.release = max(node.release, builder.ready[part.slot], part.ready_at)
    follows, node.person = -1, pins.pinned_person(settled, own.lot, step)  # a set of steps
    if step < len(product.steps):
        held = pins.held_until(settled, own.lot, step)
        node.release = max(node.release, held * (held < NEVER))
        for option in range(len(product.steps[step].modes)):
            if product.steps[step].modes[option].station == pins.pinned_station(
                settled, own.lot, step
            ):
                node.bound = option
        node.rest = product.steps[step].wait
        follows = product.steps[step].after if product.width > 1 else follows
    node.first_arc, graph.placings[index].option = graph.arc_count, NONE
    while earlier != NONE:
        if product.width == 1 or follows >> graph.nodes[earlier].step & 1:
            _add_arc(graph, earlier)
        earlier = NONE if product.width == 1 else graph.nodes[earlier].earlier
    slot, claimed = lot.first_component, part.claimed
    for component in product.components:
        if component.claim_step == step and not claimed & 1:
            _claim(settled, graph, builder, plan, slot, component.count * node.pieces)
        slot, claimed = settled.plant.lots[slot].next, claimed >> 1
    node.arc_stop = graph.arc_count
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
    graph.nodes[head].turn = int(entry.is_pinned)
    placing.option, crews = entry.option, steps[step].modes[entry.option].crews
    for crew in range(len(crews)):
        if crews[crew].operate_task == task_of(model, entry.choice):
            placing.crew = crew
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
def _note_beyond(
    model: Model, state: LineState, graph: Graph, builder: Builder, plan: Plan, entry: Entry,
    finishes: list[int],
) -> None:  # fmt: skip
    """Beyond the window, a late order is taken to need as long as it did in the replay."""
    node = graph.nodes[builder.latest[entry.chain] - 1]
    steps = model.plant.products[node.product].steps
    order, step = state.plant.lots[plan.chains[entry.chain].lot].order, steps[entry.step]
    node.rest = max(node.rest, route_work(step, node.pieces) + step.delay_left)
    if state.plant.orders[order].due < finishes[order] < NEVER:
        ended = builder.begun[entry.chain] + step_work(steps[node.step], node.pieces)
        node.rest = max(node.rest, finishes[order] - ended)


@inner_kernel
def _finish_nodes(model: Model, graph: Graph, builder: Builder) -> None:
    """Gives them what follows from later nodes."""
    lengths = 0
    for index in range(graph.node_count - 1, -1, -1):
        node, length = graph.nodes[index], 0
        product, node.twins = model.plant.products[node.product], NONE
        if node.step < len(product.steps):
            step = product.steps[node.step]
            length = step_work(step, node.pieces)
            lengths += 0 if step.is_outside else length + step.modes[0].setup
            for other in product.steps:
                if product.width > 1 and (model.plant.has_transport or not other.side_by_side):
                    node.twins = builder.latest[node.chain] - 1
        for arc in range(node.first_arc, node.arc_stop):
            earlier = graph.nodes[graph.arcs[arc]]
            overlaps = (
                earlier.chain == node.chain and product.steps[earlier.step].transfer < UNLIMITED
            )
            earlier.rest = max(earlier.rest, node.rest + length * (not overlaps))
    graph.mean_length = max(1, lengths // max(1, graph.node_count))


@inner_kernel
def _number_turns(model: Model, graph: Graph) -> None:
    """Up to its last pinned node, a station keeps the order that it had in the replay."""
    for place in range(graph.size - 1, -1, -1):
        node, option = (
            graph.nodes[graph.sequence[place]],
            graph.placings[graph.sequence[place]].option,
        )
        if option != NONE:
            option = option if node.bound == NONE else node.bound
            station = model.plant.products[node.product].steps[node.step].modes[option].station
            line = graph.lines[len(model.agents) + station]
            is_kept = node.turn + line.turns > 0 and model.plant.stations[station].seats < UNLIMITED
            line.turns += is_kept
            node.turn, node.bound = line.turns, option if is_kept else node.bound
            graph.has_turns |= is_kept


@inner_kernel
def _weigh_orders(graph: Graph, builder: Builder, finishes: list[int]) -> None:
    weights = 0
    for slot in range(len(builder.orders)):
        if builder.orders[slot]:
            own = graph.orders[builder.orders[slot] - 1]
            if finishes[slot] == NEVER:  # it cannot be finished, so its work gives way to others'
                own.due, own.weight = NEVER, UNFINISHED_WEIGHT
            weights += own.weight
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
    open_resources(model, state, settled, graph)
    while stop < plan.count and graph.node_count < most:
        entry = plan.entries[stop]
        if entry.duty == Duty.GUARDED:
            _keep_entry(model, settled, graph, builder, plan, stop)
        elif entry.duty <= Duty.CARRY and not _has_node(graph, builder, entry):
            steps = model.plant.products[plan.chains[entry.chain].product].steps
            if entry.duty == Duty.UNLOAD:
                _keep_entry(model, settled, graph, builder, plan, stop)
            elif entry.duty == Duty.OPERATE or entry.step == len(steps):
                builder.begun[entry.chain] = entry.tick
                _add_steps(model, settled, graph, builder, plan, entry)
        stop += 1
    for index in range(stop, plan.count):
        entry = plan.entries[index]
        if entry.duty == Duty.OPERATE and builder.latest[entry.chain]:
            _note_beyond(model, state, graph, builder, plan, entry, as_list(finishes))
    _finish_nodes(model, graph, builder)
    _number_turns(model, graph)
    _weigh_orders(graph, builder, as_list(finishes))
    copy_items(graph.lines, 0, graph.timelines, 0, len(graph.lines))
    return stop

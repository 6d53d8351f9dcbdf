"""Writes the graph's best placements as a plan that a replay can follow."""

from __future__ import annotations

from taktline.compiled import Array, bare_kernel, copy_items, inner_kernel, view
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_model import Duty
from taktline.planning.critical_path.graph import AGENT, NOTHING, Graph, Kind
from taktline.planning.critical_path.plans import Plan


@inner_kernel
def _write_entry(graph: Graph, plan: Plan, index: int, tick: int) -> None:
    node, label, entry = graph.nodes[index], graph.labels[index], plan.entries[plan.count]
    plan.count += 1
    entry.tick, entry.chain, entry.step = tick, label.chain, label.step
    entry.duty = Duty.OPERATE if node.kind == Kind.OPERATION else Duty.UNLOAD
    entry.option, entry.area = graph.shop.modes[node.mode].option, node.enters[AGENT] - 1
    if node.kind == Kind.TRIP:
        after = graph.nodes[node.after]
        goes_on = after.kind == Kind.OPERATION and after.before == index
        entry.duty = Duty.CARRY
        entry.option = graph.shop.modes[after.mode].option if goes_on else label.option
    entry.is_member, entry.roles = node.leader != NOTHING, int(node.assignee != NONE)
    entry.agents[0] = node.resource[AGENT] - graph.shop.first_agent


@bare_kernel
def write_plan(graph_buffer: Array, source_buffer: Array, target: Array, rest_from: int) -> None:
    """The graph as it stands, and then the entries of its source from `rest_from` on.

    The graph holds no tasks with guards, so those of the source are all copied.
    """
    graph, source, plan = view(Graph, graph_buffer), view(Plan, source_buffer), view(Plan, target)
    plan.count, plan.chain_count = 0, source.chain_count
    copy_items(source.chains, 0, plan.chains, 0, source.chain_count)
    for place in range(graph.size):
        index = graph.sequence[place]
        node = graph.nodes[index]
        if node.leader != NOTHING or (node.kind != Kind.OPERATION and node.assignee == NONE):
            continue
        tick, member = graph.ends[index] - node.length, node.first_member
        _write_entry(graph, plan, index, tick)
        while member != NOTHING:
            _write_entry(graph, plan, member, tick)
            member = graph.nodes[member].next_member
    for index in range(rest_from):
        if source.entries[index].duty == Duty.GUARDED and plan.count < len(plan.entries):
            copy_items(source.entries, index, plan.entries, plan.count, 1)
            plan.count += 1
    count = min(source.count - rest_from, len(plan.entries) - plan.count)
    copy_items(source.entries, rest_from, plan.entries, plan.count, count)
    plan.count += count

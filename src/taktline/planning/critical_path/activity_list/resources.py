"""The hours of the resources, and what the work that has begun still takes of them."""

from __future__ import annotations

from taktline.compiled import Array, bare_kernel, inner_kernel, view
from taktline.engine.plant.calendars import edge_of
from taktline.engine.plant.transfers import has_pieces_behind
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import AgentStatus, LineState, State
from taktline.engine.rules.timers import next_tick
from taktline.planning.critical_path.activity_list.graph import Graph
from taktline.planning.critical_path.activity_list.timelines import take


@bare_kernel
def note_busy(model_buffer: Array, buffer: State, graph_buffer: Array, ready: Array) -> int:
    """Takes the time of what is busy until the next event. Gives its tick, or NONE at the end.

    `ready` says for each record of a part when the work that has begun lets it go.
    """
    model, state = view(Model, model_buffer), view(LineState, buffer)
    graph, plant = view(Graph, graph_buffer), state.plant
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
            ready[slot] = tick
    for agent in state.agents:
        if agent.status == AgentStatus.BUSY or agent.holder != NONE:
            take(graph, agent.index, state.now, tick, agent.area)
    for station in range(len(plant.stations)):
        seat, busy = len(model.agents) + station, plant.stations[station].busy
        while seat != NONE and busy and model.plant.stations[station].seats < UNLIMITED:
            graph.lines[seat].free, seat, busy = tick, graph.resources[seat].next_seat, busy - 1
    return tick


@inner_kernel
def open_resources(model: Model, state: LineState, settled: LineState, graph: Graph) -> None:
    agents, count = len(model.agents), 0
    resources = agents + len(model.plant.stations)
    for resource in range(resources):
        own, line, tick = graph.resources[resource], graph.lines[resource], state.now
        own.first_window = own.window = count
        last = count + len(graph.windows) // resources - 1
        edge = edge_of(model, state, resource, tick)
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

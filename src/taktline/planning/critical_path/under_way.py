"""When the work that has begun frees each part, station and agent, if nothing more is started."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from taktline.compiled import Array, Record, as_list, bare_kernel, pack, view
from taktline.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import AgentStatus, LineState, State, Status
from taktline.engine.rules.timers import another_is_armed, next_tick
from taktline.planning.critical_path.graph import Graph

MOST_EVENTS = 2000  # a machine with guards may never come to rest


class Freed(Record):
    """Ticks, or NONE for what stays taken."""

    parts: list[int]
    resources: list[int]
    areas: list[int]  # of each agent, at that tick


def run_out(engine: Engine, state: State, look: Callable[[State], int]) -> State:
    """The state once that work is over. `look` gives the tick at which to look again, or NONE."""
    state, model = state.copy(), engine.model_buffer
    for _ in range(MOST_EVENTS):
        if (tick := look(state)) == NONE:
            break
        status = entries.advance(model, state, tick)
        if status == Status.DECIDE:
            entries.change(model, state, entries.DECLINE, 0, 0)
        elif status != Status.RUNNING:
            look(state)
            break
    return state


def settle(engine: Engine, state: State, graph: Array) -> tuple[State, Array]:
    """That state, and its `Freed`."""
    line = view(LineState, state)
    counts = (len(line.plant.parts), len(view(Graph, graph).prices), len(line.agents))
    parts, resources, areas = (as_list(np.full(count, NONE, np.int64)) for count in counts)
    freed, model = pack(Freed(parts=parts, resources=resources, areas=areas)), engine.model_buffer
    return run_out(engine, state, lambda at: _note_freed(model, at, graph, freed)), freed


@bare_kernel
def _note_freed(model_buffer: Array, buffer: State, graph: Array, freed_buffer: Array) -> int:
    """Gives the tick at which to look again, or NONE."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    shop, freed, taken = view(Graph, graph).shop, view(Freed, freed_buffer), False
    is_paused = False
    for slot in range(len(freed.parts)):
        if freed.parts[slot] == NONE:
            stage = state.plant.parts[slot].stage
            if stage >= Stage.MOVING and stage != Stage.AWAITS_UNLOADING:
                taken, is_paused = True, is_paused or stage >= Stage.PAUSED
            else:
                freed.parts[slot] = state.now
    for agent in state.agents:
        if freed.resources[shop.first_agent + agent.index] == NONE:
            if agent.status == AgentStatus.FREE or agent.status == AgentStatus.PARKED:
                freed.resources[shop.first_agent + agent.index] = state.now
                freed.areas[agent.index] = agent.area
            else:
                taken = True
    for index in range(len(model.plant.stations)):
        station, process = state.plant.stations[index], model.plant.stations[index].process
        busy, tick = station.busy + station.halted, state.now
        if process != NONE:
            first, tick = job_of(model, state, process).first, state.machines[index].ready_at
            busy -= first != NONE and state.plant.parts[first].stage == Stage.AWAITS_UNLOADING
        for seat in range(shop.first_seats[index], shop.first_seats[index + 1]):
            if freed.resources[seat] == NONE and seat - shop.first_seats[index] >= busy:
                freed.resources[seat] = max(tick, state.now)
            taken |= freed.resources[seat] == NONE
    return (
        next_tick(state)
        if is_paused or (taken and another_is_armed(state, model.dispatcher))
        else NONE
    )

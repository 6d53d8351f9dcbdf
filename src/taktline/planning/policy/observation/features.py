"""Writes a state's features as bytes, in the places that an `Observer` has laid out."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.allocation.rules import Allocation, choose_agents, path_ticks
from taktline.compiled import Array, Record, as_list, bare_kernel, copy_whole, inner_kernel, view
from taktline.engine.records.model import NEVER, NONE, PRODUCTS, Agent, Kind, Model
from taktline.engine.records.state import AgentStatus, Errand, LineState, Phase, State
from taktline.engine.rules.agents import travel_ticks
from taktline.engine.rules.bits import is_legal, is_open
from taktline.planning.policy.observation.lead_times import LeadTimes, measure_lead_times

Observations = NDArray[np.uint8]

ON = 255
FAR = 4  # time units; a time is told by two ramps, which reach 0 at one unit and at this many
HORIZON = 6  # time units that the lead times cover
ORDER_LENGTH = 50  # time units after which the clock feature stops rising
CREW_LEVELS = 4

# The columns of an observation are the network's inputs, so stored policies fix them.
# A task's features, an agent type's, and the head of an agent's. Times take two each.
LEGAL, OPEN, RUNS, RUNS_TWICE, WALK, DRIVE, OPENS, _, ENDS, _, TASK_WIDTH = range(11)
IN_CREW, IDLE_NOW, NEXT_FREE = 0, CREW_LEVELS, 2 * CREW_LEVELS
TYPE_WIDTH = NEXT_FREE + 2
PRESENT, IS_ROBOT, IS_FREE, ON_THE_MOVE, PACE, FREE_IN, _, AGENT_HEAD = range(8)


class Probe(Record, frozen=True):
    """Sets a feature if one cell of a state, less another, is in a range and a third is not 0."""

    feature: int
    cell: int
    less: int
    condition: int
    low: int
    high: int
    in_future: bool  # it reads the state at the end of the horizon


class FeatureMap(Record, frozen=True):
    """Fields that end in `_at` are columns of an observation."""

    time_unit: int
    with_timers: bool
    clock_at: int
    changes_at: int
    timers_at: int
    crew_at: int
    tasks_at: int
    agents_at: int
    agent_width: int
    probes: list[Probe]


class Scratch(Record):
    nearest: Allocation
    times: LeadTimes


@inner_kernel
def _nearness(ticks: int, reach: int) -> int:
    return ON - ON * max(0, min(ticks, reach)) // reach


@inner_kernel
def _write_time(places: FeatureMap, out: list[int], place: int, ticks: int) -> None:
    if places.with_timers:
        out[place] = max(out[place], _nearness(ticks, places.time_unit))
        out[place + 1] = max(out[place + 1], _nearness(ticks, FAR * places.time_unit))


@inner_kernel
def _count_up(out: list[int], place: int) -> None:
    for level in range(CREW_LEVELS):
        if out[place + level] == 0:
            out[place + level] = ON
            return


@inner_kernel
def _write_line(places: FeatureMap, state: LineState, times: LeadTimes, out: list[int]) -> None:
    if not places.with_timers:
        ticks = state.now - state.plant.orders[state.plant.admitted].admitted_at
        out[places.clock_at] = _nearness(ticks, ORDER_LENGTH * places.time_unit)
        out[places.clock_at + 1] = _nearness(state.products_done, state.variables[PRODUCTS])
    for index in range(len(times.variable_changes)):
        _write_time(places, out, places.changes_at + 2 * index, times.variable_changes[index])
    for process in state.processes:
        if process.machine != NONE and process.phase == Phase.TIMED:
            ticks = state.actors[process.actor].due - state.now
            _write_time(places, out, places.timers_at + 2 * process.machine, ticks)


@inner_kernel
def _write_task(
    model: Model, places: FeatureMap, state: LineState, index: int, scratch: Scratch, out: list[int]
) -> None:
    place, task = places.tasks_at + index * TASK_WIDTH, model.tasks[index]
    running = state.variables[task.running_variable]
    out[place + OPEN] = ON * is_open(state, index)
    out[place + RUNS], out[place + RUNS_TWICE] = ON * (running > 0), ON * (running > 1)
    _write_time(places, out, place + OPENS, scratch.times.task_opens[index])
    _write_time(places, out, place + ENDS, scratch.times.task_ends[index])
    if not is_legal(state, index):
        return
    choose_agents(model, state, index, scratch.nearest)
    chosen, walk, drive = scratch.nearest.agents, 0, 0
    for role in range(len(task.roles)):
        ticks = path_ticks(
            model, state, task, role, chosen[role], task.roles[role].first_area, chosen
        )
        if task.roles[role].type.kind == Kind.HUMAN:
            walk = max(walk, ticks)
        else:
            drive += ticks
    out[place + LEGAL] = ON
    out[place + WALK] = _nearness(walk, places.time_unit)
    out[place + DRIVE] = _nearness(drive, 2 * places.time_unit)


@inner_kernel
def _write_reach(
    model: Model, places: FeatureMap, agent: Agent, area: int, out: list[int], place: int
) -> None:
    """How near the agent is to each task that it could do."""
    for task in range(len(model.tasks)):
        for role in model.tasks[task].roles:
            if role.type.index == agent.type.index and role.eligible & agent.bit:
                ticks = travel_ticks(model, agent.type, area, role.first_area)
                out[place + task] = max(ON // 8, _nearness(ticks, 2 * places.time_unit))


@inner_kernel
def _write_agents(
    model: Model,
    places: FeatureMap,
    state: LineState,
    future: LineState,
    times: LeadTimes,
    out: list[int],
) -> None:
    """People and robots get a token each. One that is away for long counts as not in the crew."""
    place = places.agents_at
    for agent in state.agents:
        spec, free_in = model.agents[agent.index], times.agent_free[agent.index]
        if agent.status == AgentStatus.OUT and free_in == NEVER:
            continue
        free, summary = agent.status == AgentStatus.FREE, places.crew_at
        summary += spec.type.index * TYPE_WIDTH
        _count_up(out, summary + IN_CREW)
        if free:
            _count_up(out, summary + IDLE_NOW)
        else:
            _write_time(places, out, summary + NEXT_FREE, free_in)
        if spec.type.kind != Kind.HUMAN and spec.type.kind != Kind.ROBOT:
            continue
        out[place + PRESENT], out[place + IS_FREE] = ON, ON * free
        out[place + IS_ROBOT] = ON * (spec.type.kind == Kind.ROBOT)
        out[place + ON_THE_MOVE] = ON * (agent.errand != Errand.STANDING)
        out[place + PACE] = min(ON, spec.pace)
        _write_time(places, out, place + FREE_IN, free_in)
        out[place + AGENT_HEAD + spec.type.index] = ON
        duty = place + AGENT_HEAD + len(model.types)
        if agent.process != NONE:
            out[duty + state.processes[agent.process].task] = ON
        area = future.agents[agent.index].area
        _write_reach(model, places, spec, area, out, duty + len(model.tasks))
        place += places.agent_width


@bare_kernel
def write_features(
    model_buffer: Array,
    feature_map: Array,
    scratch_buffer: Array,
    states: State,
    spare_state: State,
    observations: Observations,
) -> None:
    """Fills a zeroed row for each state."""
    model, places = view(Model, model_buffer), view(FeatureMap, feature_map)
    scratch, future = view(Scratch, scratch_buffer), view(LineState, spare_state)
    horizon = HORIZON * places.time_unit if places.with_timers else -1
    for index in range(len(states)):
        state, out = view(LineState, states[index]), as_list(observations[index])
        copy_whole(state, future, len(spare_state))
        measure_lead_times(model, state, future, horizon, scratch.times)
        present_cells, future_cells = as_list(states[index]), as_list(spare_state)
        for probe in places.probes:
            cells = future_cells if probe.in_future else present_cells
            value = cells[probe.cell] - cells[probe.less]
            if cells[probe.condition] and probe.low <= value <= probe.high:
                out[probe.feature] = ON
        _write_line(places, state, scratch.times, out)
        for task in range(len(model.tasks)):
            _write_task(model, places, state, task, scratch, out)
        _write_agents(model, places, state, future, scratch.times, out)

"""Writes a state's features as bytes, following the plan that an `Observer` has drawn up."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.allocation import rules
from taktline.compiled import bare_kernel, inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import travel_ticks
from taktline.engine.entries import Array
from taktline.engine.memory import (
    Cells,
    actor_entry,
    cells,
    role_entry,
    row_of,
    task_entry,
    type_of,
)
from taktline.learning.outlook import has_task, outlook_parts, run_down

Observations = NDArray[np.uint8]

ON = 255
FAR = 4  # time units; a time is told by two ramps, which reach 0 at one unit and at this many
HORIZON = 6  # time units that the outlook covers
ORDER_LENGTH = 50  # time units after which the clock feature stops rising
CREW_LEVELS = 4

# The header of a plan. Entries that end in _AT are places in an observation.
(
    TIME_UNIT, WITH_TIMERS, VARIABLE_COUNT, CLOCK_AT, CHANGES_AT, TIMERS_AT, CREW_AT, TASKS_AT,
    AGENTS_AT, AGENT_WIDTH, TYPE_COUNT, PLAN_SIZE,
) = range(12)  # fmt: skip

# A probe sets one feature if LOW <= CELL - LESS <= HIGH and the cell IF is not 0.
FEATURE, CELL, LESS, IF, LOW, HIGH, IN_FUTURE = range(7)

# A task's features, an agent type's, and the head of an agent's. Times take two each.
LEGAL, OPEN, RUNS, RUNS_TWICE, WALK, DRIVE, OPENS, _, ENDS, _, TASK_WIDTH = range(11)
IN_CREW, IDLE_NOW, NEXT_FREE = 0, CREW_LEVELS, 2 * CREW_LEVELS
TYPE_WIDTH = NEXT_FREE + 2
PRESENT, IS_ROBOT, IS_FREE, ON_THE_MOVE, PACE, FREE_IN, _, AGENT_HEAD = range(8)


@inner_kernel
def _nearness(ticks: int, reach: int) -> int:
    return ON - ON * max(0, min(ticks, reach)) // reach


@inner_kernel
def _write_time(plan: Cells, out: Cells, place: int, ticks: int) -> None:
    if plan[WITH_TIMERS]:
        out[place] = max(out[place], _nearness(ticks, plan[TIME_UNIT]))
        out[place + 1] = max(out[place + 1], _nearness(ticks, FAR * plan[TIME_UNIT]))


@inner_kernel
def _count_up(out: Cells, place: int) -> None:
    for level in range(CREW_LEVELS):
        if out[place + level] == 0:
            out[place + level] = ON
            return


@inner_kernel
def _write_line(tables: Cells, plan: Cells, state: Cells, times: Cells, out: Cells) -> None:
    if not plan[WITH_TIMERS]:
        out[plan[CLOCK_AT]] = _nearness(state[at.NOW], ORDER_LENGTH * plan[TIME_UNIT])
        out[plan[CLOCK_AT] + 1] = _nearness(state[at.PRODUCTS_DONE], state[tables[at.VARIABLES]])
    changes = outlook_parts(tables)[2]
    for index in range(plan[VARIABLE_COUNT]):
        _write_time(plan, out, plan[CHANGES_AT] + 2 * index, times[changes + index])
    for index in range(tables[at.DESK] - tables[at.FIRST_MACHINE]):
        row = row_of(tables, tables[at.FIRST_MACHINE] + index)
        if state[row + at.PHASE] == at.TIMED:
            _write_time(plan, out, plan[TIMERS_AT] + 2 * index, state[row + at.DUE] - state[at.NOW])


@inner_kernel
def _write_task(
    tables: Cells, plan: Cells, state: Cells, task: int, times: Cells, chosen: Cells, out: Cells
) -> None:
    place, task_row = plan[TASKS_AT] + task * TASK_WIDTH, task_entry(tables, task)
    opens, ends, _ = outlook_parts(tables)
    running = state[tables[task_row + at.RUNNING_VARIABLE]]
    out[place + OPEN] = ON * has_task(state, tables[at.OPEN_TASKS], task)
    out[place + RUNS], out[place + RUNS_TWICE] = ON * (running > 0), ON * (running > 1)
    _write_time(plan, out, place + OPENS, times[opens + task])
    _write_time(plan, out, place + ENDS, times[ends + task])
    if not has_task(state, tables[at.LEGAL_TASKS], task):
        return
    rules.choose_agents(tables, state, task, rules.SAP, chosen, chosen)  # SAP rolls no dice
    walk, drive = 0, 0
    for role in range(tables[task_row + at.ROLE_COUNT]):
        ticks = rules.route_ticks(tables, state, task_row, role, chosen[role], chosen)
        if tables[type_of(tables, chosen[role]) + at.KIND] == at.HUMAN:
            walk = max(walk, ticks)
        else:
            drive += ticks
    out[place + LEGAL] = ON
    out[place + WALK] = _nearness(walk, plan[TIME_UNIT])
    out[place + DRIVE] = _nearness(drive, 2 * plan[TIME_UNIT])


@inner_kernel
def _write_reach(tables: Cells, plan: Cells, agent: int, area: int, out: Cells, place: int) -> None:
    """How near the agent is to each task that it could do."""
    type_row, bit = type_of(tables, agent), tables[actor_entry(tables, agent) + at.BIT]
    for task in range(tables[at.TASK_COUNT]):
        task_row = task_entry(tables, task)
        for role in range(tables[task_row + at.ROLE_COUNT]):
            entry = role_entry(tables, task_row, role)
            if tables[entry + at.ROLE_TYPE] == type_row and tables[entry + at.ELIGIBLE] & bit:
                ticks = travel_ticks(tables, type_row, area, tables[entry + at.FIRST_AREA])
                out[place + task] = max(ON // 8, _nearness(ticks, 2 * plan[TIME_UNIT]))


@inner_kernel
def _write_agents(
    tables: Cells, plan: Cells, state: Cells, future: Cells, times: Cells, out: Cells
) -> None:
    """People and robots get a token each. One that is away for long counts as not in the crew."""
    place = plan[AGENTS_AT]
    for agent in range(tables[at.AGENT_COUNT]):
        row, type_row = row_of(tables, agent), type_of(tables, agent)
        if state[row + at.STATUS] == at.OUT and times[agent] == at.NEVER:
            continue
        index, free = tables[type_row + at.TYPE_INDEX], state[row + at.STATUS] == at.FREE
        summary = plan[CREW_AT] + index * TYPE_WIDTH
        _count_up(out, summary + IN_CREW)
        if free:
            _count_up(out, summary + IDLE_NOW)
        else:
            _write_time(plan, out, summary + NEXT_FREE, times[agent])
        if tables[type_row + at.KIND] > at.ROBOT:
            continue
        out[place + PRESENT], out[place + IS_FREE] = ON, ON * free
        out[place + IS_ROBOT] = ON * (tables[type_row + at.KIND] == at.ROBOT)
        out[place + ON_THE_MOVE] = ON * (state[row + at.DOING] != at.STANDING)
        out[place + PACE] = min(ON, tables[actor_entry(tables, agent) + at.PACE])
        _write_time(plan, out, place + FREE_IN, times[agent])
        out[place + AGENT_HEAD + index] = ON
        duty = place + AGENT_HEAD + plan[TYPE_COUNT]
        if state[row + at.PROCESS] != at.NONE:
            out[duty + tables[actor_entry(tables, state[row + at.PROCESS]) + at.OWN_TASK]] = ON
        _write_reach(tables, plan, agent, future[row + at.AREA], out, duty + tables[at.TASK_COUNT])
        place += plan[AGENT_WIDTH]


@bare_kernel
def write_features(
    table_array: Array,
    plan_array: Array,
    probes: Array,
    states: Array,
    work: Array,
    observations: Observations,
) -> None:
    """Fills a zeroed row for each state. `work` has room for a state, a crew and an outlook."""
    tables, plan, size = cells(table_array), cells(plan_array), states.shape[1]
    future, chosen, times = cells(work), cells(work[size:]), cells(work[size + at.MAX_ROLES :])
    horizon = HORIZON * plan[TIME_UNIT] if plan[WITH_TIMERS] else -1
    for index in range(len(states)):
        state, out = cells(states[index]), cells(observations[index])
        for cell in range(size):
            future[cell] = state[cell]
        run_down(tables, state, future, plan[VARIABLE_COUNT], horizon, times)
        for number in range(len(probes)):
            probe = cells(probes[number])
            source = future if probe[IN_FUTURE] else state
            value = source[probe[CELL]] - source[probe[LESS]]
            if source[probe[IF]] and probe[LOW] <= value <= probe[HIGH]:
                out[probe[FEATURE]] = ON
        _write_line(tables, plan, state, times, out)
        for task in range(tables[at.TASK_COUNT]):
            _write_task(tables, plan, state, task, times, chosen, out)
        _write_agents(tables, plan, state, future, times, out)

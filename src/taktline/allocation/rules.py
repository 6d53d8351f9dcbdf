"""SAP and its baselines: which free agents get a task (the paper's Algorithm 2)."""

from __future__ import annotations

from taktline.allocation.chance import roll
from taktline.compiled import bare_kernel, inner_kernel
from taktline.engine import layout as at
from taktline.engine.agents import travel_ticks
from taktline.engine.dispatch import candidates, first_agent
from taktline.engine.entries import Array
from taktline.engine.memory import Cells, cells, lowest_bit, role_entry, row_of, task_entry
from taktline.engine.timers import paced

SAP, RANDOM, FARTHEST, INDEX = range(4)


@inner_kernel
def route_ticks(
    tables: Cells, state: Cells, task_row: int, role: int, agent: int, chosen: Cells
) -> int:
    """Ticks to the role's first stop, which for a puller is the carrier in `chosen`."""
    carrier, puller = tables[task_row + at.CARRIER_ROLE], tables[task_row + at.PULLER_ROLE]
    goal = tables[role_entry(tables, task_row, role) + at.FIRST_AREA]
    if role == puller:
        goal = state[row_of(tables, chosen[carrier]) + at.AREA]
    mover = tables[role_entry(tables, task_row, puller if role == carrier else role) + at.ROLE_TYPE]
    origin = state[row_of(tables, agent) + at.AREA]
    return paced(tables, agent, travel_ticks(tables, mover, origin, goal))


@inner_kernel
def _cost(
    tables: Cells, state: Cells, task_row: int, role: int, agent: int, chosen: Cells, rule: int
) -> int:
    if rule != INDEX:
        ticks = route_ticks(tables, state, task_row, role, agent, chosen)
        return ticks if rule == SAP else -ticks
    if role != tables[task_row + at.PULLER_ROLE]:
        return 0
    straight = tables[tables[role_entry(tables, task_row, role) + at.ROLE_TYPE] + at.STRAIGHT]
    origin = state[row_of(tables, agent) + at.AREA]
    goal = state[row_of(tables, chosen[tables[task_row + at.CARRIER_ROLE]]) + at.AREA]
    return tables[straight + origin * tables[at.AREA_COUNT] + goal]


@inner_kernel
def _pick(
    tables: Cells, state: Cells, task_row: int, role: int, chosen: Cells, rule: int, dice: Cells
) -> int:
    """The cheapest candidate that no earlier role has taken. Ties go to the lowest index."""
    left, best, least = candidates(tables, state, task_row, role), at.NONE, at.NEVER
    while left:
        agent = first_agent(tables, task_row, role) + lowest_bit(left)
        left &= left - 1
        taken = False
        for earlier in range(role):
            taken |= chosen[earlier] == agent
        if taken:
            continue
        if rule == RANDOM:
            cost = roll(dice, 1 << 30)
        else:
            cost = _cost(tables, state, task_row, role, agent, chosen, rule)
        if cost < least:
            best, least = agent, cost
    return best


@inner_kernel
def choose_agents(
    tables: Cells, state: Cells, task: int, rule: int, dice: Cells, chosen: Cells
) -> None:
    """Writes an agent for each role of a legal task. The carrier comes first, then its puller."""
    task_row = task_entry(tables, task)
    carrier = tables[task_row + at.CARRIER_ROLE]
    for role in range(tables[task_row + at.ROLE_COUNT]):
        chosen[role] = at.NONE
    if carrier != at.NONE:
        chosen[carrier] = _pick(tables, state, task_row, carrier, chosen, rule, dice)
    for role in range(tables[task_row + at.ROLE_COUNT]):
        if role != carrier:
            chosen[role] = _pick(tables, state, task_row, role, chosen, rule, dice)


@bare_kernel
def allocate(tables: Array, state: Array, task: int, rule: int, dice: Array, out: Array) -> None:
    choose_agents(cells(tables), cells(state), task, rule, cells(dice), cells(out))


@bare_kernel
def rate_candidates(
    table_array: Array, state_array: Array, task: int, role: int, chosen: Array, out: Array
) -> None:
    """Writes each candidate's ticks by route, at the candidate's index."""
    tables, state = cells(table_array), cells(state_array)
    task_row = task_entry(tables, task)
    left = candidates(tables, state, task_row, role)
    while left:
        agent = first_agent(tables, task_row, role) + lowest_bit(left)
        left &= left - 1
        out[agent] = route_ticks(tables, state, task_row, role, agent, cells(chosen))

"""SAP and its baselines: which free agents get a task (the paper's Algorithm 2)."""

from __future__ import annotations

from enum import IntEnum

from taktline.allocation.randomness import RandomState, random_below, seeded
from taktline.compiled import Array, Record, as_list, bare_kernel, inner_kernel, view
from taktline.engine.plant.choices import option_of, part_of, subject_of, task_of
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.pins import need_for
from taktline.engine.plant.staffing import (
    choice_candidates,
    first_stop,
    handling_ticks,
    leaves_a_team,
)
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE, Model, Task
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import LineState, State
from taktline.engine.rules.agents import travel_ticks
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.fatigue import rest_before_task
from taktline.engine.rules.timers import paced


class Rule(IntEnum):
    SAP = 0
    RANDOM = 1
    FARTHEST = 2
    INDEX = 3


class Allocation(Record):
    """A rule, and its latest answer."""

    rule: Rule
    random: RandomState
    agents: list[int]  # by role


def new_allocation(rule: Rule, seed: int = 0) -> Allocation:
    return Allocation(rule=rule, random=seeded(seed), agents=[0] * MAX_ROLES)


@inner_kernel
def path_ticks(
    model: Model, state: LineState, task: Task, role: int, agent: int, goal: int, chosen: list[int]
) -> int:
    """Travel ticks to the role's first stop, which for a puller is the carrier in `chosen`."""
    if role == task.puller_role:
        goal = state.agents[chosen[task.carrier_role]].area
    mover = task.roles[task.puller_role if role == task.carrier_role else role].type
    return paced(model.agents[agent], travel_ticks(model, mover, state.agents[agent].area, goal))


@inner_kernel
def _cost(
    model: Model, state: LineState, task: Task, role: int, agent: int, stop: int,
    allocation: Allocation,
) -> int:  # fmt: skip
    if allocation.rule == Rule.RANDOM:
        return random_below(allocation.random, 1 << 30)
    if allocation.rule != Rule.INDEX:
        ticks = path_ticks(model, state, task, role, agent, stop, allocation.agents)
        return ticks if allocation.rule == Rule.SAP else -ticks
    if role != task.puller_role:
        return 0
    origin, goal = state.agents[agent].area, state.agents[allocation.agents[task.carrier_role]].area
    return task.roles[role].type.straight_millimetres[origin * model.area_count + goal]


@inner_kernel
def _tired_ticks(model: Model, state: LineState, choice: int, role: int, agent: int) -> int:
    """What fatigue would add: the rest before a task, or rests and slowness in route work."""
    task = model.tasks[task_of(model, choice)]
    if task.duty != Duty.OPERATE and task.duty != Duty.UNLOAD:
        return rest_before_task(model, state, task, role, agent)
    part = part_of(state, subject_of(model, choice))
    step, operates = product_of(model, state, part).steps[part.step], task.duty == Duty.OPERATE
    mode = step.modes[option_of(model, choice) if operates else part.option]
    load, run = (step.load, mode.ticks * mode.attended) if operates else (step.unload, 0)
    ticks = handling_ticks(model, state, agent, mode.fatigue_rate, load, run, 0, 0)
    return ticks - paced(model.agents[agent], load) - paced(model.agents[agent], run)


@inner_kernel
def _tie(model: Model, state: LineState, task: Task, agent: int) -> tuple[int, int]:
    worth = 0 if task.duty == Duty.GUARDED else model.plant.versatility[agent]
    return worth, state.agents[agent].worked


@inner_kernel
def _pick(
    model: Model, state: LineState, choice: int, role: int, left: int, allocation: Allocation
) -> int:
    """The cheapest of those left that no earlier role has taken.

    Ties go to the lowest index. In SAP, route work goes first to the agent on whom least other
    work depends, and then to whoever has done the least.
    """
    task, stop = model.tasks[task_of(model, choice)], first_stop(model, state, choice, role)
    best, least = NONE, NEVER
    while left:
        agent = task.roles[role].type.first_agent + lowest_bit(left)
        left &= left - 1
        taken = False
        for earlier in range(role):
            taken |= allocation.agents[earlier] == agent
        if taken:
            continue
        cost = _cost(model, state, task, role, agent, stop, allocation)
        if role and task.duty == Duty.OPERATE:
            cost += need_for(state, agent) << 32  # a helper whose own queue is due comes last
        wins_tie = False
        if allocation.rule == Rule.SAP:
            cost += _tired_ticks(model, state, choice, role, agent) if len(state.fatigue) else 0
            if cost == least:
                wins_tie = _tie(model, state, task, agent) < _tie(model, state, task, best)
        if cost < least or wins_tie:
            best, least = agent, cost
    return best


@inner_kernel
def choose_agents(model: Model, state: LineState, choice: int, allocation: Allocation) -> None:
    """Finds an agent for each role of a legal choice. The carrier comes first, then its puller."""
    task = model.tasks[task_of(model, choice)]
    chosen, carrier = allocation.agents, task.carrier_role
    for role in range(len(task.roles)):
        chosen[role] = NONE
    any_carrier = carrier != NONE and len(state.plant.bookings) == 0  # none is set aside
    is_team = task.duty != Duty.GUARDED and len(task.roles) > 1 + any_carrier
    for turn in range(-1, len(task.roles)):
        role = carrier if turn < 0 else turn
        if role == NONE or chosen[role] != NONE:
            continue
        left = choice_candidates(model, state, choice, role)
        chosen[role] = _pick(model, state, choice, role, left, allocation)
        while is_team and chosen[role] != NONE and not leaves_a_team(model, state, choice, chosen):
            left &= ~model.agents[chosen[role]].bit
            chosen[role] = _pick(model, state, choice, role, left, allocation)


@bare_kernel
def allocate(model_buffer: Array, state: State, choice: int, allocation: Array) -> None:
    model = view(Model, model_buffer)
    choose_agents(model, view(LineState, state), choice, view(Allocation, allocation))


@bare_kernel
def rate_candidates(
    model_buffer: Array, buffer: State, choice: int, role: int, chosen: Array, out: Array
) -> None:
    """Writes each candidate's travel ticks, at the candidate's index."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    task, stop = model.tasks[task_of(model, choice)], first_stop(model, state, choice, role)
    left = choice_candidates(model, state, choice, role)
    while left:
        agent = task.roles[role].type.first_agent + lowest_bit(left)
        left &= left - 1
        out[agent] = path_ticks(model, state, task, role, agent, stop, as_list(chosen))

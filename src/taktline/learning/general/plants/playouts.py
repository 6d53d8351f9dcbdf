"""Plays a plant to its end by a weighted priority, which the teacher tunes to its orders."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from taktline.allocation.rules import Allocation, choose_agents
from taktline.compiled import Array, as_list, bare_kernel, copy_whole, inner_kernel, view
from taktline.engine.model import NEVER, NONE, Model
from taktline.engine.plant import staffing
from taktline.engine.plant.choices import option_of, part_of, subject_of, task_of
from taktline.engine.plant.listing import list_work
from taktline.engine.plant.model import Duty
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.starting import FILL_UP, start_choice
from taktline.engine.plant.state import OrderStatus
from taktline.engine.rules import clock, dispatch
from taktline.engine.rules.timers import FOREVER
from taktline.engine.state import LineState, State, Status
from taktline.learning.orders import WAIT

Floats = NDArray[np.float64]

# What each weight is for. PATIENCE is how much slower a mode may be than the quickest, to be taken.
TAIL, TICKS, SLOWER, CHANGEOVER, TRAVEL, QUEUE, NEXT_QUEUE, URGENCY, RANK, PATIENCE = range(10)
USUAL_WEIGHTS = np.array([1.0, 0.4, 4.0, 3.0, 3.0, 1.0, 0.4, 12.0, 0.5, 0.5])
NO_CHOICE = NONE  # in place of a first choice
STUCK_COST = 1e12
FLOW_WEIGHT = 0.25  # of the orders' mean end, which tells apart plans that end together
LATENESS_WEIGHT = 3.0  # of their mean weighted lateness
DUE_MAKESPAN_WEIGHT = 0.1  # of the makespan, where orders have due dates


@inner_kernel
def _crowd(state: LineState, station: int) -> int:
    own = state.plant.stations[station]
    return own.busy + own.queued


@inner_kernel
def _priority(
    model: Model, state: LineState, choice: int, weights: Floats, unit: int, allocation: Allocation
) -> float:
    """In ticks. Minus infinity says that it is better to wait for a quicker machine."""
    duty, part = model.tasks[task_of(model, choice)].duty, part_of(state, subject_of(model, choice))
    steps, lot = product_of(model, state, part).steps, state.plant.lots[part.lot]
    order, priority = state.plant.orders[lot.order], 0.0
    if len(model.tasks[task_of(model, choice)].roles):
        choose_agents(model, state, choice, allocation)
        agent, stop = allocation.agents[0], staffing.first_stop(model, state, choice, 0)
        way = staffing.trip_ticks(model, agent, state.agents[agent].area, stop)
        priority -= weights[TRAVEL] * way
    if part.step == len(steps):
        return priority
    step = steps[part.step]
    mode = step.modes[part.option if duty == Duty.UNLOAD else option_of(model, choice)]
    ticks, tail = mode.ticks + step.load + step.unload, step.work_left
    if order.due == NEVER:
        priority += weights[TAIL] * tail * (1 + (lot.parent != NONE))
    else:
        others = (order.units_left - 1) * unit
        slack = max(0, order.due - state.now - 1.5 * tail - others) / (unit + tail / 2)
        rate = (order.weight + 1) / (ticks + others + unit / 4)
        priority -= weights[RANK] * unit * order.rank * (1 + (len(model.agents) > 0))
        priority += weights[URGENCY] * unit * (math.log(rate) - slack) / 3
    if duty == Duty.UNLOAD:
        return priority + weights[QUEUE] * unit * _crowd(state, mode.station)
    slower = ticks - step.work
    if duty == Duty.OPERATE and part.station != mode.station and slower > weights[PATIENCE] * unit:
        return -math.inf
    priority -= weights[TICKS] * ticks + weights[SLOWER] * slower
    priority -= weights[CHANGEOVER] * staffing.changeover_for(model, state, part, mode.station)
    if duty != Duty.OPERATE:
        return priority - 4 * weights[QUEUE] * unit * _crowd(state, mode.station)
    if part.step + 1 < len(steps):
        following = steps[part.step + 1].modes[0].station
        priority -= weights[NEXT_QUEUE] * unit * _crowd(state, following)
    return priority


@inner_kernel
def _pick(
    model: Model, state: LineState, weights: Floats, unit: int, allocation: Allocation,
    legal: list[int],
) -> int:  # fmt: skip
    count, best, highest = list_work(model, state, legal, 0), WAIT, -math.inf
    for place in range(count):
        priority = _priority(model, state, legal[place], weights, unit, allocation)
        if priority > highest:
            best, highest = legal[place], priority
    if best != WAIT or (count and state.plant.jobs_under_way):
        return best
    return legal[0] if count or dispatch.list_legal(state, legal) else WAIT


@inner_kernel
def _make(model: Model, state: LineState, choice: int, allocation: Allocation) -> Status:
    if choice == WAIT:
        if not dispatch.something_is_coming(model, state):
            return Status.STUCK
        dispatch.decline(model, state)
    elif choice != NO_CHOICE:
        choose_agents(model, state, choice, allocation)
        start_choice(model, state, choice, allocation.agents, allocation.agents, FILL_UP)
    return clock.advance(model, state, FOREVER)


@inner_kernel
def _cost(state: LineState) -> float:
    orders = weights = ends = 0
    late, makespan_weight = 0.0, 1.0
    for order in state.plant.orders:
        if order.status == OrderStatus.FINISHED:
            orders, weights, ends = orders + 1, weights + order.weight, ends + order.ended_at
            if order.due != NEVER:
                late += float(order.weight) * max(0, order.ended_at - order.due)
                makespan_weight = DUE_MAKESPAN_WEIGHT
    flow = FLOW_WEIGHT * ends / max(1, orders)
    return makespan_weight * state.now + flow + LATENESS_WEIGHT * late / max(1, weights)


@bare_kernel
def playout_costs(
    model_buffer: Array, start: State, spare: State, firsts: Array, weights: Floats, unit: int,
    allocation_buffer: Array, legal: Array, costs: Floats,
) -> None:  # fmt: skip
    """For each first choice and each row of weights, what the orders then cost, in ticks."""
    model, state = view(Model, model_buffer), view(LineState, spare)
    allocation = view(Allocation, allocation_buffer)
    for row in range(len(firsts)):
        for column in range(len(weights)):
            copy_whole(view(LineState, start), state, len(spare))
            status = _make(model, state, firsts[row], allocation)
            while status == Status.DECIDE:
                choice = _pick(model, state, weights[column], unit, allocation, as_list(legal))
                status = _make(model, state, choice, allocation)
            costs[row, column] = _cost(state) if status == Status.FINISHED else STUCK_COST

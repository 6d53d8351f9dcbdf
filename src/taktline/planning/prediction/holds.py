"""What holds each order at this tick: whatever its part with the most work left is waiting for.

That serves work on routes. `turns` does the same for orders that have the floor one at a time.
"""

from __future__ import annotations

from enum import IntEnum

from taktline.allocation.dispatching.modes import JAMMED_BATCHES, can_be_staffed
from taktline.allocation.dispatching.priorities import work_remaining
from taktline.compiled import Array, Record, bare_kernel, inner_kernel, view
from taktline.engine.plant.choices import part_of, part_subject, unit_subject
from taktline.engine.plant.parts import can_begin_step, has_components, product_of
from taktline.engine.plant.setups import setup_for
from taktline.engine.plant.staffing import is_near, trip_ticks
from taktline.engine.plant.stations import has_room
from taktline.engine.records.model import NONE, ZERO, Model
from taktline.engine.records.plant_model import Mode, RouteStep
from taktline.engine.records.plant_state import OrderState, OrderStatus, Part, Stage
from taktline.engine.records.state import AgentStatus, LineState, State
from taktline.engine.rules.bits import lowest_bit

MOST_LINKS = 8  # of a chain of parts that wait for each other


class Hold(IntEnum):
    """A *code* is a hold, plus KINDS times its subject. Of two modes, the lower hold counts."""

    WORK = 0  # nothing: it is being worked on or carried
    SKILL = 1  # the subject is a skill's number
    TRANSPORT = 2
    MACHINE = 3  # a station
    CONDITION = 4  # a step's `when`, or a stock that effects fill
    SHIFT = 5  # the number of a shift
    DOWN = 6  # a station
    NOBODY = 7  # the number of a skill that nobody at work has
    MATERIAL = 8
    RELEASE = 9
    PAUSED = 10
    ORDER = 11  # the record of the order that has the floor to itself
    ABSENCE = 12  # an agent that is out of service


KINDS = len(Hold)


class Queue(Record):
    """The parts at one station. Each is given by its record, or NONE."""

    length: int = 0
    waiting: int = NONE  # one that waits for it
    blocking: int = NONE  # one that waits to be unloaded, or lies beside it


class StepSkills(Record, frozen=True):
    skills: list[int]  # by step


class Workspace(Record):
    products: list[StepSkills]
    setting_skills: list[int]  # by station: the skill of its changeovers
    queues: list[Queue]


@inner_kernel
def _code(hold: Hold, subject: int) -> int:
    return hold.value + KINDS * subject


@inner_kernel
def _behind(slot: int) -> int:
    """The code for waiting behind that part. It is negative, and it is its own inverse."""
    return -1 - slot


@inner_kernel
def _crew_hold(
    model: Model, state: LineState, task: int, eligible: int, area: int, ticks: int, worst: int
) -> int:
    """0 if an eligible agent's shift has room for the work, or else the code of that shift.

    It is `worst` if all of them are out of service.
    """
    first = model.tasks[task].roles[0].type.first_agent
    while eligible:
        agent = state.agents[first + lowest_bit(eligible)]
        eligible &= eligible - 1
        if agent.status != AgentStatus.OUT and worst:
            ends = state.now + trip_ticks(model, agent.index, agent.area, area) + max(ticks, 1)
            shift = model.plant.agent_calendars[agent.index]
            worst = 0 if ends <= agent.leaves_at else _code(Hold.SHIFT, shift)
    return worst


@inner_kernel
def _people(model: Model, state: LineState, mode: Mode, skill: int, ticks: int, sets: bool) -> int:
    code, area = _code(Hold.NOBODY, skill), model.plant.stations[mode.station].area
    for crew in mode.crews:
        eligible = crew.setters if sets else crew.eligible
        code = _crew_hold(model, state, crew.operate_task, eligible, area, ticks, code)
    return code or _code(Hold.SKILL, skill)


@inner_kernel
def _transport(model: Model, state: LineState, part: Part) -> int:
    code = Hold.TRANSPORT.value
    for mover in model.plant.movers:
        if mover.carry_task != NONE:
            eligible = model.tasks[mover.carry_task].roles[0].eligible
            code = _crew_hold(model, state, mover.carry_task, eligible, part.area, 1, code)
    return code or Hold.TRANSPORT.value


@inner_kernel
def _mode_hold(
    model: Model, state: LineState, space: Workspace, part: Part, step: RouteStep, mode: Mode
) -> int:
    station, queue = mode.station, space.queues[mode.station]
    spec, own = model.plant.stations[station], state.plant.stations[station]
    skill = space.products[state.plant.lots[part.lot].product].skills[part.step]
    change_over = setup_for(model, state, part, mode)
    sets = mode.needs_setter and change_over > 0
    if sets and len(mode.crews) and not can_be_staffed(model, state, part, step, mode):
        return _code(Hold.NOBODY, space.setting_skills[station])
    if own.halted:
        return _code(Hold.DOWN, station)
    if queue.blocking != NONE and (own.busy or own.finished > spec.after):
        is_unloaded = state.plant.parts[queue.blocking].stage != Stage.AWAITS_UNLOADING
        if own.finished > spec.after or not is_unloaded:
            return _behind(queue.blocking)
    ticks = 1 if step.pausable else change_over + step.load + mode.ticks
    if state.now + max(ticks, 1) > own.closes_at:
        return _code(Hold.SHIFT, spec.calendar)
    if own.busy >= spec.seats:
        return _code(Hold.MACHINE, station)
    if not (is_near(model, part, spec.area) and has_room(model, state, part, station)):
        if queue.waiting != NONE and state.plant.parts[queue.waiting].stage == Stage.QUEUED:
            return _behind(queue.waiting)
        if has_room(model, state, part, station):
            return _transport(model, state, part)
        return _code(Hold.MACHINE, station)
    if not can_begin_step(model, state, part):
        return Hold.CONDITION.value
    if not (sets or mode.attended or step.load):
        return _code(Hold.MACHINE, station)
    if not step.pausable:
        ticks += step.unload if mode.attended else -mode.ticks
    skill = space.setting_skills[station] if sets and not skill else skill
    return _people(model, state, mode, skill, ticks, sets)


@inner_kernel
def _hold_at_work(model: Model, state: LineState, part: Part) -> int:
    if part.stage == Stage.MOVING:
        return Hold.WORK.value
    if state.plant.stations[part.station].halted:
        return _code(Hold.DOWN, part.station)
    calendar = model.plant.stations[part.station].calendar
    return Hold.WORK.value if part.stage != Stage.PAUSED else _code(Hold.SHIFT, calendar)


@inner_kernel
def _part_hold(model: Model, state: LineState, space: Workspace, part: Part) -> int:
    steps = product_of(model, state, part).steps
    if Stage.MOVING <= part.stage <= Stage.RUNNING:
        return _hold_at_work(model, state, part)
    if part.step == len(steps):
        return _transport(model, state, part)
    step = steps[part.step]
    if part.stage == Stage.AWAITS_UNLOADING:
        skill = space.products[state.plant.lots[part.lot].product].skills[part.step]
        return _people(model, state, step.modes[part.option], skill, step.unload, False)
    # A new unit would only join the longest queue on its route.
    longest, code = JAMMED_BATCHES, 0
    for index in range(len(steps) if part.stage == Stage.UNBEGUN else 0):
        queue = space.queues[steps[index].modes[0].station]
        if queue.length >= longest:
            longest, code = queue.length, _behind(queue.waiting)
    if code:
        return code
    least = KINDS
    for option in range(len(step.modes)):
        if part.stage != Stage.QUEUED or option == part.option:
            own = _mode_hold(model, state, space, part, step, step.modes[option])
            rank = Hold.MACHINE.value if own < 0 else own % KINDS
            if rank < least:
                least, code = rank, own
    return code


@inner_kernel
def _root_hold(model: Model, state: LineState, space: Workspace, part: Part) -> int:
    code = 0
    for _ in range(MOST_LINKS):
        code = _part_hold(model, state, space, part)
        if code >= 0:
            return code
        part = state.plant.parts[_behind(code)]
    return Hold.CONDITION.value if part.station == NONE else _code(Hold.MACHINE, part.station)


@inner_kernel
def _count_queues(model: Model, state: LineState, space: Workspace) -> None:
    for queue in space.queues:
        queue.length, queue.waiting, queue.blocking = 0, NONE, NONE
    for slot in range(state.plant.parts_used):
        part = state.plant.parts[slot]
        lies_there = part.stage == Stage.READY and part.station != NONE
        if part.stage == Stage.AWAITS_UNLOADING or (
            lies_there and space.queues[part.station].blocking == NONE
        ):
            space.queues[part.station].blocking = slot
        if part.stage == Stage.READY or part.stage == Stage.QUEUED:
            steps = product_of(model, state, part).steps
            if part.step < len(steps) and has_components(model, state, part, False):
                option = part.option if part.stage == Stage.QUEUED else 0
                queue = space.queues[steps[part.step].modes[option].station]
                queue.length += 1
                if queue.waiting == NONE or part.stage == Stage.QUEUED:
                    queue.waiting = slot


@inner_kernel
def _order_hold(state: LineState, order: OrderState) -> int:
    """0 unless the order is held as a whole."""
    if order.status == OrderStatus.PAUSED:
        return Hold.PAUSED.value
    if order.lacked_stocks[0] != ZERO:
        return Hold.MATERIAL.value
    return Hold.RELEASE.value if order.release > state.now else 0


@bare_kernel
def find_holds(
    model_buffer: Array, buffer: State, scratch: Array, codes: Array, ranks: Array
) -> None:
    """Writes a code for each record of an order, or NONE if it has ended. `ranks` is scratch."""
    model, state = view(Model, model_buffer), view(LineState, buffer)
    plant, space = state.plant, view(Workspace, scratch)
    _count_queues(model, state, space)
    for slot in range(len(plant.orders)):
        codes[slot], ranks[slot] = NONE, NONE
    for index in range(plant.parts_used + plant.lots_used):
        is_new = index >= plant.parts_used
        subject = unit_subject(index - plant.parts_used) if is_new else part_subject(index)
        part = part_of(state, subject)
        lot = plant.lots[part.lot]
        if part.stage == Stage.UNUSED or (is_new and lot.begun >= lot.cleared):
            continue
        waits = not Stage.MOVING <= part.stage <= Stage.RUNNING
        if part.stage > Stage.QUEUED or has_components(model, state, part, False):
            rank = 2 * work_remaining(model, state, part) + waits
            if rank > ranks[lot.order]:
                codes[lot.order], ranks[lot.order] = subject, rank
    for slot in range(len(plant.orders)):
        order, subject = plant.orders[slot], codes[slot]
        if order.status != OrderStatus.OPEN and order.status != OrderStatus.PAUSED:
            codes[slot] = NONE
        elif _order_hold(state, order):
            codes[slot] = _order_hold(state, order)
        elif subject == NONE:
            codes[slot] = Hold.CONDITION.value
        else:
            codes[slot] = _root_hold(model, state, space, part_of(state, subject))

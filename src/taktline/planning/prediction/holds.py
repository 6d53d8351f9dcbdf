"""What holds each order at this tick: whatever its part with the most work left is waiting for.

That serves work on routes. `turns` does the same for orders that have the floor one at a time.
"""

from __future__ import annotations

from enum import IntEnum

from taktline.allocation.dispatching.modes import JAMMED_BATCHES
from taktline.allocation.dispatching.priorities import work_remaining
from taktline.compiled import Array, Record, bare_kernel, inner_kernel, view
from taktline.engine.plant import pins, stretches
from taktline.engine.plant.branches import is_taken
from taktline.engine.plant.calendars import next_edge
from taktline.engine.plant.choices import part_of, part_subject, unit_subject
from taktline.engine.plant.parts import can_begin_step, has_components
from taktline.engine.plant.pieces import product_of, run_ticks
from taktline.engine.plant.setups import setup_for
from taktline.engine.plant.stations import has_room, is_near
from taktline.engine.plant.teams import trip_ticks
from taktline.engine.plant.transfers import has_pieces_behind
from taktline.engine.records.model import NEVER, NONE, ZERO, Model
from taktline.engine.records.plant_model import RouteStep
from taktline.engine.records.plant_state import FactKind, OrderState, OrderStatus, Part, Stage
from taktline.engine.records.state import AgentStatus, LineState, State

MOST_LINKS = 8  # of a chain of parts that wait for each other


class Hold(IntEnum):
    """A *code* is a hold, plus KINDS times its subject.

    Of two modes the lower hold counts, and of two roles of a team the higher.
    """

    WORK = 0  # nothing: it is being worked on or carried
    MAX_WAIT = 1  # the subject is the number of a step whose most wait could not be kept yet
    SKILL = 2  # the number of a role
    TRANSPORT = 3
    TOOL = 4  # a type of agent
    MACHINE = 5  # a station
    CONDITION = 6  # a step's `when`, or a stock that effects fill
    ABSENCE = 7  # an agent, or a machine after the agents, that a dated absence keeps away
    SHIFT = 8  # the number of a shift
    DOWN = 9  # a station
    NOBODY = 10  # the number of a role that too few in service can fill
    MATERIAL = 11
    DELIVERY = 12  # the variable of a stock that is promised
    WAIT = 13  # the number of the step whose least wait it is
    OUTSIDE = 14  # the number of a step
    RELEASE = 15
    PAUSED = 16
    ORDER = 17  # the record of the order that has the floor to itself
    OUT = 18  # an agent that is out of service
    PIN = 19  # 1 if it is held itself, or 0 behind a pinned job


KINDS = len(Hold)


class Queue(Record):
    """The parts at one station. Each is given by its record, or NONE."""

    length: int = 0
    waiting: int = NONE  # one that waits for it
    blocking: int = NONE  # one that waits to be unloaded, or lies beside it


class Role(Record, frozen=True):
    """So many of these agents at once."""

    number: int
    count: int
    agents: list[int]


class Staff(Record, frozen=True):
    work: list[Role]
    setup: list[Role]


class StepStaff(Record, frozen=True):
    last_wait: int  # the number of the step whose wait may lie before it
    modes: list[Staff]


class Workspace(Record):
    """The steps of all routes are numbered in turn, with one more after each for its last move."""

    first_steps: list[int]  # by product
    steps: list[StepStaff]
    movers: list[Staff]  # one for each team that moves parts
    queues: list[Queue]


@inner_kernel
def _code(hold: Hold, subject: int) -> int:
    return hold.value + KINDS * subject


@inner_kernel
def _behind(slot: int) -> int:
    """The code for waiting behind that part. It is negative, and it is its own inverse."""
    return -1 - slot


@inner_kernel
def _number(state: LineState, space: Workspace, part: Part) -> int:
    return space.first_steps[state.plant.lots[part.lot].product] + part.step


@inner_kernel
def _closed(model: Model, state: LineState, resource: int, calendar: int, until: int) -> int:
    """Why that agent or machine is not there from now until then."""
    if calendar != NONE and next_edge(model, state, calendar, state.now) < until:
        return _code(Hold.SHIFT, calendar)
    for fact in state.plant.facts:
        is_own = fact.kind == FactKind.ABSENCE and fact.subject == resource
        if is_own and fact.start < until and fact.end > state.now:
            return _code(Hold.ABSENCE, resource)
    return Hold.CONDITION.value if calendar == NONE else _code(Hold.SHIFT, calendar)


@inner_kernel
def _role_hold(model: Model, state: LineState, role: Role, area: int, ticks: int) -> int:
    """0 if enough of them are free, and will stay so long."""
    in_service, staying, free, closed = 0, 0, 0, 0
    for index in role.agents:
        agent = state.agents[index]
        if agent.status == AgentStatus.OUT:
            continue
        in_service += 1
        walk = trip_ticks(model, index, agent.area, area) if agent.area != NONE else 0
        ends = state.now + walk + max(ticks, 1)
        if ends <= agent.leaves_at:
            staying, free = staying + 1, free + (agent.status == AgentStatus.FREE)
        elif closed % KINDS != Hold.ABSENCE.value:
            closed = _closed(model, state, index, model.plant.agent_calendars[index], ends)
    if in_service < role.count:
        return _code(Hold.NOBODY, role.number)
    if staying < role.count:
        return closed
    return _code(Hold.SKILL, role.number) if free < role.count else 0


@inner_kernel
def _team_hold(model: Model, state: LineState, roles: list[Role], area: int, ticks: int) -> int:
    code = 0
    for role in roles:
        own = _role_hold(model, state, role, area, ticks)
        code = own if own % KINDS > code % KINDS else code
    return code


@inner_kernel
def _transport(model: Model, state: LineState, space: Workspace, part: Part) -> int:
    code = Hold.TRANSPORT.value
    for team in space.movers:
        own = _team_hold(model, state, team.work, part.area, 1)
        if own % KINDS <= Hold.SKILL.value:
            return Hold.TRANSPORT.value
        code = code if own % KINDS == Hold.NOBODY.value else own
    return code


@inner_kernel
def _tool_hold(model: Model, state: LineState, part: Part, step: RouteStep, moving: bool) -> int:
    for use in step.tools:
        count = use.count * (use.is_fixture or not moving)
        for tool in state.agents:
            is_free = tool.status == AgentStatus.FREE and tool.leaves_at > state.now
            is_own = tool.holder == part.slot and part.slot != NONE
            count -= model.agents[tool.index].type.index == use.type and (is_free or is_own)
        if count > 0:
            return _code(Hold.TOOL, use.type)
    return 0


@inner_kernel
def _entry_hold(
    model: Model, state: LineState, space: Workspace, part: Part, step: RouteStep, station: int
) -> int:
    """0 if nothing but people keeps the part from beginning its step there."""
    spec, queue = model.plant.stations[station], space.queues[station]
    if state.plant.stations[station].busy >= spec.seats:
        return _code(Hold.MACHINE, station)
    is_there = is_near(model, part, spec.area)
    tool = _tool_hold(model, state, part, step, not is_there)
    if tool:
        return tool
    if not (is_there and has_room(model, state, part, station)):
        if queue.waiting != NONE and state.plant.parts[queue.waiting].stage == Stage.QUEUED:
            return _behind(queue.waiting)
        if has_room(model, state, part, station):
            return _transport(model, state, space, part)
        return _code(Hold.MACHINE, station)
    return 0 if can_begin_step(model, state, part) else Hold.CONDITION.value


@inner_kernel
def _mode_hold(
    model: Model, state: LineState, space: Workspace, part: Part, step: RouteStep, option: int
) -> int:
    mode, number = step.modes[option], _number(state, space, part)
    station, staff = mode.station, space.steps[number].modes[option]
    queue = space.queues[station]
    spec, own = model.plant.stations[station], state.plant.stations[station]
    setup = setup_for(model, state, part, mode)
    work = stretches.work_of(model, state, part, mode, mode.piece_time, setup)
    cycle = run_ticks(mode, mode.piece_time, 1)
    setup, load, run, unload = stretches.least_work(model, step, work, cycle)
    sets_up = mode.needs_setter and setup > 0
    roles, is_staffed = staff.setup if sets_up else staff.work, sets_up or mode.attended or load > 0
    ticks = setup + load + (run + unload) * mode.attended
    people = _team_hold(model, state, roles, spec.area, ticks) if is_staffed else 0
    if sets_up and people % KINDS == Hold.NOBODY.value:
        return people
    if own.halted:
        return _code(Hold.DOWN, station)
    is_paused = part.stage == Stage.PAUSED
    if queue.blocking != NONE and (own.busy or own.finished > spec.after) and not is_paused:
        is_unloaded = state.plant.parts[queue.blocking].stage != Stage.AWAITS_UNLOADING
        if own.finished > spec.after or not is_unloaded:
            return _behind(queue.blocking)
    ends = state.now + max(setup + load + run, 1)
    if ends > own.closes_at:
        return _closed(model, state, len(model.agents) + station, spec.calendar, ends)
    code = 0 if is_paused else _entry_hold(model, state, space, part, step, station)
    if code or people:
        return code or people
    if not (is_paused or pins.admits(model, state, part, station, False)):
        return _code(Hold.PIN, 0)
    if step.max_wait < NEVER and part.deadline == NEVER:
        return _code(Hold.MAX_WAIT, number)
    is_booked = own.booked_from < NEVER
    if is_staffed and not is_booked:
        return _code(Hold.SKILL, roles[0].number)
    return _code(Hold.MACHINE, station)


@inner_kernel
def _part_hold(model: Model, state: LineState, space: Workspace, part: Part) -> int:
    steps, number = product_of(model, state, part).steps, _number(state, space, part)
    if Stage.MOVING <= part.stage <= Stage.RUNNING:
        is_down = part.stage != Stage.MOVING and state.plant.stations[part.station].halted
        return _code(Hold.DOWN, part.station) if is_down else Hold.WORK.value
    if part.stage == Stage.AWAY:
        return _code(Hold.OUTSIDE, number)
    if part.ready_at > state.now:
        return _code(Hold.WAIT, space.steps[number].last_wait)
    if part.step == len(steps):
        return _transport(model, state, space, part)
    step = steps[part.step]
    if part.stage == Stage.AWAITS_UNLOADING:
        roles = space.steps[number].modes[part.option].work
        area = model.plant.stations[part.station].area
        code = _team_hold(model, state, roles, area, step.unload)
        if code:
            return code
        is_bound = step.max_wait < NEVER
        return _code(Hold.MAX_WAIT, number) if is_bound else _code(Hold.SKILL, roles[0].number)
    if part.stage == Stage.PAUSED:
        if part.passed == part.quantity and has_pieces_behind(model, state, part):
            return Hold.WORK.value
    elif is_taken(model, state, part, False):
        return Hold.WORK.value
    elif pins.held_until(state, part.lot, part.step):
        return _code(Hold.PIN, 1)
    # A new unit would only join the longest queue on its route.
    longest, code = JAMMED_BATCHES, 0
    for index in range(len(steps) if part.stage == Stage.UNBEGUN else 0):
        queue = space.queues[steps[index].modes[0].station]
        if queue.length >= longest:
            longest, code = queue.length, _behind(queue.waiting)
    if code:
        return code
    least, pinned = KINDS, pins.pinned_station(state, part.lot, part.step)
    for option in range(len(step.modes)):
        is_open = part.stage < Stage.QUEUED or option == part.option
        if is_open if pinned == NONE else step.modes[option].station == pinned:
            own = _mode_hold(model, state, space, part, step, option)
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
        if Stage.READY <= part.stage <= Stage.QUEUED and part.ready_at <= state.now:
            steps = product_of(model, state, part).steps
            if part.step < len(steps) and has_components(model, state, part, False):
                option = part.option if part.stage == Stage.QUEUED else 0
                queue = space.queues[steps[part.step].modes[option].station]
                queue.length += 1
                if queue.waiting == NONE or part.stage == Stage.QUEUED:
                    queue.waiting = slot


@inner_kernel
def _joins_a_batch(state: LineState, part: Part) -> bool:
    """Whether it is a transfer batch that only waits for the one before it in the machine."""
    slot = state.plant.lots[part.lot].first_part if part.stage <= Stage.QUEUED else NONE
    while slot != NONE:
        other = state.plant.parts[slot]
        if other.flow == part.flow and other.step == part.step and other.stage > Stage.MOVING:
            return True
        slot = other.next_of_lot
    return False


@inner_kernel
def _order_hold(state: LineState, order: OrderState) -> int:
    """0 unless the order is held as a whole."""
    if order.status == OrderStatus.PAUSED:
        return Hold.PAUSED.value
    if order.lacked_stocks[0] != ZERO:
        return Hold.MATERIAL.value
    if order.awaited_stock != ZERO and order.awaited_at > max(state.now, order.release):
        return _code(Hold.DELIVERY, order.awaited_stock)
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
            rank *= not (part.flow and _joins_a_batch(state, part))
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

"""Work that goes on with no decision: a step that has a deadline, and one that has paused.

The engine starts these before it asks any planner, so every planner keeps most waits, and no
machine stands half way through a lot while someone who could go on with it is given other work.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.loop.starting import FILL_UP, start_choice
from taktline.engine.plant import bookings, fates, parts, staffing, transfers
from taktline.engine.plant.calendars import note_bookings
from taktline.engine.plant.choices import choice_of, part_subject, task_of
from taktline.engine.plant.outages import is_down_for_long
from taktline.engine.plant.part_records import log
from taktline.engine.plant.pieces import step_of
from taktline.engine.plant.progress import leave_station
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import EventKind, OrderStatus, Part, Stage, Verdict
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.timers import wake_dispatcher


@inner_kernel
def _settle_paused(model: Model, state: LineState, part: Part) -> None:
    order, step = state.plant.orders[state.plant.lots[part.lot].order], step_of(model, state, part)
    can_move = len(step.modes) > 1 and is_down_for_long(model, state, part.station)
    if (
        order.status != OrderStatus.OPEN
        or can_move
        or (part.verdict != Verdict.GOOD and part.next == NONE)
    ):
        fates.evict(model, state, part)
        return
    transfers.gather(model, state, part)
    is_through = part.passed == part.quantity and not (
        part.setup_left or (step.unload and part.quantity)
    )
    if is_through and not transfers.has_pieces_behind(model, state, part):
        if part.quantity:
            part.started = state.now
            log(state, EventKind.STEP, part, 0)
        leave_station(model, state, part)


@inner_kernel
def _open_unit(model: Model, state: LineState, slot: int) -> None:
    """A unit offers only one first step. So where there are several, one part is always begun."""
    plant, record = state.plant, state.plant.lots[slot].first_part
    untouched, touched = 0, 0
    while record != NONE:
        part = plant.parts[record]
        record = part.next_of_lot
        if part.steps_done or part.stage > Stage.READY:
            touched = max(touched, part.number)
        else:
            untouched = max(untouched, part.number)
    if untouched <= touched and parts.may_begin(model, state, plant.units[slot]):
        parts.begin_unit(model, state, plant.units[slot])


@inner_kernel
def settle_due(model: Model, state: LineState) -> None:
    """Does what takes nobody's time: the end of a wait, of an outside step or of a pause."""
    plant = state.plant
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        if part.stage == Stage.PAUSED and not part.is_member:
            _settle_paused(model, state, part)
        elif part.stage == Stage.AWAY and part.ready_at <= state.now and not plant.endless:
            fates.come_back(model, state, part)
        elif part.stage == Stage.READY and 0 < part.ready_at <= state.now:
            fates.settle(model, state, part)
    for slot in range(plant.lots_used):
        lot = plant.lots[slot]
        if lot.begun < lot.cleared and model.plant.products[lot.product].first_steps > 1:
            _open_unit(model, state, slot)
    bookings.drop_spent(model, state)


@inner_kernel
def _staff(model: Model, state: LineState, choice: int, part: Part, booked: int) -> None:
    """Takes who is booked or was at it, or a counterpart, or else the nearest and least needed."""
    task, chosen = model.tasks[task_of(model, choice)], state.plant.matching.chosen
    for role in range(len(task.roles)):
        chosen[role] = NONE
    for role in range(len(task.roles)):
        left = staffing.choice_candidates(model, state, choice, role)
        stop = staffing.first_stop(model, state, choice, role)
        first = part.worker if booked == NONE else state.plant.bookings[booked].agents[role]
        while left:
            best, least, rest = NONE, (NEVER, NEVER, NEVER), left
            while rest:
                agent = task.roles[role].type.first_agent + lowest_bit(rest)
                rest &= rest - 1
                walk = staffing.trip_ticks(model, agent, state.agents[agent].area, stop)
                is_new = not part.posts & model.plant.posts[agent]
                cost = ((agent != first) * (1 + is_new), walk, model.plant.versatility[agent])
                if cost < least:
                    best, least = agent, cost
            chosen[role], left = best, left & ~model.agents[best].bit
            if len(task.roles) == 1 or staffing.leaves_a_team(model, state, choice, chosen):
                break


@inner_kernel
def _try(model: Model, state: LineState, part: Part, task: int, option: int, booked: int) -> bool:
    subject, chosen = part_subject(part.slot), state.plant.matching.chosen
    if task == NONE or not staffing.able_agents(model, state, task, subject, option):
        return False
    choice, next_decision = choice_of(model, task, subject, option), state.next_decision
    _staff(model, state, choice, part, booked)
    start_choice(model, state, choice, chosen, model.plant.no_helpers, FILL_UP)
    for role in range(len(chosen)):
        chosen[role] = 0
    state.next_decision = next_decision
    wake_dispatcher(model, state)
    return True


@inner_kernel
def _task_for(model: Model, state: LineState, part: Part, option: int, turn: int) -> int:
    """Each task that could take the part on in that mode, in turn. Then NEVER."""
    mode, plant = step_of(model, state, part).modes[option], model.plant
    if not staffing.is_near(model, part, plant.stations[mode.station].area):
        return plant.movers[turn].carry_task if turn < len(plant.movers) else NEVER
    if turn == 0:
        return plant.run_task
    return mode.crews[turn - 1].operate_task if turn <= len(mode.crews) else NEVER


@inner_kernel
def _take_on(model: Model, state: LineState, part: Part) -> bool:
    """A part keeps to its booking until that is due. Then anything that can start will do."""
    plant, step = state.plant, step_of(model, state, part)
    booked = bookings.first_booking(state, part, part.step)
    option, task, is_due = part.option if part.stage == Stage.PAUSED else NONE, NONE, True
    if booked != NONE:
        booking = plant.bookings[booked]
        option, task, is_due = booking.option, booking.task, booking.starts <= state.now
        is_work = model.tasks[task].duty == Duty.OPERATE
        # What is booked after it, or with it in a batch, counts on its time.
        if is_work and not is_due and (step.max_wait < NEVER or step.modes[option].batch > 1):
            return False
    if part.deadline < NEVER:
        note_bookings(model, state, part.slot, 0 if is_due else plant.booking_count)
    found, turn, other = False, -1, 0
    while not found and other < len(step.modes):
        own = task if turn < 0 else _task_for(model, state, part, other, turn)
        turn += 1
        if own == NEVER or (turn and option not in (NONE, other) and not (is_due and task != NONE)):
            turn, other = 0, other + 1
        else:
            found = _try(
                model, state, part, own, other if turn else option, NONE if turn else booked
            )
    if len(plant.bookings):
        bookings.drop_spent(model, state)
        note_bookings(model, state, NONE, plant.booking_count)
    return found


@inner_kernel
def _turn_of(model: Model, state: LineState, part: Part) -> int:
    """Deadlines come first, and then paused parts by their order's rank. Others get NEVER."""
    if part.stage == Stage.PAUSED and not part.is_member:
        has_work = part.passed < part.quantity or not transfers.has_pieces_behind(
            model, state, part
        )
        turn = state.plant.orders[state.plant.lots[part.lot].order].rank if has_work else NONE
        return NEVER if turn == NONE else turn * len(state.plant.parts) + part.slot
    if not Stage.READY <= part.stage <= Stage.QUEUED or part.deadline == NEVER:
        return NEVER
    booked = bookings.first_booking(state, part, part.step)
    tick = part.deadline if booked == NONE else state.plant.bookings[booked].starts
    return (tick - (1 << 40)) * len(state.plant.parts) + part.slot


@inner_kernel
def go_on(model: Model, state: LineState) -> bool:
    """Starts the first that can start, and says whether there was one."""
    plant, last, found = state.plant, -NEVER, False
    plant.is_going_on = True
    while not found:
        best, least = NONE, NEVER
        for slot in range(plant.parts_used):
            turn = _turn_of(model, state, plant.parts[slot])
            if last < turn < least:
                best, least = slot, turn
        if best == NONE:
            break
        found, last = _take_on(model, state, plant.parts[best]), least
    plant.is_going_on = False
    return found

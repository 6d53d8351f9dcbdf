"""Keeps most waits: work may end a step only if all that must follow in time can be booked.

A station or an agent is booked after all that it has already. What is not known, such as where a
person will stand, is taken at its worst. If that fails in a plant that stands still, the team is
*kept*: it does nothing else until then, so its walks are known.
"""

from __future__ import annotations

from taktline.compiled import copy_items, inner_kernel
from taktline.engine.plant import pins, teams
from taktline.engine.plant.calendars import edge_of, expect, note_bookings
from taktline.engine.plant.parts import in_stock
from taktline.engine.plant.pieces import pieces_of, product_of, run_ticks, step_of
from taktline.engine.plant.setups import setup_after
from taktline.engine.plant.stretches import Work, least_work, times_of
from taktline.engine.records.model import NEVER, NONE, Model, Task
from taktline.engine.records.plant_model import FINE, UNLIMITED, Mode
from taktline.engine.records.plant_state import Booking, OrderStatus, Part, Stage
from taktline.engine.records.state import AgentStatus, LineState, Phase
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.closures import opens_for_team
from taktline.engine.rules.timers import paced

MOST_TRIES = 12  # start times, for one booking


@inner_kernel
def _agent_is_free(model: Model, state: LineState, agent: int) -> tuple[int, int]:
    """When its work and its bookings are over, and where it is then, if that is known."""
    plant, own = state.plant, state.agents[agent]
    tick, area = state.now if own.status == AgentStatus.FREE else NEVER, own.area
    if own.process >= model.plant.first_process and not own.leaving:
        job = plant.jobs[own.process - model.plant.first_process]
        if state.processes[own.process].phase != Phase.SUSPENDED:
            tick, area = max(state.now, job.frees_at), job.area
    for index in range(plant.booking_count):
        booking = plant.bookings[index]
        for role in range(len(model.tasks[booking.task].roles)):
            if booking.agents[role] == agent:
                step = model.plant.products[booking.product].steps[booking.step]
                tick = max(tick, booking.frees_at)
                area = model.plant.stations[step.modes[booking.option].station].area
    return tick, area


@inner_kernel
def _station_is_free(
    model: Model, state: LineState, part: Part, station: int
) -> tuple[int, int, int]:
    """When its work and its bookings are over, and the family and key that it is set up for."""
    plant, spec, own = state.plant, model.plant.stations[station], state.plant.stations[station]
    tick, family, key, busy = state.now, own.family, own.setup_key, own.busy
    if spec.seats == UNLIMITED:
        return tick, family, key
    queued = own.queued - (part.stage == Stage.QUEUED and part.station == station)
    if own.halted or (queued and spec.before < UNLIMITED) or own.finished > spec.after:
        return NEVER, family, key
    busy -= part.stage > Stage.MOVING and part.station == station
    tick = NEVER if busy >= spec.seats else tick
    for job in plant.jobs:
        if job.first != NONE and job.station == station and job.first != part.slot:
            step = step_of(model, state, plant.parts[job.first])
            tick, family, key = min(tick, max(state.now, job.ends)), step.family, step.setup_key
    for index in range(plant.booking_count):
        booking = plant.bookings[index]
        if booking.station == station:
            step = model.plant.products[booking.product].steps[booking.step]
            tick, family, key = max(tick, booking.ends), step.family, step.setup_key
    if spec.process != NONE and tick < NEVER:
        tick = max(
            tick + model.machines[station].rest_ticks * (tick > state.now),
            state.machines[station].ready_at,
        )
    return tick, family, key


@inner_kernel
def _open_for(model: Model, state: LineState, resource: int, tick: int, ticks: int) -> int:
    """That tick, if the resource is there for so long from it. Otherwise the next to try."""
    if tick >= NEVER:
        return NEVER
    edge = edge_of(model, state, resource, tick)
    return tick if edge >= tick + max(1, ticks) else abs(edge)


@inner_kernel
def _able(task: Task, leaders: int, helpers: list[int], role: int) -> int:
    if role == 0:
        return leaders & task.roles[0].eligible
    return helpers[role - 1] if role <= len(helpers) else task.roles[role].eligible


@inner_kernel
def _worst_trip(model: Model, task: Task, origin: int, area: int) -> int:
    """Of any agent of the task's types, from that origin, or with NONE from anywhere."""
    longest = 0
    for role in task.roles:
        left = role.eligible if len(role.type.travel_ticks) else 0
        while left:
            agent = role.type.first_agent + lowest_bit(left)
            left &= left - 1
            for start in range(model.area_count):
                if origin in (NONE, start):
                    longest = max(longest, teams.trip_ticks(model, agent, start, area))
    return longest


@inner_kernel
def _posts_in_demand(model: Model, state: LineState, slot: int) -> int:
    """Of those who will be asked to go on with another part after a break."""
    posts = 0
    for other in range(state.plant.parts_used):
        part = state.plant.parts[other]
        if part.stage == Stage.PAUSED and other != slot:
            posts |= part.posts * step_of(model, state, part).modes[part.option].attended
    for job in state.plant.jobs:
        if job.first != NONE and job.first != slot and job.attended and job.ends == NEVER:
            posts |= state.plant.parts[job.first].posts
    return posts


@inner_kernel
def _find_team(
    model: Model, state: LineState, booking: Booking, leaders: int, helpers: list[int],
    places: tuple[int, int], window: tuple[int, int, int], lengths: tuple[int, int],
) -> bool:  # fmt: skip
    """Gives the booking its first start in the window, and its agents.

    `places` are where the last step's team will stand, and where this work begins. `window` is the
    first and the last tick for the work to begin at, and the longest walk that is allowed for.
    `lengths` are the least time that it takes of the agents and of the station.
    """
    task, matching = model.tasks[booking.task], state.plant.matching
    (origin, area), (tick, latest, walk) = places, window
    is_near_only = walk < _worst_trip(model, task, NONE, area)
    spared = _posts_in_demand(model, state, booking.part)
    for turn in range(2 * MOST_TRIES):
        if tick + walk > latest or turn == MOST_TRIES:
            if not spared:
                break
            tick, spared = window[0], 0
            if tick + walk > latest:
                break
        later = NEVER
        if booking.station != NONE:
            resource = len(model.agents) + booking.station
            opens = _open_for(model, state, resource, tick, walk + lengths[1])
            if opens > tick:
                tick = opens
                continue
        for role in range(len(task.roles)):
            left = _able(task, leaders, helpers, role)
            moves = len(task.roles[role].type.travel_ticks)
            while left:
                agent = task.roles[role].type.first_agent + lowest_bit(left)
                left &= left - 1
                free, stands = _agent_is_free(model, state, agent)
                way = teams.trip_ticks(model, agent, stands, area)
                is_far = moves > 0 and max(way, teams.trip_ticks(model, agent, origin, area)) > walk
                if is_far or model.plant.posts[agent] & spared:
                    continue
                free = _open_for(model, state, agent, max(free, tick), walk + lengths[0])
                if free == tick:
                    matching.able[role] |= model.agents[agent].bit
                else:
                    later = min(later, free)
        found = teams.match(task, matching)
        for role in range(len(task.roles) * found):
            booking.agents[role] = task.roles[role].type.first_agent + lowest_bit(
                matching.bits[role]
            )
        teams.clear(task, matching)
        if found:
            booking.starts, booking.holds_from = tick, state.now if is_near_only else tick
            return True
        tick = later
    return False


@inner_kernel
def _slowest(model: Model, task: Task, leaders: int) -> int:
    """Of those who could lead, or NONE."""
    found = NONE
    while len(task.roles) and leaders:
        agent = task.roles[0].type.first_agent + lowest_bit(leaders)
        leaders &= leaders - 1
        if found == NONE or model.agents[agent].pace < model.agents[found].pace:
            found = agent
    return found


@inner_kernel
def _keep_team(
    model: Model, state: LineState, booking: Booking, origin: int, area: int
) -> tuple[int, int]:
    """The least and the most that the team walks. Any of it may first go to that origin."""
    least, most, roles = 0, 0, model.tasks[booking.task].roles
    for role in range(len(roles)):
        if len(roles[role].type.travel_ticks):
            agent = booking.agents[role]
            way = teams.trip_ticks(model, agent, _agent_is_free(model, state, agent)[1], area)
            other = way if origin == NONE else teams.trip_ticks(model, agent, origin, area)
            least, most = max(least, min(way, other)), max(most, way, other)
    booking.holds_from = state.now
    return least, most


@inner_kernel
def _way_by_carrier(model: Model, state: LineState, booking: Booking, origin: int) -> int:
    """What the booked puller takes to fetch the booked carrier, and to bring it there."""
    task = model.tasks[booking.task]
    puller, carrier = booking.agents[task.puller_role], booking.agents[task.carrier_role]
    stands, lies = _agent_is_free(model, state, puller)[1], _agent_is_free(model, state, carrier)[1]
    return teams.trip_ticks(model, puller, stands, lies) + teams.trip_ticks(
        model, puller, lies, origin
    )


@inner_kernel
def _book_move(
    model: Model,
    state: LineState,
    booking: Booking,
    origin: int,
    area: int,
    window: tuple[int, int],
    keeps_team: bool,
) -> bool:
    plant, (earliest, latest) = model.plant, window
    for mover in plant.movers:
        if mover.carry_task == NONE or not model.tasks[mover.carry_task].roles[0].eligible:
            continue
        if opens_for_team(model.tasks[mover.carry_task], origin, area) > earliest:
            continue
        booking.task, booking.station, task = mover.carry_task, NONE, model.tasks[mover.carry_task]
        leader = model.agents[_slowest(model, task, task.roles[0].eligible)]
        ticks = _worst_trip(model, task, origin, area) + 2 * leader.type.reaction_ticks
        ticks += paced(leader, plant.take_on_ticks) + paced(leader, plant.hand_over_ticks)
        worst, fetch = _worst_trip(model, task, NONE, origin), 0
        if task.carrier_role != NONE:
            puller = task.roles[task.puller_role].type
            ticks += puller.pick_up_ticks + puller.put_down_ticks
            for place in range(model.area_count):
                fetch = max(fetch, _worst_trip(model, task, NONE, place))
        walk = min(worst + fetch, max(0, latest - ticks - earliest) // 2)
        own_window, none = (earliest, latest - ticks, walk), plant.no_helpers
        if not _find_team(
            model, state, booking, -1, none, (origin, origin), own_window, (ticks, 0)
        ):
            continue
        if keeps_team:
            walk = _keep_team(model, state, booking, NONE, origin)[1]
        if fetch and walk < worst + fetch:  # so its puller and its carrier must stay where they are
            booking.holds_from = state.now
            walk = max(walk, _way_by_carrier(model, state, booking, origin))
        booking.frees_at = booking.ends = booking.starts + walk + ticks
        if booking.ends <= latest:
            return True
    return False


@inner_kernel
def _note_ends(
    model: Model, state: LineState, booking: Booking, mode: Mode, walk: int, work: Work
) -> None:
    """A step that may not be over in one stretch has no known end."""
    roles = len(model.tasks[booking.task].roles)
    leader = booking.agents[0] if roles else NONE
    leaves, ends = times_of(model, state, leader, mode, booking.starts + walk, work)
    is_sure = edge_of(model, state, len(model.agents) + mode.station, booking.starts) >= ends
    for role in range(roles):
        is_sure &= edge_of(model, state, booking.agents[role], booking.starts) >= leaves
    booking.frees_at = leaves if is_sure or not mode.attended else NEVER
    booking.ends = ends if is_sure and (mode.attended or work[3] == 0) else NEVER


@inner_kernel
def _share_batch(
    model: Model, state: LineState, booking: Booking, mode: Mode, window: tuple[int, int]
) -> bool:
    """Joins the station's last booking, if that is a batch with room."""
    plant, last, count = state.plant, NONE, 0
    for index in range(plant.booking_count):
        if plant.bookings[index].station == mode.station:
            is_same = last != NONE and plant.bookings[index].starts == plant.bookings[last].starts
            last, count = index, count * is_same + 1
    if last == NONE or count >= model.plant.stations[mode.station].batch:
        return False
    batch, products = plant.bookings[last], model.plant.products
    own = (booking.part, booking.product, booking.step, booking.option)
    modes = products[batch.product].steps[batch.step].modes
    walk = _worst_trip(
        model, model.tasks[batch.task], NONE, model.plant.stations[mode.station].area
    )
    is_alike = (
        modes[batch.option].batch_class == mode.batch_class and not products[batch.product].in_lots
    )
    if not (is_alike and window[0] <= batch.starts <= window[1] - walk):
        return False
    copy_items(plant.bookings, last, plant.bookings, plant.booking_count, 1)
    booking.part, booking.product, booking.step, booking.option = own
    return True


@inner_kernel
def _book_work(
    model: Model,
    state: LineState,
    booking: Booking,
    part: Part,
    origin: int,
    window: tuple[int, int],
    keeps_team: bool,
) -> int:
    """Gives by how much it may begin earlier than booked, or NONE if it cannot be booked."""
    step = product_of(model, state, part).steps[booking.step]
    mode, (earliest, latest) = step.modes[booking.option], window
    area = model.plant.stations[mode.station].area
    free, family, key = _station_is_free(model, state, part, mode.station)
    if step.max_wait == NEVER and _share_batch(model, state, booking, mode, window):
        return 0
    setup, booking.station = setup_after(model, family, key, step, mode), mode.station
    sets_up = setup > 0 and mode.needs_setter
    is_manned = sets_up or mode.attended or step.load > 0
    for index in range(len(mode.crews) if is_manned else 1):
        booking.task, leaders, helpers = model.plant.run_task, 0, model.plant.no_helpers
        piece_time = mode.piece_time
        if is_manned:
            crew = mode.crews[index]
            booking.task, helpers = crew.operate_task, crew.helpers
            leaders = crew.setters if sets_up else crew.eligible
            leaders &= pins.leaders(model, state, part.lot, booking.step, model.tasks[booking.task])
            for ticks in crew.ticks:
                piece_time = max(piece_time, FINE * ticks)
        task, run = model.tasks[booking.task], run_ticks(mode, piece_time, pieces_of(state, part))
        work = (setup, step.load, run, step.unload)
        least = least_work(model, step, work, run_ticks(mode, piece_time, 1))
        lengths = times_of(model, state, _slowest(model, task, leaders), mode, 0, least)
        walk = min(_worst_trip(model, task, NONE, area), max(0, latest - earliest))
        own_window = (max(earliest, free), latest, walk)
        # Those who do the steps in between are booked, so it is known where they end up.
        is_known = keeps_team and booking.step > part.step + 1
        places = (area if is_known else origin, area)
        if _find_team(model, state, booking, leaders, helpers, places, own_window, lengths):
            shortest = 0
            if keeps_team:
                shortest, walk = _keep_team(
                    model, state, booking, NONE if is_known else origin, area
                )
            _note_ends(model, state, booking, mode, walk, work)
            return walk - shortest
    return NONE


@inner_kernel
def _book_step(
    model: Model, state: LineState, part: Part, step: int, option: int, origin: int,
    window: tuple[int, int], keeps_team: bool,
) -> int:  # fmt: skip
    """Adds the bookings of a step in that mode, and of the move to it. As `_book_work`."""
    plant, (earliest, latest) = state.plant, window
    station = product_of(model, state, part).steps[step].modes[option].station
    if not pins.may_book(model, state, part, step, station):
        return NONE
    area = model.plant.stations[station].area
    is_moved = model.plant.has_transport and origin != area and min(origin, area) != NONE
    if is_moved and model.plant.stations[station].before < UNLIMITED:
        earliest = max(earliest, _station_is_free(model, state, part, station)[0])  # room for it
    early = NONE
    for leg in range(1 - is_moved, 2):
        if plant.booking_count == len(plant.bookings):
            return NONE
        booking = plant.bookings[plant.booking_count]
        booking.part, booking.step, booking.option = part.slot, step, option
        booking.product = plant.lots[part.lot].product
        if leg == 0:
            is_booked = _book_move(
                model, state, booking, origin, area, (earliest, latest), keeps_team
            )
            early = 0 if is_booked else NONE
        else:
            early = _book_work(model, state, booking, part, origin, (earliest, latest), keeps_team)
        if early == NONE:
            return NONE
        booking.lapses, earliest = latest + 1, booking.ends
        plant.booking_count += 1
    return early


@inner_kernel
def _forget_from(state: LineState, count: int) -> None:
    """Leaves no trace of a trial, since equal states must stay equal."""
    plant = state.plant
    for index in range(count, min(plant.booking_count + 1, len(plant.bookings))):
        copy_items(plant.no_booking, 0, plant.bookings, index, 1)
    plant.booking_count = count


@inner_kernel
def _book_steps(
    model: Model, state: LineState, part: Part, option: int, ends: int, early: int, keeps_team: bool
) -> bool:
    plant, steps, index = state.plant, product_of(model, state, part).steps, part.step
    origin = model.plant.stations[steps[index].modes[option].station].area
    may_supply = False  # an effect on the way could make what a later step uses
    while steps[index].max_wait < NEVER and ends < NEVER and early != NONE:
        window = (ends + steps[index].wait, ends - early + steps[index].max_wait)
        count, best, soonest = plant.booking_count, 0, NEVER
        may_supply |= steps[index].effects != NONE
        index += 1
        is_supplied = may_supply or index < part.drawn
        if not (is_supplied or in_stock(state, steps[index].uses, pieces_of(state, part))):
            early = NONE
            break
        for other in range(len(steps[index].modes) if len(steps[index].modes) > 1 else 0):
            if _book_step(model, state, part, index, other, origin, window, keeps_team) != NONE:
                starts = plant.bookings[plant.booking_count - 1].starts
                best, soonest = (other, starts) if starts < soonest else (best, soonest)
            _forget_from(state, count)
        early = _book_step(model, state, part, index, best, origin, window, keeps_team)
        if early != NONE:
            ends = plant.bookings[plant.booking_count - 1].ends
            origin = model.plant.stations[steps[index].modes[best].station].area
    return early != NONE


@inner_kernel
def book(
    model: Model, state: LineState, part: Part, option: int, ends: int, early: int, keeps: bool
) -> bool:
    """Whether all can be booked for a step that ends at that tick, or up to so much earlier."""
    plant, before, found = state.plant, state.plant.booking_count, False
    for turn in range(2 if before == 0 and plant.jobs_under_way == 0 else 1):
        if not found:
            _forget_from(state, before)
            found = _book_steps(model, state, part, option, ends, early, turn > 0)
    if not (found and keeps):
        _forget_from(state, before)
    elif plant.booking_count > before:
        for place in range(before, plant.booking_count):
            expect(state, plant.bookings[place].starts)
            expect(state, plant.bookings[place].lapses)
        note_bookings(model, state, NONE, plant.booking_count)
    return found


@inner_kernel
def first_booking(state: LineState, part: Part, step: int) -> int:
    """Its first for that step, or NONE."""
    for index in range(state.plant.booking_count):
        booking = state.plant.bookings[index]
        if booking.part == part.slot and booking.step == step:
            return index
    return NONE


@inner_kernel
def _is_spent(state: LineState, booking: Booking) -> bool:
    part = state.plant.parts[booking.part]
    if part.stage == Stage.UNUSED or state.now >= booking.lapses or part.step > booking.step:
        return True
    if state.plant.orders[state.plant.lots[part.lot].order].status != OrderStatus.OPEN:
        return True
    begun = Stage.MOVING if booking.station != NONE else Stage.READY
    return part.step == booking.step and part.stage > begun


@inner_kernel
def drop_spent(model: Model, state: LineState) -> None:
    """Drops the bookings whose work has begun, has gone, or is so late that others may go first."""
    plant, count = state.plant, 0
    for index in range(plant.booking_count):
        if not _is_spent(state, plant.bookings[index]):
            copy_items(plant.bookings, index, plant.bookings, count, 1)
            count += 1
    if count < plant.booking_count:
        _forget_from(state, count)
        note_bookings(model, state, NONE, count)


@inner_kernel
def could_lock(model: Model, state: LineState, part: Part) -> bool:
    """Whether a later step has only stations whose own parts may wait for a booking.

    Two parts that each kept the station which the other must book would wait for ever.
    """
    steps, index, plant = product_of(model, state, part).steps, part.step, state.plant
    while steps[index].max_wait < NEVER:
        index += 1
        held = 0
        for slot in range(plant.parts_used):
            other = plant.parts[slot]
            if other.stage > Stage.MOVING and step_of(model, state, other).max_wait < NEVER:
                for mode in steps[index].modes:
                    is_full = (
                        plant.stations[mode.station].busy
                        >= model.plant.stations[mode.station].seats
                    )
                    held += mode.station == other.station and is_full
        if held >= len(steps[index].modes):
            return True
    return False

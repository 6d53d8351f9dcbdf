"""Lists the choices of a plant that are worth scoring, and measures each."""

from __future__ import annotations

from taktline.allocation.rules import Allocation, choose_agents
from taktline.compiled import Array, Record, bare_kernel, copy_whole, inner_kernel, view
from taktline.engine.loop import dispatch
from taktline.engine.plant import staffing
from taktline.engine.plant.choices import option_of, part_of, subject_of, task_of
from taktline.engine.plant.listing import list_route_choices
from taktline.engine.plant.pieces import piece_time_of, run_ticks
from taktline.engine.plant.setups import setup_for
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState, State
from taktline.engine.rules.timers import paced
from taktline.planning.policy.episodes import WAIT
from taktline.planning.policy.general.routes import measures
from taktline.planning.policy.general.routes.measures import Measures
from taktline.planning.policy.general.routes.outlook import LATE, Help, Outlook, look_ahead

MAX_OFFERS = 128  # beyond them, the orders that are due last are left out
LEAD_UNITS = 2  # an agent sets off, or a decision waits, for what is at most so far ahead


class Workspace(Record):
    """The settings of `offer`, and room for its lists."""

    may_wait: bool
    favourites: list[int]  # what each dispatching rule would choose. They are always offered
    allocation: Allocation
    outlook: Outlook
    legal: list[int]
    offered: list[int]


@inner_kernel
def _rank(model: Model, state: LineState, choice: int) -> int:
    if model.tasks[task_of(model, choice)].duty == Duty.SET_OFF:
        return 0
    part = part_of(state, subject_of(model, choice))
    return state.plant.orders[state.plant.lots[part.lot].order].rank


@inner_kernel
def _are_equivalent(model: Model, state: LineState, first: int, second: int) -> bool:
    task = task_of(model, first)
    if first == second:
        return True
    if task != task_of(model, second) or option_of(model, first) != option_of(model, second):
        return False
    if model.tasks[task].duty == Duty.SET_OFF:
        return False
    one, other = part_of(state, subject_of(model, first)), part_of(state, subject_of(model, second))
    alike = one.lot == other.lot and one.step == other.step and one.stage == other.stage
    alike = alike and one.quantity == other.quantity and one.passed == other.passed
    return alike and one.area == other.area and one.station == other.station


@inner_kernel
def _rules_for(model: Model, state: LineState, choice: int, space: Workspace) -> int:
    rules = 0
    for rule in range(len(space.favourites)):
        other = space.favourites[rule]
        if choice == other or (
            min(choice, other) != WAIT and _are_equivalent(model, state, choice, other)
        ):
            rules |= 1 << rule
    return rules


@inner_kernel
def _shortlist(model: Model, state: LineState, space: Workspace) -> int:
    legal, ranks = list_route_choices(model, state, space.legal, 0), len(state.plant.orders)
    while True:
        count = 0
        for place in range(-len(space.favourites), legal):
            choice = space.favourites[-1 - place] if place < 0 else space.legal[place]
            keep = choice != WAIT and model.tasks[task_of(model, choice)].duty != Duty.GUARDED
            keep = keep and count < MAX_OFFERS - 1
            keep = keep and (place < 0 or _rank(model, state, choice) <= ranks)
            for earlier in range(count * keep):
                keep = keep and not _are_equivalent(model, state, choice, space.offered[earlier])
            if keep:
                space.offered[count] = choice
                count += 1
        if count < MAX_OFFERS - 1 or ranks == 0:
            return count if count or not legal else _first_ones(space, legal)
        ranks = ranks * 3 // 4


@inner_kernel
def _first_ones(space: Workspace, legal: int) -> int:
    count = min(legal, MAX_OFFERS - 1)
    for place in range(count):
        space.offered[place] = space.legal[place]
    return count


@inner_kernel
def _awaited(
    model: Model, future: LineState, task: int, area: int, agent: int, way: int, outlook: Outlook
) -> int:
    """The prospect that next needs such an agent there, unless one will be there anyway."""
    operates = carries = False
    for mover in model.plant.movers:
        if mover.set_off_task == task:
            operates, carries = mover.operates, mover.carry_task != NONE
    found, soonest = NONE, way + LEAD_UNITS * outlook.unit
    for place in range(outlook.pending):
        own = outlook.prospects[outlook.active[place]]
        served = (own.help == Help.PERSON and operates) or (own.help == Help.MOVER and carries)
        if served and own.help_area == area and 0 < own.help_in < soonest:
            found, soonest = outlook.active[place], own.help_in
    for other in future.agents:
        is_alike = model.agents[other.index].type.index == model.agents[agent].type.index
        if (
            is_alike
            and other.area == area
            and outlook.agents_free_in[other.index] <= max(way, soonest)
        ):
            return NONE
    return found


@inner_kernel
def _measure_part(
    model: Model, state: LineState, index: int, outlook: Outlook, out: Measures
) -> None:
    own = outlook.prospects[index]
    lot = state.plant.lots[own.lot]
    out.is_new, out.is_component = index >= len(state.plant.parts), lot.parent != NONE
    out.count, out.tail, out.slack, out.weight = own.count, own.tail, own.slack, own.weight
    out.steps = len(measures.route_of(model, state, own)) - own.step
    out.order_work, out.rank = outlook.order_work[lot.order], state.plant.orders[lot.order].rank
    out.urgency, out.help_in = measures.urgency_of(own, outlook.unit), own.help_in
    if not out.is_new and state.plant.parts[index].stage == Stage.READY:
        station = state.plant.parts[index].station
        if station != NONE:
            out.blocks = (
                state.plant.stations[station].finished > model.plant.stations[station].after
            )


@inner_kernel
def _measure(
    model: Model, state: LineState, future: LineState, choice: int, space: Workspace, out: Measures
) -> bool:
    """False for a choice that is not worth offering."""
    outlook, task, subject = space.outlook, task_of(model, choice), subject_of(model, choice)
    duty, option, agent = model.tasks[task].duty, option_of(model, choice), NONE
    area = staffing.first_stop(model, state, choice, 0)
    if len(model.tasks[task].roles):
        choose_agents(model, state, choice, space.allocation)
        agent = space.allocation.agents[0]
        out.approach = staffing.trip_ticks(model, agent, state.agents[agent].area, area)
    index = (subject >> 1) + (subject & 1) * len(state.plant.parts)
    if duty == Duty.SET_OFF:
        index = _awaited(model, future, task, area, agent, out.approach, outlook)
        if index == NONE:
            out.choice = choice
            out.duty = duty.value
            out.ends = out.approach
            out.occupies = out.approach
            return out.rules != 0
    own = outlook.prospects[index]
    out.choice, out.duty, out.occupies = choice, duty.value, out.approach
    if own.count == 0:  # it belongs to a paused order, whose machine still has to be unloaded
        return True
    steps, following = measures.route_of(model, state, own), own.step
    _measure_part(model, state, index, outlook, out)
    if duty == Duty.SET_OFF:
        out.ends = out.occupies = max(out.approach, own.help_in)
    elif duty == Duty.UNLOAD:
        station = state.plant.parts[index].station
        out.ends = out.occupies = out.approach + own.ready_in
        out.finish = measures.finish_of(outlook, station)
        measures.measure_rivals(model, state, index, station, outlook, out)
    else:
        part = part_of(state, subject)
        if own.lot != part.lot or own.step != part.step:  # the engine is about to merge it
            return True
        area = staffing.destination(model, state, part, option)
        if duty == Duty.CARRY:
            handling = model.plant.take_on_ticks + model.plant.hand_over_ticks
            out.trip = staffing.trip_ticks(model, agent, part.area, area) + handling
            out.ends = out.occupies = out.approach + out.trip
        if own.step < len(steps):
            step, following = steps[own.step], own.step + 1
            mode, leader = step.modes[option], agent if duty == Duty.OPERATE else NONE
            run = run_ticks(mode, piece_time_of(model, mode, task, leader), own.left)
            out.changeover = setup_for(model, state, part, mode)
            if duty == Duty.OPERATE and agent != NONE:
                run = paced(model.agents[agent], run) if mode.attended else run
                out.occupies += out.changeover + step.load + mode.attended * (run + step.unload)
            out.ticks = run + step.load + step.unload
            measures.measure_station(model, step, own, option, outlook, out)
            measures.measure_rivals(model, state, index, mode.station, outlook, out)
    measures.measure_route(model, steps, following, own.pieces, area, outlook, out)
    if agent != NONE:
        moves = duty == Duty.CARRY or (duty == Duty.SET_OFF and own.help == Help.MOVER)
        kind = Help.MOVER if moves else Help.PERSON
        measures.measure_callers(model, index, agent, kind, area, outlook, out)
    return True


@bare_kernel
def offer(model_buffer: Array, buffer: State, spare: State, scratch: Array, rows: Array) -> int:
    """Writes a zeroed row of `Measures` for each offer, and returns how many: at least one.

    A plant's guarded tasks are started when no route work is legal.
    """
    model, state = view(Model, model_buffer), view(LineState, buffer)
    space, future = view(Workspace, scratch), view(LineState, spare)
    copy_whole(state, future, len(spare))
    look_ahead(model, future, space.outlook)
    count, has_work = 0, False
    for place in range(_shortlist(model, state, space)):
        out, choice = view(Measures, rows[count]), space.offered[place]
        out.rules = _rules_for(model, state, choice, space)
        if _measure(model, state, future, choice, space, out):
            count, has_work = count + 1, has_work or out.duty != Duty.SET_OFF
        else:
            out.approach = out.occupies = out.ends = out.duty = 0
    if not has_work and dispatch.list_legal(state, space.legal):
        view(Measures, rows[0]).choice = space.legal[0]
        return 1
    next_in = space.outlook.next_in
    soon = state.plant.jobs_under_way > 0 or next_in <= LEAD_UNITS * space.outlook.unit
    rules = _rules_for(model, state, WAIT, space)
    if not has_work or rules or (space.may_wait and soon and next_in < LATE):
        out = view(Measures, rows[count])
        out.rules = rules
        out.choice, out.duty, out.ends = WAIT, WAIT, next_in
        count += 1
    return count

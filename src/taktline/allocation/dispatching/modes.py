"""Where a part goes next: to the station at which its step would end first."""

from __future__ import annotations

from taktline.allocation.dispatching.outlook import carrying_ticks, step_ticks
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.compiled import inner_kernel
from taktline.engine.plant import pins
from taktline.engine.plant.calendars import edge_of
from taktline.engine.plant.choices import choice_of, part_of, part_subject
from taktline.engine.plant.outages import any_job_goes_on
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.setups import setup_for
from taktline.engine.plant.staffing import able_agents, is_near
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Model
from taktline.engine.records.plant_model import Mode, RouteStep
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState

FED_BATCHES = 2  # a new unit is brought only to a station with fewer batches bound to it
# Once CROWDED_FLOOR parts wait, no unit begins that would meet a jam at one of its steps.
CROWDED_FLOOR = 100
JAMMED_BATCHES = 10  # a jam is a queue of so many batches of more urgent parts


@inner_kernel
def if_able(
    model: Model, state: LineState, task: int, subject: int, option: int, agent: int
) -> int:
    """The choice, if that agent can start it. NONE stands for any agent."""
    roles = model.tasks[task].roles
    is_named = agent != NONE and len(roles) > 0
    if is_named and model.agents[agent].type.index != roles[0].type.index:
        return WAIT
    able = able_agents(model, state, task, subject, option)
    if is_named:
        able &= model.agents[agent].bit
    return choice_of(model, task, subject, option) if able else WAIT


@inner_kernel
def _carry(model: Model, state: LineState, subject: int, option: int) -> int:
    """By robot if one is free, since people can do other work."""
    found = WAIT
    for mover in model.plant.movers:
        task = mover.carry_task
        is_better = task != NONE and (found == WAIT or not mover.operates)
        if is_better and able_agents(model, state, task, subject, option):
            found = choice_of(model, task, subject, option)
    return found


@inner_kernel
def operate(
    model: Model, state: LineState, subject: int, option: int, mode: Mode, agent: int
) -> int:
    choice = if_able(model, state, model.plant.run_task, subject, option, NONE)
    for crew in mode.crews:
        if choice == WAIT:
            choice = if_able(model, state, crew.operate_task, subject, option, agent)
    return choice


@inner_kernel
def unload(model: Model, state: LineState, slot: int, agent: int) -> int:
    """Only a batch's first part stands for its unloading."""
    part, choice = state.plant.parts[slot], WAIT
    for crew in product_of(model, state, part).steps[part.step].modes[part.option].crews:
        if choice == WAIT:
            choice = if_able(model, state, crew.unload_task, part_subject(slot), 0, agent)
    return choice


@inner_kernel
def can_be_staffed(model: Model, state: LineState, part: Part, step: RouteStep, mode: Mode) -> bool:
    """Whether the crew has anyone for it, free or not."""
    sets_up = mode.needs_setter and setup_for(model, state, part, mode) > 0
    for crew in mode.crews:
        if crew.setters or not sets_up:
            return True
    return not (sets_up or mode.attended or step.load or step.unload)


@inner_kernel
def _ends_after_queue(
    model: Model, state: LineState, dispatch: Dispatch, part: Part, step: RouteStep, option: int
) -> int:
    mode, plant = step.modes[option], state.plant
    spec, outlook = model.plant.stations[mode.station], dispatch.outlooks[mode.station]
    ticks, backlog = step_ticks(state, part, step, mode), outlook.backlog
    if part.stage == Stage.UNBEGUN and not plant.lots[part.lot].whole:
        # Units that have not begun are in no backlog, so this stands for the others.
        others = plant.orders[plant.lots[part.lot].order].units_left + plant.open_orders - 2
        backlog += others * step.work // len(model.plant.stations)
    elif part.stage == Stage.READY:
        backlog -= ticks // len(step.modes)
    elif part.stage != Stage.UNBEGUN and option == part.option:
        backlog -= ticks
    starts = outlook.free_at + max(0, backlog) // spec.batch
    starts = max(starts, state.now + carrying_ticks(model, part.area, spec.area))
    starts = max(starts, -edge_of(model, state, len(model.agents) + mode.station, starts))
    starts += MAX_DURATION * plant.stations[mode.station].halted
    return starts + setup_for(model, state, part, mode) + ticks


@inner_kernel
def _batch_fills_soon(model: Model, state: LineState, dispatch: Dispatch, mode: Mode) -> bool:
    """Whether the next part would gain more by a wait than those at hand would lose."""
    outlook = dispatch.outlooks[mode.station]
    if outlook.at_hand >= model.plant.stations[mode.station].batch:
        return False
    return outlook.next_arrival - state.now < mode.ticks // (outlook.at_hand + 1)


@inner_kernel
def _jammed_station(model: Model, state: LineState, dispatch: Dispatch, unit: Part) -> int:
    """A station on its route at which a new unit would only add to the crowd, or NONE."""
    lot = state.plant.lots[unit.lot]
    order = state.plant.orders[lot.order]
    if dispatch.open_parts < CROWDED_FLOOR or (lot.parent != NONE and order.numbered):
        return NONE
    for step in product_of(model, state, unit).steps:
        jammed = True
        for mode in step.modes:
            outlook = dispatch.outlooks[mode.station]
            is_long = outlook.waiting >= JAMMED_BATCHES * model.plant.stations[mode.station].batch
            jammed &= is_long and order.rank * outlook.waiting >= outlook.ranks
        if jammed:
            return step.modes[0].station
    return NONE


@inner_kernel
def _is_fed(model: Model, dispatch: Dispatch, station: int) -> bool:
    spec = model.plant.stations[station]
    enough = FED_BATCHES * spec.batch * min(spec.seats, len(model.agents) + 1)
    return dispatch.outlooks[station].bound >= enough


@inner_kernel
def _pass_on(model: Model, state: LineState, subject: int, option: int) -> int:
    """Moves a part into its next station's buffer, but only if it blocks its last station."""
    part, task = part_of(state, subject), model.plant.pass_task
    if part.stage != Stage.READY or part.station == NONE:
        return WAIT
    own = state.plant.stations[part.station]
    blocks = own.finished + own.leaving > model.plant.stations[part.station].after
    if blocks or not any_job_goes_on(model, state):
        return if_able(model, state, task, subject, option, NONE)
    return WAIT


@inner_kernel
def next_choice(model: Model, state: LineState, dispatch: Dispatch, subject: int) -> int:
    """The choice that takes a part on, or WAIT if there is none or waiting is quicker."""
    part = part_of(state, subject)
    steps = product_of(model, state, part).steps
    if part.step == len(steps):
        return _carry(model, state, subject, 0) if dispatch.can_carry else WAIT
    step, is_new = steps[part.step], part.stage == Stage.UNBEGUN
    best, best_option, soonest = WAIT, NONE, NEVER
    is_whole = state.plant.lots[part.lot].whole
    patient = dispatch.patient and pins.turn_of(model, state, part.lot, part.step) == NEVER
    for option in range(len(step.modes)):
        mode, choice, ends = step.modes[option], WAIT, NEVER
        spec = model.plant.stations[mode.station]
        if not is_near(model, part, spec.area):
            is_held = is_new and patient and _is_fed(model, dispatch, mode.station)
            if dispatch.can_carry and not is_held:
                choice = _carry(model, state, subject, option)
        else:
            if state.plant.stations[mode.station].busy < spec.seats:
                choice = operate(model, state, subject, option, mode, NONE)
            may_fill = choice != WAIT and patient and not (is_new or is_whole)
            if choice == WAIT or (may_fill and _batch_fills_soon(model, state, dispatch, mode)):
                choice = _pass_on(model, state, subject, option)
            else:
                ends = state.now + setup_for(model, state, part, mode)
                ends += step_ticks(state, part, step, mode)
        if choice == WAIT or not can_be_staffed(model, state, part, step, mode):
            continue
        if ends == NEVER:
            ends = _ends_after_queue(model, state, dispatch, part, step, option)
        if ends < soonest:
            best, best_option, soonest = choice, option, ends
    if best == WAIT or not patient:
        return best
    for option in range(len(step.modes)):
        station = step.modes[option].station
        in_reach = part.stage != Stage.QUEUED or is_near(
            model, part, model.plant.stations[station].area
        )
        is_rival = option != best_option and in_reach and state.plant.stations[station].busy > 0
        is_rival = is_rival and can_be_staffed(model, state, part, step, step.modes[option])
        is_rival = is_rival and pins.admits(model, state, part, station, False)
        if is_rival and _ends_after_queue(model, state, dispatch, part, step, option) < soonest:
            return WAIT
    return WAIT if is_new and _jammed_station(model, state, dispatch, part) != NONE else best

"""Lists the route work that could start now."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.choices import choice_of, part_of, part_subject, unit_subject
from taktline.engine.plant.parts import may_go_on
from taktline.engine.plant.pieces import pieces_of, product_of
from taktline.engine.plant.staffing import able_agents, destination, is_near, work_is_coming
from taktline.engine.plant.stations import can_start
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import RouteStep
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import LineState

_PEOPLE, _CARRYING = 1, 2  # what an area is going to need


@inner_kernel
def _offer(
    model: Model, state: LineState, task: int, subject: int, option: int, out: list[int], count: int
) -> int:
    if count == len(out) or not able_agents(model, state, task, subject, option):
        return count
    out[count] = choice_of(model, task, subject, option)
    return count + 1


@inner_kernel
def _list_for(model: Model, state: LineState, subject: int, out: list[int], count: int) -> int:
    plant, part = model.plant, part_of(state, subject)
    if part.stage == Stage.AWAITS_UNLOADING:
        for crew in product_of(model, state, part).steps[part.step].modes[part.option].crews:
            count = _offer(model, state, crew.unload_task, subject, 0, out, count)
    if not may_go_on(model, state, part):
        return count
    steps = product_of(model, state, part).steps
    for option in range(1 if part.step == len(steps) else len(steps[part.step].modes)):
        if not is_near(model, part, destination(model, state, part, option)):
            for mover in plant.movers:
                if mover.carry_task != NONE:
                    count = _offer(model, state, mover.carry_task, subject, option, out, count)
            continue
        mode = steps[part.step].modes[option]
        if can_start(model, state, part, mode.station):
            count = _offer(model, state, plant.run_task, subject, option, out, count)
            for crew in mode.crews:
                count = _offer(model, state, crew.operate_task, subject, option, out, count)
        if part.stage == Stage.READY:
            count = _offer(model, state, plant.pass_task, subject, option, out, count)
    return count


@inner_kernel
def _note(state: LineState, area: int, needs: int) -> None:
    if area != NONE:
        state.plant.coming[area] |= needs


@inner_kernel
def _note_people(model: Model, state: LineState, step: RouteStep, only: int) -> None:
    for option in range(len(step.modes)):
        mode = step.modes[option]
        if len(mode.crews) and only in (NONE, option):
            _note(state, model.plant.stations[mode.station].area, _PEOPLE)


@inner_kernel
def _note_needs(model: Model, state: LineState, part: Part) -> None:
    """Notes what areas will need for the part's present step and for the one after it."""
    lot = state.plant.lots[part.lot]
    if part.stage == Stage.UNUSED or state.plant.orders[lot.order].status != OrderStatus.OPEN:
        return
    if part.stage == Stage.UNBEGUN and lot.begun + pieces_of(state, part) > lot.cleared:
        return
    steps, is_bound = product_of(model, state, part).steps, part.stage > Stage.READY
    if not is_bound:
        _note(state, part.area, _CARRYING)
    if part.step == len(steps):
        return
    _note_people(model, state, steps[part.step], part.option if is_bound else NONE)
    if is_bound and part.step + 1 < len(steps):
        _note_people(model, state, steps[part.step + 1], NONE)
    if is_bound and (part.step + 1 < len(steps) or lot.destination != NONE):
        _note(state, model.plant.stations[part.station].area, _CARRYING)


@inner_kernel
def _list_set_offs(model: Model, state: LineState, out: list[int], count: int) -> int:
    plant, anyone = state.plant, 0
    for mover in model.plant.movers:
        anyone |= state.agent_sets[model.tasks[mover.set_off_task].roles[0].type.index].free
    if count == len(out) or not (anyone and model.area_count and work_is_coming(model, state)):
        return count
    for slot in range(plant.parts_used):
        _note_needs(model, state, plant.parts[slot])
    for slot in range(plant.lots_used):
        _note_needs(model, state, plant.units[slot])
    for area in range(model.area_count):
        for mover in model.plant.movers:
            serves = _PEOPLE * mover.operates | _CARRYING * (mover.carry_task != NONE)
            if plant.coming[area] & serves and mover.areas[area]:
                count = _offer(model, state, mover.set_off_task, area, 0, out, count)
        plant.coming[area] = 0
    return count


@inner_kernel
def list_work(model: Model, state: LineState, out: list[int], count: int) -> int:
    """Writes from `count` on until `out` is full: work on parts, and then on new units."""
    for slot in range(state.plant.parts_used):
        if count < len(out):
            count = _list_for(model, state, part_subject(slot), out, count)
    for slot in range(state.plant.lots_used):
        if count < len(out):
            count = _list_for(model, state, unit_subject(slot), out, count)
    return count


@inner_kernel
def list_route_choices(model: Model, state: LineState, out: list[int], count: int) -> int:
    """Lists the route work, and then the areas to which an agent could set off."""
    return _list_set_offs(model, state, out, list_work(model, state, out, count))


@inner_kernel
def any_route_choice(model: Model, state: LineState) -> bool:
    found = list_route_choices(model, state, state.plant.one_choice, 0) > 0
    state.plant.one_choice[0] = 0
    return found

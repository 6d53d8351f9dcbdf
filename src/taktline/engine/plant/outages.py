"""What stands still in a plant because a machine or an agent is out, or a way is closed."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.pieces import product_of
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState, Phase
from taktline.engine.rules.closures import is_cut_off, opens_for_team

LONG_OUTAGES_A_WEEK = 7 * 24  # so one counts as long from an hour on


@inner_kernel
def _is_down_for_good(model: Model, state: LineState, station: int) -> bool:
    """Whether the machine is down, and nobody has said when it will be back."""
    if not state.plant.stations[station].halted or state.machines[station].down_since == NONE:
        return False
    return state.actors[model.first_machine_actor + station].back_at == NONE


@inner_kernel
def is_down_for_long(model: Model, state: LineState, station: int) -> bool:
    if not state.plant.stations[station].halted:
        return False
    left = state.actors[model.first_machine_actor + station].back_at - state.now
    is_long = left * LONG_OUTAGES_A_WEEK > model.plant.week_ticks
    return is_long or _is_down_for_good(model, state, station)


@inner_kernel
def is_held_up_ahead(model: Model, state: LineState, part: Part) -> bool:
    """Whether a step after its next has only machines that are down for long."""
    steps = product_of(model, state, part).steps
    for index in range(part.step + 1, len(steps)):
        all_down = True
        for mode in steps[index].modes:
            all_down &= is_down_for_long(model, state, mode.station)
        if all_down:
            return True
    return False


@inner_kernel
def move_opens_at(model: Model, origin: int, area: int) -> int:
    """From when anyone can carry a part from one area to the other."""
    tick = NEVER
    for mover in model.plant.movers:
        if mover.carry_task != NONE and model.tasks[mover.carry_task].roles[0].eligible:
            tick = min(tick, opens_for_team(model.tasks[mover.carry_task], origin, area))
    return tick if model.plant.has_transport and origin != area else 0


@inner_kernel
def _is_closed_for_long(model: Model, state: LineState, origin: int, area: int) -> bool:
    left = move_opens_at(model, origin, area) - state.now
    return left > model.plant.week_ticks // LONG_OUTAGES_A_WEEK


@inner_kernel
def is_dead_end(model: Model, state: LineState, part: Part, station: int) -> bool:
    """Whether closures would keep the part for long from going on from its next step there."""
    steps, area = product_of(model, state, part).steps, model.plant.stations[station].area
    for index in range(part.step + 1, len(steps)):
        all_closed = True
        for mode in steps[index].modes:
            there = model.plant.stations[mode.station].area
            all_closed &= _is_closed_for_long(model, state, area, there)
        if all_closed:
            return True
    return _is_closed_for_long(model, state, area, state.plant.lots[part.lot].destination)


@inner_kernel
def has_way_through(model: Model, state: LineState, part: Part) -> bool:
    """Whether its next step has a station that it can get to, and on from."""
    for mode in product_of(model, state, part).steps[part.step].modes:
        area = model.plant.stations[mode.station].area
        is_closed = _is_closed_for_long(model, state, part.area, area)
        if not (is_closed or is_dead_end(model, state, part, mode.station)):
            return True
    return False


@inner_kernel
def is_stalled(model: Model, state: LineState, index: int) -> bool:
    """Whether that job counts as under way, though nobody knows when it will go on."""
    job, process = state.plant.jobs[index], state.processes[model.plant.first_process + index]
    if job.first == NONE:
        return False
    if process.machine == NONE:
        for member in process.members:
            if member.agent != NONE and is_cut_off(state, state.agents[member.agent]):
                return True
        return process.phase == Phase.SUSPENDED
    is_running = state.plant.parts[job.first].stage == Stage.RUNNING
    return is_running and _is_down_for_good(model, state, process.machine)


@inner_kernel
def any_job_goes_on(model: Model, state: LineState) -> bool:
    """Whether it makes sense to wait for one to end."""
    left, jobs = state.plant.jobs_under_way, len(state.plant.jobs)
    tasks = left if model.closures.in_force else state.suspended_tasks  # that may be stalled
    if left == 0 or left > tasks + len(state.machines):
        return left > 0
    for index in range(0 if tasks else jobs - len(state.machines), jobs):
        left -= is_stalled(model, state, index)
    return left > 0

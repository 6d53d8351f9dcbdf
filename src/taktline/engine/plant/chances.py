"""When to try a step again whose most wait cannot be kept yet, since what follows is closed.

It can start once it would end near enough to an opening. That tick depends on who does it and on
their walks, so it is tried at the earliest, and then at a few ticks across the most wait.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.calendars import edge_of
from taktline.engine.plant.parts import may_go_on
from taktline.engine.plant.pieces import pieces_of, product_of, step_work
from taktline.engine.plant.setups import setup_for
from taktline.engine.records.model import NEVER, NONE, Model, Role
from taktline.engine.records.plant_model import RouteStep
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState
from taktline.engine.rules.bits import lowest_bit

TRIES = 8  # across one most wait


@inner_kernel
def _before_opening(model: Model, state: LineState, resource: int, work: int, most: int) -> int:
    """The next tick to try, for work of that length which may end `most` before it opens."""
    edge = edge_of(model, state, resource, state.now + work)
    if 0 < edge < NEVER:
        edge = edge_of(model, state, resource, edge)
    if edge > 0:
        return NEVER
    first, gap = -edge - work - most, max(1, most // TRIES)
    return first if first > state.now else first + ((state.now - first) // gap + 1) * gap


@inner_kernel
def _before_shifts(
    model: Model, state: LineState, role: Role, agents: int, work: int, most: int
) -> int:
    tick = NEVER
    while agents:
        agent = role.type.first_agent + lowest_bit(agents)
        agents &= agents - 1
        tick = min(tick, _before_opening(model, state, agent, work, most))
    return tick


@inner_kernel
def _before_step(model: Model, state: LineState, step: RouteStep, work: int, most: int) -> int:
    """For its stations, its people, and those who move a part to it."""
    tick = NEVER
    for mode in step.modes:
        station = len(model.agents) + mode.station
        tick = min(tick, _before_opening(model, state, station, work, most))
        for crew in mode.crews:
            roles = model.tasks[crew.operate_task].roles
            for index in range(len(roles)):
                able = crew.helpers[index - 1] if index else crew.eligible
                tick = min(tick, _before_shifts(model, state, roles[index], able, work, most))
    for mover in model.plant.movers:
        if mover.carry_task != NONE:
            for role in model.tasks[mover.carry_task].roles:
                tick = min(tick, _before_shifts(model, state, role, role.eligible, work, most))
    return tick


@inner_kernel
def _chance_of(model: Model, state: LineState, part: Part) -> int:
    steps, index, tick = product_of(model, state, part).steps, part.step, NEVER
    if index >= len(steps) or steps[index].max_wait == NEVER:
        return NEVER
    work, pieces = 0, pieces_of(state, part)
    if part.stage == Stage.AWAITS_UNLOADING:
        work = steps[index].unload
    elif part.stage == Stage.PAUSED or may_go_on(model, state, part):
        for mode in steps[index].modes:
            work = max(work, setup_for(model, state, part, mode))
        work += step_work(steps[index], pieces - part.passed)
    else:
        return NEVER
    while steps[index].max_wait < NEVER:
        step, following = steps[index], steps[index + 1]
        tick = min(tick, _before_step(model, state, following, work, step.max_wait))
        work, index = work + step.wait + step_work(following, pieces), index + 1
    return tick


@inner_kernel
def next_chance(model: Model, state: LineState) -> int:
    plant, tick = state.plant, NEVER
    if len(plant.bookings) == 0 or len(plant.calendars) + len(plant.facts) == 0:
        return NEVER
    for slot in range(plant.parts_used):
        if plant.parts[slot].stage != Stage.UNUSED:
            tick = min(tick, _chance_of(model, state, plant.parts[slot]))
    for slot in range(plant.lots_used):
        if plant.lots[slot].in_use:
            tick = min(tick, _chance_of(model, state, plant.units[slot]))
    return tick

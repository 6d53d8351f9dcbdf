"""People tire as they work, work slower when tired, and rest before they would pass the limit.

The curves are those of Xue, Li and Zhang (arXiv 2604.12667). Call these kernels only where
`len(state.fatigue)` is not 0. An agent is given by its index.
"""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.engine.records.fatigue import RESTED, SCALE, FatigueModel, FatigueState
from taktline.engine.records.model import NONE, Model, Task
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.state import LineState, ProcessState

SLICES = 64  # longer work is followed in about so many slices, and not tick by tick
ROUNDING_TICKS = 2  # by which a rest may be longer than foreseen, after one that was shorter


@inner_kernel
def _level_after(level: int, rate: int, ticks: int) -> int:
    left = math.exp(-abs(rate) / SCALE * ticks)
    return int(SCALE - (SCALE - level) * left if rate > 0 else level * left)


@inner_kernel
def level_at(person: FatigueState, tick: int) -> int:
    """The level of fatigue at that tick, if the person carries on as now."""
    return _level_after(person.level, person.rate, tick - person.since)


@inner_kernel
def _own_rate(fatigue: FatigueModel, agent: int, rate: int) -> int:
    return int(fatigue.factors[agent] / SCALE * rate)


@inner_kernel
def _slowed(fatigue: FatigueModel, level: int, own_rate: int, ticks: int) -> int:
    stride, slowdown = 1 + ticks // SLICES, fatigue.slowdown / SCALE
    fresh, kept = 1 - level / SCALE, math.exp(-own_rate / SCALE * stride)
    left, taken = float(ticks), 0
    while True:
        stretch = 1 + slowdown * math.log(2 - fresh)
        if left * stretch <= stride:
            return taken + math.ceil(left * stretch)
        left, taken, fresh = left - stride / stretch, taken + stride, fresh * kept


@inner_kernel
def _stays_within(fatigue: FatigueModel, level: int, own_rate: int, ticks: int) -> bool:
    return _level_after(level, own_rate, _slowed(fatigue, level, own_rate, ticks)) <= fatigue.limit


@inner_kernel
def work_ticks(model: Model, agent: int, level: int, rate: int, ticks: int) -> int:
    """How long the person takes, from that level, over what takes them `ticks` when fresh."""
    return _slowed(model.fatigue, level, _own_rate(model.fatigue, agent, rate), ticks)


@inner_kernel
def rest_ticks(model: Model, agent: int, level: int, rate: int, ticks: int) -> int:
    """The shortest rest after which the person may do this work. 0 too if no rest would do."""
    fatigue = model.fatigue
    own_rate = _own_rate(fatigue, agent, rate)
    if own_rate == 0 or level <= RESTED or _stays_within(fatigue, level, own_rate, ticks):
        return 0
    if not _stays_within(fatigue, RESTED, own_rate, ticks):
        return 0
    short, enough = 0, 1 + int(math.log(level / RESTED) * SCALE / fatigue.resting_rate)
    while enough - short > 1:
        rest = (short + enough) // 2
        if _stays_within(
            fatigue, _level_after(level, -fatigue.resting_rate, rest), own_rate, ticks
        ):
            enough = rest
        else:
            short = rest
    return enough


@inner_kernel
def ticks_with_rests(
    model: Model, state: LineState, agent: int, rate: int, steps: tuple[int, int, int, int]
) -> int:
    """The most that the person takes over steps that take them so many ticks each when fresh."""
    fatigue, level, total = model.fatigue, level_at(state.fatigue[agent], state.now), 0
    for ticks in steps:
        if ticks:
            rest = rest_ticks(model, agent, level, rate, ticks)
            level = _level_after(level, -fatigue.resting_rate, rest)
            work = work_ticks(model, agent, level, rate, ticks)
            level = _level_after(level, _own_rate(fatigue, agent, rate), work)
            total += rest + work + ROUNDING_TICKS * (rest > 0)
    return total


@inner_kernel
def _step_rate(model: Model, state: LineState, process: ProcessState) -> int:
    if model.steps[process.step].cue >= Cue.CHANGE_OVER:
        part = state.plant.parts[state.plant.jobs[process.index - model.plant.first_process].first]
        product = model.plant.products[state.plant.lots[part.lot].product]
        return product.steps[part.step].modes[part.option].fatigue_rate
    return model.fatigue.steps[process.step].rate


@inner_kernel
def _change_rate(state: LineState, agent: int, rate: int) -> None:
    person = state.fatigue[agent]
    person.rests_until = 0
    if rate != person.rate:
        person.level, person.since, person.rate = level_at(person, state.now), state.now, rate
        person.peak = max(person.peak, person.level)


@inner_kernel
def begin_walk(model: Model, state: LineState, agent: int) -> None:
    _change_rate(state, agent, -model.fatigue.walking_rate)


@inner_kernel
def begin_rest(model: Model, state: LineState, agent: int) -> None:
    _change_rate(state, agent, -model.fatigue.resting_rate)


@inner_kernel
def rest_before_step(model: Model, state: LineState, process: ProcessState, ticks: int) -> int:
    """Tells the people of a work step to rest first if any of them must, and returns how long."""
    strain, rate, rest = model.fatigue.steps[process.step], _step_rate(model, state, process), 0
    leader = process.members[model.steps[process.step].working_role].agent
    lasts = work_ticks(model, leader, level_at(state.fatigue[leader], state.now), rate, ticks)
    for role in range(len(process.members)):
        if strain.roles >> role & 1:
            agent = process.members[role].agent
            level, own = level_at(state.fatigue[agent], state.now), ticks
            if agent != leader:
                own = lasts  # a helper works for as long as the leader does
            rest = max(rest, rest_ticks(model, agent, level, rate, own))
    for role in range(len(process.members)):
        if rest and strain.roles >> role & 1:
            state.fatigue[process.members[role].agent].rests_until = state.now + rest
    return rest


@inner_kernel
def begin_step(model: Model, state: LineState, process: ProcessState, ticks: int) -> int:
    """Sets the people of a work step to work, and returns how long it takes them."""
    strain, rate = model.fatigue.steps[process.step], _step_rate(model, state, process)
    for role in range(len(process.members)):
        if strain.roles >> role & 1:
            agent = process.members[role].agent
            _change_rate(state, agent, _own_rate(model.fatigue, agent, rate))
    leader = process.members[model.steps[process.step].working_role].agent
    return work_ticks(model, leader, level_at(state.fatigue[leader], state.now), rate, ticks)


@inner_kernel
def end_step(model: Model, state: LineState, process: ProcessState) -> None:
    """The step is over or interrupted, so those who worked in it rest."""
    roles = model.fatigue.steps[process.step].roles
    for role in range(len(process.members)):
        if roles >> role & 1 and process.members[role].agent != NONE:
            begin_rest(model, state, process.members[role].agent)


@inner_kernel
def rest_before_task(model: Model, state: LineState, task: Task, role: int, agent: int) -> int:
    """About how long the agent would rest before working in this role."""
    usual = model.fatigue.usual_work[task.first_process]
    if not usual.strain.roles >> role & 1:
        return 0
    level = level_at(state.fatigue[agent], state.now)
    return rest_ticks(model, agent, level, usual.strain.rate, usual.ticks)

"""A hash of all that a state's future depends on, with times counted from now."""

from __future__ import annotations

import numpy as np

from taktline.compiled import Record, inner_kernel
from taktline.engine import Engine
from taktline.engine.records.model import MAX_ROLES, NONE, PRODUCTS, Model
from taktline.engine.records.state import AgentState, Errand, LineState, Phase, ProcessState
from taktline.engine.rules.fatigue import level_at
from taktline.engine.rules.gantries import leg_moves
from taktline.engine.rules.timers import fires_at


class Locals(Record, frozen=True):
    variables: list[int]


class Recipe(Record, frozen=True):
    """What goes into the fingerprints of one engine's states."""

    stocks_and_flags: int  # how many
    twins: list[int]  # by agent: the first that counts as the same
    locals: list[Locals]  # by process


def fingerprint_recipe(engine: Engine, merge_twins: bool) -> Recipe:
    """With `merge_twins`, swapping two agents of the same type, pace and skills changes nothing.

    That ignores the order in which an allocator breaks ties.
    """
    abilities = [
        (agent.type, agent.pace, agent.skills, agent.fatigue_factor) for agent in engine.crew
    ]
    return Recipe(
        stocks_and_flags=len(engine.factory.stocks) + len(engine.factory.flags),
        twins=[abilities.index(own) if merge_twins else i for i, own in enumerate(abilities)],
        locals=[Locals(variables=list(p.locals.values())) for p in engine.numbering.processes],
    )


@inner_kernel
def _mix(digest: int, value: int) -> int:
    mixed = (np.uint64(digest) ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(mixed ^ (mixed >> np.uint64(29))))


@inner_kernel
def _timer_digest(state: LineState, actor: int, identity: int) -> int:
    tick = fires_at(state, actor)
    return _mix(_mix(1, identity + 2), NONE if tick == NONE else tick - state.now)


@inner_kernel
def _agent_digest(agent: AgentState, digest: int) -> int:
    heading = 0 if agent.errand == Errand.STANDING else agent.heading_to
    duty = (agent.process * MAX_ROLES + agent.role) * 8 + agent.errand.value
    duty = (duty * 4 + agent.status.value) * 2 + (agent.load != NONE)
    return _mix(digest, (duty << 24) + (heading << 12) + agent.area)


@inner_kernel
def _process_digest(
    model: Model, state: LineState, recipe: Recipe, process: ProcessState, digest: int
) -> int:
    if process.phase != Phase.IDLE:
        digest = _mix(
            digest, ((process.step << 24) + process.repeats_left) * 8 + process.phase.value
        )
        for variable in recipe.locals[process.index].variables:
            digest = _mix(digest, state.variables[variable])
    if process.machine == NONE:
        return digest
    machine, speed = state.machines[process.machine], model.machines[process.machine].gantry_speed
    digest = _mix(digest, max(0, machine.ready_at - state.now))
    if speed:
        moved = state.now - machine.leg_since
        if moved < leg_moves(machine, speed):
            digest = _mix(digest, moved)
            for millimetres in machine.leg_from:
                digest = _mix(digest, millimetres)
        for millimetres in machine.leg_to:
            digest = _mix(digest, millimetres)
    return digest


@inner_kernel
def fingerprint(model: Model, state: LineState, recipe: Recipe) -> int:
    """A hash of a self-timed state at a decision. It is never 0."""
    total = 1
    for variable in range(PRODUCTS, PRODUCTS + 1 + recipe.stocks_and_flags):
        total = _mix(total, state.variables[variable] + 1)
    # A sum does not depend on the order of its terms, so twins can trade places.
    for agent in state.agents:
        digest = _timer_digest(state, agent.index, recipe.twins[agent.index])
        if len(state.fatigue):
            digest = _mix(digest, level_at(state.fatigue[agent.index], state.now))
        total += _mix(_agent_digest(agent, digest), 0)
    for process in state.processes:
        digest = _timer_digest(state, process.actor, process.actor)
        total += _mix(_process_digest(model, state, recipe, process, digest), 0)
    return total | 1

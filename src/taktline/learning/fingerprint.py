"""A hash of all that a state's future depends on, with times counted from now."""

from __future__ import annotations

import numpy as np

from taktline.compiled import inner_kernel
from taktline.engine import Engine
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.engine.gantries import leg_moves
from taktline.engine.memory import Cells, actor_entry, row_of

# A recipe has a row for each actor, then the end of the stocks and flags.
TWIN, FIRST_LOCAL, LOCAL_COUNT, RECIPE_ROW = range(4)


def fingerprint_recipe(engine: Engine, merge_twins: bool) -> Array:
    """With `merge_twins`, swapping two agents of the same type, pace and skills changes nothing.

    That ignores the order in which an allocator breaks ties.
    """
    addresses, factory = engine.program.addresses, engine.factory
    traits = [(agent.type, agent.pace, agent.skills) for agent in engine.crew]
    rows = [(traits.index(own) if merge_twins else i, 0, 0) for i, own in enumerate(traits)]
    for process in addresses.processes:
        own_cells = process.local_cells.values()
        rows.append((process.actor, min(own_cells, default=0), len(own_cells)))
    end = addresses.first_variable + 1 + len(factory.stocks) + len(factory.flags)
    return np.append(np.array(rows, np.int64), end)


@inner_kernel
def _mix(digest: int, value: int) -> int:
    mixed = (np.uint64(digest) ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(mixed ^ (mixed >> np.uint64(29))))


@inner_kernel
def _agent_digest(state: Cells, row: int, digest: int) -> int:
    doing = state[row + at.DOING]
    heading = 0 if doing == at.STANDING else state[row + at.HEADING_TO]
    duty = (state[row + at.PROCESS] * at.MAX_ROLES + state[row + at.ROLE]) * 8 + doing
    duty = (duty * 4 + state[row + at.STATUS]) * 2 + (state[row + at.LOAD] != at.NONE)
    return _mix(digest, (duty << 24) + (heading << 12) + state[row + at.AREA])


@inner_kernel
def _process_digest(tables: Cells, state: Cells, recipe: Cells, process: int, digest: int) -> int:
    row, entry = row_of(tables, process), process * RECIPE_ROW
    if state[row + at.PHASE] != at.IDLE:
        place = (state[row + at.STEP] << 24) + state[row + at.REPEATS]
        digest = _mix(digest, place * 8 + state[row + at.PHASE])
        for local in range(recipe[entry + LOCAL_COUNT]):
            digest = _mix(digest, state[recipe[entry + FIRST_LOCAL] + local])
    if process < tables[at.FIRST_MACHINE]:
        return digest
    digest = _mix(digest, max(0, state[row + at.READY] - state[at.NOW]))
    if tables[actor_entry(tables, process) + at.GANTRY_SPEED]:
        moved = state[at.NOW] - state[row + at.LEG_SINCE]
        if moved < leg_moves(tables, state, process):
            digest = _mix(digest, moved)
            for axis in range(3):
                digest = _mix(digest, state[row + at.LEG_FROM + axis])
        for axis in range(3):
            digest = _mix(digest, state[row + at.LEG_TO + axis])
    return digest


@inner_kernel
def fingerprint(tables: Cells, state: Cells, recipe: Cells) -> int:
    """Of a self-timed state at a decision. It is never 0."""
    total = 1
    for cell in range(tables[at.VARIABLES], recipe[tables[at.DESK] * RECIPE_ROW]):
        total = _mix(total, state[cell] + 1)
    for actor in range(tables[at.DESK]):
        key = state[tables[at.TIMERS] + tables[at.LEAVES] + actor]
        due = at.NONE if key == at.NEVER else (key >> at.ACTOR_BITS) - state[at.NOW]
        digest = _mix(_mix(1, recipe[actor * RECIPE_ROW + TWIN] + 2), due)
        if actor < tables[at.AGENT_COUNT]:
            digest = _agent_digest(state, row_of(tables, actor), digest)
        else:
            digest = _process_digest(tables, state, recipe, actor, digest)
        total += _mix(digest, 0)
    return total | 1

"""A gantry's motion in closed form: it lifts to z = 0, travels in x and y, then lowers."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.memory import Cells, actor_entry, row_of


@inner_kernel
def _ticks_for(distance: int, speed: int) -> int:
    return (abs(distance) + speed - 1) // speed


@inner_kernel
def _towards(start: int, goal: int, reach: int) -> int:
    reach = max(reach, 0)
    return start + max(-reach, min(reach, goal - start))


@inner_kernel
def _stages(state: Cells, row: int, speed: int) -> tuple[int, int]:
    """Ticks of lifting and of travelling. A leg that changes only z has neither."""
    start, goal = row + at.LEG_FROM, row + at.LEG_TO
    across = max(abs(state[goal] - state[start]), abs(state[goal + 1] - state[start + 1]))
    if across == 0:
        return 0, 0
    return _ticks_for(state[start + 2], speed), _ticks_for(across, speed)


@inner_kernel
def axis_after(tables: Cells, state: Cells, machine: int, axis: int, tick: int) -> int:
    """One coordinate, in millimetres, once the gantry has made its move of that tick."""
    row, speed = row_of(tables, machine), tables[actor_entry(tables, machine) + at.GANTRY_SPEED]
    moves = tick - state[row + at.LEG_SINCE]
    lifting, travelling = _stages(state, row, speed)
    start, goal = state[row + at.LEG_FROM + axis], state[row + at.LEG_TO + axis]
    if axis < 2:
        return _towards(start, goal, (moves - lifting) * speed)
    if travelling == 0:
        return _towards(start, goal, moves * speed)
    if moves <= lifting:
        return _towards(start, 0, moves * speed)
    return _towards(0, goal, (moves - lifting - travelling) * speed)


@inner_kernel
def leg_moves(tables: Cells, state: Cells, machine: int) -> int:
    """How many ticks of motion the present leg has in all."""
    row, speed = row_of(tables, machine), tables[actor_entry(tables, machine) + at.GANTRY_SPEED]
    lifting, travelling = _stages(state, row, speed)
    top = 0 if travelling else state[row + at.LEG_FROM + 2]
    return lifting + travelling + _ticks_for(state[row + at.LEG_TO + 2] - top, speed)


@inner_kernel
def aim(tables: Cells, state: Cells, machine: int, x: int, y: int, z: int) -> None:
    """Starts a leg from wherever the gantry is now."""
    row, now = row_of(tables, machine), state[at.NOW]
    from_x = axis_after(tables, state, machine, 0, now)
    from_y = axis_after(tables, state, machine, 1, now)
    from_z = axis_after(tables, state, machine, 2, now)
    start, goal = row + at.LEG_FROM, row + at.LEG_TO
    state[start], state[start + 1], state[start + 2] = from_x, from_y, from_z
    state[goal], state[goal + 1], state[goal + 2] = x, y, z
    state[row + at.LEG_SINCE] = now

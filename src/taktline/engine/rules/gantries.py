"""A gantry's motion in closed form: it lifts to z = 0, travels in x and y, then lowers."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.state import MachineState

X, Y, Z = range(3)


@inner_kernel
def _ticks_for(distance: int, speed: int) -> int:
    return (abs(distance) + speed - 1) // speed


@inner_kernel
def _towards(start: int, goal: int, reach: int) -> int:
    reach = max(reach, 0)
    return start + max(-reach, min(reach, goal - start))


@inner_kernel
def _stages(gantry: MachineState, speed: int) -> tuple[int, int]:
    """Ticks of lifting and of travelling. A leg that changes only z has neither."""
    start, goal = gantry.leg_from, gantry.leg_to
    across = max(abs(goal[X] - start[X]), abs(goal[Y] - start[Y]))
    if across == 0:
        return 0, 0
    return _ticks_for(start[Z], speed), _ticks_for(across, speed)


@inner_kernel
def axis_after(gantry: MachineState, speed: int, axis: int, tick: int) -> int:
    """One coordinate, in millimetres, once the gantry has made its move of that tick."""
    moves = tick - gantry.leg_since
    lifting, travelling = _stages(gantry, speed)
    start, goal = gantry.leg_from[axis], gantry.leg_to[axis]
    if axis != Z:
        return _towards(start, goal, (moves - lifting) * speed)
    if travelling == 0:
        return _towards(start, goal, moves * speed)
    if moves <= lifting:
        return _towards(start, 0, moves * speed)
    return _towards(0, goal, (moves - lifting - travelling) * speed)


@inner_kernel
def leg_moves(gantry: MachineState, speed: int) -> int:
    """How many ticks of motion the present leg has in all."""
    lifting, travelling = _stages(gantry, speed)
    top = 0 if travelling else gantry.leg_from[Z]
    return lifting + travelling + _ticks_for(gantry.leg_to[Z] - top, speed)


@inner_kernel
def aim(gantry: MachineState, speed: int, now: int, x: int, y: int, z: int) -> None:
    """Starts a leg from wherever the gantry is now."""
    from_x = axis_after(gantry, speed, X, now)
    from_y = axis_after(gantry, speed, Y, now)
    from_z = axis_after(gantry, speed, Z, now)
    start, goal = gantry.leg_from, gantry.leg_to
    start[X], start[Y], start[Z] = from_x, from_y, from_z
    goal[X], goal[Y], goal[Z] = x, y, z
    gantry.leg_since = now

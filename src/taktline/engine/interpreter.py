"""Runs compiled expressions, and tells those who watch a variable that it has changed."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.gantries import axis_after, leg_moves
from taktline.engine.memory import Cells, row_of
from taktline.engine.timers import wake, wake_desk


@inner_kernel
def store(tables: Cells, state: Cells, cell: int, value: int) -> None:
    """Sets a variable. A machine that this tick's scan has passed sees it in the next tick."""
    if state[cell] == value:
        return
    state[cell] = value
    entry = tables[tables[at.WATCHERS] + cell - tables[at.VARIABLES]]
    if value < 0 and tables[entry + at.IS_STOCK]:
        state[at.OVERDRAWN] = cell
        wake_desk(tables, state)
    if tables[entry + at.WAKES_DESK] or state[at.DECLINED]:
        wake_desk(tables, state)
    item = entry + at.WATCH_HEADER
    for _ in range(tables[entry + at.ACTOR_WATCHERS]):
        if state[tables[item] + at.WATCH] == tables[item + 2]:
            actor = tables[item + 1]
            passed = tables[at.FIRST_MACHINE] <= actor <= state[at.CURSOR]
            wake(tables, state, actor, state[at.NOW] + passed)
        item += 3
    for _ in range(tables[entry + at.TASK_WATCHERS]):
        state[tables[at.DIRTY_TASKS] + tables[item]] |= tables[item + 1]
        item += 2


@inner_kernel
def _read_axis(tables: Cells, state: Cells, machine: int, axis: int) -> int:
    """A gantry's position at the start of this tick. One in motion must be read again."""
    before = state[at.NOW] - 1
    if before - state[row_of(tables, machine) + at.LEG_SINCE] < leg_moves(tables, state, machine):
        state[at.POLL] = 1
    return axis_after(tables, state, machine, axis, before)


@inner_kernel
def _calculate(tables: Cells, state: Cells, opcode: int, left: int, right: int) -> int:
    if opcode == at.ADD:
        return left + right
    if opcode == at.SUBTRACT:
        return left - right
    if opcode == at.MULTIPLY:
        return left * right
    if opcode == at.SMALLER:
        return min(left, right)
    if opcode == at.LARGER:
        return max(left, right)
    if opcode == at.AXIS:
        return _read_axis(tables, state, left, right)
    if right == 0:
        return 0
    return left // right if opcode == at.DIVIDE else left % right


@inner_kernel
def run(tables: Cells, state: Cells, code: int) -> int:
    """The value of the code at that address, after any effects that it has."""
    while True:
        opcode, target = tables[code + at.OPCODE], tables[code + at.TARGET]
        left = state[tables[code + at.LEFT_CELL]] + tables[code + at.LEFT_PLUS]
        if opcode == at.RETURN:
            return left
        right = state[tables[code + at.RIGHT_CELL]] + tables[code + at.RIGHT_PLUS]
        code += at.INSTRUCTION_SIZE
        if opcode <= at.JUMP_UNLESS_LESS:
            holds = left == right if opcode <= at.JUMP_IF_UNEQUAL else left < right
            # The opcodes alternate between jumping if it holds and jumping unless it does.
            if holds == bool(opcode & 1):
                code = target
        elif opcode == at.STORE:
            store(tables, state, target, left)
        else:
            state[target] = _calculate(tables, state, opcode, left, right)

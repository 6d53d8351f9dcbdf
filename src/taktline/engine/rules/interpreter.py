"""Runs compiled expressions, and tells those who watch a variable that it has changed."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Model, Opcode
from taktline.engine.records.state import LineState
from taktline.engine.rules.gantries import axis_after, leg_moves
from taktline.engine.rules.timers import wake, wake_dispatcher


@inner_kernel
def store(model: Model, state: LineState, index: int, value: int) -> None:
    """Sets a variable. A machine that this tick's scan has passed sees it in the next tick."""
    if state.variables[index] == value:
        return
    state.variables[index] = value
    variable = model.variables[index]
    if value < 0 and variable.is_stock:
        state.overdrawn = index
        wake_dispatcher(model, state)
    if variable.wakes_dispatcher or state.declined:
        wake_dispatcher(model, state)
    for watcher in variable.watchers:
        process = state.processes[watcher.process]
        if process.watch == watcher.watch:
            passed = process.machine != NONE and process.actor <= state.scanned_to
            wake(state, process.actor, state.now + passed)
    for tasks in variable.guarded_tasks:
        state.task_sets[tasks.word].stale |= tasks.bits


@inner_kernel
def _read_axis(model: Model, state: LineState, machine: int, axis: int) -> int:
    """A gantry's position at the start of this tick. One in motion must be read again."""
    gantry, speed = state.machines[machine], model.machines[machine].gantry_speed
    before = state.now - 1
    if before - gantry.leg_since < leg_moves(gantry, speed):
        state.read_moving_axis = True
    return axis_after(gantry, speed, axis, before)


@inner_kernel
def _calculate(model: Model, state: LineState, opcode: Opcode, left: int, right: int) -> int:
    if opcode == Opcode.ADD:
        return left + right
    if opcode == Opcode.SUBTRACT:
        return left - right
    if opcode == Opcode.MULTIPLY:
        return left * right
    if opcode == Opcode.SMALLER:
        return min(left, right)
    if opcode == Opcode.LARGER:
        return max(left, right)
    if opcode == Opcode.AXIS:
        return _read_axis(model, state, left, right)
    if right == 0:
        return 0
    return left // right if opcode == Opcode.DIVIDE else left % right


@inner_kernel
def run(model: Model, state: LineState, start: int) -> int:
    """The value of the code that starts at that instruction, after any effects that it has."""
    code, variables, place = model.code, state.variables, start
    while True:
        instruction = code[place]
        opcode = instruction.opcode
        left = variables[instruction.left_variable] + instruction.left_plus
        if opcode == Opcode.RETURN:
            return left
        right = variables[instruction.right_variable] + instruction.right_plus
        place += 1
        if opcode <= Opcode.JUMP_UNLESS_LESS:
            holds = left == right if opcode <= Opcode.JUMP_IF_UNEQUAL else left < right
            # The opcodes alternate between jumping if it holds and jumping unless it does.
            if holds == bool(opcode.value & 1):
                place = instruction.target
        elif opcode == Opcode.STORE:
            store(model, state, instruction.target, left)
        else:
            variables[instruction.target] = _calculate(model, state, opcode, left, right)

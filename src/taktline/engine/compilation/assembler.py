"""Turns expression trees into the instructions that the interpreter runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from taktline.engine.records.model import NONE, ZERO, Instruction, Opcode
from taktline.factory.expressions import Effect, Tree

# A variable, and a constant to add to it.
Operand = tuple[int, int]
# Where a name is: a variable, or a gantry's machine and axis.
Symbols = Mapping[str, int | tuple[int, int]]

_CALCULATIONS = {
    "+": Opcode.ADD, "-": Opcode.SUBTRACT, "*": Opcode.MULTIPLY, "//": Opcode.DIVIDE,
    "%": Opcode.REMAINDER, "min": Opcode.SMALLER, "max": Opcode.LARGER,
}  # fmt: skip
# The jump taken when the comparison holds, the jump when it does not, and whether to swap sides.
_JUMPS = {
    "==": (Opcode.JUMP_IF_EQUAL, Opcode.JUMP_IF_UNEQUAL, False),
    "!=": (Opcode.JUMP_IF_UNEQUAL, Opcode.JUMP_IF_EQUAL, False),
    "<": (Opcode.JUMP_IF_LESS, Opcode.JUMP_UNLESS_LESS, False),
    ">=": (Opcode.JUMP_UNLESS_LESS, Opcode.JUMP_IF_LESS, False),
    ">": (Opcode.JUMP_IF_LESS, Opcode.JUMP_UNLESS_LESS, True),
    "<=": (Opcode.JUMP_UNLESS_LESS, Opcode.JUMP_IF_LESS, True),
}
_LOGIC = {*_JUMPS, "and", "or", "not"}
_NOTHING: Operand = (ZERO, 0)
_ONE: Operand = (ZERO, 1)


class Assembler:
    """Collects code. Partial results use scratch variables, from `first_scratch` up."""

    def __init__(self, first_scratch: int) -> None:
        self.code: list[Instruction] = []
        self._first_scratch = first_scratch
        self._symbols: Symbols = {}
        self.scratch_end = first_scratch

    def value(self, tree: Tree, symbols: Symbols) -> int:
        """The start of code that returns the tree's value."""
        self._symbols, start = symbols, len(self.code)
        if tree[0] in _LOGIC:
            failures = self._jump(tree, False, self._first_scratch)
            self._emit(Opcode.RETURN, 0, _ONE)
            self._land(failures)
            self._emit(Opcode.RETURN, 0, _NOTHING)
        else:
            self._emit(Opcode.RETURN, 0, self._operand(tree, self._first_scratch))
        return start

    def effects(self, effects: Sequence[Effect], symbols: Symbols) -> int:
        """The start of code that applies the effects in order, or NONE if there are none."""
        if not effects:
            return NONE
        self._symbols, start = symbols, len(self.code)
        for name, tree in effects:
            variable = symbols[name]
            assert isinstance(variable, int)
            self._emit(Opcode.STORE, variable, self._operand(tree, self._first_scratch))
        self._emit(Opcode.RETURN, 0, _NOTHING)
        return start

    def dry_run(self, effects: Sequence[Effect], symbols: Symbols, result: int) -> None:
        """Emits the effects so that they change nothing, and the last one's value into `result`."""
        self._symbols = own = dict(symbols)
        names = dict.fromkeys(name for name, _ in effects)
        slots = {name: slot for slot, name in enumerate(names, self._first_scratch)}
        for name, tree in effects:
            value = self._operand(tree, self._first_scratch + len(slots))
            own[name] = self._calculate(Opcode.ADD, slots[name], value, _NOTHING)[0]
        self._calculate(Opcode.ADD, result, (slots[name], 0), _NOTHING)

    def _emit(self, opcode: Opcode, target: int, left: Operand, right: Operand = _NOTHING) -> int:
        self.code.append(
            Instruction(
                opcode=opcode,
                target=target,
                left_variable=left[0],
                left_plus=left[1],
                right_variable=right[0],
                right_plus=right[1],
            )
        )
        return len(self.code) - 1

    def _land(self, jumps: list[int]) -> None:
        for jump in jumps:
            self.code[jump] = replace(self.code[jump], target=len(self.code))

    def _calculate(self, opcode: Opcode, scratch: int, left: Operand, right: Operand) -> Operand:
        self.scratch_end = max(self.scratch_end, scratch + 1)
        self._emit(opcode, scratch, left, right)
        return scratch, 0

    def _operand(self, tree: Tree, scratch: int) -> Operand:
        """Emits what the value needs, leaving scratch variables below `scratch` alone."""
        kind = tree[0]
        if kind == "number":
            return ZERO, tree[1]
        if kind == "name":
            symbol = self._symbols[tree[1]]
            if isinstance(symbol, int):
                return symbol, 0
            return self._calculate(Opcode.AXIS, scratch, (ZERO, symbol[0]), (ZERO, symbol[1]))
        if kind in _LOGIC:
            return self._choice(tree, ("number", 1), ("number", 0), scratch)
        if kind == "if":
            return self._choice(tree[1], tree[2], tree[3], scratch)
        left = self._operand(tree[1], scratch)
        if kind == "abs":
            negated = self._calculate(Opcode.SUBTRACT, scratch + 1, _NOTHING, left)
            return self._calculate(Opcode.LARGER, scratch, left, negated)
        right = self._operand(tree[2], scratch + 1)
        if kind in ("+", "-") and right[0] == ZERO:
            return left[0], left[1] + (right[1] if kind == "+" else -right[1])
        return self._calculate(_CALCULATIONS[kind], scratch, left, right)

    def _choice(self, test: Tree, then: Tree, otherwise: Tree, scratch: int) -> Operand:
        failures = self._jump(test, False, scratch)
        self._calculate(Opcode.ADD, scratch, self._operand(then, scratch), _NOTHING)
        past = self._emit(Opcode.JUMP_IF_EQUAL, 0, _NOTHING)
        self._land(failures)
        self._calculate(Opcode.ADD, scratch, self._operand(otherwise, scratch), _NOTHING)
        self._land([past])
        return scratch, 0

    def _jump(self, tree: Tree, when: bool, scratch: int) -> list[int]:
        """Emits jumps, for the caller to land, that are taken if the tree's truth is `when`."""
        kind = tree[0]
        if kind == "not":
            return self._jump(tree[1], not when, scratch)
        if kind in ("and", "or"):
            settles = kind == "or"
            early = [jump for part in tree[1:-1] for jump in self._jump(part, settles, scratch)]
            last = self._jump(tree[-1], when, scratch)
            if settles == when:
                return early + last
            self._land(early)
            return last
        if kind not in _JUMPS:
            return self._jump(("!=", tree, ("number", 0)), when, scratch)
        holds, fails, swap = _JUMPS[kind]
        left, right = self._operand(tree[1], scratch), self._operand(tree[2], scratch + 1)
        sides = (right, left) if swap else (left, right)
        return [self._emit(holds if when else fails, 0, *sides)]

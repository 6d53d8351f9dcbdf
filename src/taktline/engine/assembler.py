"""Turns expression trees into the instructions that the interpreter runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from taktline.engine import layout as at
from taktline.factory.expressions import Effect, Tree

# A cell of the state, and a constant to add to it.
Operand = tuple[int, int]
# Where a name is: a cell, or a gantry's actor and axis.
Symbols = Mapping[str, int | tuple[int, int]]

_CALCULATIONS = {
    "+": at.ADD, "-": at.SUBTRACT, "*": at.MULTIPLY, "//": at.DIVIDE, "%": at.REMAINDER,
    "min": at.SMALLER, "max": at.LARGER,
}  # fmt: skip
# The jump taken when the comparison holds, the jump when it does not, and whether to swap sides.
_JUMPS = {
    "==": (at.JUMP_IF_EQUAL, at.JUMP_IF_UNEQUAL, False),
    "!=": (at.JUMP_IF_UNEQUAL, at.JUMP_IF_EQUAL, False),
    "<": (at.JUMP_IF_LESS, at.JUMP_UNLESS_LESS, False),
    ">=": (at.JUMP_UNLESS_LESS, at.JUMP_IF_LESS, False),
    ">": (at.JUMP_IF_LESS, at.JUMP_UNLESS_LESS, True),
    "<=": (at.JUMP_UNLESS_LESS, at.JUMP_IF_LESS, True),
}
_LOGIC = {*_JUMPS, "and", "or", "not"}
_NOTHING: Operand = (at.ZERO, 0)
_ONE: Operand = (at.ZERO, 1)


class Assembler:
    """Appends code to the tables. Partial results use scratch cells, from `first_scratch` up."""

    def __init__(self, tables: list[int], first_scratch: int) -> None:
        self._tables = tables
        self._first_scratch = first_scratch
        self._symbols: Symbols = {}
        self.scratch_end = first_scratch

    def value(self, tree: Tree, symbols: Symbols) -> int:
        """The address of code that returns the tree's value."""
        self._symbols, address = symbols, len(self._tables)
        if tree[0] in _LOGIC:
            failures = self._jump(tree, False, self._first_scratch)
            self._emit(at.RETURN, 0, _ONE)
            self._land(failures)
            self._emit(at.RETURN, 0, _NOTHING)
        else:
            self._emit(at.RETURN, 0, self._operand(tree, self._first_scratch))
        return address

    def effects(self, effects: Sequence[Effect], symbols: Symbols) -> int:
        """The address of code that applies the effects in order, or 0 if there are none."""
        if not effects:
            return 0
        self._symbols, address = symbols, len(self._tables)
        for name, tree in effects:
            cell = symbols[name]
            assert isinstance(cell, int)
            self._emit(at.STORE, cell, self._operand(tree, self._first_scratch))
        self._emit(at.RETURN, 0, _NOTHING)
        return address

    def _emit(self, opcode: int, target: int, left: Operand, right: Operand = _NOTHING) -> int:
        self._tables += (opcode, target, *left, *right)
        return len(self._tables) - at.INSTRUCTION_SIZE

    def _land(self, jumps: list[int]) -> None:
        for jump in jumps:
            self._tables[jump + at.TARGET] = len(self._tables)

    def _calculate(self, opcode: int, scratch: int, left: Operand, right: Operand) -> Operand:
        self.scratch_end = max(self.scratch_end, scratch + 1)
        self._emit(opcode, scratch, left, right)
        return scratch, 0

    def _operand(self, tree: Tree, scratch: int) -> Operand:
        """Emits what the value needs, leaving scratch cells below `scratch` alone."""
        kind = tree[0]
        if kind == "number":
            return at.ZERO, tree[1]
        if kind == "name":
            symbol = self._symbols[tree[1]]
            if isinstance(symbol, int):
                return symbol, 0
            return self._calculate(at.AXIS, scratch, (at.ZERO, symbol[0]), (at.ZERO, symbol[1]))
        if kind in _LOGIC:
            return self._choice(tree, ("number", 1), ("number", 0), scratch)
        if kind == "if":
            return self._choice(tree[1], tree[2], tree[3], scratch)
        left = self._operand(tree[1], scratch)
        if kind == "abs":
            negated = self._calculate(at.SUBTRACT, scratch + 1, _NOTHING, left)
            return self._calculate(at.LARGER, scratch, left, negated)
        right = self._operand(tree[2], scratch + 1)
        if kind in ("+", "-") and right[0] == at.ZERO:
            return left[0], left[1] + (right[1] if kind == "+" else -right[1])
        return self._calculate(_CALCULATIONS[kind], scratch, left, right)

    def _choice(self, test: Tree, then: Tree, otherwise: Tree, scratch: int) -> Operand:
        failures = self._jump(test, False, scratch)
        self._calculate(at.ADD, scratch, self._operand(then, scratch), _NOTHING)
        past = self._emit(at.JUMP_IF_EQUAL, 0, _NOTHING)
        self._land(failures)
        self._calculate(at.ADD, scratch, self._operand(otherwise, scratch), _NOTHING)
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

"""Parses guards, durations and effects into small trees. Nothing is ever passed to `eval`."""

from __future__ import annotations

import ast
import operator
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from taktline.errors import suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_NUMBER = 10**9

# ("number", 3), ("name", "stock"), or an operator and its operand trees.
Tree = tuple[Any, ...]
Effect = tuple[str, Tree]

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.FloorDiv: "//", ast.Mod: "%"}
_COMPARISONS = {
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
}  # fmt: skip
_MEANINGS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "min": min, "max": max, "abs": abs,
    "//": lambda a, b: a // b if b else 0, "%": lambda a, b: a % b if b else 0,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge, "not": operator.not_,
    "and": lambda *parts: all(parts), "or": lambda *parts: any(parts),
    "if": lambda test, then, otherwise: then if test else otherwise,
}  # fmt: skip


class ExpressionError(ValueError):
    """What is wrong with an expression and how to fix it. The caller knows where it stands."""


@dataclass(frozen=True)
class Scope:
    """The names that an expression may read and write, and the named states of flags."""

    readable: frozenset[str]
    writable: frozenset[str] = frozenset()
    states: Mapping[str, Sequence[str]] = field(default_factory=dict)
    local: frozenset[str] = frozenset()
    barred: frozenset[str] = frozenset()  # stocks that are not counted in pieces


def parse_value(source: str | int, scope: Scope) -> Tree:
    """The tree of a guard or a count."""
    return _Parser(scope).value(_syntax(str(source), "eval").body)


def parse_effects(source: str | Sequence[str], scope: Scope) -> list[Effect]:
    """Assignments such as `shelf += 1; door = open`, as names with their new values."""
    parser = _Parser(scope)
    lines = [source] if isinstance(source, str) else source
    return [parser.effect(part) for line in lines for part in _syntax(line, "exec").body]


def conditions_of(source: str | int) -> list[str]:
    """The parts of a guard that `and` joins, as text."""
    node = _syntax(str(source), "eval").body
    joined = isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And)
    return [ast.unparse(part) for part in (node.values if joined else [node])]


def names_in(tree: Tree) -> Iterator[str]:
    if tree[0] == "name":
        yield tree[1]
    elif tree[0] != "number":
        for operand in tree[1:]:
            yield from names_in(operand)


def value_of(tree: Tree, read: Callable[[str], int]) -> int:
    """The tree's value, computed in Python. The engine runs a compiled form."""
    if tree[0] == "number":
        return int(tree[1])
    if tree[0] == "name":
        return read(tree[1])
    return int(_MEANINGS[tree[0]](*(value_of(operand, read) for operand in tree[1:])))


def is_usable_name(name: str) -> bool:
    """Whether an expression can refer to it."""
    try:
        node = _syntax(name, "eval").body
    except ExpressionError:
        return False
    return isinstance(node, ast.Name) and node.id == unicodedata.normalize("NFKC", name)


def _syntax(text: str, mode: str) -> Any:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"is over the limit of {MAX_LENGTH} characters. Split it up.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(" ".join(text.split()) if mode == "eval" else text.strip(), mode=mode)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        example = "parts > 0 and door == open" if mode == "eval" else "parts -= 1; door = open"
        raise ExpressionError(f"cannot read '{text[:80]}'. Write it like: {example}") from None


class _Parser:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._depth = 0

    def effect(self, node: ast.stmt) -> Effect:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                return self._target(name), self._value_for(("name", name), value)
            case ast.AugAssign(target=ast.Name(id=name), op=ast.Add() | ast.Sub(), value=value):
                change = _ARITHMETIC[type(node.op)]
                return self._target(name), (change, ("name", name), self.value(value))
        raise ExpressionError("an effect sets a stock or a flag. Use '=', '+=' or '-='.")

    def value(self, node: ast.expr) -> Tree:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ExpressionError(f"is nested past the limit of {MAX_DEPTH}. Split it up.")
        tree = self._translate(node)
        self._depth -= 1
        return tree

    def _translate(self, node: ast.expr) -> Tree:
        match node:
            case ast.Constant(value=int(number)) if number <= MAX_NUMBER:
                return ("number", int(number))
            case ast.Constant(value=float(real)) if real <= MAX_NUMBER and real.is_integer():
                return ("number", int(real))
            case ast.Constant(value=int() | float()):
                raise ExpressionError(f"use whole numbers up to {MAX_NUMBER:,}; times are ticks.")
            case ast.Tuple():
                raise ExpressionError("holds a comma, perhaps a decimal one. Use a whole number.")
            case ast.Name(id="true" | "false" as word):
                return ("number", int(word == "true"))
            case ast.Name(id=name):
                return self._name(name)
            case ast.Attribute(value=ast.Name(id=owner), attr=part):
                return self._name(f"{owner}.{part}")
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return ("not", self.value(operand))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return ("-", ("number", 0), self.value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return (_ARITHMETIC[type(op)], self.value(left), self.value(right))
            case ast.BoolOp(op=op, values=parts):
                return ("and" if isinstance(op, ast.And) else "or", *map(self.value, parts))
            case ast.Compare(left=left, ops=ops, comparators=rights):
                pairs = zip([left, *rights], ops, rights, strict=False)
                return ("and", *(self._comparison(*pair) for pair in pairs))
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                return ("if", self.value(test), self.value(then), self.value(otherwise))
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=[a, b], keywords=[]):
                return (name, self.value(a), self.value(b))
            case ast.Call(func=ast.Name(id="abs"), args=[operand], keywords=[]):
                return ("abs", self.value(operand))
        raise ExpressionError(
            "uses something other than names, whole numbers, + - * // %, comparisons, and, or, "
            "not, in, if-else, min(a, b), max(a, b) and abs(a). Rewrite it with those."
        )

    def _comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Tree:
        subject = self.value(left)
        if type(op) in _COMPARISONS:
            return (_COMPARISONS[type(op)], subject, self._value_for(subject, right))
        if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.Tuple) and right.elts:
            among = ("or", *(("==", subject, self._value_for(subject, o)) for o in right.elts))
            return among if isinstance(op, ast.In) else ("not", among)
        raise ExpressionError("compare with == != < <= > >=, or write: door in (open, ajar)")

    def _value_for(self, subject: Tree, node: ast.expr) -> Tree:
        """Beside a flag with named states, a word is one of those states."""
        states = self._scope.states.get(subject[1]) if subject[0] == "name" else None
        if states is None:
            return self.value(node)
        word = node.id if isinstance(node, ast.Name) else "..."
        if word not in states:
            raise ExpressionError(f"'{subject[1]}' has no state '{word}'. {suggest(word, states)}")
        return ("number", states.index(word))

    def _name(self, name: str) -> Tree:
        self._refuse_barred(name)
        if name not in self._scope.readable and name not in self._scope.local:
            known = sorted(self._scope.readable | self._scope.local)
            raise ExpressionError(f"unknown name '{name}'. {suggest(name, known)}")
        return ("name", name)

    def _refuse_barred(self, name: str) -> None:
        if name in self._scope.barred:
            text = f"'{name}' is not counted in pieces, so an expression cannot name it."
            raise ExpressionError(f"{text} Put it under a step's 'uses', or count it in pieces.")

    def _target(self, name: str) -> str:
        self._refuse_barred(name)
        if name not in self._scope.writable and name not in self._scope.local:
            known = sorted(self._scope.writable | self._scope.local)
            raise ExpressionError(f"'{name}' is no stock or flag. {suggest(name, known)}")
        return name

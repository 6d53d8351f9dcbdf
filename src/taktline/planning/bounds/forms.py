"""What can be told of an expression without running it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from taktline.factory.expressions import Tree

ONE = ""  # the name of a form's constant term
Form = dict[str, float]  # a sum of names, each times a factor
Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)


def linear(tree: Tree, constants: Mapping[str, int]) -> Form | None:
    kind = tree[0]
    if kind == "number":
        return {ONE: tree[1]}
    if kind == "name":
        return {ONE: constants[tree[1]]} if tree[1] in constants else {tree[1]: 1}
    if kind not in ("+", "-", "*"):
        return None
    left, right = linear(tree[1], constants), linear(tree[2], constants)
    if left is None or right is None:
        return None
    if kind != "*":
        return added(left, right, 1 if kind == "+" else -1)
    for factor, other in ((left, right), (right, left)):
        if factor.keys() <= {ONE}:
            return added({}, other, factor.get(ONE, 0))
    return None


def added(form: Form, other: Form, factor: float = 1) -> Form:
    total = {name: form.get(name, 0) + factor * other.get(name, 0) for name in form | other}
    return {name: value for name, value in total.items() if value}


def range_of(tree: Tree, ranges: Mapping[str, Range]) -> Range:
    kind = tree[0]
    if kind == "number":
        return tree[1], tree[1]
    if kind == "name":
        return ranges.get(tree[1], ANY)
    if kind not in ("+", "-", "*", "min", "max", "if"):
        return ANY if kind in ("//", "%") else (0, math.inf if kind == "abs" else 1)
    (a, b), (c, d) = (range_of(part, ranges) for part in tree[-2:])
    if kind == "*":
        products = [x * y if x and y else 0 for x in (a, b) for y in (c, d)]
        return min(products), max(products)
    return {
        "+": (a + c, b + d),
        "-": (a - d, b - c),
        "min": (min(a, c), min(b, d)),
        "max": (max(a, c), max(b, d)),
        "if": (min(a, c), max(b, d)),
    }[kind]


def required(tree: Tree) -> Iterator[tuple[str, Range]]:
    """Names whose values must lie in a range for the condition to hold. A bare name is left out."""
    kind = tree[0]
    if kind == "and":
        for part in tree[1:]:
            yield from required(part)
    elif kind == "not" and tree[1][0] == "name":
        yield tree[1][1], (0, 0)
    elif kind in ("==", ">", ">=") and (tree[1][0], tree[2][0]) == ("name", "number"):
        least = tree[2][1] + (kind == ">")
        yield tree[1][1], (least, least if kind == "==" else math.inf)

"""Only the compiler and the choice of solver may ask whether a file has guards or routes."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "src"
MAY_ASK = (
    "taktline/factory/",  # it checks a file before it is compiled
    "taktline/engine/compilation/",
    "taktline/engine/engine.py",  # it takes the book that the compiler names
    "taktline/engine/checkpoints/between_orders.py",  # these two compare a stored book with that
    "taktline/engine/checkpoints/plant_fitting.py",
    "taktline/planning/registry.py",
)
ANSWERS = ("is_plant", "isPlant", "is_line", "has_routes", "admits_one_order")


def conditions_of(node):
    match node:
        case ast.If(test) | ast.IfExp(test) | ast.While(test) | ast.Assert(test):
            return [test]
        case ast.UnaryOp(ast.Not(), operand) | ast.Call(ast.Name("bool" | "any"), [operand]):
            return [operand]
        case ast.Compare(ast.Call(ast.Name("len"), [operand]), _, [ast.Constant(0)]):
            return [operand]
        case ast.BoolOp(_, values) | ast.comprehension(ifs=values):
            return values
    return []


def questions(node):
    """Those in a solver's `supports` are the choice of solver."""
    if isinstance(node, ast.FunctionDef) and node.name == "supports":
        return
    for tested in map(ast.unparse, conditions_of(node)):
        if tested.endswith("factory.products") and " " not in tested:
            yield tested
    if isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node).endswith(ANSWERS):
        yield ast.unparse(node)
    for child in ast.iter_child_nodes(node):
        yield from questions(child)


@pytest.mark.parametrize(
    "code", ["x = 1 if self._factory.products else 2", "f(not factory.products)", "e.is_plant"]
)
def test_a_question_is_found(code):
    assert list(questions(ast.parse(code)))


def test_nothing_else_asks():
    found = []
    for path in SOURCE.glob("taktline*/**/*.[pj][ys]"):
        name, text = path.relative_to(SOURCE).as_posix(), path.read_text()
        if path.suffix == ".js":
            found += [(name, answer) for answer in ANSWERS if answer in text]
        elif not name.startswith(MAY_ASK) and any(w in text for w in (*ANSWERS, "y.products")):
            found += [(name, question) for question in questions(ast.parse(text))]
    assert found == []

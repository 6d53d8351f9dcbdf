import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.engine import Engine
from taktline.factory.expressions import (
    ExpressionError,
    Scope,
    parse_effects,
    parse_value,
    value_of,
)

VALUES = {"a": 7, "b": -3, "c": 0, "door": 1}
SCOPE = Scope(frozenset(VALUES), frozenset({"a", "door"}), {"door": ["shut", "ajar", "open"]})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a + 2 * b", 1),
        ("a // 2 + a % 4", 6),
        ("a // c", 0),
        ("min(a, 4) + max(b, c) + abs(b)", 7),
        ("b < c <= a and not c", 1),
        ("door == ajar", 1),
        ("door not in (ajar, open)", 0),
        ("5 if door > shut else 6", 5),
        ("true or false", 1),
    ],
)
def test_values(text, value):
    assert value_of(parse_value(text, SCOPE), VALUES.get) == value


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("dor == ajar", "Did you mean 'door'"),
        ("door == opened", "Did you mean 'open'"),
        ("a = 1", "cannot read"),
        ("1.5", "whole numbers"),
        ("1,5", "decimal"),
        ("a / 2", "Rewrite it"),
        ("print('x')", "Rewrite it"),
        ("a.real.imag", "Rewrite it"),
        ("a + " * 400 + "a", "nested past the limit"),
        ("a" * 3000, "over the limit"),
    ],
)
def test_mistakes_get_advice(text, advice):
    with pytest.raises(ExpressionError, match=advice):
        parse_value(text, SCOPE)


def test_only_stocks_and_flags_can_be_set():
    assert parse_effects("a -= 1; door = open", SCOPE)[1] == ("door", ("number", 2))
    with pytest.raises(ExpressionError, match="'b' is no stock or flag"):
        parse_effects("b = 1", SCOPE)


@given(st.text("ab c+-*/%()<>=!,.;'1 notifelsdr\n\0é", max_size=25))
def test_any_text_is_parsed_or_refused_by_name(text):
    with contextlib.suppress(ExpressionError):
        assert isinstance(value_of(parse_value(text, SCOPE), VALUES.get), int)
    with contextlib.suppress(ExpressionError):
        assert all(name in SCOPE.writable for name, _ in parse_effects(text, SCOPE))


FORMS = [f"({{}} {op} {{}})" for op in ("+", "-", "*", "//", "%", "<", "<=", ">", ">=", "==", "!=")]
FORMS += ["({} and {})", "({} or {} or {})", "(not {})", "({} if {} else {})", "abs({})"]
FORMS += ["min({}, {})", "max({}, {})", "(-{})", "({} in ({}, {}))"]
expressions = st.recursive(
    st.sampled_from(["a", "b", "c", "0", "1", "5"]),
    lambda part: st.builds(str.format, st.sampled_from(FORMS), part, part, part),
    max_leaves=12,
)


def test_compiled_code_agrees_with_python(small_factory):
    @given(expressions)
    @settings(max_examples=200)
    def check(text):
        probe = {"operations": {"probe": {"do": f"result = {text}"}}}
        flags = {"a": 7, "b": -3, "c": 0, "result": 0}
        engine = Engine(small_factory(flags=flags, machines={"probe": probe}))
        state = engine.reset()
        engine.advance(state, 0)
        assert engine.variable(state, "result") == value_of(parse_value(text, SCOPE), VALUES.get)

    check()

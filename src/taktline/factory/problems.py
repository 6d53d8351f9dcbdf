"""What the checks of a factory file yield, and two small checks that most of them use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Any

from taktline.errors import suggest
from taktline.factory.expressions import ExpressionError, Scope, parse_value
from taktline.yamlfiles import Key

Problems = Iterator[tuple[Key, str]]  # each one's key in the file, and what to do about it


def known(key: Key, name: str | None, names: Collection[str], what: str) -> Problems:
    if name is not None and name not in names:
        yield key, f"unknown {what} '{name}'. {suggest(name, names)}"


def parses(
    key: Key, source: Any, scope: Scope, parse: Callable[..., Any] = parse_value
) -> Problems:
    if source is None:
        return
    try:
        parse(source, scope)
    except ExpressionError as error:
        yield key, str(error)

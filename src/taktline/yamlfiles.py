"""Reads users' YAML with the line of every key, and refuses what is ambiguous or oversized."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from taktline.errors import InputError
from taktline.textfiles import read_text

MAX_DEPTH = 32
MAX_VALUES = 500_000  # with aliases expanded

Key = tuple[str | int, ...]

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
# YAML 1.1 reads these as booleans and YAML 1.2 as text, so editors and tools disagree on them.
_DISPUTED = {"yes", "no", "on", "off"}


@dataclass
class Document:
    """Plain data, and where in which file each key stands."""

    path: Path
    data: Any = None
    places: dict[Key, tuple[Path, int]] = field(default_factory=dict)

    def place(self, key: Sequence[str | int]) -> tuple[Path, int]:
        """The file and line of the key, or of its nearest parent that exists."""
        key = tuple(key)
        while key and key not in self.places:
            key = key[:-1]
        return self.places.get(key, (self.path, 1))

    def message(self, key: Sequence[str | int], text: str) -> str:
        """`file:line: key: text`."""
        path, line = self.place(key)
        dotted = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")
        return f"{path}:{line}: {dotted}: {text}" if dotted else f"{path}:{line}: {text}"

    def error(self, key: Sequence[str | int], text: str) -> InputError:
        return InputError(self.message(key, text))


def read_yaml(path: Path, text: str | None = None) -> Document:
    """Reads one YAML document. Scalars follow YAML 1.2, so `no` and `12:30` stay text."""
    text = (read_text(path) if text is None else text).replace("\u00a0", " ")
    document = Document(path)
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        document.data = _Builder(document, events).build()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else 1
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable text")
        tabbed = "\t" in "".join(text.split("\n")[line - 1 : line])
        fix = (
            "Indent with spaces, not tabs."
            if tabbed
            else "Check the indentation and brackets, quote text that holds ': ', "
            "and start a title or a note with '#'."
        )
        raise InputError(f"{path}:{line}: not valid YAML ({problem}). {fix}") from None
    return document


class _Builder:
    """Builds data from parser events, so that limits apply before anything large exists."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self._document = document
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def build(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if data is not None and value is not None:
                    raise self._error(event, "a second document starts here. Remove the '---'.")
                data = data if value is None else value
        return data

    def _error(self, event: Any, text: str) -> InputError:
        return InputError(f"{self._document.path}:{event.start_mark.line + 1}: {text}")

    def _note(self, key: Key, event: Any) -> None:
        self._document.places.setdefault(key, (self._document.path, event.start_mark.line + 1))

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(
                event, f"over the limit of {MAX_VALUES:,} values, aliases expanded. Use fewer."
            )

    def _value(self, event: Any, key: Key) -> Any:
        self._note(key, event)
        if len(key) > MAX_DEPTH:
            raise self._error(event, f"nested past the limit of {MAX_DEPTH} levels. Flatten it.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"'*{event.anchor}' needs a whole '&' anchor above it.")
            value, size = self._anchors[event.anchor]
            self._count(event, size)
            return value
        before = self._values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(key)
        else:
            value = self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        glued = None
        spaced = False
        previous: Any = None
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, (*key, len(items))))
            if previous is not None:
                spaced = spaced or _gap(previous, event) > 1
                if glued is None and _touching_integers(previous, event):
                    glued = (previous, event)
            previous = event
        # [1,5, 2] holds a decimal comma, whereas [1,5,2] is merely compact.
        if glued and spaced:
            raise self._decimal_comma(*glued)
        return items

    def _decimal_comma(self, whole: Any, fraction: Any) -> InputError:
        return self._error(
            whole,
            f"'{whole.value},{fraction.value}' looks like a decimal comma. Write "
            f"{whole.value}.{fraction.value}, or put a space after the comma for two values.",
        )

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        previous: Any = None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if previous is not None and _touching_integers(previous, event):
                raise self._decimal_comma(previous, event)
            name = self._name(event, key)
            if name in own:
                first = self._document.place((*key, name))[1]
                raise self._error(
                    event, f"duplicate key '{name}', first on line {first}. Rename or remove one."
                )
            self._note((*key, name), event)
            previous = next(self._events)
            value = self._value(previous, (*key, name))
            if name != "<<" or event.style:
                own[name] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._error(event, "'<<' merges mappings only. Point it at one.")
                merged = part | merged
        return merged | own

    def _name(self, event: Any, parent: Key) -> str:
        if not isinstance(event, yaml.ScalarEvent):
            raise self._error(event, "a key must be a plain name.")
        name: str = event.value
        if name == "on" and parent and isinstance(parent[-1], int):
            return name  # a key of a route's step, and nobody's name
        if parent[-2:] == ("plc", "faults"):
            return name  # a code, which the schema reads
        if not event.style and (not isinstance(_scalar(event), str) or name.lower() in _DISPUTED):
            meaning = "a number" if _DECIMAL.fullmatch(name) else "true, false or nothing"
            raise self._error(
                event,
                f"YAML reads the name {name} as {meaning}. "
                f"Rename it, or write '{name}' in quotes wherever it is used.",
            )
        return name


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _touching_integers(left: Any, right: Any) -> bool:
    """Whether two values are whole numbers with nothing but a comma between them."""
    return (
        isinstance(left, yaml.ScalarEvent)
        and isinstance(right, yaml.ScalarEvent)
        and bool(_INTEGER.fullmatch(left.value))
        and right.value.isdigit()
        and _gap(left, right) == 1
    )


def _gap(left: Any, right: Any) -> int:
    return int(right.start_mark.index - left.end_mark.index)

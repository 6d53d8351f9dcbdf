"""Writes plain data as YAML that reads as if a person had typed it: a line for each thing."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from taktline.tables.units import decimal_text, duration_text

WIDTH = 100
_ONE_LINE_SECTIONS = ("calendar", "transport")
# Text that no YAML reader takes for anything else, inside brackets or outside.
_PLAIN = re.compile(r"[^\W\d][\w ./()+-]*")
_SPECIAL = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}

Remarks = Mapping[tuple[str, ...], str]


def yaml_text(heading: list[str], data: dict[str, Any], remarks: Remarks) -> str:
    lines = [f"# {line}" for line in heading]
    for key, value in data.items():
        if isinstance(value, dict | list):
            lines += ["", *([f"# {remarks[key,]}"] if (key,) in remarks else [])]
        lines += _entry((key,), value, "", remarks)
    return "\n".join(lines) + "\n"


def _entry(path: tuple[str, ...], value: Any, indent: str, remarks: Remarks) -> Iterator[str]:
    is_step_key = len(path) == 5 and path[0] == "products" and path[2] == "route"
    key = f"{indent}{path[-1] if is_step_key else _flow(path[-1])}:"
    remark = f"  # {remarks[path]}" if len(path) > 1 and path in remarks else ""
    if _fits(path, value, line := f"{key} {_flow(value)}"):
        yield line + remark
        return
    yield key + remark
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _entry((*path, name), inner, indent + "  ", remarks)
    else:
        for item in value:
            yield from _item((*path, "-"), item, indent + "  ", remarks)


def _item(path: tuple[str, ...], value: Any, indent: str, remarks: Remarks) -> Iterator[str]:
    line = f"{indent}- {_flow(value, is_step=path[-2] == 'route')}"
    if len(line) <= WIDTH or not isinstance(value, dict):
        yield line
        return
    inside = indent + "  "
    lines = [text for key in value for text in _entry((*path, key), value[key], inside, remarks)]
    yield f"{indent}- {lines[0].lstrip()}"
    yield from lines[1:]


def _fits(path: tuple[str, ...], value: Any, line: str) -> bool:
    if not value or not isinstance(value, dict | list):
        return True
    if len(path) == 1 and path[0] not in _ONE_LINE_SECTIONS:
        return False
    parts = value.values() if isinstance(value, dict) else [value]
    holds_rows = any(
        isinstance(part, list) and part and isinstance(part[0], dict) for part in parts
    )
    return len(line) <= WIDTH and not holds_rows


def _flow(value: Any, *, is_step: bool = False) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if is_step else _flow(key)}: {_flow(it)}" for key, it in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, Fraction):
        return duration_text(value)
    if isinstance(value, float):
        return decimal_text(Fraction(f"{value:.15g}"))
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _SPECIAL:
        return value if value == value.strip() else json.dumps(value)
    return json.dumps(value, ensure_ascii=False)

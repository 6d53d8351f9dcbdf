"""Compares and merges the data of factory files. A step or a person is known by name."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

Path = tuple[str, ...]

_NAMED_BY = {"route": "step", "members": "name"}
_SETS = {("absences",), ("overtime",), ("deliveries",), ("calendar", "holidays")}
_LONGEST_VALUE = 160  # characters


class _Rows(dict[str, Any]):
    """A list, by what tells its entries apart."""


def differences(old: Any, new: Any) -> Iterator[tuple[Path, str]]:
    """Each key that differs, and how."""
    return _differences(_tree(old), _tree(new), ())


def merged(base: Any, own: Any, other: Any) -> tuple[Any, list[tuple[Path, str]]]:
    """`own` with the changes from `base` to `other`, and those that clash with its own changes."""
    clashes: list[tuple[Path, str]] = []
    return _plain(_merged(_tree(base), _tree(own), _tree(other), (), clashes)), clashes


def _tree(value: Any, path: Path = ()) -> Any:
    if len(path) == 2 and path[0] == "stocks" and not isinstance(value, dict):
        return {"start": value}
    if isinstance(value, dict):
        return {key: _tree(inner, (*path, str(key))) for key, inner in value.items()}
    if not (isinstance(value, list) and (path in _SETS or path[-1] in _NAMED_BY)):
        return value
    rows = _Rows()
    for row in value:
        named = row.get(_NAMED_BY.get(path[-1])) if isinstance(row, dict) else None
        name = str(named) if named else _text(row)
        while name in rows:
            name += " "
        rows[name] = row
    return rows


def _plain(value: Any, path: Path = ()) -> Any:
    if isinstance(value, _Rows):
        return [_plain(row) for row in value.values()]
    if not isinstance(value, dict):
        return value
    if len(path) == 2 and path[0] == "stocks" and value.keys() == {"start"}:
        return value["start"]
    return {key: _plain(inner, (*path, key)) for key, inner in value.items()}


def _text(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False).replace('"', "")


def _short(value: Any) -> str:
    text = "nothing" if value is None else _text(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _are_tables(*values: Any) -> bool:
    return all(value is None or isinstance(value, dict) for value in values)


def _differences(old: Any, new: Any, path: Path) -> Iterator[tuple[Path, str]]:
    is_section = len(path) < 2 or path in _SETS
    if _are_tables(old, new) and (is_section or None not in (old, new)):
        old, new = old or {}, new or {}
        if path[-1:] == ("route",) and _shared(old, new) != _shared(new, old):
            yield path, f"its steps are now in the order {', '.join(new)}"
        for key in old | new:
            own = path if path in _SETS else (*path, str(key))
            if key in old and key in new:
                yield from _differences(old[key], new[key], (*path, str(key)))
            elif not path and _are_tables(old.get(key), new.get(key)):
                yield from _differences(old.get(key), new.get(key), own)
            else:
                say = f"{'new' if key in new else 'removed'}: {_short((old | new)[key])}"
                yield own, say.removesuffix(": {}")
    elif old != new:
        yield path, f"from {_short(old)} to {_short(new)}"


def _shared(keys: Any, others: Any) -> list[str]:
    return [key for key in keys if key in others]


def _merged(base: Any, own: Any, other: Any, path: Path, clashes: list[tuple[Path, str]]) -> Any:
    """None stands for a key that is absent."""
    is_section = len(path) < 2 or path in _SETS
    if not (_are_tables(base, own, other) and (is_section or None not in (own, other))):
        is_gone = other is None and isinstance(base, dict)  # what was added to it goes with it
        if own == base or is_gone:
            return other
        if other not in (base, own):
            clashes.append(
                (path, f"It stays {_short(own)}, as set by hand, and not {_short(other)}")
            )
        return own
    kind = _Rows if isinstance(own, _Rows) or isinstance(other, _Rows) else dict
    base, own, other = base or {}, own or {}, other or {}
    is_reordered = _shared(other, base) != _shared(base, other)
    keys = _interleaved(*((other, own) if is_reordered else (own, other)))
    pairs = (
        (key, _merged(base.get(key), own.get(key), other.get(key), (*path, str(key)), clashes))
        for key in keys
    )
    found = kind((key, value) for key, value in pairs if value is not None)
    return found if found or not is_section else None


def _interleaved(first: Sequence[str], second: Sequence[str]) -> list[str]:
    """The keys that only the second has come after the key that they follow there."""
    following: dict[str | None, list[str]] = {}
    last = None
    for key in second:
        if key in first:
            last = key
        else:
            following.setdefault(last, []).append(key)
    return [*following.get(None, ()), *(k for key in first for k in (key, *following.get(key, ())))]

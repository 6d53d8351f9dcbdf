"""The ids that the bridge gives. Each tells any later bridge what it was for."""

from __future__ import annotations

import hashlib
import re

OURS = "taktline."
DRIVE, HITCH, ASK, INSTANT, PART = _KINDS = "go", "do", "ask", "now", "part"
FEWEST_DIGITS = 8

_MARK = "82"  # begins a number of ours. The next digit is its kind, and the rest is a hash
_NUMBER = re.compile(rf"{_MARK}([0-4])[0-9]{{5,15}}")


def spelt(name: str, digits: int) -> str:
    """The name, such as taktline.go.1, or with `digits` a number of that length in its place."""
    if not digits:
        return name
    hashed = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
    return f"{_MARK}{_KINDS.index(kind_of(name))}{f'{hashed:020}'[3 - digits :]}"


def is_spelling(given: str, name: str) -> bool:
    """Whether any bridge may have given the name so, whatever it knew of the vehicle."""
    return given == (spelt(name, len(given)) if _NUMBER.fullmatch(given) else name)


def kind_of(given: str) -> str:
    """Empty for an id that is not of our making."""
    if number := _NUMBER.fullmatch(given):
        return _KINDS[int(number[1])]
    return given.split(".")[1] if given.startswith(OURS) else ""

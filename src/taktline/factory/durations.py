"""Reads times with units, such as `90 s`, `2.5 min` or `1 h 30 min`."""

from __future__ import annotations

import math
import re

_SPELLINGS = {
    0.001: "ms",
    1: "s sec secs second seconds",
    60: "min mins minute minutes",
    3600: "h hr hrs hour hours",
    86_400: "d day days",
}
SECONDS_PER_UNIT = {word: size for size, words in _SPELLINGS.items() for word in words.split()}
UNITS_HINT = "Write whole ticks, or a time with a unit: 90 s, 2.5 min, 8 h or 1 d"
BELOW_ZERO = "A time cannot be below zero"

_UNIT = "|".join(sorted(SECONDS_PER_UNIT, key=len, reverse=True))
_AMOUNT = re.compile(rf"(\d{{1,18}}(?:\.\d*)?|\.\d+) ?({_UNIT})(?![a-z_])", re.IGNORECASE)
_DURATION = re.compile(rf"(?<![\w.,]){_AMOUNT.pattern}(?: ?{_AMOUNT.pattern})*", re.IGNORECASE)


def seconds_of(text: str) -> float | None:
    """None unless the whole text is a time with units."""
    text = " ".join(text.split())
    if not _DURATION.fullmatch(text):
        return None
    return sum(float(n) * SECONDS_PER_UNIT[unit.lower()] for n, unit in _AMOUNT.findall(text))


def ticks_of(seconds: float, tick_seconds: float) -> int:
    """Rounded up, so that no plan counts on less time than the work takes."""
    return math.ceil(seconds / tick_seconds - 1e-6)


def with_ticks(expression: str, tick_seconds: float) -> str:
    """The expression with each time in it, as in `12 s * batch`, turned into ticks."""
    return _DURATION.sub(lambda m: str(ticks_of(seconds_of(m[0]) or 0, tick_seconds)), expression)


def time_words(seconds: float) -> str:
    """Such as "45 s", "20 min" or "2 h 05 min"."""
    hours, minutes = divmod(round(round(seconds) / 60), 60)
    if seconds < 120:
        return f"{round(seconds)} s"
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"

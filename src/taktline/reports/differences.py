"""The preview of an update, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from taktline.control.records import Difference

HEADINGS = {
    "factory": "Factory",
    "new": "New orders",
    "amended": "Amended",
    "progress": "Progress taken over",
    "finished": "Finished",
    "cancelled": "Cancelled",
    "paused": "Paused",
    "resumed": "Resumed",
    "count": "Stock counted",
    "not taken": "Not taken",
    "missing": "Missing from the export",
    "kept": "Kept as it is here",
    "note": "Notes",
}


def grouped(found: Sequence[Difference]) -> Iterator[tuple[str, list[Difference]]]:
    """By their headings."""
    ordered = sorted(found, key=lambda each: list(HEADINGS).index(each.kind))
    return ((HEADINGS[kind], list(own)) for kind, own in groupby(ordered, lambda it: it.kind))


def difference_lines(found: Sequence[Difference]) -> Iterator[str]:
    for heading, own in grouped(found):
        width = min(24, max(len(each.subject) for each in own))
        yield heading
        yield from (f"  {each.subject:{width}}  {each.say}" for each in own)
        yield ""


def summary(found: Sequence[Difference]) -> str:
    counts = Counter("change" if each.id else each.kind for each in found)
    changes, left = counts["change"], counts["not taken"]
    text = f"{changes} change{'s' * (changes > 1)}" if changes else "Nothing to change"
    return text + f", and {left} not taken" * bool(left) + "."

"""Counts a command's pieces of work, for the line that shows its progress."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from taktline.progress import report

Item = TypeVar("Item")


def tracked(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    report(f"0 of {total} {what.lower()} done")
    for done, item in enumerate(items, 1):
        yield item
        report(f"{done} of {total} {what.lower()} done")
    report("")

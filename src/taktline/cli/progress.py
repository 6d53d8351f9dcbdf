"""Shows how far a command has come, on standard error."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

from taktline.progress import report

Item = TypeVar("Item")


def tracked(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    report(f"0 of {total} {what.lower()} done")
    for done, item in enumerate(items, 1):
        yield item
        report(f"{done} of {total} {what.lower()} done")
    report("")


def progress_bars() -> Progress:
    """They show only on a terminal. Print through their `console`, which keeps text as it is."""
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal)

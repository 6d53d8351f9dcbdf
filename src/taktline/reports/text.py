"""Tables and times as plain text, and CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any

CELL_DATE = "%Y-%m-%d %H:%M:%S"  # which spreadsheets read as a date


def columns(rows: Sequence[Sequence[object]], align: str) -> list[str]:
    """Lines of a table. `align` has '<' or '>' for each column."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    ]


def table(
    header: Sequence[str], rows: Sequence[Sequence[object]], align: str, if_empty: str
) -> list[str]:
    """As `columns`, but it leaves out a column in which no row has anything."""
    used = [any(row[place] != "" for row in rows) for place in range(len(header))]
    kept = [[*compress(row, used)] for row in (header, *rows)]
    return columns(kept, "".join(compress(align, used))) if rows else [if_empty]


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min {seconds:02d} s"


def with_times(
    table: Sequence[Sequence[Any]], clock: Callable[[int], str], *ticks: str
) -> list[Sequence[object]]:
    """Adds a column of dates at the end for each column of ticks, as `start_time` for `start`."""
    header, *rows = table
    places = [header.index(name) for name in ticks]
    dated = ((*row, *(clock(row[place]) for place in places)) for row in rows)
    return [(*header, *(f"{name}_time" for name in ticks)), *dated]


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell

"""Tables and times as plain text, and CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any

CELL_DATE = "%Y-%m-%d %H:%M:%S"  # which spreadsheets read as a date
# A spreadsheet shows these as they are: a plain whole number, and our own dates.
_KEPT = re.compile(r"0|[1-9]\d{0,10}|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_CONVERTED = re.compile(
    rf"[$€£(.,]?\d[\d .,:/-]*(?:e[+-]?\d+|[%$€)]|[ap]m)?|true|false"
    rf"|\d+[ ./-]*{_MONTH}[\d ./-]*|{_MONTH}[ ./-]*\d[\d ,./-]*",
    re.IGNORECASE,
)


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
    """A name that a spreadsheet would run as a formula, or change, gets an apostrophe."""
    lines = []
    for row in rows:
        # Only the characters of its line end make the writer quote a cell, so that has both.
        csv.writer(text := io.StringIO(), lineterminator="\r\n").writerow(map(_inert, row))
        lines.append(text.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or _KEPT.fullmatch(cell):
        return cell
    is_formula = cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if is_formula or _CONVERTED.fullmatch(cell.strip()) else cell

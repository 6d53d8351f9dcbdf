"""Tables with typed cells, from which the workbooks, the pages and the JSON are all made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Literal, NamedTuple

from taktline.reports import text

# None is unknown or does not apply. A datetime is in the factory's zone.
Cell = str | int | float | date | datetime | timedelta | None
Kind = Literal["text", "count", "amount", "hours", "share", "day", "time", "duration"]
LEFT = ("text", "day", "time")  # the kinds that are aligned so


class Column(NamedTuple):
    key: str
    title: str
    kind: Kind = "text"
    charted: bool = False  # as bars, against the first column


@dataclass(frozen=True)
class Sheet:
    name: str  # of the table, or of the resource whose list it is
    kind: str  # orders, machine, person and so on
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    marked: Sequence[tuple[int, int]] = ()  # the row and column of cells that call for attention


@dataclass(frozen=True)
class Report:
    title: str
    about: str
    sheets: Sequence[Sheet]
    with_seconds: bool = False

    def as_json(self) -> dict[str, Any]:
        """Times are dates, and durations are seconds."""
        tables = [
            vars(sheet)
            | {
                "columns": [column._asdict() for column in sheet.columns],
                "rows": [
                    {c.key: _plain(cell) for c, cell in zip(sheet.columns, row, strict=True)}
                    for row in sheet.rows
                ],
            }
            for sheet in self.sheets
        ]
        head = {"title": self.title, "about": self.about, "with_seconds": self.with_seconds}
        return head | {"tables": tables}

    def lines(self, sheets: Sequence[Sheet]) -> list[str]:
        """Some of its tables, for a terminal."""
        lines = [f"{self.title}. {self.about}"]
        for sheet in sheets:
            kinds = [column.kind for column in sheet.columns]
            rows = [[*map(_words, row, kinds)] for row in sheet.rows]
            align = "".join("<" if kind in LEFT else ">" for kind in kinds)
            header = [column.title for column in sheet.columns]
            lines += ["", sheet.name, *(text.columns([header, *rows], align) if rows else ())]
            lines += [sheet.note] * bool(sheet.note)
        return lines


def _plain(cell: Cell) -> object:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    return cell.isoformat() if isinstance(cell, date) else cell


def _words(cell: Cell, kind: Kind) -> str:
    if cell is None or isinstance(cell, str):
        return "-" if cell is None else cell
    if isinstance(cell, timedelta):
        return text.duration(cell.total_seconds())
    forms = {"day": "%a %Y-%m-%d", "time": "%a %Y-%m-%d %H:%M", "share": ".0%", "hours": ".2f"}
    return format(cell, forms.get(kind, ".12g"))

"""Work centres and their calendars, as machines and shifts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from taktline.tables import values
from taktline.tables.questions import Question
from taktline.tables.records.links import Links
from taktline.tables.table import Cell, Row
from taktline.tables.titles import plain

Made = dict[str, Cell | str]  # a row of an ordinary table


class WorkCentres:
    def __init__(self, rows: Sequence[Row], times: Sequence[Row]) -> None:
        self.link = Links("work centre", rows, "name")
        self.rows = {self.link.name_of(row, "name").text: row for row in rows}
        self._times = times
        self.has_hours = bool(times)
        self._calendar = Links("calendar", times, "name")
        self._calendars = {row["name"].text for row in times}

    def questions(self, holidays: Sequence[Row], *, has_holidays: bool) -> Iterator[Question]:
        lists = {row["holiday list"].text for row in self.rows.values()}
        if not any(lists) and len({row["name"].text for row in holidays}) > 1:
            why = "is one of several holiday lists, and no work centre names one. Export only one."
            yield Question.at(holidays[0]["name"], why)
        has_holidays = has_holidays or any(self.holidays(holidays))
        for row in self.rows.values():
            if (cell := row["calendar"]) and not self._times:
                yield Question.at(cell, "names working hours that no table has. Export them too.")
            if (cell := row["holiday list"]) and not has_holidays:
                yield Question.at(cell, "names holidays that no table has. Export them too.")
            elif cell and len(lists) > 1:
                yield Question.at(cell, "differs between work centres, and a plant has one list.")
        shared = {row["name"].text for row in self._times} - self.rows.keys()
        if len(shared) > 1 and not any(row["calendar"] for row in self.rows.values()):
            sheet = self._times[0].table.sheet
            why = "has several calendars, and no work centre names one. Export that column too."
            yield Question(sheet, sheet.name, why)

    def machines(self) -> Iterator[Made]:
        for name, row in self.rows.items():
            own = name if name in self._calendars else ""
            yield {
                "machine": replace(row["name"], text=name),
                "group": row["type"],
                "count": row["jobs at once"],
                "batch": row["pieces at once"],
                "efficiency": row["efficiency"],
                "shift": self._calendar(row["calendar"]) or own,
            }

    def shifts(self) -> Iterator[Made]:
        for row in self._times:
            hours = {"start": _clock(row["from"]), "end": _clock(row["to"])}
            yield {"shift": row["name"], "days": row["day"], **hours}

    def holidays(self, rows: Sequence[Row]) -> Iterator[Made]:
        """Other lists are those of the office, or of another site."""
        named = {row["holiday list"].text for row in self.rows.values()} - {""}
        for row in rows:
            if not (named and row["name"]) or row["name"].text in named:
                yield {"date": row["date"]}

    def choices(self, cell: Cell) -> list[Cell]:
        """The work centre that an operation names, and those that can stand in for it."""
        first = self.link(cell)
        others = self.rows[first.text]["alternatives"] if first.text in self.rows else None
        if not others:
            return [first]
        names = [others.text] if others.text in self.rows else others.names()
        return [first, *(self.link(replace(others, text=name)) for name in names)]

    def fixed_seconds(self, name: str) -> float:
        """What each order spends before and after its pieces."""
        cells = [self.rows[name][it] for it in ("time before", "time after") if name in self.rows]
        return float(sum(values.seconds(cell) for cell in cells if cell))

    def counts_pieces(self) -> bool:
        return any("pieces at once" in row.table.columns for row in self.rows.values())


def _clock(cell: Cell) -> Cell:
    """16.5 is half past four."""
    if not values.is_number(cell):
        return replace(cell, text=plain(cell.text).partition(".")[0])
    hours, minutes = divmod(round(values.number(cell) * 60), 60)
    return replace(cell, text=f"{hours}:{minutes:02}")

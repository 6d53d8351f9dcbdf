"""Reads a metal shop's two workbooks, with no help from Taktline. Times are seconds from 0."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

DAY = 86_400
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
KILOGRAMS = {"g": Fraction(1, 1000), "kg": Fraction(1), "t": Fraction(1000)}

Span = tuple[float, float]
Row = dict[str, Any]


@dataclass(frozen=True)
class Operation:
    """What one order has left to do at one step."""

    order: str
    item: str
    step: str
    group: str
    pieces: int
    setup: float
    piece_time: float  # outside, it is for the whole lot
    attended: bool
    pausable: bool
    outside: bool
    skill: str | None
    crew: int
    tool: str | None
    wait: float
    max_wait: float

    @property
    def run_time(self) -> float:
        return self.piece_time * (1 if self.outside else self.pieces)


class Order(NamedTuple):
    release: float
    due: float
    operations: list[Operation]
    material: dict[str, Fraction]  # kilograms, taken as its first operation begins


class Person(NamedTuple):
    skills: frozenset[str]
    shift: str


class Receipt(NamedTuple):
    at: float
    item: str
    kilograms: Fraction


class Shop:
    def __init__(self, folder: Path) -> None:
        sheets = _sheets(folder / "plant.xlsx") | _sheets(folder / "orders.xlsx")
        self._sheets = sheets
        self.began_at: datetime = min(_moment(row["Start date"]) for row in sheets["Work orders"])
        self.orders = {row["Work order"]: self._order(row) for row in sheets["Work orders"]}
        self.machines: dict[str, str] = {row["Machine"]: row["Group"] for row in sheets["Machines"]}
        self.people = {
            row["Name"]: Person(frozenset(row["Skills"].split(", ")), row["Shift"])
            for row in sheets["People"]
        }
        self.receipts = [Receipt(0, r["Item"], _kilograms(r, "On hand")) for r in sheets["Stock"]]
        self.receipts += [
            Receipt(self._second(r["Promised date"], ends=True), r["Item"], _kilograms(r))
            for r in sheets["Purchase orders"]
        ]

    def hours(self, name: str, until: float) -> list[Span]:
        """When a person or a machine is there. Machines have no shifts."""
        away = [
            (self._second(row["From"]), self._second(row["To"], ends=True))
            for row in self._sheets["Absences"]
            if row["Resource"] == name
        ]
        if name not in self.people:
            return gaps(away, until)
        shift = next(r for r in self._sheets["Shifts"] if r["Shift"] == self.people[name].shift)
        first, last = map(WEEKDAYS.index, shift["Days"].split("-"))
        present = []
        for number in range(math.ceil(until / DAY) + 1):
            day = self.began_at.date() + timedelta(days=number)
            if first <= day.weekday() <= last:
                clocks = (shift["Start"], *shift["Breaks"].split("-"), shift["End"])
                start, rests, rested, end = (self._second(f"{day} {clock}") for clock in clocks)
                present += [(start, rests), (rested, end)]
        return gaps(away + gaps(present, until), until)

    def _second(self, cell: str | datetime, *, ends: bool = False) -> int:
        return round((_moment(cell, ends=ends) - self.began_at).total_seconds())

    def _order(self, row: Row) -> Order:
        steps = [step for step in self._sheets["Routing"] if step["Item"] == row["Item"]]
        reached, done = row["Current op"] or steps[0]["Op No"], row["Qty completed"] or 0
        operations = [
            _operation(row["Work order"], step, row["Quantity"] - done * (step["Op No"] == reached))
            for step in steps
            if step["Op No"] >= reached
        ]
        material = {
            line["Component"]: _kilograms(line) * operations[0].pieces
            for line in self._sheets["BOM"]
            if line["Item"] == row["Item"] and len(operations) == len(steps)
        }
        release, due = self._second(row["Start date"]), self._second(row["Due date"], ends=True)
        return Order(release, due, operations, material)


def gaps(spans: Iterable[Span], until: float) -> list[Span]:
    """What the spans leave of the time from 0."""
    found: list[Span] = []
    free: float = 0
    for start, end in sorted([*spans, (until, math.inf)]):
        if start > free:
            found.append((free, start))
        free = max(free, end)
    return found


def _operation(order: str, row: Row, pieces: int) -> Operation:
    return Operation(
        order=order,
        item=row["Item"],
        step=str(row["Op No"]),
        group=row["Work Center"],
        pieces=pieces,
        setup=60 * (row["Setup (min)"] or 0),
        piece_time=row["Run time (s)"],
        attended=row["Attended"] == "yes",
        pausable=row.get("Pausable") == "yes",
        outside=row["Outside"] == "yes",
        skill=row["Skill"],
        crew=row["Crew size"] or 1,
        tool=row["Tool"],
        wait=3600 * (row["Wait time (h)"] or 0),
        max_wait=math.inf if row["Max wait (h)"] is None else 3600 * row["Max wait (h)"],
    )


def _kilograms(row: Row, column: str = "Quantity") -> Fraction:
    return Fraction(str(row[column])) * KILOGRAMS[row["UoM"]]


def _moment(cell: str | datetime, *, ends: bool = False) -> datetime:
    """A day with no hour stands for its start, or with `ends` for its end."""
    moment = datetime.fromisoformat(cell) if isinstance(cell, str) else cell
    return moment + timedelta(days=ends and moment.time() == time())


def _sheets(path: Path) -> dict[str, list[Row]]:
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {
        title: [dict(zip(header, row, strict=True)) for row in rows]
        for title, (header, *rows) in tables.items()
    }

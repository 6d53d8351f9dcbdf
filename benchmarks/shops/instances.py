"""Reads the usual text files of four families of job shops."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from taktline.errors import InputError
from taktline.textfiles import read_text

FORMATS = ("classic", "transport", "workers", "tardiness")
MAX_FILE_BYTES = 2**22


class Way(NamedTuple):
    machine: int
    worker: int | None = None


Operation = dict[Way, int]  # the ticks that each way takes
Row = tuple[str, list[str]]  # the file and line, and its words


class Terms(NamedTuple):
    release: int
    due: int
    weight: int


@dataclass(frozen=True)
class Instance:
    """Times are in ticks. An instance with half units has two ticks to a unit."""

    jobs: list[list[Operation]]
    terms: list[Terms] = field(default_factory=list)  # by job, if it has due dates
    vehicles: int = 0
    travel: list[list[int]] = field(default_factory=list)  # place 0 is the load station
    ticks_a_unit: int = 1

    @property
    def operations(self) -> Iterator[tuple[int, int, Operation]]:
        for job, route in enumerate(self.jobs):
            for step, operation in enumerate(route):
                yield job, step, operation


def read_instance(path: Path, form: str = "classic") -> Instance:
    """`classic` takes flexible shops too."""
    lines = enumerate(read_text(path, MAX_FILE_BYTES).splitlines(), 1)
    rows = [(f"{path}:{n}", line.split()) for n, line in lines if line.strip()[:1] not in ("", "#")]
    head, rows = (rows[0][1], rows[1:]) if rows else ([], [])
    counts = [int(word) for word in head[:3] if word.isdecimal() and len(word) < 10]
    has_table = form == "transport" and len(counts) == 3 and counts[2] > 0
    expected = counts[0] + (counts[1] + 1) * has_table if len(counts) > 1 else 0
    if not expected or not counts[0] or len(rows) != expected or has_table != (form == "transport"):
        wanted = "jobs and machines, then one line a job"
        if form == "transport":
            wanted = "jobs, machines and vehicles, then one line a job, then the travel table"
        raise InputError(f"{path}: give the counts of {wanted}. Is --format right?")
    if form == "tardiness":
        return _with_due_dates(rows)
    if form == "transport":
        return _with_transport(rows[: counts[0]], rows[counts[0] :], counts[2])
    numbers = [_whole_numbers(row) for row in rows]
    # A classic job visits every machine once, which settles a line that reads both ways.
    pairs_only = all(len(row) == 2 * len(set(row[::2])) == 2 * counts[1] for row in numbers)
    if form == "classic" and pairs_only and len(head) == 2:
        return Instance([_fixed_route(row) for row in numbers])
    return Instance([_flexible_route(row, form == "workers") for row in rows])


def _whole_numbers(row: Row) -> list[int]:
    if not all(word.isdecimal() and len(word) < 10 for word in row[1]):
        raise InputError(f"{row[0]}: use whole numbers of up to nine digits.")
    return [int(word) for word in row[1]]


def _fixed_route(pairs: list[int]) -> list[Operation]:
    return [{Way(machine): ticks} for machine, ticks in zip(pairs[::2], pairs[1::2], strict=True)]


def _flexible_route(row: Row, has_workers: bool) -> list[Operation]:
    numbers, route = iter(_whole_numbers(row)), []
    try:
        for _ in range(next(numbers)):
            route.append({})
            for _ in range(next(numbers)):
                machine = next(numbers)
                for _ in range(next(numbers) if has_workers else 1):
                    way = Way(machine, next(numbers) if has_workers else None)
                    route[-1][way] = next(numbers)
    except StopIteration:
        route = []
    if not (route and all(route)) or next(numbers, None) is not None:
        raise InputError(f"{row[0]}: the numbers do not fit a job. Check its counts and --format.")
    return route


def _with_due_dates(rows: list[Row]) -> Instance:
    numbers = [_whole_numbers(row) for row in rows]
    for (place, _), row in zip(rows, numbers, strict=True):
        if len(row) < 5 or len(row) % 2 == 0:
            raise InputError(f"{place}: give release, due and weight, then machines and times.")
    return Instance([_fixed_route(row[3:]) for row in numbers], [Terms(*r[:3]) for r in numbers])


def _with_transport(jobs: list[Row], table: list[Row], vehicles: int) -> Instance:
    halves = []
    for place, words in table:
        parts = [word.removesuffix(".0").removesuffix(".5") for word in words]
        if len(words) != len(table) or not all(p.isdecimal() and len(p) < 9 for p in parts):
            raise InputError(f"{place}: give {len(table)} travel times, in whole or half units.")
        halves.append([round(2 * float(word)) for word in words])
    scale = 2 if any(ticks % 2 for row in halves for ticks in row) else 1
    instance = Instance([_flexible_route(row, False) for row in jobs])
    for job, _, operation in instance.operations:
        if not all(0 < way.machine < len(table) for way in operation):
            raise InputError(f"{jobs[job][0]}: number the machines from 1 to {len(table) - 1}.")
        operation.update({way: scale * ticks for way, ticks in operation.items()})
    travel = [[ticks * scale // 2 for ticks in row] for row in halves]
    return replace(instance, vehicles=vehicles, travel=travel, ticks_a_unit=scale)

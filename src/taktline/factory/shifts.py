"""Turns weekly shifts into stretches of real time, in the plant's time zone."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from taktline.errors import suggest
from taktline.factory.plant_schema import Shift
from taktline.factory.schema import Factory

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_MINUTES = 24 * 60
A_MONDAY = date(2024, 1, 1)
_HOURS = re.compile(r"(\d\d?)[:.]([0-5]\d) ?[-\u2013] ?(\d\d?)[:.]([0-5]\d)")

Stretch = tuple[float, float]  # from and to, in seconds since 1970
Time = TypeVar("Time", int, float)


class ShiftError(ValueError):
    """What is wrong and how to fix it. The caller knows where it stands."""


def weekdays(days: str | list[str]) -> set[int]:
    """Monday is 0. A range may wrap, as 'sun-thu' does."""
    found: set[int] = set()
    for part in ",".join([days] if isinstance(days, str) else days).split(","):
        first, _, last = part.replace("\u2013", "-").partition("-")
        start, end = _weekday(first), _weekday(last or first)
        found |= {(start + ahead) % 7 for ahead in range((end - start) % 7 + 1)}
    return found


def _weekday(word: str) -> int:
    word = word.strip().lower()
    for number, day in enumerate(DAYS):
        if len(word) >= 2 and day.startswith(word):
            return number
    raise ShiftError(f"'{word}' is no day. {suggest(word, [day[:3] for day in DAYS])}")


def _minutes(hours: str) -> tuple[int, int]:
    found = _HOURS.fullmatch(hours.strip())
    start, end = (int(found[n]) * 60 + int(found[n + 1]) for n in (1, 3)) if found else (-1, -1)
    if not (0 <= start < DAY_MINUTES and end <= DAY_MINUTES):
        raise ShiftError(f"cannot read '{hours[:40]}'. Write it like 06:00-14:00.")
    return start, end if end > start else end + DAY_MINUTES


def working_minutes(shift: Shift) -> list[tuple[int, int]]:
    """The stretches between its breaks, counted from midnight of the day on which it begins."""
    start, end = _minutes(shift.hours)
    breaks = []
    for text in shift.breaks:
        first, last = _minutes(text)
        late = DAY_MINUTES * (first < start)
        if last + late > end:
            raise ShiftError(f"the break {text} lies outside {shift.hours}. Move it inside.")
        breaks.append((first + late, last + late))
    stretches = []
    for first, last in [*sorted(breaks), (end, end)]:
        if first > start:
            stretches.append((start, first))
        start = max(start, last)
    if not stretches:
        raise ShiftError("its breaks leave no time for work. Shorten them.")
    return stretches


def patterns(factory: Factory, name: str) -> list[Shift]:
    entry = factory.shifts[name]
    return entry if isinstance(entry, list) else [entry]


def zone_of(factory: Factory) -> ZoneInfo:
    return ZoneInfo(factory.calendar.zone)


def holidays(factory: Factory) -> set[date]:
    return {date.fromisoformat(day) for day in factory.calendar.holidays}


def local(factory: Factory, moment: datetime) -> datetime:
    """A time without a zone is the plant's."""
    zone = zone_of(factory)
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def days_of_facts(factory: Factory) -> list[date]:
    dates = [period.start for period in (*factory.absences, *factory.overtime)]
    dates += [delivery.date for delivery in factory.deliveries]
    return [datetime.fromisoformat(text).date() for text in dates]


def default_start(factory: Factory) -> datetime:
    """Tick 0 of a simulation: `calendar.start`, or else the first shift of an ordinary week.

    With dated facts and no `start`, which only a trial accepts, it is the day of the first fact.
    """
    if factory.calendar.start:
        return local(factory, datetime.fromisoformat(factory.calendar.start))
    if days := days_of_facts(factory):
        return datetime.combine(min(days), time(), zone_of(factory))
    starts = (stretches(factory, name, A_MONDAY, 7, ())[0][0] for name in factory.shifts)
    midnight = datetime.combine(A_MONDAY, time(), zone_of(factory))
    return datetime.fromtimestamp(min(starts, default=midnight.timestamp()), midnight.tzinfo)


def in_ticks(
    factory: Factory, periods: Iterable[tuple[float, float]], origin: float
) -> list[tuple[int, int]]:
    """From Unix times, counted from that origin and rounded inwards."""
    tick = factory.tick_seconds
    return [
        (math.ceil((start - origin) / tick - 1e-6), math.floor((end - origin) / tick + 1e-6))
        for start, end in periods
    ]


def stretches(
    factory: Factory, name: str, first_day: date, days: int, days_off: Collection[date]
) -> list[Stretch]:
    """When the shifts that begin on those days work. Stretches that touch are joined."""
    return joined(_stretches(factory, name, first_day, days, days_off))


def joined(stretches: Iterable[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """In order, with those that touch or overlap made one."""
    found: list[tuple[Time, Time]] = []
    for start, end in sorted(stretches):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        elif end > start:
            found.append((start, end))
    return found


def _stretches(
    factory: Factory, name: str, first_day: date, days: int, days_off: Collection[date]
) -> Iterator[Stretch]:
    zone = zone_of(factory)
    for shift in patterns(factory, name):
        working_days, minutes = weekdays(shift.days), working_minutes(shift)
        for day in (first_day + timedelta(days=ahead) for ahead in range(days)):
            if day.weekday() in working_days and day not in days_off:
                # Adding to a local time follows the clock on the wall, also on the night it jumps.
                midnight = datetime.combine(day, time(), zone)
                for pair in minutes:
                    start, end = (midnight + timedelta(minutes=minute) for minute in pair)
                    yield start.timestamp(), end.timestamp()


def longest_seconds(factory: Factory, name: str) -> float:
    """The longest work that fits in the shift without a pause."""
    longest = max(end - start for start, end in stretches(factory, name, A_MONDAY, 15, ()))
    return longest if longest < 14 * 86_400 else float("inf")

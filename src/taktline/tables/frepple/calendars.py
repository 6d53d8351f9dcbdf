"""frePPLe's calendars, as weekly shifts and the days that differ from them."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import pairwise

from taktline.factory.shifts import DAY_MINUTES, DAYS
from taktline.tables import values
from taktline.tables.dates import time_of_day
from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import Book, number, word
from taktline.tables.table import Cell, Row
from taktline.tables.vocabulary import ABSENCES, HOLIDAYS, OVERTIME, SHIFTS

Minutes = int  # a bit for each minute of a day
_WHOLE_DAY: Minutes = (1 << DAY_MINUTES) - 1
_MINUTE = dt.timedelta(minutes=1)


class Calendars:
    def __init__(self, book: Book) -> None:
        self._book = book
        first = (book.start or min([book.now, *book.dues])).date()
        self._days = [first + dt.timedelta(n) for n in range((book.horizon.date() - first).days)]
        self._hours = cache(self._hours_of)
        self._shifts: dict[str, list[Minutes]] = {}

    def of(self, row: Row) -> set[str]:
        """The calendars of an operation or a resource, and of its location."""
        own = self._limiting(row["available"]) | self._limiting(row["maximum calendar"])
        return own | self.at(row["location"].text)

    def size(self, cell: Cell) -> Fraction:
        """Of a resource that is either away, or there in full."""
        book, name = self._book, cell.text
        sizes = {number(row["value"]) for row in book.having(kinds.BUCKETS, "calendar", name)}
        sizes |= {number(it["default value"]) for it in book.having(kinds.CALENDARS, "name", name)}
        if len(sizes - {Fraction()}) > 1:
            why = "a resource's size cannot change with time. Give it one size, and 0 when away"
            book.refuse(cell, why)
        return max(sizes, default=Fraction())

    def at(self, location: str) -> set[str]:
        row = self._book.named(kinds.LOCATIONS, location)
        return self._limiting(row["available"]) if row else set()

    def shift(self, calendars: Iterable[str]) -> str:
        """The name of the hours that all of them share. It is empty if there are none."""
        names = sorted(calendars)
        if (name := " and ".join(names)[:100]) and name not in self._shifts:
            hours = [_WHOLE_DAY] * len(self._days)
            for other in names:
                hours = [a & b for a, b in zip(hours, self._hours(other), strict=True)]
            self._shifts[name] = hours
        return name

    def write(self) -> None:
        """A shift is its most usual week. A day on which no shift works is a holiday."""
        lines, holidays = self._book.lines, set[dt.date]()
        for name, hours in self._shifts.items():
            week = [Counter(hours[n::7]).most_common(1)[0][0] for n in range(7)]
            for day, usual in zip(self._days, week, strict=False):
                if spans := _spans(usual):
                    breaks = [_text(a[1], b[0]) for a, b in pairwise(spans)]
                    line = {"days": DAYS[day.weekday()], "hours": _text(spans[0][0], spans[-1][1])}
                    lines[SHIFTS].append({"shift": name, **line, "breaks": ", ".join(breaks)})
            for n, day in enumerate(self._days):
                usual, midnight = week[n % 7], dt.datetime.combine(day, dt.time())
                if usual and not any(other[n] for other in self._shifts.values()):
                    holidays.add(day)
                    continue
                for kind, odd in ((ABSENCES, usual & ~hours[n]), (OVERTIME, hours[n] & ~usual)):
                    for span in _spans(odd):
                        first, last = (str(midnight + minute * _MINUTE) for minute in span)
                        lines[kind].append({"resource": name, "from": first, "to": last})
        lines[HOLIDAYS] += [{"date": str(day)} for day in sorted(holidays)]

    def _limiting(self, cell: Cell) -> set[str]:
        if not cell:
            return set()
        hours = self._hours(cell.text)
        if sum(map(bool, hours)) * 14 < len(hours):
            self._book.refuse(
                cell,
                f"this calendar has no weekly hours from {self._days[0]} to {self._days[-1]}. "
                "Give its buckets, and let them last as long",
            )
        return {cell.text} if set(hours) != {_WHOLE_DAY} else set()

    def _hours_of(self, name: str) -> list[Minutes]:
        """The bucket with the lowest priority counts, and of those the one that began last."""
        calendar = self._book.named(kinds.CALENDARS, name)
        is_open = calendar is not None and number(calendar["default value"]) != 0
        hours = [_WHOLE_DAY * is_open] * len(self._days)
        buckets = self._book.having(kinds.BUCKETS, "calendar", name)
        for row in sorted(buckets, key=lambda it: (-number(it["priority"]), self._range(it)[0])):
            first, last = self._range(row)
            daily = _bits(_minute(row["start time"], 0), _minute(row["end time"], DAY_MINUTES))
            if not daily:
                self._book.refuse(row["end time"], "is not after the start. Split it at midnight")
            weekdays = [not row[day] or values.marked(row[day]) for day in DAYS]
            opens = number(row["value"]) != 0
            for n in range(first // DAY_MINUTES, -(-last // DAY_MINUTES)):
                if weekdays[self._days[n].weekday()]:
                    own = daily & _bits(first - n * DAY_MINUTES, last - n * DAY_MINUTES)
                    hours[n] = hours[n] | own if opens else hours[n] & ~own
        return hours

    def _range(self, bucket: Row) -> tuple[int, int]:
        """In minutes from the first day, and within the horizon."""
        zero, most = dt.datetime.combine(self._days[0], dt.time()), len(self._days) * DAY_MINUTES
        first, last = (
            round((self._book.moment(cell) - zero) / _MINUTE) if cell else default
            for cell, default in ((bucket["start date"], 0), (bucket["end date"], most))
        )
        return max(first, 0), min(last, most)


def _minute(cell: Cell, default: int) -> int:
    """To the nearest minute, since frePPLe writes an end as 16:59:59."""
    return round(time_of_day(cell, word(cell)) / _MINUTE) if cell else default


def _bits(first: int, last: int) -> Minutes:
    first, last = max(first, 0), min(last, DAY_MINUTES)
    return (1 << last) - (1 << first) if first < last else 0


def _spans(minutes: Minutes) -> list[tuple[int, int]]:
    edges = minutes ^ (minutes << 1)
    found = [minute for minute in range(edges.bit_length()) if edges >> minute & 1]
    return list(zip(found[::2], found[1::2], strict=True))


def _text(first: int, last: int) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (first, last))

"""Reads dates and times of day in their usual spellings, and never guesses which is the month."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from taktline.tables.table import Cell
from taktline.tables.titles import plain

_MONTHS = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_WEEKDAY = r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\.?,? "
_CLOCK = r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)? ?(?:([ap])\.?m\.?|uhr|h)?"
_TIME_PART = re.compile(
    r"(?:^|(?<=\d)t|,? (?:at )?)(?P<clock>\d{1,2}(?::\d\d[\d:.,]*(?: ?[ap]\.?m\.?| uhr)?"
    r"| ?[ap]\.?m\.?)) ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?$"
)
_IN_NUMBERS = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_EXAMPLE = "Write it like 2026-12-21 14:00."


class DateReader:
    """Reads the dates of one table. A 31/01 among them tells how to read an 01/02."""

    def __init__(self, cells: Iterable[Cell], zone: dt.tzinfo, today: dt.date | None = None):
        self._zone, self._today = zone, today
        self._day_first: set[bool] = set()
        for cell in cells:
            found = _IN_NUMBERS.fullmatch(_parts(cell)[0])
            if found and max(int(found[1]), int(found[3])) > 12:
                self._day_first.add(int(found[1]) > 12)

    def moment(self, cell: Cell, *, day_ends: bool = False) -> dt.datetime:
        """A date with no time stands for the day's start, or with `day_ends` for its end."""
        day_text, clock, offset = _parts(cell)
        since_midnight = time_of_day(cell, clock) if clock else dt.timedelta(days=day_ends)
        midnight = dt.datetime.combine(self._day(cell, day_text), dt.time())
        return (midnight + since_midnight).replace(tzinfo=_zone_at(cell, offset) or self._zone)

    def day(self, cell: Cell) -> dt.date:
        return self._day(cell, _parts(cell)[0])

    def _day(self, cell: Cell, text: str) -> dt.date:
        if text in ("", "today", "tomorrow"):
            if self._today is None:
                raise cell.error(f"'{cell.text}' has no date, and nor has the start. {_EXAMPLE}")
            return self._today + dt.timedelta(days=text == "tomorrow")
        year, month, day = self._numbers(cell, text)
        try:
            date = dt.date(year + 2000 * (year < 100), month, day)
        except ValueError:
            raise cell.error(f"'{cell.text}' is no day of the calendar. {_EXAMPLE}") from None
        if not 1970 <= date.year <= 2200:
            raise cell.error(f"'{cell.text}' lies in the year {date.year}. {_EXAMPLE}")
        return date

    def _numbers(self, cell: Cell, text: str) -> tuple[int, int, int]:
        if found := re.fullmatch(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[.日]?", text):
            return int(found[1]), int(found[2]), int(found[3])
        if found := _IN_NUMBERS.fullmatch(text):
            first, second, year = int(found[1]), int(found[3]), int(found[4])
            day_first = self._is_day_first(cell, first, second, year, found[2])
            return (year, second, first) if day_first else (year, first, second)
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", text)
        words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d{1,8}", text)
        if len(words) == 1 and len(numbers) == 2 and (month := _month(words[0])):
            day, in_year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return int(in_year), month, int(day)
        raise cell.error(
            f"'{cell.text}' is not a time. Write a date like 2026-12-21 14:00, or a duration "
            "like 90 min."
        )

    def _is_day_first(self, cell: Cell, first: int, second: int, year: int, mark: str) -> bool:
        if first == second or max(first, second) > 12:
            return first >= second
        if len(self._day_first) == 1:
            return True in self._day_first
        if mark == "." and not self._day_first:  # no country that writes dots puts the month first
            return True
        year += 2000 * (year < 100)
        raise cell.error(
            f"'{cell.text}' is ambiguous: the day or the month may come first. Write "
            f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
        )


def time_of_day(cell: Cell, text: str) -> dt.timedelta:
    """Since midnight, up to 24:00."""
    if found := re.fullmatch(_CLOCK, re.sub(r"^(\d{1,2})[.h](\d\d)$", r"\1:\2", text.strip())):
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
        sound = minutes < 60 and seconds < 60 and (not found[4] or 1 <= hours <= 12)
        hours = hours % 12 + 12 * (found[4] == "p") if found[4] else hours
        since = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if sound and since <= dt.timedelta(days=1):
            return since
    raise cell.error(f"'{cell.text}' has no valid time of day. Write it like 14:00.")


def has_date(cell: Cell) -> bool:
    """Whether a moment names its own day."""
    return _parts(cell)[0] not in ("", "today", "tomorrow")


def _parts(cell: Cell) -> tuple[str, str, str]:
    """The day, the time of day and the offset from UTC."""
    text = re.sub(_WEEKDAY, "", plain(cell.text[:100]))
    found = _TIME_PART.search(text)
    return (text[: found.start()], found["clock"], found["zone"] or "") if found else (text, "", "")


def _month(word: str) -> int | None:
    fitting = [
        month
        for month, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else None


def _zone_at(cell: Cell, offset: str) -> dt.tzinfo | None:
    digits = re.sub(r"\D", "", offset).ljust(4, "0")
    if int(digits[:2]) > 14 or int(digits[2:]) > 59:
        raise cell.error(f"'{cell.text}' has no valid offset from UTC. Write it like +01:00.")
    shift = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return dt.timezone(-shift if "-" in offset else shift) if offset else None

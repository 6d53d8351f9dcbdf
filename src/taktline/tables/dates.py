"""Reads dates and times of day in their usual spellings, and never guesses which is the month."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from taktline.tables.table import Cell
from taktline.tables.titles import plain

_CLOCK = r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)? ?(?:([ap])\.?m\.?|uhr|h)?"
_TIME_PART = re.compile(
    r"(?:^|(?<=\d)t|,? (?:at )?)(?P<clock>\d{1,2}(?::\d\d[\d:.,]*(?: ?[ap]\.?m\.?| uhr)?"
    r"| ?[ap]\.?m\.?)) ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?$"
)
_IN_NUMBERS = re.compile(r"\D*(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d+")
_EXAMPLE = "Write it like 2026-12-21 14:00."


class DateReader:
    """Reads the dates of one table. A 31/01 among them tells how to read an 01/02."""

    def __init__(
        self,
        cells: Iterable[Cell],
        zone: dt.tzinfo | None,
        today: dt.date | None = None,
        *,
        or_duration: bool = False,
    ) -> None:
        """`or_duration` says that the caller takes a duration too, so a refusal offers one."""
        self._zone, self._today, self._or_duration = zone, today, or_duration
        self._day_first: set[bool] = set()  # as the dates that leave no doubt have it
        for cell in cells:
            found = _IN_NUMBERS.fullmatch(_parts(cell)[0])
            if found and max(map(int, found.groups())) > 12:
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
                raise cell.error(
                    f"'{cell.text}' has no date, and the run has none to count from. {_EXAMPLE}"
                )
            return self._today + dt.timedelta(days=text == "tomorrow")
        from taktline.orders.dates import possible_days

        days = possible_days(text)
        if not days and len(re.findall(r"\d+|[a-z]{3,}", text)) == 3:
            raise cell.error(f"'{cell.text}' is no day of the calendar. {_EXAMPLE}")
        if not days and re.fullmatch(r"\d{5}([.,]\d+)?", text):
            raise cell.error(
                f"'{cell.text}' is no date, but may be one that is shown as a number. Format the "
                "cell as a date, or write it like 2026-12-21 14:00."
            )
        if not days:
            other = ", or a duration like 90 min" * self._or_duration
            raise cell.error(
                f"'{cell.text}' is not a time. Write a date like 2026-12-21 14:00{other}."
            )
        if not 1970 <= days[0].year <= 2200:
            raise cell.error(f"'{cell.text}' lies in the year {days[0].year}. {_EXAMPLE}")
        # No country that writes dots puts the month first.
        day_first = self._day_first or ({True} if re.search(r"\d\. ?\d+\.", text) else set())
        if len(days) > 1 and len(day_first) != 1:
            raise cell.error(
                f"'{cell.text}' is ambiguous: the day or the month may come first. Write "
                f"{days[0]} or {days[1]}."
            )
        return days[0] if True in day_first else days[-1]


def time_of_day(cell: Cell, text: str) -> dt.timedelta:
    """The time since midnight, up to 24:00."""
    if found := re.fullmatch(_CLOCK, re.sub(r"^(\d{1,2})[.h](\d\d)$", r"\1:\2", text.strip())):
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
        sound = minutes < 60 and seconds < 60 and (not found[4] or (found[4] == "p") <= hours <= 12)
        hours = hours % 12 + 12 * (found[4] == "p") if found[4] else hours
        since = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if sound and since <= dt.timedelta(days=1):
            return since
    raise cell.error(f"'{cell.text}' has no valid time of day. Write it like 14:00.")


def has_date(cell: Cell) -> bool:
    """Whether a moment names its own day."""
    return _parts(cell)[0] not in ("", "today", "tomorrow")


def has_hour(cell: Cell) -> bool:
    return bool(_parts(cell)[1])


def _parts(cell: Cell) -> tuple[str, str, str]:
    """The day, the time of day and the offset from UTC."""
    text = plain(cell.text[:100])
    found = _TIME_PART.search(text)
    return (text[: found.start()], found["clock"], found["zone"] or "") if found else (text, "", "")


def _zone_at(cell: Cell, offset: str) -> dt.tzinfo | None:
    digits = re.sub(r"\D", "", offset).ljust(4, "0")
    if int(digits[:2]) > 14 or int(digits[2:]) > 59:
        raise cell.error(f"'{cell.text}' has no valid offset from UTC. Write it like +01:00.")
    shift = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return dt.timezone(-shift if "-" in offset else shift) if offset else None

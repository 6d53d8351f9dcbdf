"""Shifts, breaks and holidays."""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from itertools import groupby

from taktline.factory import shifts
from taktline.factory.plant_schema import Shift
from taktline.tables import values
from taktline.tables.dates import DateReader, time_of_day
from taktline.tables.importing.draft import Draft, Entry
from taktline.tables.importing.periods import date_text
from taktline.tables.table import Cell, Row
from taktline.tables.titles import plain
from taktline.tables.vocabulary import HOLIDAYS, SHIFTS, START

Hours = tuple[int, int]  # in minutes since midnight
_DAY = shifts.DAY_MINUTES
_TO = r" ?(?:[-\u2013\u2014]| to | bis ) ?"
_DAY_WORDS = {
    "daily": "mon-sun", "every day": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri",
    "weekend": "sat-sun", "weekends": "sat-sun", "montag": "mon", "di": "tue", "dienstag": "tue",
    "mi": "wed", "mittwoch": "wed", "do": "thu", "donnerstag": "thu", "freitag": "fri",
    "samstag": "sat", "so": "sun", "sonntag": "sun",
}  # fmt: skip


def read_working_hours(draft: Draft) -> None:
    days = [row["date"] for row in draft.rows(HOLIDAYS)]
    dates = DateReader(days, dt.UTC)
    draft.holidays |= {dates.day(cell).isoformat() for cell in days if cell}
    for row in draft.rows(START):
        draft.start = date_text(DateReader([], None).moment(row["date"]))
    work: dict[str, dict[int, set[Hours]]] = defaultdict(lambda: defaultdict(set))
    breaks: dict[str, dict[int, set[Hours]]] = defaultdict(lambda: defaultdict(set))
    for table in draft.of_kind(SHIFTS):
        for row, shift in table.carried_down("shift"):
            name = draft.shift_names.add(shift)
            hours, own_breaks = _hours(row), _breaks(row)
            _check(row, hours, own_breaks)
            for day in _days(draft, row):
                work[name][day].add(hours)
                breaks[name][day] |= own_breaks
    draft.shifts = {name: _patterns(work[name], breaks[name]) for name in work}


def _days(draft: Draft, row: Row) -> set[int]:
    if any(day in row.table.columns for day in shifts.DAYS):
        return {number for number, day in enumerate(shifts.DAYS) if values.marked(row[day])}
    if not row["days"]:
        draft.tell_once(row["days"], "names no days, so the shift works from Monday to Friday.")
        return set(range(5))
    text = re.sub(_TO, "-", plain(row["days"].text).replace(".", ""))
    text = re.sub(r"every day|[a-z]+", lambda word: _DAY_WORDS.get(word[0], word[0]), text)
    try:
        return shifts.weekdays(re.findall(r"[^,;/&+ ]+", text.replace(" and ", " ")))
    except shifts.ShiftError as error:
        raise row["days"].error(str(error)) from None


def _hours(row: Row) -> Hours:
    if {"start", "end"} <= row.table.columns.keys() and (row["start"] or not row["hours"]):
        return _minute(row["start"]) % _DAY, _minute(row["end"])
    return _range(row["hours"], plain(row["hours"].text))


def _breaks(row: Row) -> set[Hours]:
    found = {_range(row["breaks"], plain(text)) for text in row["breaks"].names()}
    if row["break start"] or row["break end"]:
        found.add((_minute(row["break start"]) % _DAY, _minute(row["break end"])))
    return found


def _range(cell: Cell, text: str) -> Hours:
    if len(ends := re.split(_TO, text)) != 2:
        raise cell.error(
            f"'{cell.text}' does not say from when to when. Write it like 09:00-09:15."
        )
    return _minute(cell, ends[0]) % _DAY, _minute(cell, ends[1])


def _minute(cell: Cell, text: str | None = None) -> int:
    """To the nearest minute, so that 16:59:59 is 17:00. People write midnight as 23:59."""
    since = time_of_day(cell, plain(cell.text) if text is None else text)
    minute = round(since / dt.timedelta(minutes=1))
    return _DAY if minute == _DAY - 1 else minute


def _check(row: Row, hours: Hours, breaks: set[Hours]) -> None:
    try:
        shifts.working_minutes(Shift(hours=_text(hours), breaks=[*map(_text, breaks)][:24]))
    except shifts.ShiftError as error:
        raise (row["breaks"] or row["break start"]).error(str(error)) from None


def _patterns(work: dict[int, set[Hours]], breaks: dict[int, set[Hours]]) -> list[Entry]:
    """Days with the same hours and breaks share an entry."""
    days_of: dict[tuple[Hours, tuple[Hours, ...]], list[int]] = defaultdict(list)
    for day in sorted(work):
        for hours in sorted(work[day]):
            inside = (_overlap(hours, pause) for pause in breaks[day])
            own = sorted(filter(None, inside), key=lambda pause: (pause[0] - hours[0]) % _DAY)
            if list(map(_text, own)) != [_text(hours)]:
                days_of[hours, tuple(own)].append(day)
    return [
        {"days": _days_text(days), "hours": _text(hours), "breaks": list(map(_text, own))}
        for (hours, own), days in days_of.items()
    ]


def _overlap(hours: Hours, pause: Hours) -> Hours | None:
    start, end = hours[0], hours[1] + _DAY * (hours[1] <= hours[0])
    for late in (0, _DAY):
        first = max(start, pause[0] + late)
        last = min(end, pause[1] + _DAY * (pause[1] <= pause[0]) + late)
        if first < last:
            return first % _DAY, last if last == _DAY else last % _DAY
    return None


def _text(hours: Hours) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in hours)


def _days_text(days: list[int]) -> str | list[str]:
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda p: p[1] - p[0])]
    texts = ["-".join(shifts.DAYS[day][:3] for day in sorted({run[0], run[-1]})) for run in runs]
    return texts[0] if len(texts) == 1 else texts

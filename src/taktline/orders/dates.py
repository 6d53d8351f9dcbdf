"""Says which days a written date can mean. dateutil is slow to import, so import this late."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache

from dateutil import parser

_MONTHS = (
    "jan january januar janv janvier ene enero",
    "feb febr february februar fev fevr fevrier febrero",
    "mar march marz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august aou aout ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember decembre dic diciembre",
)
_WEEKDAYS = (
    "mo mon monday montag",
    "di tue tues tuesday dienstag",
    "mi wed weds wednesday mittwoch",
    "do thu thur thurs thursday donnerstag",
    "fr fri friday freitag",
    "sa sat saturday samstag",
    "so sun sunday sonntag",
)


class _Words(parser.parserinfo):
    MONTHS = tuple(tuple(names.split()) for names in _MONTHS)
    WEEKDAYS = tuple(tuple(names.split()) for names in _WEEKDAYS)
    JUMP = (*parser.parserinfo.JUMP, "de", "er", "年", "月", "日")
    HMS = ()


_WORDS = _Words()


@lru_cache(4096)
def possible_days(text: str) -> tuple[dt.date, ...]:
    """There are two for 01/02/2027, of which the first has the day before the month.

    The text has no time of day, and is in lower case with no accents.
    """
    text = text.replace(".", " ").strip()  # dateutil would take 1.3 for a fraction
    if not re.search(r"\d{3}", text):  # a year of two digits stands last
        text = re.sub(r"\d\d$", r"20\g<0>", text)
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    has_month_name = any(map(_WORDS.month, re.findall("[a-z]+", text)))
    days = []
    for day_first in (True, False) if numbers and numbers[0] < 100 else (False,):
        with suppress(ValueError, OverflowError):
            read = parser.parse(text, _WORDS, default=dt.datetime.min, dayfirst=day_first)
            # dateutil makes up what is missing, and takes a spare number for an hour.
            parts = [read.year, read.day] if has_month_name else [read.year, read.month, read.day]
            if sorted(parts) == sorted(numbers) and read.time() == dt.time():
                days.append(read.date())
    return tuple(dict.fromkeys(days))

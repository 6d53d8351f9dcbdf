"""The units of time that people write in headers and cells."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

_SPELLINGS = {
    Fraction(1, 1000): "ms msec millisecond milliseconds",
    Fraction(1): "s sec secs second seconds sek sekunde sekunden seg segundos secondes",
    Fraction(60): "m min mins minute minutes minuten minutos mn",
    Fraction(3600): "h hr hrs hour hours std stunde stunden heure heures hora horas",
    Fraction(86400): "d day days tag tage jour jours",
    Fraction(604800): "wk week weeks",
}
SECONDS_IN = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
# A header may give the form of a clock's reading. Its first part says what 1:30 means.
SECONDS_IN |= dict.fromkeys(("mm:ss", "m:ss", "min:s", "min:sec"), Fraction(60))
SECONDS_IN |= dict.fromkeys(("hh:mm", "h:mm", "hh:mm:ss", "h:mm:ss"), Fraction(3600))
UNIT_IN_A_TITLE = re.compile(
    r"[mcdk]?[gml][23]?|t|lbs?|oz|ft|pcs|.*(gram|metre|meter|litre|liter)s?"
)
MASSES = ("kg", "g", "t", "lb", "lbs")


def duration_text(seconds: Fraction) -> str:
    """The time as a factory file writes it, in the largest unit that keeps the number short."""
    for unit, size, least in (("h", 3600, 3600), ("min", 60, 120)):
        if seconds and (seconds % size == 0 or (seconds >= least and seconds * 2 % size == 0)):
            return f"{float(seconds / size):.10g} {unit}"
    return f"{decimal_text(seconds)} s"


def decimal_text(value: Fraction) -> str:
    """Without an exponent, and so finely that a lot of any size adds up to the right tick."""
    return f"{Decimal(round(value * 10**12)).scaleb(-12).normalize():f}"

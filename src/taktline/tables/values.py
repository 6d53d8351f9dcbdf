"""Reads numbers, durations and marks from cells, and refuses what could mean two things."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from taktline.factory.durations import BELOW_ZERO
from taktline.tables.table import Cell, Table
from taktline.tables.titles import plain
from taktline.tables.units import SECONDS_IN

LARGEST = 10**9
_NUMBER = r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d{1,2})?"
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 is 1.25 or 1250
_DOTTED_DATE = r"\d+\. ?\d\d?\."
_PIECES = r" ?(pcs?|pieces?|ea|each|nos|units?|x|stk|st|stuck)\.?$"
_ZERO = r"0[0.,: ]*(s|min|h|d)?|none|no|false|nein"
_YES = {"yes", "y", "true", "x", "1", "1.0", "ja", "j", "oui", "si", "wahr", "\u2713", "\u2714"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "non", "falsch"}


def number(cell: Cell, text: str | None = None) -> Fraction:
    """The cell's number, or that of a part of its text."""
    if not cell:
        raise cell.error("is empty. Fill in a number, or remove the row.")
    text = (plain(cell.text) if text is None else text).replace("\u2212", "-").strip()
    decimal = _decimal_mark(cell, text)
    whole, _, fraction = text.partition(decimal)
    if re.fullmatch(r"[-+]?\d{1,3}([.,' ])\d{3}(\1\d{3})*", whole):
        whole = re.sub(r"[.,' ]", "", whole)
    digits = f"{whole}.{fraction}" if fraction else whole
    if not re.fullmatch(r"[-+]?(\d{1,20}|\d{0,20}\.\d{1,30})(e[-+]?\d{1,2})?", digits):
        raise cell.error(f"'{cell.text}' is not a number. Write it like 12 or 2.5.")
    if abs(Fraction(digits)) > LARGEST:
        raise cell.error(f"'{cell.text}' is too large. Keep it within a billion.")
    return Fraction(digits)


def amount(cell: Cell) -> Fraction:
    """A number that may be followed by a word for pieces."""
    return number(cell, re.sub(_PIECES, "", plain(cell.text)))


def count(cell: Cell, least: int = 0) -> int:
    value = amount(cell)
    if value.denominator != 1 or value < least:
        raise cell.error(f"'{cell.text}' cannot be counted. Use a whole number, {least} or more.")
    return int(value)


def is_number(cell: Cell) -> bool:
    text = plain(cell.text)
    return bool(re.fullmatch(_NUMBER, text)) and not re.match(_DOTTED_DATE, text)


def share(cell: Cell, *, usually_whole: bool = False) -> Fraction:
    """5%, or 0.05. An efficiency is `usually_whole`, so its bare 90 can only be a percentage."""
    text = plain(cell.text)
    value = number(cell, text.removesuffix("%"))
    if (
        cell.unit == "%"
        and 0 < value <= 1
        and "%" not in text
        and not cell.table.sheet.shows_percent
    ):
        raise cell.error(
            f"may be {cell.text}% or {float(value * 100):g}%, which an .xls file does not tell. "
            "Save it as .xlsx."
        )
    if text.endswith("%") or cell.unit == "%" or (usually_whole and value > 5):
        return value / 100
    if value >= 1 and not usually_whole:
        raise cell.error(f"'{cell.text}' is no share. Write {cell.text}% if it is a percentage.")
    return value


def is_zero(cell: Cell) -> bool:
    """Whether it says 'nothing', as exports do with 0, 0 min or no."""
    return bool(re.fullmatch(_ZERO, plain(cell.text)))


def with_unit(cell: Cell) -> tuple[Fraction, str]:
    """The number, and the word after it, such as kg."""
    found = re.fullmatch(rf"((?>{_NUMBER})) ?([^\W\d_].*)", cell.text, re.IGNORECASE)
    return (number(cell, plain(found[1])), found[2]) if found else (number(cell), "")


def is_mark(cell: Cell) -> bool:
    return not cell or plain(cell.text) in _YES | _NO


def marked(cell: Cell) -> bool:
    if not is_mark(cell):
        raise cell.error(f"'{cell.text}' is neither yes nor no. Write one of them.")
    return plain(cell.text) in _YES


def seconds(cell: Cell, unit: str = "") -> Fraction:
    """A duration. A bare number takes the unit of its column's title, or else `unit`."""
    text = plain(cell.text)
    unit = cell.unit if cell.unit in SECONDS_IN else unit
    if not cell:
        raise cell.error("is empty. Fill in a time, such as 90 s.")
    refuse_below_zero(cell)
    if is_number(cell):
        value = number(cell)
        if value and not unit:
            raise cell.error(
                f"'{cell.text}' has no unit. Write '{cell.text} s' or '{cell.text} min', or name "
                f"the unit in the header, as in '{cell.title} (s)'."
            )
        found: Fraction | None = value * SECONDS_IN.get(unit, 0)
    elif amounts := _amounts(text):
        found = sum((number(cell, n) * SECONDS_IN[word] for n, word in amounts), Fraction())
    else:
        found = _clock_seconds(cell, text, unit)
    if found is None or not 0 <= found <= LARGEST:
        raise cell.error(f"'{cell.text}' is not a duration. Write it like 90 s or 2.5 min.")
    return found


def refuse_below_zero(cell: Cell) -> None:
    if re.match(r"[-\u2212] ?[0.,: ]*[1-9]", plain(cell.text)):
        raise cell.error(f"is '{cell.text}'. {BELOW_ZERO}. Write 0 or more.")


def has_units(cell: Cell) -> bool:
    """Whether it is a duration such as '1 h 30 min', '1d 02:00:00' or 'PT90S'."""
    return bool(_amounts(plain(cell.text)) or re.match(r"\d+ ?(d|days?),? \d+:", plain(cell.text)))


def _amounts(text: str) -> list[tuple[str, str]]:
    text = re.sub(r"^p(\d+d)?t", r"\1", text[:100]).removeprefix("in ").removeprefix("+")
    part = r"(\d+(?:[.,' ]\d+)*(?:e[-+]\d\d?)?|[.,]\d+) ?([a-z]+)\.? ?"
    found = re.findall(part, text) if re.fullmatch(f"(?:{part})+", text) else []
    return found if all(unit in SECONDS_IN for _, unit in found) else []


def _clock_seconds(cell: Cell, text: str, unit: str) -> Fraction | None:
    days = r"(?:(\d{1,4}) ?(?:d|days?)?,? )?"
    clock = re.fullmatch(days + r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?", text)
    if not clock:
        return None
    first, second = int(clock[2]), int(clock[3])
    if clock[1] or clock[4] or SECONDS_IN.get(unit) == 3600:
        rest = Fraction((clock[4] or "0").replace(",", "."))
        return int(clock[1] or 0) * 86400 + first * 3600 + second * 60 + rest
    if SECONDS_IN.get(unit) == 60:
        return Fraction(first * 60 + second)
    raise cell.error(
        f"'{cell.text}' may be hours or minutes. Write '{first} h {second} min' or "
        f"'{first} min {second} s'."
    )


def _decimal_mark(cell: Cell, text: str) -> str:
    sheet = cell.table.sheet
    if cell.column and (cell.row, cell.column.index) in sheet.numbers:
        return "."
    if not _AMBIGUOUS.fullmatch(text):
        marks = re.findall(r"[.,]", text) or ["."]
        repeated = marks.count(marks[-1]) > 1  # so it groups thousands
        return {".": ",", ",": "."}[marks[-1]] if repeated else marks[-1]
    for column in (cell.column and cell.column.index, None):
        if len(seen := _marks_in(cell.table, column)) == 1:
            return next(iter(seen))
    if sheet.separator == ",":
        return "."
    raise cell.error(
        f"'{cell.text}' may have decimals or thousands. Write {re.sub('[.,]', '', text)}, or "
        f"{text}0 for the decimals."
    )


@lru_cache(64)
def _marks_in(table: Table, column: int | None) -> frozenset[str]:
    """The decimal marks that other numbers of the column, or of the table, leave in no doubt."""
    numbered = {table.columns[n].index for n in ("step", "position") if n in table.columns}
    texts: Iterable[str] = (
        text
        for down, row in enumerate(table.sheet.rows)
        for across, text in enumerate(row)
        if column in (None, across)
        and across not in numbered
        and (down, across) not in table.sheet.numbers
    )
    found = (re.fullmatch(r"(-?[\d., ]*\d([.,])\d+) ?[a-z%]*", text) for text in texts)
    sure = (it for it in found if it and not _AMBIGUOUS.fullmatch(it[1]))
    return frozenset(it[2] for it in sure if it[1].count(it[2]) == 1)

"""Amounts of material: reads `14.5 kg`, converts units, and scales to the engine's whole numbers.

The engine counts *grains*: pieces, or billionths of a stock's unit. So a milligram of a stock in
tonnes is exact, and adding and taking never round.
"""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from taktline.amounts import NOT_COUNTED
from taktline.errors import InputError

GRAINS_IN_A_UNIT = 10**9
MAX_PIECES = 10**12
MAX_UNITS = 10**9  # so that the grains of a stock and of its deliveries fit in a machine word

_PIECES = re.compile(
    r"|pcs?|pces?|pieces?|ea|each|units?|unit\(s\)|nos?|items?|st|stk|stck|st(ü|ue)ck|pz|uds?"
)
_UNIT = r"[^\W\d_][\w().]{0,19}(?: [^\W\d_][\w().]{0,19})?"  # a word or two
_AMOUNT = re.compile(rf"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?+)\s*({_UNIT})?")
_POWER = re.compile(r"(\D+?)([23²³]?)")
# pint's names. It would also read `gr` as a grain, `mt` as a thousandth of a tonne, `ton` as
# 907 kg and `bag` as 94 lb, which a shop that writes them seldom means.
_CONVERTIBLE = re.compile(
    r"(micro|milli|centi|deci|hecto|kilo)?(gram|meter|liter)"
    r"|metric_ton|pound|ounce|inch|foot|yard|gallon|imperial_gallon|cubic_centimeter"
)
_SYMBOL = re.compile(r"[mcdhk]?[gml][23²³]?|t|lbs?|oz|in|ft|yd|gal")
# As exports write them, the codes of UN/ECE among them.
_OTHER_SPELLINGS = {"kgs": "kg", "kgm": "kg", "grm": "g", "tne": "t", "ltr": "l", "mlt": "ml"}
_OTHER_SPELLINGS |= {"mtr": "m", "mmt": "mm", "sqm": "m2", "mtk": "m2", "cbm": "m3", "mtq": "m3"}

Number = int | float | Decimal | Fraction


class UnitError(InputError):
    """What is wrong with an amount and how to fix it. The caller knows where it stands."""


def unit_of(word: str) -> str:
    """The unit as it is shown, which is nothing for pieces. Exports write `KG` for `kg`."""
    word = " ".join(word.split()).removesuffix(".")
    if _PIECES.fullmatch(word.lower()):
        return ""
    if not re.fullmatch(_UNIT, word):
        raise UnitError(f"'{word[:40]}' is no unit. Write one such as kg, m, l or m2.")
    short = _OTHER_SPELLINGS.get(word.lower(), word.lower())
    return short if _SYMBOL.fullmatch(short) else word


def split_amount(text: str) -> tuple[Decimal, str] | None:
    """The number and the word after it, if that is all of the text."""
    found = _AMOUNT.fullmatch(text.strip()) if len(text) <= 100 else None
    return (Decimal(found[1]), found[2] or "") if found else None


def read_amount(text: str) -> tuple[Decimal, str]:
    if found := split_amount(text):
        return found
    if re.match(r"\s*\d+,\d", text):
        raise UnitError(f"'{text[:40]}' has a comma. Write decimals with a point, as in 14.5 kg.")
    raise UnitError(f"cannot read the amount '{text[:40]}'. Write it like 3, 14.5 or 14.5 kg.")


def convert(number: Number, unit: str, to: str) -> Fraction:
    """Exactly. A float stands for the decimal that it was written as."""
    if not math.isfinite(number):
        raise UnitError(f"{number} is no amount. Write a number.")
    exact = Fraction(f"{number:.15g}") if isinstance(number, float) else Fraction(number)
    unit, to = unit_of(unit), unit_of(to)
    return exact if unit.casefold() == to.casefold() else exact * _factor(unit, to)


@dataclass(frozen=True)
class Measure:
    """How one stock is counted."""

    stock: str
    unit: str = ""  # none for pieces
    counted: bool = True

    @property
    def scale(self) -> int:
        return GRAINS_IN_A_UNIT if self.unit else 1

    @property
    def most(self) -> int:
        """In grains."""
        return MAX_UNITS * GRAINS_IN_A_UNIT if self.unit else MAX_PIECES

    def grains(self, amount: Number | str, unit: str = "") -> int:
        """Of a supply or a count. An amount without a unit is in the stock's own.

        What falls between two grains, as a kilogram does in pounds, is rounded up here and down
        in `grains_used`. So a supply that is just enough is never found short.
        """
        if not self.counted:
            fix = "To count it, remove its 'counted: false' from the factory file."
            raise UnitError(f"'{self.stock}' is not counted, and never runs short. {fix}")
        return math.ceil(self._scaled(amount, unit))

    def grains_used(self, amount: Number | str) -> int:
        """Of what goes into a piece, which takes nothing from a stock that is not counted."""
        if not self.counted:
            return 0
        if not (grains := math.floor(self._scaled(amount, ""))):
            text = f"{amount} is under a billionth of a {self.unit}."
            raise UnitError(f"{text} Keep '{self.stock}' in a smaller unit.")
        return grains

    def amount(self, grains: int) -> float:
        """In the stock's unit. It is an `int` if it is whole."""
        whole, rest = divmod(grains, self.scale)
        return grains / self.scale if rest else whole

    def words(self, grains: int) -> str:
        """With every decimal, so that `grains` reads it back exactly."""
        whole, rest = divmod(abs(grains), self.scale)
        number = "-" * (grains < 0) + f"{whole}.{rest:09d}".rstrip("0").rstrip(".")
        return f"{number} {self.unit}".rstrip() if self.counted else NOT_COUNTED

    def as_written(self, amount: float | str) -> tuple[float, str]:
        """An amount of the factory file in its own unit, since 80 g reads better than 0.00008 t."""
        if not isinstance(amount, str):
            return amount, self.unit
        number, unit = read_amount(amount)
        return int(number) if number == int(number) else float(number), unit_of(unit)

    def _scaled(self, amount: Number | str, unit: str) -> Fraction:
        if isinstance(amount, str):
            amount, own = read_amount(amount)
            if own and unit and unit_of(own) != unit_of(unit):
                raise UnitError(f"the amount is in '{own}', and its unit is '{unit}'. Give one.")
            unit = own or unit
        try:
            scaled = convert(amount, unit.strip() or self.unit, self.unit) * self.scale
        except UnitError as error:
            raise UnitError(f"'{self.stock}' is kept in {self.unit or 'pieces'}: {error}") from None
        written = f"{amount} {unit}".strip()
        if not 0 <= scaled <= self.most:
            most = f"{self.most // self.scale:,} {self.unit}".strip()
            raise UnitError(f"'{self.stock}' cannot be {written:.40}. Use 0 to {most}.")
        if not self.unit and scaled.denominator != 1:
            fix = "Use a whole number, or give the stock a 'unit', such as kg or pcs."
            raise UnitError(f"'{self.stock}' is kept in pieces, so it cannot be {written}. {fix}")
        return scaled


@cache
def _factor(unit: str, to: str) -> Fraction:
    if not to:
        raise UnitError(f"'{unit}' does not convert to pieces. Give the stock that 'unit'.")
    source, target = (_pint_unit(each) if each else None for each in (unit, to))
    if source is None or target is None or source.dimensionality != target.dimensionality:
        like = {"[mass]": "g, kg, t or lb", "[length]": "mm, m or ft"}
        like |= {"[length] ** 2": "cm2 or m2", "[length] ** 3": "ml, l or m3"}
        kind = "" if target is None else like.get(str(target.dimensionality), "")
        raise UnitError(f"'{unit or 'pieces'}' does not convert to '{to}'. Use {kind or to}.")
    return Fraction((Fraction(1) * source).to(target).magnitude)


def _pint_unit(unit: str) -> Any:
    """None unless it is a mass, a length, an area or a volume."""
    import pint

    if found := _POWER.fullmatch(unit.lower().replace(" ", "_")):
        with suppress(pint.PintError):
            if _CONVERTIBLE.fullmatch(name := _registry().get_name(found[1])):
                return _registry().Unit(name) ** unicodedata.digit(found[2] or "1")
    return None


@cache
def _registry() -> Any:
    import pint  # takes half a second, which a file in one unit need not pay

    return pint.UnitRegistry(non_int_type=Fraction)

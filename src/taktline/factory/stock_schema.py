"""The stocks of a factory file, and the amounts that routes use and deliveries bring."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, model_validator

from taktline.factory.sections import Expression, Name, Section, about
from taktline.factory.units import UnitError, read_amount, split_amount, unit_of


def _whole_as_int(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _read_amount(value: Any) -> Any:
    """A number, or a text that has a unit."""
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise UnitError("is no amount. Write it like 3, 14.5 or 14.5 kg.")
        number, unit = read_amount(str(value))
        unit_of(unit)
    except UnitError as error:
        raise ValueError(str(error).removesuffix(".")) from None
    if number <= 0:
        raise ValueError(f"must be greater than 0; it is {value}")
    return value if unit else int(number) if number == int(number) else float(number)


def _read_unit(word: str) -> str:
    try:
        return unit_of(word) or "pcs" * bool(word.strip())  # pieces that may have decimals
    except UnitError as error:
        raise ValueError(str(error).removesuffix(".")) from None


Amount = Annotated[
    StrictInt | float | str,
    BeforeValidator(_read_amount, json_schema_input_type=Annotated[float, Field(gt=0)] | str),
]
Unit = Annotated[str, AfterValidator(_read_unit)]
Start = Annotated[Expression | Annotated[float, Field(strict=True)], BeforeValidator(_whole_as_int)]


class Stock(Section):
    start: Start = about("The amount at the start. A count of pieces may use `products`.", 0)
    unit: Unit = about("Such as kg, m or l. The default is that of `start`, or else pieces.", "")
    counted: bool = about("false for what nobody counts. It never runs short.", True)
    at: Name | None = about("The area in which it is shown.", None)

    @model_validator(mode="before")
    @classmethod
    def _unit_of_the_start(cls, data: Any) -> Any:
        start = data.get("start") if isinstance(data, dict) else None
        found = split_amount(start) if isinstance(start, str) else None
        return {"unit": found[1]} | data if found else data

    @property
    def is_an_amount(self) -> bool:
        """Whether its start is one, and no expression."""
        has_unit = isinstance(self.start, str) and (split_amount(self.start) or (0, ""))[1]
        return bool(self.unit or has_unit or isinstance(self.start, float))
